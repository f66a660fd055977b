"""``Evaluation``, the result of ``evaluate``."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from fuzzyopt.checks import suggestion
from fuzzyopt.text import Excerpt, Shown, Table, counted, differ, figure, listed, rounded

if TYPE_CHECKING:
    import pandas

AIMS = ("goal", "objective")
MOST_NAMES = 5
SAMPLING = (
    "Sampling reads each membership function as a probability density, and draws the parameters "
    "independently. Each parameter takes one value across the whole model."
)
Pair = tuple[float, float]


@dataclass(frozen=True, kw_only=True, slots=True)
class Risk:
    """One goal or constraint under a decision. A goal holds if it reaches its target.

    The figures that need a limit are ``None`` for an objective, and for a goal with no target.

    Attributes
    ----------
    kind
        ``"goal"``, ``"objective"``, ``"constraint"``, ``"soft constraint"`` or ``"bound"``.
    value, low, high
        The most likely value of the goal or of the constraint's body, and its whole range.
    lower, upper
        The most likely values of its limits.
    limit_range
        The range of its limit, if it has just one and that is fuzzy.
    worst_violation
        The most by which it can be violated. The limits vary too.
    possibility, necessity
        That it holds, from 0 to 1.
    violation_probability, confidence_interval
        The share of the samples in which it does not hold, and Wilson's 95% interval for that.
    beyond_tolerance_probability
        The share in which it is violated by more than its tolerance, if it has one.
    mean, percentiles
        For a goal or an objective: the mean, and the 5th and 95th percentiles of the samples.
    exact
        False if the range, the possibility and the necessity come from a search or from samples.
    """

    kind: str
    value: float
    low: float
    high: float
    lower: float | None = None
    upper: float | None = None
    limit_range: Pair | None = None
    worst_violation: float | None = None
    possibility: float | None = None
    necessity: float | None = None
    violation_probability: float | None = None
    confidence_interval: Pair | None = None
    beyond_tolerance_probability: float | None = None
    mean: float | None = None
    percentiles: Pair | None = None
    exact: bool = True

    @property
    def range(self) -> Pair:
        return self.low, self.high

    @property
    def wanted(self) -> str:
        """The limits, such as ``<= 40``."""
        lower, upper = (rounded(end, self.value) for end in (self.lower, self.upper))
        if self.limit_range:
            lower = upper = f"({_span(self.limit_range)})"
        if self.lower is None or self.upper is None:
            return f">= {lower}" if self.upper is None else f"<= {upper}"
        return f"{lower} to {upper}" if self.lower < self.upper else f"= {upper}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Evaluation(Shown):
    """The risk of one decision. ``evaluation[name]`` is the ``Risk`` of a goal or constraint.

    ``possibility``, ``necessity``, ``violation_probability``, ``confidence_interval`` and ``range``
    are also dictionaries by name.

    Attributes
    ----------
    any_violation_probability, any_violation_interval
        The share of the samples that violate at least one hard or soft constraint, and its 95%
        confidence interval. Goals do not count.
    any_beyond_tolerance_probability
        The same share, where a soft constraint counts only if it is beyond its tolerance.
    recourse
        The variables that were optimised again in each sample.
    """

    risks: Mapping[str, Risk]
    samples: int
    seed: int
    any_violation_probability: float
    any_violation_interval: Pair
    any_beyond_tolerance_probability: float
    recourse: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __getitem__(self, name: Any) -> Risk:
        name = getattr(name, "name", name)
        if name not in self.risks:
            raise KeyError(f"no goal or constraint is {name!r}; {suggestion(name, self.risks)}")
        return self.risks[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.risks)

    def _by_name(self, field: str) -> dict[str, Any]:
        found = ((name, getattr(risk, field)) for name, risk in self.risks.items())
        return {name: value for name, value in found if value is not None}

    possibility = property(lambda self: self._by_name("possibility"))
    necessity = property(lambda self: self._by_name("necessity"))
    violation_probability = property(lambda self: self._by_name("violation_probability"))
    confidence_interval = property(lambda self: self._by_name("confidence_interval"))
    range = property(lambda self: self._by_name("range"))

    def to_frame(self) -> pandas.DataFrame:
        """One row for each goal and constraint, with a column for each figure of a ``Risk``."""
        import pandas

        pairs = {
            "limit_range": ("limit_low", "limit_high"),
            "confidence_interval": ("confidence_low", "confidence_high"),
            "percentiles": ("percentile_5", "percentile_95"),
        }
        columns: dict[str, Any] = {"name": list(self.risks)}
        for name in (field.name for field in fields(Risk)):
            values = [getattr(risk, name) for risk in self.risks.values()]
            if name in pairs:
                columns |= {h: [v and v[k] for v in values] for k, h in enumerate(pairs[name])}
            else:
                columns[name] = values
        numeric = [name for name in columns if name not in ("name", "kind", "exact")]
        return pandas.DataFrame(columns).astype(dict.fromkeys(numeric, float))

    def _brief(self) -> Iterator[str | Table]:
        return self._shown(every=False)

    def _parts(self) -> Iterator[str | Table]:
        return self._shown(every=True)

    def _shown(self, every: bool) -> Iterator[str | Table]:
        aims = {name: risk for name, risk in self.risks.items() if risk.kind in AIMS}
        limits = {n: r for n, r in self.risks.items() if n not in aims and r.necessity is not None}
        yield self._headline(list(limits.values()))
        if aims:
            rows = [
                (name, risk.value, _span(risk.range), risk.mean, _span(risk.percentiles))
                for name, risk in aims.items()
            ]
            yield Table(["goal", "most likely", "range", "mean", "90% of samples"], rows)
        at_risk = {n: r for n, r in limits.items() if r.necessity != 1 or r.violation_probability}
        order = sorted(at_risk, key=lambda n: (-(limits[n].violation_probability or 0.0), n))
        targets = [name for name, risk in aims.items() if risk.necessity is not None]
        safe = [name for name in limits if name not in at_risk]
        for title, names in (("target", targets), ("constraint", order + safe * every)):
            if names:
                headers = [title, "wanted", "range", "possibility", "necessity", "violated"]
                yield Excerpt([*headers, "95% interval"], [self._row(name) for name in names])
        if at_risk and safe and not every:
            yield f"No violation was found in {counted(len(safe), 'other constraint')}."
        more = f" and {len(self.recourse) - MOST_NAMES:,} more" * (len(self.recourse) > MOST_NAMES)
        names_shown = (
            ", ".join(self.recourse[:MOST_NAMES]) + more if more else listed(self.recourse)
        )
        again = [f"Optimised again in each sample: {figure(names_shown)}."] * bool(self.recourse)
        yield "\n".join([SAMPLING, *again, *(f"note  {figure(note)}" for note in self.notes)])

    def _row(self, name: str) -> tuple[Any, ...]:
        risk = self.risks[name]
        low, high = map(percent, risk.confidence_interval or (0.0, 0.0))
        figures = risk.possibility, risk.necessity, percent(risk.violation_probability or 0.0)
        return name, risk.wanted, _span(risk.range), *figures, f"{low} to {high}" * (low != high)

    def _headline(self, limits: Sequence[Risk]) -> str:
        if not limits:
            return "The model has no constraint to violate."
        if all(risk.necessity == 1 and risk.exact for risk in limits):
            return "The decision keeps every constraint for all possible values of the parameters."
        low, high = map(percent, self.any_violation_interval)
        text = (
            f"The decision violates a constraint in {percent(self.any_violation_probability)} of "
            f"{counted(self.samples, 'sample')}"
            + f" (95% confidence interval: {low} to {high})"
            * (low != high)
        )
        if self.any_beyond_tolerance_probability < self.any_violation_probability:
            share = percent(self.any_beyond_tolerance_probability)
            return f"{text}. If soft constraints may use their tolerances, it does so in {share}."
        return f"{text}."


def percent(share: float) -> str:
    """A share with three digits, or with enough to tell it from 100%."""
    return f"{100 * share:.{6 if 0.999 < share < 1 else 3}g}%"


def _span(ends: Pair | None) -> str:
    if ends is None:
        return "-"
    low, high = ends
    return f"{rounded(low, high)} to {rounded(high, low)}" if differ(low, high) else rounded(low)
