"""The box at the top of a report: the decision, how sure it is, and what may go wrong."""

from __future__ import annotations

from dataclasses import dataclass

from fuzzyopt.program.solution import Solution
from fuzzyopt.program.summary import informative, sentence
from fuzzyopt.solvers.outcome import WITH_POINT, Status
from fuzzyopt.solvers.tolerances import DEFAULT_GAP, SIGNIFICANT
from fuzzyopt.studies.changes import violated
from fuzzyopt.studies.compare import Comparison
from fuzzyopt.studies.risk.evaluation import Evaluation, percent
from fuzzyopt.text import counted, rounded

NOTABLE_RISK = 0.01  # a smaller share of violations is shown only in the section on risk
MEANINGS = {
    Status.OPTIMAL: "It is proven that no decision is better, and it was checked on the model.",
    Status.LOCALLY_OPTIMAL: "No nearby decision is better, but a distant one may be.",
    Status.FEASIBLE: "This decision meets every constraint, but it is not proven to be the best.",
    Status.INFEASIBLE: "No decision was found that meets every constraint and tolerance.",
    Status.UNBOUNDED: "There is no best decision, as the objective improves without end.",
    Status.LIMIT: "The solver reached a limit before it found a decision.",
    Status.ERROR: "The solver failed, so there is no decision.",
}


@dataclass(frozen=True)
class Headline:
    """``tone`` is ``"good"``, ``"caution"`` or ``"bad"``, and sets the colour."""

    sentence: str
    tone: str
    meaning: str = ""
    satisfaction: str = ""
    warnings: tuple[str, ...] = ()


def headline(
    solution: Solution, comparison: Comparison | None, risk: Evaluation | None
) -> Headline:
    """Only a proven optimum with some satisfaction and no violated constraint is good."""
    meaning = MEANINGS[solution.status]
    if solution.status not in WITH_POINT:
        return Headline(meaning, "bad")
    if solution.status == Status.OPTIMAL and solution.settings.gap > DEFAULT_GAP:
        meaning = f"It is proven to be within a gap of {solution.settings.gap:g} of the best."
    scenarios = [s for s in comparison.scenarios if s.side == "fuzzy"] if comparison else []
    warnings = [violated("fuzzy", scenarios)]
    if risk and (share := risk.any_beyond_tolerance_probability) >= NOTABLE_RISK:
        warnings = [
            f"In {percent(share)} of samples of the data, it violates a hard constraint or "
            "exceeds a tolerance."
        ]
    satisfaction = ""
    if solution.satisfaction is not None and (goals := informative(solution)):
        level = rounded(round(solution.satisfaction, 6))
        satisfaction = f"Satisfaction is {level} on a scale from 0 to 1 ({solution.operator})."
        if unmet := [name for name, goal in goals.items() if goal.membership < SIGNIFICANT]:
            others = f" and {counted(len(unmet) - 1, 'other')}" * (len(unmet) > 1)
            warnings.append(f"The whole tolerance is used up for {unmet[0]}{others}.")
    warnings = list(filter(None, warnings))
    tone = "good" if solution.status == Status.OPTIMAL and not warnings else "caution"
    return Headline(sentence(solution), tone, meaning, satisfaction, tuple(warnings))
