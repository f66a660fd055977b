import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fuzzyopt as fo
from fuzzyopt.models import Machine, Replacement, Year

PAPER = fo.load_case(Path(__file__).parents[3] / "models" / "replacement.toml")
EXACT = [3613.82, 3249.89, 3010.20, 2894.59, 2847.22, 2823.34, 2873.50]
CORNERS = [3613.53, 3250.55, 3011.90, 2897.18, 2851.00, 2829.28, 2881.76]


def years(running, salvage):
    return [Year(running_cost=r, salvage_value=s) for r, s in zip(running, salvage, strict=True)]


def by_year(solution):
    return [row["value"] for row in solution.details["cost_by_year"]]


def annual(price, running, salvage, interest, delay=0):
    """Equation (3), term by term."""
    paid = [(1 + interest) ** -(k + delay) for k in range(len(running))]
    present = sum(r * v for r, v in zip(running, paid, strict=True))
    return (price + present - salvage * (1 + interest) ** -len(running)) / sum(paid)


# ACCA F9 workbook, chapter 5, question 4.
ACCA = {"purchase_cost": 20000, "years": years([1500, 2300, 4000], [12000, 10000, 6000])}
CHEAP = {"purchase_cost": 9000, "years": years([5000, 6500, 9000], [3000, 1500, 0])}


@pytest.mark.parametrize("solver", ["auto", "highs"])
@pytest.mark.parametrize(
    ("arithmetic", "costs", "table_1"),
    [("exact", EXACT, 2853.82), ("trapezoidal", CORNERS, 2859.78)],
)
def test_reference_values(arithmetic, costs, table_1, solver):
    model = replace(PAPER, arithmetic=arithmetic)
    solution = fo.solve(model, solver=solver)
    assert (solution.status, solution.decision) == ("optimal", {"year": 6})
    assert solution.objectives == {"annual_cost": approx(costs[5], abs=0.006)}
    assert by_year(solution) == approx(costs, abs=0.006)
    assert not solution.notes

    lower = replace(model.years[5], salvage_value=(550, 570, 590, 600))
    solution = fo.solve(replace(model, years=[*model.years[:5], lower, model.years[6]]))
    assert solution.decision == {"year": 5}
    assert by_year(solution)[5] == approx(table_1, abs=0.006)


def test_the_working_in_corners_is_the_papers_table():
    row = fo.solve(replace(PAPER, arithmetic="trapezoidal")).details["working"][1]
    printed = {  # with the discount factor cut to two digits
        "discount_factor": (0.89, 0.90, 0.91, 0.92),
        "present_running_cost": (2257, 2374, 2474, 2604),
        "present_salvage_value": (2059.2, 2146.5, 2235.6, 2334.96),
        "annuity_factor": (1.89, 1.90, 1.91, 1.92),
        "present_cost": (5822.04, 6088.4, 6377.5, 6644.8),
        "annual_cost": (3032.31, 3187.64, 3356.57, 3515.76),
    }
    for name, corners in printed.items():
        assert row[name] == approx(corners, rel=0.021)


def test_running_costs_at_the_end_of_the_year_give_accas_answer():
    solution = fo.solve(Replacement(**ACCA, interest=0.14, running_costs_at="end"))
    assert solution.decision == {"year": 2}
    assert by_year(solution) == approx([12304, 9347, 9360], rel=5e-4)  # their factors have 3 digits
    assert by_year(solution)[0] == approx(20000 * 1.14 + 1500 - 12000)


def test_zero_interest_is_the_plain_average_and_the_last_year_is_flagged():
    solution = fo.solve(Replacement(**ACCA | {"purchase_cost": 30000}, interest=0))
    assert by_year(solution) == approx([19500, 23800 / 2, 31800 / 3])
    assert "the last one given, 3" in solution.notes[0]


def test_the_crisp_counterpart_is_on_the_most_likely_data():
    crisp = fo.compare(PAPER).crisp["max-min"]
    cost = annual(6000, [1175, 1380, 1590, 1845, 2040, 2430], 825, 0.095)
    assert (crisp.solver, crisp.objectives["annual_cost"]) == ("enumeration", approx(cost))


def corners(low, high):
    return st.lists(st.floats(low, high), min_size=4, max_size=4).map(sorted)


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(
    corners(1000, 9000),
    st.lists(st.tuples(corners(0, 3000), corners(-500, 4000)), min_size=1, max_size=6),
    corners(-0.2, 0.4),
    st.sampled_from([0, 1]),
)
def test_random_instances_agree_with_brute_force(price, data, interest, delay):
    running, salvage = zip(*data, strict=True)
    model = Replacement(
        purchase_cost=price,
        years=years(running, salvage),
        interest=interest,
        running_costs_at=("start", "end")[delay],
    )
    levels = (np.arange(200) + 0.5) / 200

    def end(datum, side):
        return fo.Trapezoidal(*datum).cut(levels)[side]

    rates = np.linspace(end(interest, 0), end(interest, 1), 200)
    expected = []
    for n in range(1, len(data) + 1):
        low, high = (
            annual(
                end(price, s),
                [end(r, s) for r in running[:n]],
                end(salvage[n - 1], 1 - s),
                rates,
                delay,
            )
            for s in (0, 1)
        )
        expected.append((low.min(axis=0) + high.max(axis=0)).mean() / 2)
    solution = fo.solve(model)
    assert by_year(solution) == approx(expected, abs=0.05)
    assert expected[solution.decision["year"] - 1] == approx(min(expected), abs=0.05)


