"""The solvers, one file each, and the choice among them."""

from __future__ import annotations

from fuzzyopt.checks import choice
from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.adapters.base import Adapter
from fuzzyopt.solvers.adapters.clarabel import Clarabel
from fuzzyopt.solvers.adapters.ipopt import Ipopt
from fuzzyopt.solvers.adapters.scs import Scs
from fuzzyopt.solvers.structure import Structure

BUNDLED: dict[str, Adapter] = {adapter.name: adapter for adapter in (Ipopt(), Clarabel(), Scs())}


def check_name(solver: str) -> None:
    """Raise if there is no such solver."""
    choice("solver", solver, ["auto", *BUNDLED])


def candidates(solver: str, structure: Structure) -> list[Adapter]:
    """The adapters to try, in order; raise if the chosen solver cannot take the problem."""
    fit = [adapter for adapter in BUNDLED.values() if structure.kind in adapter.accepts]
    chosen = [adapter for adapter in fit if solver in ("auto", adapter.name)]
    if not chosen:
        others = f"Use {', '.join(a.name for a in fit)}." if fit else "No bundled solver can."
        raise UnsupportedModelError(
            f"solver {solver!r} cannot take this {structure.kind}: "
            f"{'; '.join(structure.faults)}. {others}"
        )
    return chosen
