"""``sweep``: solve one model over a range of alpha, or of any input."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from pyomo.core.base.block import BlockData

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.builtin.records import most_likely
from fuzzyopt.program.defuzzify.defuzzifier import JIMENEZ, OPTIMISTIC, PESSIMISTIC
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solution import Solution
from fuzzyopt.solvers.outcome import CONVERGED, Status
from fuzzyopt.studies.common import frames
from fuzzyopt.studies.common.measure import SATISFACTION, Measure, same_scale, scale
from fuzzyopt.studies.common.subjects import (
    Subject,
    check_subject,
    is_builder,
    portable,
    settings_of,
)
from fuzzyopt.studies.parallel.executor import raise_if_all_wrong, run_tasks
from fuzzyopt.studies.parallel.tasks import Failure
from fuzzyopt.studies.sweep.fuzzy_optimum import NoValueError, optimal_value
from fuzzyopt.studies.sweep.inputs import Argument, Input, as_given, find_input
from fuzzyopt.studies.sweep.levels import Level, LevelSolver, with_start
from fuzzyopt.studies.sweep.ranges import Range, range_tables, ranges, span
from fuzzyopt.text import Shown, Table, figure, rounded

if TYPE_CHECKING:
    import pandas

LEVELS = tuple(n / 10 for n in range(11))
SHARES = ("alpha", "min_satisfaction", "gamma")  # the inputs that run from 0 to 1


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
        The fuzzy optimal value, if the sweep gives one, and the name of the quantity that it
        describes: the objective or the only goal, or else the satisfaction.
    settings, case
        The settings that were not swept, and the built-in model if one was.
    notes
        Remarks on the sweep as a whole.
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
        """The ranges of neighbouring values that share the decision, or its named parts."""
        return ranges(self.values, self.solutions, names)

    def fuzzy_value(self, objective: str) -> FuzzyNumber:
        """Like ``optimal_value``, for the value that one of the objectives takes at the optima."""
        solutions = (*self.solutions, *self.opposite)
        choice("objective", objective, dict.fromkeys(n for s in solutions for n in s.objectives))
        if not self.opposite and self.over != "min_satisfaction":
            raise InputError("a fuzzy value needs a sweep over alpha, with both_ends=True")
        try:
            return _joined(self, [solution.objectives.get(objective) for solution in solutions])
        except NoValueError as why:
            raise InputError(f"{objective!r} has no fuzzy value: {why}") from None

    def to_frame(self) -> pandas.DataFrame:
        """One row a value: its status, satisfaction, decision, objectives and memberships."""
        return frames.frame(self.over, self.values, self.solutions)

    def _parts(self) -> Iterator[str | Table]:
        yield frames.summary(self.over, self.values, self.solutions)
        yield from frames.remarks(self.values, self.solutions)
        yield from range_tables(self.over, self.values, self.solutions)
        if self.optimal_value is not None:
            cuts = self.optimal_value.core, self.optimal_value.support
            ends = [float(end) for cut in cuts for end in cut]
            low, high, least, most = (rounded(end, *ends) for end in ends)
            yield (
                f"Fuzzy optimal value of {figure(self.measure)}: most likely {span(low, high)}, "
                f"range {span(least, most)}"
            )
        if self.notes:
            yield "\n".join(f"note: {figure(note)}" for note in self.notes)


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
    """Solve a model at each value of one input.

    A solve that fails gives a solution with a status and no point, and the sweep continues. The
    model is left as it was; read the values from the solutions.

    Parameters
    ----------
    model
        Any model or plan that ``solve`` takes, or a function that builds one.
    over
        The input to vary, which is one of these:

        - a setting of ``solve``; ``"min_satisfaction"`` gives Verdegay's parametric solution;
        - a field of a built-in model, such as ``"available_time"`` or ``"containers.A.weight"``;
        - a mutable ``Param``, a ``FuzzyParam`` or a ``Var`` to fix, or its name;
        - an argument of a goal or soft constraint, such as ``"cost.target"``;
        - a keyword of the function that builds the model.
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
        The settings of ``solve``; ``time_limit`` is for each solve.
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
    by_alpha = is_setting and name == "alpha"
    if both_ends and not by_alpha:
        raise InputError("both_ends is for a sweep over alpha; leave it out")
    subject, other, notes = Subject.of(model), None, list[str]()
    detaches = workers is not None or not subject.parts
    task = LevelSolver(subject, varied, detaches, count=len(values))
    if by_alpha:
        # What is read for the plan can be used again only in this process.
        planner = task if workers is None else LevelSolver(subject, varied)
        other, notes = _plan_alpha(planner, settings, both_ends)
    if is_setting and isinstance(model, BlockData) and model.component(name) is not None:
        notes.append(f"{name} is the setting; for the model's own, pass model.{name} itself")
    levels, stated = [], []
    for side in [{}, {"attitude": other}] if other else [{}]:
        given = [settings | side | ({name: value} if is_setting else {}) for value in values]
        stated += [settings_of(model, each) for each in given]
        given = given if workers is None else list(map(portable, given))
        levels += with_start(list(map(Level, values, given)), varied)

    results = run_tasks(task, levels, workers, progress)
    raise_if_all_wrong(results)
    found = [result if isinstance(result, Failure) else result[0] for result in results]
    solutions = [
        each if isinstance(each, Solution) else subject.attach(each, at)
        for each, at in zip(found, stated, strict=True)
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


def _plan_alpha(
    task: LevelSolver, given: dict[str, Any], both_ends: Any
) -> tuple[str | None, list[str]]:
    """The attitude of the cuts' other ends, if those are to be solved, and any warning."""
    model = task.subject.model
    own = settings_of(model, given)
    if own.ranking is not None:
        raise InputError("alpha has no effect on data that are ranked; leave the ranking out")
    if own.attitude == JIMENEZ and both_ends:
        raise InputError("a feasibility degree is not a cut, and has no ends; leave both_ends out")
    try:
        # An error in a wider cut fails only that level.
        with task.run(Level(1, given | {"alpha": 1})) as run:
            fuzzy = bool(run.data) or (run.case is not None and most_likely(model) is not model)
            one_aim = run.program.objective is not None or len(run.program.goals) == 1
    except InputError as error:
        if "min_satisfaction" not in str(error) or own.min_satisfaction is not None:
            raise
        hint = "for Verdegay's parametric solution, sweep over 'min_satisfaction'"
        raise InputError(f"{error}; {hint}") from None
    if both_ends is None:
        both_ends = fuzzy and one_aim and own.attitude != JIMENEZ
    other = OPTIMISTIC if own.attitude == PESSIMISTIC else PESSIMISTIC
    notes = [] if fuzzy else ["the model has no fuzzy data, so alpha changes nothing"]
    return other if both_ends else None, notes


def _joined(result: Sweep, values: Sequence[float | None]) -> FuzzyNumber:
    """Join the optima into a fuzzy number.

    Over alpha, a cut runs between the two attitudes' optima.
    Over ``min_satisfaction`` it runs from the optimum at that level to the one at level 1.
    """
    pairs = zip(values, (*result.solutions, *result.opposite), strict=True)
    optima = [value if solution.status in CONVERGED else None for value, solution in pairs]
    count, strict = len(result.values), dict(zip(result.values, optima, strict=False)).get(1)
    ends = list(zip(optima[:count], optima[count:] or [strict] * count, strict=True))
    return optimal_value(result.values, ends, result.settings.gap)


def _with_optimal_value(result: Sweep, measures: Sequence[Measure | None]) -> Sweep:
    solutions = (*result.solutions, *result.opposite)
    scales = [scale(s) for s in solutions if s.grades and result.measure == SATISFACTION]
    try:
        if not all(same_scale(each, scales[0]) for each in scales):
            raise NoValueError(
                "each level takes the targets from its own payoff table, so the satisfactions do "
                "not compare; state the targets and tolerances, or use fuzzy_value(goal)"
            )
        value = _joined(result, [found.value if found else None for found in measures])
    except NoValueError as why:
        return replace(result, notes=(*result.notes, f"there is no fuzzy optimal value: {why}"))
    local = any(solution.status == Status.LOCALLY_OPTIMAL for solution in solutions)
    notes = ("the fuzzy optimal value rests on local optima",) * local
    return replace(result, optimal_value=value, notes=result.notes + notes)
