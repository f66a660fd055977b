"""The base class of the solver adapters."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from importlib import metadata
from typing import TYPE_CHECKING, Any

from fuzzyopt.errors import InputError
from fuzzyopt.solvers.canonical.form import CanonicalForm, Relation, Variable
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.processes.worker import isolated
from fuzzyopt.solvers.tolerances import DEFAULT_GAP, SOLVER_FEASIBILITY

if TYPE_CHECKING:
    from fuzzyopt.solvers.canonical.log_form import LogProgram

LINEAR = frozenset({Kind.LP, Kind.MILP})
CONTINUOUS_CONVEX = frozenset({Kind.LP, Kind.GP, Kind.CONVEX})
EVERY_KIND = frozenset(Kind)
SMALL = 20_000  # terms; a continuous problem this small is solved without a child process
TRIAL_SECONDS = 10.0
LEAST_SECONDS = 0.01  # some solvers take a time limit of 0 for no limit
_X, _Y = ((0, 1.0),), ((1, 1.0),)
# Tiny problems, without and with an integer. An option that makes a solver fail here is at fault.
TRIALS = [
    CanonicalForm(
        [Variable("x", 0.0, 2.0), Variable("y", 0.0, 2.0, integer)],
        [],
        {_X: 2.0, _Y: 1.0},
        [Relation("sum", {_X: 1.0, _Y: 1.0}, 1.5, 1.75)],
    )
    for integer in (False, True)
]


class Adapter(ABC):
    """One solver. It reports what the solver claims; the checks are made elsewhere."""

    name: str
    package: str  # the distribution that holds its binary
    licence: str
    accepts: frozenset[Kind]
    proves: frozenset[Kind]  # the classes in which its optimum or its "infeasible" is a proof
    rough: frozenset[Kind] = frozenset()  # the classes in which its point needs polishing
    certifies = False  # its "infeasible" rests on a certificate, not on a failure to converge
    integer_tolerance = SOLVER_FEASIBILITY  # a value this near to a whole number counts as one
    recovers = False  # its process can be used again after it was interrupted

    @abstractmethod
    def solve(self, canonical: CanonicalForm, kind: Kind, controls: Controls) -> Answer:
        """Solve a scaled problem of the class ``kind``."""

    def solve_geometric(self, program: LogProgram, controls: Controls) -> Answer:
        """Solve a centred geometric program; the duals are the multipliers of its rows."""
        answer = self.solve(program.canonical(), Kind.CONVEX, controls)
        return replace(answer, duals=None if answer.duals is None else -answer.duals)

    def version(self) -> str:
        """The solver's version, or that of its package if the solver reports none."""
        return metadata.version(self.package)

    def run(
        self,
        function: Callable[..., Answer],
        controls: Controls,
        *arguments: Any,
        here: bool = False,
    ) -> Answer:
        """Call ``function(controls, *arguments)`` in a child process.

        With ``here`` it runs in this process, unless the user's options might crash the solver.
        """
        if here and not controls.options:
            return function(controls, *arguments)
        answer = isolated(function, controls, *arguments, recovers=self.recovers)
        self.blame_options(answer, controls, arguments[0])
        return answer

    def blame_options(self, answer: Answer, controls: Controls, problem: Any) -> None:
        """If the user's options made the solver fail, raise an error that names them.

        Some solvers accept an option and fail on it later, without saying which one it was.
        """
        kind = Kind.MILP if Kind.MILP in self.accepts else Kind.LP

        def failure(options: Mapping[str, Any]) -> str | None:
            trial = Controls(self.name, TRIAL_SECONDS, options=options)
            return _failure(self.solve(TRIALS[kind == Kind.MILP], kind, trial))

        options = controls.options
        if not options or not _failure(answer) or any(problem is trial for trial in TRIALS):
            return
        if (why := failure(options)) and not failure({}):
            culprits = [name for name in options if failure({name: options[name]})] or options
            shown = ", ".join(f"{name}={options[name]!r}" for name in culprits)
            raise InputError(f"options: {self.name} refuses {shown}: {why}")

    def bad_option(self, name: object, known: Iterable[str] = (), why: str = "") -> InputError:
        """The error for an option that the solver does not have, or a value that it refuses."""
        close = get_close_matches(str(name), list(known), n=1)
        if why:
            return InputError(f"options: {self.name} refuses {name!r}: {why}")
        fix = f"did you mean {close[0]!r}?" if close else "see its manual for the names"
        return InputError(f"options: {self.name} has no option {name!r}; {fix}")


def solver_gaps(controls: Controls) -> tuple[float, float]:
    """The relative and the absolute gap to ask for, with room left for rounding the point."""
    return controls.gap / 2, min(controls.gap, DEFAULT_GAP) / 1000


def _failure(answer: Answer) -> str | None:
    """The message of a run that ended in an error before it had any point."""
    failed = answer.status == Status.ERROR and answer.point is None
    return (answer.message or "it failed") if failed else None
