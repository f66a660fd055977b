"""The solvers, one file each, and the choice among them."""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import metadata
from typing import TYPE_CHECKING, Any

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError, UnsupportedModelError

if TYPE_CHECKING:
    from fuzzyopt.solvers.adapters.base import Adapter
    from fuzzyopt.solvers.canonical.structure import Structure

NAMES = ("ipopt", "bonmin", "scs", "clarabel", "scip", "highs", "cbc", "apopt")
# What "auto" tries, in order. On an NLP, IPOPT's quick local optimum is SCIP's first incumbent;
# IPOPT then descends from any better point that SCIP found but could not prove the best.
PREFERRED = {
    "LP": ("highs", "clarabel", "scip", "ipopt"),
    "MILP": ("highs", "scip", "cbc"),
    "GP": ("ipopt", "clarabel", "scs"),
    "convex NLP": ("ipopt", "clarabel", "scs", "scip"),
    "NLP": ("ipopt", "scip", "ipopt", "apopt"),
    "convex MINLP": ("scip", "bonmin", "apopt"),
    "MINLP": ("scip", "bonmin", "apopt"),
}


class _Bundled(Mapping[str, "Adapter"]):
    """The adapters by name, each imported when it is first wanted."""

    def __getitem__(self, name: str) -> Adapter:
        if name not in NAMES:
            raise KeyError(name)
        return _load(name)

    def __iter__(self) -> Iterator[str]:
        return iter(NAMES)

    def __len__(self) -> int:
        return len(NAMES)


BUNDLED: Mapping[str, Adapter] = _Bundled()


@cache
def _load(name: str) -> Adapter:
    adapter: Adapter = getattr(importlib.import_module(f"{__name__}.{name}"), name.title())()
    return adapter


def check_name(solver: Any) -> None:
    """Raise if there is no such solver."""
    if solver != "auto":
        find(solver)


def find(solver: Any) -> Adapter:
    """The adapter of a bundled name, of a name that Pyomo knows, or of a Pyomo solver object."""
    if isinstance(solver, str) and solver in NAMES:
        return BUNDLED[solver]
    import pyomo.environ as pyo

    from fuzzyopt.solvers.adapters.external import ExternalSolver

    if isinstance(solver, str):
        # Only registered names: Pyomo would take any other for a program to run.
        if solver not in pyo.SolverFactory or solver.startswith(("fuzzyopt.", "_")):
            choice("solver", solver, ["auto", *NAMES])
        adapter = ExternalSolver.named(solver)
    else:
        adapter = ExternalSolver(solver)
    if not adapter.is_available():
        raise InputError(
            f"solver {adapter.name!r} is not installed where Pyomo can find it; "
            f"those that come with fuzzyopt are {', '.join(NAMES)}"
        )
    return adapter


def version(solver: Any) -> str:
    """The version of a solver, and of the package that it comes in."""
    return metadata.version("fuzzyopt") if solver == "auto" else find(solver).version()


def candidates(solver: Any, structure: Structure) -> list[Adapter]:
    """The adapters to try, in order; raise if the chosen solver cannot take the problem."""
    if solver == "auto":
        return [BUNDLED[name] for name in PREFERRED[structure.kind]]
    adapter = find(solver)
    if structure.kind not in adapter.accepts:
        fit = [name for name in BUNDLED if structure.kind in BUNDLED[name].accepts]
        why = "; ".join(structure.faults)
        if adapter.accepts <= {"LP", "MILP"}:
            why = structure.first_curve()
        raise UnsupportedModelError(
            f"solver {adapter.name!r} cannot take this {structure.kind}: {why}. "
            f"Use {', '.join(fit)}."
        )
    return [adapter]
