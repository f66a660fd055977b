"""``optimal_value``: the cuts of a model's optimum, where each parameter takes one value."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from fuzzyopt.checks import choice, number
from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber
from fuzzyopt.program.solving.bridge import Purpose, for_purpose
from fuzzyopt.text import Shown, Table, counted, figure, rounded

if TYPE_CHECKING:
    import pandas

    from fuzzyopt.studies.optimal_value.search import End

ALPHAS = tuple(k / 10 for k in range(11))
MOST_ALPHAS = 1001
SETTINGS = ("solver", "time_limit", "gap", "options")
PROVEN = {(True, True): "both", (True, False): "low", (False, True): "high"}
Values = Mapping[str, float]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OptimalValue(Shown):
    """The optimum of a model as a fuzzy quantity.

    Attributes
    ----------
    name, most_likely
        The objective's name, and its optimum with the most likely data, if there is one.
    cuts
        ``{alpha: (low, high)}``, or ``None`` where no parameter values are feasible. An end is
        infinite if the model is unbounded, and NaN if the solver gave no answer.
    proven
        For each end, whether it is proven. One that is not is the furthest value that was found,
        and the true cut may be wider.
    scenarios
        For each end, the parameter values by name that give it.
    notes
        What qualifies the figures.
    """

    name: str
    most_likely: float | None
    cuts: Mapping[float, tuple[float, float] | None]
    proven: Mapping[float, tuple[bool, bool]]
    scenarios: Mapping[float, tuple[Values | None, Values | None]]
    notes: tuple[str, ...] = ()

    @property
    def number(self) -> FuzzyNumber | None:
        """The cuts joined by straight lines; ``None`` unless all are finite and span 0 to 1."""
        rows = [(alpha, *(cut or (math.nan, math.nan))) for alpha, cut in self.cuts.items()]
        finite = all(math.isfinite(low + high) for _, low, high in rows)
        return FuzzyNumber(rows) if finite and {0, 1} <= self.cuts.keys() else None

    def to_frame(self) -> pandas.DataFrame:
        """One row for each alpha, with the ends of its cut and whether each is proven."""
        rows = [
            (alpha, *(cut or (math.nan, math.nan)), cut is not None, *self.proven[alpha])
            for alpha, cut in self.cuts.items()
        ]
        headers = ["alpha", "low", "high", "feasible", "low_proven", "high_proven"]
        return Table(headers, rows).to_frame()

    def _parts(self) -> Iterator[str | Table]:
        likely = f"most likely {rounded(self.most_likely)}"
        head = [likely if self.most_likely is not None else "none with the most likely data"]
        if (cut := self.cuts[alpha := min(self.cuts)]) and not math.isnan(cut[0] + cut[1]):
            span = f"from {rounded(*cut)} to {rounded(*cut[::-1])} at alpha {figure(alpha)}"
            head.append(span + " (not proven)" * (not all(self.proven[alpha])))
        yield f"Optimal {figure(self.name)}: {'; '.join(head)}"
        rows = [
            (alpha, *(cut or ("infeasible",) * 2), PROVEN.get(self.proven[alpha], "neither"))
            for alpha, cut in self.cuts.items()
        ]
        yield Table(["alpha", "low", "high", "proven"], rows, labels=0)
        if self.notes:
            yield "\n".join(f"note  {figure(note)}" for note in self.notes)


def optimal_value(model: Any, alphas: Any = ALPHAS, **settings: Any) -> OptimalValue:
    r"""Find the range of a model's optimum over each cut of its fuzzy parameters.

    With :math:`Z(p)` the optimum for the parameter values :math:`p`, and :math:`F_\alpha` those
    values within the cuts for which the model is feasible, the cut of the optimal value is

    .. math:: [\min_{p \in F_\alpha} Z(p), \max_{p \in F_\alpha} Z(p)].

    This follows Liu and Kao, "Solving fuzzy transportation problems based on extension
    principle". Each parameter takes one value across the whole model, and the decision is made
    after the values are known. The model is left as it was.

    Parameters
    ----------
    model
        Anything that ``solve`` takes, with one objective or goal, and only hard constraints.
    alphas
        The levels, from 0 to 1. By default, 0, 0.1, ..., 1.
    **settings
        ``solver``, ``gap`` and ``options``; and ``time_limit``, which is for the whole call.

    Raises
    ------
    UnsupportedModelError
        If the model has a soft constraint, a chance constraint, or several goals.
    """
    from fuzzyopt.program.plans.pyomo_plan import AT_PEAKS
    from fuzzyopt.program.solving.run import OpenModel  # loads SciPy
    from fuzzyopt.studies.optimal_value.parametric import Parametric
    from fuzzyopt.studies.optimal_value.search import Search

    levels = _levels(alphas)
    for name in settings:
        choice("setting of optimal_value", name, SETTINGS)
    opened = OpenModel(for_purpose(model, Purpose.STUDY), **settings)
    problem = Parametric(opened.model)
    search, sense = Search(problem, opened.controls), problem.aim.sense
    least, most = problem.box(1.0)
    likely = search.at(least / 2 + most / 2)
    ends: dict[float, tuple[End, End]] = {}
    best, worst = likely, likely
    for alpha in reversed(levels):
        box = problem.box(alpha)
        best = search.best(box, best)
        worst = search.worst(box, best, worst) if best.value < math.inf else best
        ends[alpha] = (best, worst) if sense > 0 else (worst, best)
    names = [member.name for member in problem.members]

    def scenario(end: End) -> Values | None:
        return None if end.point is None else dict(zip(names, end.point.tolist(), strict=True))

    pairs = [(alpha, *ends[alpha]) for alpha in levels]
    cuts = {
        alpha: None if low.value == math.inf else (sense * low.value + 0, sense * high.value + 0)
        for alpha, low, high in pairs
    }
    proven = {alpha: (low.proven, high.proven) for alpha, low, high in pairs}
    of_data = (note for note in opened.data_notes if note != AT_PEAKS)  # every alpha is used here
    return OptimalValue(
        name=problem.aim.name,
        most_likely=sense * likely.value + 0 if math.isfinite(likely.value) else None,
        cuts=cuts,
        proven=proven,
        scenarios={alpha: (scenario(low), scenario(high)) for alpha, low, high in pairs},
        notes=(*of_data, *_notes(names, cuts, proven, search.failures)),
    )


def _levels(alphas: Any) -> list[float]:
    given = [alphas] if isinstance(alphas, Real | str) else alphas
    if not isinstance(given, Iterable) or not 0 < len(given := list(given)) <= MOST_ALPHAS:
        raise InputError(f"alphas must be a list of 1 to {MOST_ALPHAS:,} levels from 0 to 1")
    return sorted({number("each of alphas", alpha, least=0, most=1) for alpha in given})


def _notes(
    names: list[str],
    cuts: Mapping[float, Any],
    proven: Mapping[float, tuple[bool, bool]],
    failures: list[str],
) -> Iterator[str]:
    if not names:
        yield "the model has no fuzzy parameter, so its optimum is one value"
    if empty := [alpha for alpha, cut in cuts.items() if cut is None]:
        yield f"no feasible parameter values were found at alpha {figure(min(empty))} or above"
    if count := sum(not flag for flags in proven.values() for flag in flags):
        yield (
            f"{counted(count, 'end')} not proven: each is the furthest value that was found, so "
            "the true cut may be wider"
        )
    if count and failures:
        yield f"{counted(len(failures), 'solve')} gave no answer; the first ended as {failures[0]}"
