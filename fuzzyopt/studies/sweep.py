"""``sweep``: one model over a range of alpha, or of any input."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from pyomo.core.base.block import BlockData

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.builtin import BuiltInModel
from fuzzyopt.program.run import Run
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solution import Solution, flat
from fuzzyopt.program.stance import JIMENEZ, OPTIMISTIC, PESSIMISTIC
from fuzzyopt.solvers.outcome import Status
from fuzzyopt.studies import rows
from fuzzyopt.studies.inputs import Argument, Input, as_given, find_input
from fuzzyopt.studies.levels import Level, LevelSolver, with_start
from fuzzyopt.studies.measure import SATISFACTION, Measure
from fuzzyopt.studies.optimal_value import NoValueError, optimal_value
from fuzzyopt.studies.processes import Failure
from fuzzyopt.studies.ranges import Range, ranges, whole_parts
from fuzzyopt.studies.spread import raise_if_all_wrong, spread
from fuzzyopt.studies.subjects import Subject, check_subject, is_builder, portable, settings_of
from fuzzyopt.text import Shown, Table, figure

if TYPE_CHECKING:
    import pandas

LEVELS = tuple(n / 10 for n in range(11))
SHARES = ("alpha", "min_satisfaction", "gamma")  # the inputs that run from 0 to 1
CONVERGED = (Status.OPTIMAL, Status.LOCALLY_OPTIMAL)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sweep(Shown):
    """A solution for each value of one input.

    Attributes
    ----------
    over, values, solutions
        The input, its values, and the solution at each. One that failed has only its status.
    opposite
        Over alpha, the solutions under the other attitude, if both ends were solved.
    optimal_value, measure
        The fuzzy optimal value, if the sweep gives one, and what it is the value of: the
        objective or the only goal, or else the satisfaction.
    settings, case
        The settings that were not swept, and the built-in model if one was.
    notes
        What is to be said of the sweep as a whole.
    """

    over: str
    values: tuple[Any, ...]
    solutions: tuple[Solution, ...]
    opposite: tuple[Solution, ...] = ()
    optimal_value: FuzzyNumber | None = None
    measure: str = SATISFACTION
    settings: Settings = field(default_factory=Settings)
    case: BuiltInModel | None = None
    notes: tuple[str, ...] = ()

    def ranges(self, *names: str) -> tuple[Range, ...]:
        """The runs of neighbouring values over which the decision, or its named parts, stays."""
        known = list(dict.fromkeys(name for s in self.solutions for name in flat(s.decision)))
        parts = [choice("decision", name, known) for name in names] or known
        return ranges(self.values, self.solutions, parts)

    def to_frame(self) -> pandas.DataFrame:
        """One row a value: its status, satisfaction, decision, objectives and memberships."""
        return rows.frame(self.over, self.values, self.solutions)

    def _parts(self) -> Iterator[str | Table]:
        yield rows.summary(self.over, self.values, self.solutions)
        yield from rows.remarks(self.values, self.solutions)
        yield from self._steady()
        if self.optimal_value is not None:
            support, core = self.optimal_value.support, self.optimal_value.core
            yield (
                f"Fuzzy optimal value of {figure(self.measure)}: {_span(*support)}, "
                f"most plausibly {_span(*core)}"
            )
        if self.notes:
            yield "\n".join(f"note: {figure(note)}" for note in self.notes)

    def _steady(self) -> Iterator[str | Table]:
        """The ranges of the whole decision; where that always moves, those of its counts."""
        title, found = "Ranges of the same decision", self.ranges()
        whole = whole_parts(self.solutions)
        if whole and not any(r.count > 1 and r.decision for r in found):
            title, found = "Ranges of the same counts and choices", self.ranges(*whole)
        if not any(r.count > 1 and r.decision for r in found):
            return
        lines, before = [], {}
        for r in found:
            changed = {k: v for k, v in r.decision.items() if before.get(k) != v}
            few = len(r.decision) <= rows.MOST_COLUMNS
            listed = [f"{k} {figure(v)}" for k, v in (r.decision if few else changed).items()]
            text = ", ".join(listed[: rows.MOST_COLUMNS])
            more = len(listed) - rows.MOST_COLUMNS
            text = f"{'' if few or not before else 'now '}{text}" + f" and {more} more" * (more > 0)
            lines.append((_span(r.first, r.last), text if r.decision else r.status))
            before = dict(r.decision) or before
        yield title
        yield Table([self.over, "decision"], lines, labels=2)


def _span(first: Any, last: Any) -> str:
    return " to ".join(dict.fromkeys((figure(first), figure(last))))


def sweep(
    model: Any,
    over: Any = "alpha",
    values: Any = None,
    *,
    both_ends: bool | None = None,
    workers: Any = None,
    progress: bool = False,
    **settings: Any,
) -> Sweep:
    """Solve a model at each value of one input. A value that fails is a row with its status.

    The model is left as it was; read the values from the solutions.

    Parameters
    ----------
    model
        A Pyomo model, a built-in model, or a function that builds one.
    over
        A setting of ``solve``; ``"min_satisfaction"`` gives Verdegay's parametric solution. Or a
        field of a built-in model, such as ``"available_time"`` or ``"containers.A.weight"``. Or a
        mutable ``Param``, a ``FuzzyParam`` or a ``Var`` to fix, itself or by name; a number of a
        goal or soft constraint, such as ``"cost.target"``; or a keyword of the function.
    values
        By default 0, 0.1 .. 1 for ``alpha``, ``min_satisfaction`` and ``gamma``.
    both_ends
        Over alpha, also solve under the other attitude, which the fuzzy optimal value needs. By
        default that is done for a model with one goal or objective.
    workers
        A number of processes, a ``concurrent.futures.Executor`` or a Dask client. By default the
        solves run here, one after another.
    progress
        Show a progress bar on standard error.
    **settings
        Those of ``solve``; ``time_limit`` is for each solve.
    """
    check_subject(model)
    varied = find_input(model, over)
    name, is_setting = varied.name, type(varied) is Input
    if is_builder(model) and not isinstance(varied, Argument):
        model = model()
        check_subject(model)
    if is_setting and settings.get(name) is not None:
        raise InputError(f"{name} is what the sweep varies; give its values as values=[...]")
    if values is None and not (is_setting and name in SHARES):
        raise InputError(f"give the values of {name} to sweep over, as values=[...]")
    values = as_given(LEVELS if values is None else values, name)
    base = settings_of(model, settings)
    for value in values:
        varied.check(model, value)
    notes = []
    if is_setting and isinstance(model, BlockData) and model.component(name) is not None:
        notes.append(f"{name} is the setting; for the model's own, pass model.{name} itself")
    other = _other_attitude(model, is_setting and name == "alpha", settings, both_ends)
    levels, stated = [], []
    for side in [{}, {"attitude": other}] if other else [{}]:
        given = [settings | side | ({name: value} if is_setting else {}) for value in values]
        stated += [settings_of(model, each) for each in given]
        given = given if workers is None else list(map(portable, given))
        levels += with_start(list(map(Level, values, given)), base.solver)

    task = LevelSolver(Subject.of(model), varied)
    results = spread(task, levels, workers, progress)
    raise_if_all_wrong(results)
    solutions = [
        task.subject.attach(result if isinstance(result, Failure) else result[0], at)
        for result, at in zip(results, stated, strict=True)
    ]
    measures = [None if isinstance(result, Failure) else result[1] for result in results]
    result = Sweep(
        over=name,
        values=values,
        solutions=tuple(solutions[: len(values)]),
        opposite=tuple(solutions[len(values) :]),
        measure=next((m.name for m in measures if m and m.value is not None), SATISFACTION),
        settings=base,
        case=model if isinstance(model, BuiltInModel) else None,
        notes=tuple(notes),
    )
    if other or (is_setting and name == "min_satisfaction"):
        result = _with_optimal_value(result, measures)
    return result


def _other_attitude(model: Any, by_alpha: bool, given: dict[str, Any], asked: Any) -> str | None:
    """The attitude of the cuts' other ends, if those are to be solved."""
    if not by_alpha:
        if asked:
            raise InputError("both_ends is for a sweep over alpha; leave it out")
        return None
    try:
        run = Run(model, **given | {"alpha": 1})  # a fault of a wider cut is only that level's
    except InputError as error:
        if "min_satisfaction" not in str(error) or given.get("min_satisfaction") is not None:
            raise
        mend = "for Verdegay's parametric solution, sweep over 'min_satisfaction'"
        raise InputError(f"{error}; {mend}") from None
    if run.settings.ranking is not None:
        raise InputError("alpha has no effect on data that are ranked; leave the ranking out")
    if run.settings.attitude == JIMENEZ:
        if asked:
            raise InputError("a feasibility degree is no cut, and has no ends; leave both_ends out")
        return None
    one_aim = run.program.objective is not None or len(run.program.goals) == 1
    if asked or (asked is None and one_aim and (run.data or run.case)):
        return OPTIMISTIC if run.settings.attitude == PESSIMISTIC else PESSIMISTIC
    return None


def _with_optimal_value(result: Sweep, measures: Sequence[Measure | None]) -> Sweep:
    """Over alpha, a cut runs between the two attitudes' optima.

    Over the least satisfaction it runs from the optimum at that level to the one at level 1.
    """
    solutions, count = (*result.solutions, *result.opposite), len(result.values)
    optima = [
        found.value if found and solution.status in CONVERGED else None
        for found, solution in zip(measures, solutions, strict=True)
    ]
    strict = dict(zip(result.values, optima, strict=False)).get(1)
    ends = list(zip(optima[:count], optima[count:] or [strict] * count, strict=True))
    try:
        value = optimal_value(result.values, ends, result.settings.gap)
    except NoValueError as why:
        return replace(result, notes=(*result.notes, f"there is no fuzzy optimal value: {why}"))
    local = any(solution.status == Status.LOCALLY_OPTIMAL for solution in solutions)
    notes = ("the fuzzy optimal value rests on local optima",) * local
    return replace(result, optimal_value=value, notes=result.notes + notes)
