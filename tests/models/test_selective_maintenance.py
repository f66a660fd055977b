import math
from dataclasses import replace
from pathlib import Path

import maintenance_plans as exact
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyopt as fo
from fuzzyopt.models import Budgets, Group, SelectiveMaintenance, Subsystem

CASES = Path(__file__).parents[2] / "models"
OPERATORS = ("max-min", "arithmetic-mean", "geometric-mean")
NEARLY_SURE = [0.999999, 0.999999, 0.99999, [0.99999, 0.999999, 0.9999999]]
EXTREME = [0, 1, 1, 0.6, 0.8, [0.9, 1, 1], [0, 0, 0.2], [0.5, 0.9, 1], [0, 0.5, 1]]


@pytest.fixture(scope="module")
def shared():
    return fo.load_case(CASES / "selective-maintenance.toml")


def near(expected):
    return pytest.approx(expected, abs=6e-8)


def part(name, group, components, failed, reliability, cost=1, **more):
    data = {"replace_reliability": reliability, "replace_cost": cost, **more}
    return Subsystem(name=name, group=group, components=components, failed=failed, **data)


def plant(budget, *subsystems, **more):
    return SelectiveMaintenance(subsystems=subsystems, budgets=Budgets(replace_cost=budget), **more)


def assert_equals_enumeration(case, solver="auto", alpha=1.0, attitude="pessimistic"):
    table = exact.memberships(case, alpha, attitude)
    for operator in OPERATORS:
        stated = {"operator": operator, "solver": solver, "alpha": alpha, "attitude": attitude}
        if not table:
            with pytest.raises(fo.SolveError) as raised:
                fo.solve(case, **stated)
            assert raised.value.solution.status == "infeasible"
            continue
        solution = fo.solve(case, **stated)
        scores = {plan: exact.satisfaction(operator, mu) for plan, mu in table.items()}
        best, plan = max(scores.values()), exact.plan_of(solution)
        assert solution.status == "optimal"
        assert solution.solver == ("highs" if solver == "auto" else solver)
        assert solution.satisfaction == pytest.approx(best, abs=2e-6)
        assert scores[plan] == pytest.approx(best, abs=2e-6)
        assert best - 2e-6 <= solution.bound <= solution.satisfaction + 1e-6
        tied = max(sum(table[other]) for other, score in scores.items() if score >= best - 1e-9)
        assert operator != "max-min" or sum(table[plan]) >= tied - 1e-5


@pytest.mark.parametrize(
    ("alpha", "attitude", "levels", "groups"),
    [
        (1, "optimistic", (0.7044533, 0.7891927, 0.7839665), (0.9740193, 0.9983701, 0.9661986)),
        (0.5, "optimistic", (0.9064980, 0.9272193, 0.9267098), (0.9810132, 0.9992822, 0.9842906)),
        (0.5, "pessimistic", (0.6859767, 0.7601133, 0.7367366), (0.9650709, 0.9965302, 0.9439725)),
    ],
)
def test_shared_budgets_give_the_reference_figures(shared, alpha, attitude, levels, groups):
    found = [fo.solve(shared, operator=o, alpha=alpha, attitude=attitude) for o in OPERATORS]
    assert [(s.status, s.solver) for s in found] == [("optimal", "highs")] * 3
    assert [s.satisfaction for s in found] == near(levels)
    assert found[0].objectives == near(dict(zip("XYZ", groups, strict=True)))


@pytest.mark.parametrize(
    ("alpha", "ideals", "anti_ideals"),
    [
        (1, (0.9952518, 0.9996763, 0.9947687), (0.9516388, 0.9948846, 0.9169451)),
        (0.5, (0.9969825, 0.9999119, 0.9979426), (0.9386393, 0.9923149, 0.8856831)),
    ],
)
def test_the_published_example_has_no_competition(alpha, ideals, anti_ideals):
    solution = fo.solve(fo.load_case(CASES / "selective-maintenance-per-group.toml"), alpha=alpha)
    assert (solution.status, solution.satisfaction) == ("optimal", near(1))
    assert list(solution.objectives.values()) == near(ideals)
    assert [g.lower - g.tolerance for g in solution.grades.values()] == near(anti_ideals)
    if alpha == 1:
        assert [sum(counts) for counts in exact.plan_of(solution)] == [3, 5, 1, 3, 5, 3, 7, 10, 4]


