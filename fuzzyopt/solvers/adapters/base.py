"""What every solver adapter declares and does."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from difflib import get_close_matches
from importlib import metadata
from typing import TYPE_CHECKING, Any

from fuzzyopt.errors import InputError
from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Controls
from fuzzyopt.solvers.processes.worker import isolated

if TYPE_CHECKING:
    from fuzzyopt.solvers.canonical.log_form import LogProgram

LINEAR = frozenset({Kind.LP, Kind.MILP})
CONTINUOUS_CONVEX = frozenset({Kind.LP, Kind.GP, Kind.CONVEX})
EVERY_KIND = frozenset(Kind)
SMALL = 20_000  # terms in a continuous problem that is over before anyone could press Ctrl-C


class Adapter(ABC):
    """One solver. It reports what the solver claims; the checks are made elsewhere."""

    name: str
    package: str  # the distribution that holds its binary
    licence: str
    accepts: frozenset[Kind]
    proves: frozenset[Kind]  # where its optimum is global and its "infeasible" final
    rough: frozenset[Kind] = frozenset()  # where its point needs refining, or has no duals
    certifies = False  # its "infeasible" rests on a certificate, not on a failure to converge
    integer_tolerance = 1e-9  # how far from a whole number still passes for one

    @abstractmethod
    def solve(self, canonical: CanonicalForm, kind: Kind, controls: Controls) -> Answer:
        """Solve a scaled algebra."""

    def solve_geometric(self, program: LogProgram, controls: Controls) -> Answer:
        """Solve a centred geometric program; the duals are the multipliers of its rows."""
        answer = self.solve(program.canonical(), Kind.CONVEX, controls)
        return replace(answer, duals=None if answer.duals is None else -answer.duals)

    def version(self) -> str:
        """The solver's version, or that of its package where it does not tell."""
        return metadata.version(self.package)

    def bad_option(self, name: object, known: Iterable[str] = (), why: str = "") -> InputError:
        """The error for an option that the solver does not have, or a value that it refuses."""
        close = get_close_matches(str(name), list(known), n=1)
        if why:
            return InputError(f"options: {self.name} refuses {name!r}: {why}")
        mend = f"did you mean {close[0]!r}?" if close else "see its manual for the names"
        return InputError(f"options: {self.name} has no option {name!r}; {mend}")


def solver_gaps(controls: Controls) -> tuple[float, float]:
    """The relative and the absolute gap to ask for, with room left for rounding the point."""
    return controls.gap / 2, min(controls.gap, 1e-6) / 1000


def run_safely(
    function: Callable[..., Answer], controls: Controls, terms: int, *arguments: Any
) -> Answer:
    """Run a small continuous problem here; a large one, or the user's options, in the worker."""
    if terms > SMALL or controls.options:
        return isolated(function, controls, *arguments)
    return function(controls, *arguments)
