"""Mahapatra and Roy's Tables 1 and 3."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from fuzzyopt.models.containers import cost_rate
from fuzzyopt.papers.figures import Cause, Figure, Input, Section, numbers, shipped_case
from fuzzyopt.program.solution import Solution, SolveError
from fuzzyopt.program.solving.solve import solve
from fuzzyopt.solvers.outcome import Status

TITLE = (
    'Mahapatra and Roy, "Single and Multi Container Maintenance Model: A Fuzzy Geometric '
    'Programming Approach"'
)
INPUTS = (
    Input(
        "inferred",
        "available_time 2 and time_factor 1 for the single container. The paper prints 2.5 for "
        "both, which has no solution.",
    ),
    Input(
        "inferred",
        "preventive costs 105, 110, 100 and corrective costs 10, 8, 12 for the three containers. "
        "Table 2 omits them; they are solved from the two costs that Table 3 gives for each.",
    ),
)

# Each row is a cycle length and its cost per unit time.
TABLE_1 = {
    "max-min": ("2.2222", "67.2222"),
    "arithmetic-mean": ("2.2360", "67.0820"),
    "geometric-mean": ("2.2249", "67.1943"),
}
MGP = (("2.666339", "66.04323"), ("2.701221", "62.33209"), ("3.826449", "72.05128"))
NLP = (("2.325641", "68.40525"), ("2.513352", "63.87307"), ("2.161007", "72.20681"))
MGP_TOTAL, NLP_TOTAL = "200.4266", "204.4851"


def sections() -> Iterator[Section]:
    """Solve the single container and the three."""
    yield Section("Table 1, one container", [*_single(), _as_printed()])
    case = shipped_case("three-containers")
    modified = case.modified_gp()
    if modified.excess_percent is None:
        raise SolveError(modified.optimum)
    yield Section(
        "Table 3, three containers by modified geometric programming",
        [Figure(*row) for row in _rows(MGP, MGP_TOTAL, modified.decision, modified.objectives)],
        f"Ours is by the same approximation, which costs {modified.excess_percent:.1f}% more than "
        "the optimum.",
    )
    yield Section(
        "Table 3, three containers by nonlinear programming",
        list(_nonlinear(case, modified.optimum)),
        "Ours is the optimum under the arithmetic mean.",
    )


def _single() -> Iterator[Figure]:
    case = shipped_case("single-container")
    for operator, (cycle, cost) in TABLE_1.items():
        solution = solve(case, operator=operator)
        yield Figure(f"{operator} T", cycle, list(solution.decision.values()))
        yield Figure(f"{operator} cost", cost, list(solution.objectives.values()))


def _as_printed() -> Figure:
    case, cycle = shipped_case("single-container-as-printed"), TABLE_1["max-min"][0]
    try:
        solution = solve(case)
    except SolveError as error:
        solution = error.solution
    used = case.containers[0].time_factor * numbers(cycle)[0]
    most = case.available_time + case.time_tolerance
    cause = Cause(
        f"The data as printed are infeasible. The published T would take {used:.3g} of time, "
        f"and the limit with all its tolerance is {most:g}.",
        holds=solution.status == Status.INFEASIBLE and used > most,
    )
    return Figure("max-min T, data as printed", cycle, list(solution.decision.values()), cause)


def _nonlinear(case: Any, optimum: Solution) -> Iterator[Figure]:
    limit = case.containers[0].time_factor * case.available_time
    other = pyo.ConcreteModel()
    other.cycle = pyo.Var([c.name for c in case.containers], domain=pyo.PositiveReals)
    rates = {
        c.name: cost_rate(
            other.cycle[c.name],
            c.preventive_cost,
            c.corrective_cost,
            c.weibull_shape,
            c.weibull_scale,
        )
        for c in case.containers
    }
    other.total = pyo.Objective(expr=sum(rates.values()))
    other.limit = pyo.Constraint(expr=sum(other.cycle.values()) <= limit)
    solution = solve(other)
    cycles = solution.value(other.cycle)
    costs = {name: solution.value(rate) for name, rate in rates.items()}
    text = (
        "These columns solve another problem: the least total cost with the cycle lengths adding "
        f"up to at most {limit:g}, the available time multiplied by the time factor instead of "
        "divided by it. That is why the approximation looks the better method in the paper."
    )
    ours = _rows(NLP, NLP_TOTAL, optimum.decision, optimum.objectives)
    for row, (*_, again) in zip(ours, _rows(NLP, NLP_TOTAL, cycles, costs), strict=True):
        yield Figure(*row, Cause(text, again))


def _rows(
    printed: Any, total: str, cycles: Any, costs: Any
) -> Iterator[tuple[str, str, list[float]]]:
    """Each name and published figure of a method's two columns, with the value found."""
    for number, (name, (cycle, cost)) in enumerate(zip(cycles, printed, strict=False), 1):
        yield f"T {number}", cycle, [cycles[name]]
        yield f"cost {number}", cost, [costs[name]]
    yield "total cost", total, [sum(costs.values())]