@pytest.mark.parametrize(
    ("solver", "status"),
    [("cbc", "optimal"), ("scip", "optimal"), ("bonmin", "locally-optimal")],
)
def test_other_solvers_agree(shared, solver, status):
    solution = fo.solve(shared, solver=solver)
    assert (solution.status, solution.solver) == (status, solver)
    assert solution.satisfaction == near(0.9064980)


def test_apopt_gives_a_true_plan_and_claims_no_proof(shared):
    solution = fo.solve(shared, solver="apopt")
    plan = exact.plan_of(solution)
    assert solution.status == "locally-optimal"
    assert exact.fits(shared, plan, 0.5, True)
    assert solution.objectives == near(exact.reliabilities(shared, plan, 0.5, True))
    assert solution.satisfaction > 0.89


def test_two_actions_everywhere_overdraw_a_named_budget(shared):
    with pytest.raises(fo.SolveError, match=r"replace_time.*92.*75") as raised:
        fo.solve(replace(shared, min_actions=2))
    assert raised.value.solution.status == "infeasible"


def test_the_comparison_shows_what_optimism_costs(shared):
    comparison = fo.compare(shared, operators=["max-min"])
    likely = {s.side: s.breaches for s in comparison.scenarios if s.data == "most likely"}
    assert [(b.name, b.value, b.limit) for b in likely["fuzzy"]] == [
        ("budget[repair_time]", 46, 40)
    ]
    assert likely["crisp"] == ()
    assert comparison.crisp["max-min"].satisfaction == near(0.7044533)
    fuzzy = comparison.fuzzy["max-min"]
    assert " ".join([fuzzy.summary, *fuzzy.notes]).count("46 of 40") == 1


@pytest.mark.parametrize(
    ("solver", "reliabilities", "examples"),
    [("auto", None, 12), ("auto", EXTREME, 12), ("cbc", None, 4), ("scip", None, 5)],
)
def test_random_cases_equal_enumeration(solver, reliabilities, examples):
    @settings(max_examples=examples, derandomize=True, deadline=None, database=None)
    @given(
        st.integers(0, 10_000),
        st.sampled_from([0.5, 0.0, 1.0]),
        st.sampled_from(["pessimistic", "optimistic"]),
    )
    def check(seed, alpha, attitude):
        assert_equals_enumeration(exact.random_case(seed, reliabilities), solver, alpha, attitude)

    check()


@pytest.mark.parametrize("seed", range(8))
def test_random_cases_that_hardly_ever_fail_equal_enumeration(seed):
    assert_equals_enumeration(exact.random_case(seed, NEARLY_SURE), alpha=0.5)


@pytest.mark.parametrize("solver", ["auto", "scip"])
@pytest.mark.parametrize("components", [3, 5])
def test_six_nines_are_graded_to_their_last_digit(solver, components):
    # Three working fail with a chance of 1e-18, so their reliability is 1 in floating point.
    parts = [part(f"S{i}", "AB"[i % 2], components, 2, 0.999999 - 1e-7 * i) for i in range(4)]
    case = plant(3, *parts)
    assert_equals_enumeration(case, solver)
    assert 0.3 < fo.solve(case, solver=solver).satisfaction < 0.7


@pytest.mark.parametrize("solver", ["auto", "scip"])
@pytest.mark.parametrize("budget", [0, 2, 3, 4])
def test_subsystems_with_nothing_working(solver, budget):
    parts = [part("a", "A", 2, 2, 0.8), part("b", "A", 3, 3, 1), part("c", "B", 3, 3, 0.6)]
    assert_equals_enumeration(plant(budget, *parts, part("d", "B", 3, 1, 0.7)), solver)