def test_the_extreme_may_lie_inside_the_cut_of_the_interest():
    running, rates = [0, 0, 0, 0, 5000], np.linspace(0, 0.9, 20001)
    model = Replacement(purchase_cost=2500, years=years(running, [0] * 5), interest=(0, 0.5, 0.9))
    costs = annual(2500, running, 0, rates)
    assert 0 < costs.argmin() < len(rates) - 1
    assert fo.solve(model).details["cost_by_year"][4]["corners"][0] == approx(costs.min(), 1e-8)


def test_the_runner_up_is_judged_on_the_same_data():
    details = fo.solve(PAPER).details
    assert (details["runner_up"], details["overlap"]) == ({"year": 5}, 1)
    alpha, gains = details["possibility"], []
    data = [PAPER.purchase_cost, *(y.running_cost for y in PAPER.years[:6])]
    data += [PAPER.years[4].salvage_value, PAPER.years[5].salvage_value]
    rates = np.linspace(*PAPER.interest.cut(alpha), 20)
    for price, *running, fifth, sixth in itertools.product(*(x.cut(alpha) for x in data)):
        gains.append(
            annual(price, running, sixth, rates) - annual(price, running[:5], fifth, rates)
        )
    assert np.max(gains) == approx(0, abs=1e-6)  # at that level year 5 just draws even


def test_rankings_and_cuts():
    rows = fo.solve(PAPER).details["cost_by_year"]
    low, core_low, core_high, high = np.array([row["corners"] for row in rows]).T
    assert by_year(fo.solve(PAPER, ranking=lambda x: x.support[1])) == approx(high)
    assert by_year(fo.solve(PAPER, alpha=1)) == approx(core_high)
    assert by_year(fo.solve(PAPER, attitude="optimistic")) == approx(core_low)
    for solver in ("auto", "highs"):
        solution = fo.solve(PAPER, alpha=0, attitude="optimistic", solver=solver)
        assert solution.objectives["annual_cost"] == approx(low.min())
    assert "no effect" in fo.solve(PAPER, ranking="centroid", alpha=0.5).notes[0]
    assert "Yager" in fo.solve(PAPER, attitude="jimenez").notes[0]


def fleet(**more):
    machines = [Machine(name="good", **ACCA), Machine(name="cheap", **CHEAP)]
    return Replacement(machines=machines, running_costs_at="end", **{"interest": 0.14} | more)


def test_several_machines():
    solution = fo.solve(fleet(interest=(0.13, 0.14, 0.15)))
    assert solution.decision == {"machine": "good", "year": 2}
    assert solution.details["runner_up"] == {"machine": "good", "year": 3}
    assert len(by_year(solution)) == 6


def test_blocks_compete_for_capital():
    plant = pyo.ConcreteModel()
    plant.a = fleet(cost_target=9000, cost_tolerance=3000, weight=2).to_block()
    plant.b = fleet(cost_target=9000, cost_tolerance=3000).to_block()
    plant.press = replace(PAPER, cost_target=2800, cost_tolerance=500).to_block()
    blocks = plant.a, plant.b, plant.press
    plant.capital = pyo.Constraint(expr=sum(b.capital_outlay for b in blocks) <= 36000)
    solution = fo.solve(plant, operator="arithmetic-mean")
    assert solution.value(plant.a.buys) == {"good": 1, "cheap": 0}
    assert solution.value(plant.b.buys) == {"good": 0, "cheap": 1}
    assert solution.objectives["b.cost"] == approx(annual(9000, [5000, 6500], 1500, 0.14, 1))
    assert solution.objectives["press.cost"] == approx(EXACT[5], abs=0.006)
    assert solution.value(plant.press.year) == 6
    assert solution.value(plant.press.replacements_per_year) == approx(1 / 6)
    assert solution.value(plant.a.annual_capital_cost) == approx(
        annual(20000, [0, 0], 1e4, 0.14, 1)
    )
    assert solution.value(plant.a.annual_running_cost) == approx(
        annual(0, [1500, 2300], 0, 0.14, 1)
    )


def test_a_host_decides_the_price():
    plant = pyo.ConcreteModel()
    plant.rebate = pyo.Var(bounds=(0, 4000))
    data = ACCA | {"purchase_cost": 34000 - plant.rebate}
    plant.van = Replacement(**data, interest=0.1).to_block()
    solution = fo.solve(plant)
    assert solution.objectives["van.cost"] == approx(annual(30000, [1500, 2300, 4000], 6000, 0.1))
    with pytest.raises(fo.InputError, match="give one number for interest"):
        Replacement(**data, interest=(0.05, 0.1, 0.2))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"years": ACCA["years"]}, "purchase_cost is missing"),
        ({"purchase_cost": 1}, "years is missing"),
        (ACCA | {"machines": [Machine(name="a", **ACCA)]}, "each has its own"),
        (ACCA | {"interest": 14}, "write 0.14"),
        (ACCA | {"running_costs_at": "middle"}, "running_costs_at"),
    ],
)
def test_bad_input_names_the_fault(data, message):
    with pytest.raises(fo.InputError, match=message):
        Replacement(**{"interest": 0.1} | data)


def test_the_summary_gives_the_most_likely_cost_and_its_range():
    years = [Year(running_cost=cost) for cost in (100, [150, 200, 400], 2000)]
    s = fo.solve(Replacement(purchase_cost=1000, years=years, interest=0, currency="EUR"))
    assert s.summary.startswith(
        "Replace at the end of year 2. The annual cost is most likely 650 EUR (625 to 750 at "
        "alpha 0). Next best is year 1 (Yager index: 1,100 against 668."
    )
    assert s.ranges["annual_cost"].most_likely == 650