@pytest.mark.parametrize("solver", ["auto", "scip", "bonmin", "apopt"])
def test_groups_that_no_plan_changes_are_fully_satisfied_and_get_nothing(solver):
    idle = [part("sound", "A", 3, 0, 0.9), part("sure", "B", 3, 1, 1), part("lost", "C", 3, 1, 0)]
    solution = fo.solve(plant(2, *idle, part("worn", "D", 4, 3, 0.5)), solver=solver)
    assert solution.satisfaction == near(1)
    assert solution.objectives == near({"A": 0.999, "B": 1, "C": 0, "D": 0.875})
    assert exact.plan_of(solution) == ((0, 0), (0, 0), (0, 0), (2, 0))


@pytest.mark.parametrize("budget", [None, 0])
def test_actions_that_cost_nothing_or_have_no_budget_are_all_taken_if_they_help(budget):
    parts = [part("worn", "A", 4, 3, 0.5, 0), part("sure", "A", 3, 1, 1, 0)]
    solution = fo.solve(plant(budget, *parts, part("lost", "B", 3, 1, 0, 0)))
    assert exact.plan_of(solution) == ((3, 0), (0, 0), (0, 0))


@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_a_fuzzy_reliability_that_is_exactly_one_at_this_alpha(solver):
    case = plant(1, part("sure", "A", 3, 1, [0.9, 1, 1]), part("worn", "B", 2, 1, 0.9))
    assert fo.solve(case, solver=solver).objectives == near({"A": 1, "B": 0.99})


def test_a_plant_with_nothing_failed_is_left_alone():
    solution = fo.solve(plant(5, part("a", "A", 2, 0, 0.9), part("b", "A", 1, 0, 0.5)))
    assert (solution.status, solution.satisfaction) == ("optimal", 1)
    assert solution.objectives == near({"A": 0.495})


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_min_actions_beyond_the_failed_count_names_the_subsystem_and_can_be_waived(solver):
    worn = part("worn", "A", 4, 3, 0.5)
    with pytest.raises(fo.SolveError, match="sound"):
        fo.solve(plant(2, part("sound", "A", 3, 0, 0.9), worn, min_actions=1), solver=solver)
    waived = plant(2, part("sound", "A", 3, 0, 0.9, min_actions=0), worn, min_actions=1)
    assert exact.plan_of(fo.solve(waived, solver=solver)) == ((0, 0), (2, 0))


def test_a_million_components_need_no_million_columns():
    case = plant(30, part("a", "A", 10**6, 10**6 - 1, 0.5), part("b", "A", 10**6, 10**6 - 1, 0.5))
    assert fo.solve(case, gap=1e-9).objectives["A"] == pytest.approx((1 - 0.5**16) ** 2, abs=1e-9)


def test_a_host_model_decides_a_budget():
    parts = [part("a", "A", 4, 3, 0.6, 2), part("b", "A", 4, 2, 0.7, 3), part("c", "B", 5, 4, 0.5)]
    host = pyo.ConcreteModel()
    host.money = pyo.Var(bounds=(0, 16))
    host.stop = plant(host.money, *parts).to_block()
    host.spending = fo.Goal(host.money, target=0, tolerance=20)
    solution = fo.solve(host)
    scores = [
        min(*mu, 1 - (2 * a[0] + 3 * b[0] + c[0]) / 20)
        for (a, b, c), mu in exact.memberships(plant(16, *parts)).items()
    ]
    assert (solution.status, solution.solver) == ("optimal", "highs")
    assert solution.satisfaction == pytest.approx(max(scores), abs=1e-6)
    assert solution.value(host.stop.total_cost) == pytest.approx(host.money.value)
    groups = [solution.value(group) for group in host.stop.group_reliability.values()]
    assert solution.value(host.stop.system_reliability) == near(math.prod(groups))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"replace_reliability": 1.2}, "'P1'.*replace_reliability.*at most 1"),
        ({"replace_reliability": [0.8, 0.9, 1.1]}, "'P1'.*replace_reliability.*at most 1"),
        ({"replace_reliability": [0.8, 0.7, 0.9]}, "'P1'.*replace_reliability"),
        ({"failed": 4}, "'P1'.*failed is 4, but only 3 are installed"),
        ({"failed": 7, "repair_reliability": 0.5}, "'P1'.*only 6 are installed"),
        ({"components": 0, "failed": 0}, "'P1'.*components must be at least 1"),
        ({"failed": 1.5}, "'P1'.*failed must be a whole number"),
        ({"replace_cost": -1}, "'P1'.*replace_cost must be at least 0"),
        ({"replace_cost": None}, "'P1'.*replace_cost is missing"),
        ({"repair_time": 2}, "'P1'.*repair_time is given without repair_reliability"),
        ({"replace_reliability": None}, "'P1'.*give replace_reliability"),
    ],
)
def test_bad_data_are_named(changes, words):
    with pytest.raises(fo.InputError, match=words):
        plant(5, replace(part("P1", "A", 3, 2, 0.8), **changes))


@pytest.mark.parametrize("reliability", [0.6, 0.99999])
def test_group_weights_equal_enumeration(reliability):
    parts = part("a", "X", 5, 3, 0.5), part("b", "Y", 5, 3, reliability)
    case = plant(2, *parts, groups=[Group(name="X", weight=4)])
    levels = exact.memberships(case).values()
    wanted = {
        "max-min": max(min(x, 4 * y) for x, y in levels),
        "arithmetic-mean": max((4 * x + y) / 5 for x, y in levels),
        "geometric-mean": max(x**0.8 * y**0.2 for x, y in levels),
    }
    for operator, best in wanted.items():
        assert fo.solve(case, operator=operator).satisfaction == pytest.approx(best, abs=1e-5)
    other = replace(case, groups=[Group(name="Y", weight=9)])
    best = max((x + 9 * y) / 10 for x, y in levels)
    assert fo.solve(other, operator="arithmetic-mean").satisfaction == pytest.approx(best, abs=1e-5)


def test_a_case_file_weights_only_groups_that_exist(tmp_path):
    text, path = (CASES / "selective-maintenance.toml").read_text(), tmp_path / "case.toml"
    path.write_text(f'{text}\n[[groups]]\nname = "Y"\nweight = 2\n')
    assert fo.load_case(path).groups == (Group(name="Y", weight=2),)
    path.write_text(f'{text}\n[[groups]]\nname = "W"\nweight = 2\n')
    with pytest.raises(fo.InputError, match="no subsystem is in the group 'W'"):
        fo.load_case(path)


def test_the_summary_does_not_flatter_an_optimistic_plan(shared):
    s = fo.solve(shared)
    likely = 1.0
    for each in shared.subsystems:
        given = [r for r in (each.replace_reliability, each.repair_reliability) if r is not None]
        count = len(given) * each.components - each.failed + sum(s.decision[each.name].values())
        likely *= 1 - (1 - math.prod(getattr(r, "most_likely", r) for r in given)) ** count
    found = s.details["system_reliability_range"]
    assert found["most_likely"] == near(likely)
    assert round(likely, 3) == 0.948
    assert found["high"] == near(math.prod(s.objectives.values()))
    assert {group: r.high for group, r in s.ranges.items()} == near(s.objectives)
    assert f"most likely {likely:.4g} ({found['low']:.4g} to 0.9649 at alpha 0.5)" in s.summary
    assert s.summary.endswith("overruns a budget: repair_time needs 46 of 40.")


def test_a_large_plan_prints_on_one_screen():
    case = plant(150, *(part(f"S{n}", "line", 4, 2, [0.8, 0.9, 0.95]) for n in range(200)))
    lines = str(fo.solve(case, gap=1e-3)).splitlines()
    assert lines[0].startswith("Replace 150 and repair 0 components. The system reliability is")
    assert len(lines) <= 50
    assert max(map(len, lines)) <= 100
