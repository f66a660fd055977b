"""A plan gives the same program as the components, and leaves the model as it was."""

import io
import math

import pyomo.environ as pyo
import pytest

import fuzzyopt as fo

PRODUCTS = ["a", "b"]
PROFIT, DEMAND = {"a": 3, "b": 5}, {"a": 6, "b": 4}
USE = {("mill", "a"): 1, ("mill", "b"): 2, ("oven", "a"): 3, ("oven", "b"): 2}
HOURS = {"mill": 10, "oven": 18}


def used(m, machine):
    return sum(USE[machine, p] * m.make[p] for p in PRODUCTS)


def workshop():
    m = pyo.ConcreteModel("workshop")
    m.make = pyo.Var(PRODUCTS, domain=pyo.NonNegativeReals)
    m.demand = pyo.Param(PRODUCTS, initialize=DEMAND, mutable=True)
    m.hours = pyo.Param(list(HOURS), initialize=HOURS)
    m.capacity = pyo.Constraint(list(HOURS), rule=lambda m, k: used(m, k) <= m.hours[k])
    m.market = pyo.Constraint(PRODUCTS, rule=lambda m, p: m.make[p] <= m.demand[p])
    m.profit = pyo.Objective(expr=sum(PROFIT[p] * m.make[p] for p in PRODUCTS), sense=pyo.maximize)
    return m


def by_components(spread=0.5):
    m = pyo.ConcreteModel()
    m.make = pyo.Var(PRODUCTS, domain=pyo.NonNegativeReals)
    triangles = {p: (d - spread * d, d, d + spread * d) for p, d in DEMAND.items()}
    m.demand = fo.FuzzyParam(PRODUCTS, initialize=triangles)
    m.profit = fo.Goal(sum(PROFIT[p] * m.make[p] for p in PRODUCTS), sense=pyo.maximize)
    m.capacity = fo.SoftConstraint(
        list(HOURS), rule=lambda m, k: used(m, k) <= HOURS[k], tolerance={"mill": 1, "oven": 1.8}
    )
    m.market = pyo.Constraint(PRODUCTS, rule=lambda m, p: m.make[p] <= m.demand[p])
    return m


def planned():
    m = workshop()
    return m, fo.fuzzify(m).soften(m.capacity, tolerance="10%").vary(m.demand, "50%")


def declared(m):
    text = io.StringIO()
    m.pprint(text)
    return text.getvalue()


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("attitude", ["pessimistic", "optimistic", "jimenez"])
def test_a_plan_is_the_program_that_the_components_declare(attitude, solver):
    m, plan = planned()
    settings = {"alpha": 0.3, "attitude": attitude, "solver": solver}
    found, wanted = fo.solve(plan, **settings), fo.solve(by_components(), **settings)
    assert found.status == "optimal"
    assert found.memberships == pytest.approx(wanted.memberships, abs=1e-6)
    assert found.decision == pytest.approx(wanted.decision, abs=1e-5)
    assert m.make["a"].value == found.decision["make[a]"] == found.value(m.make["a"])
    assert found.value(m.profit) == found.objectives["profit"]


def test_werners_compromise_of_a_linear_program_is_halfway():
    m = workshop()
    solution = fo.solve(fo.fuzzify(m).soften("capacity", "10%"))
    assert solution.satisfaction == pytest.approx(0.5)
    assert solution.objectives == pytest.approx({"profit": 27 * 1.05})


def test_the_model_is_not_edited_and_is_read_anew():
    m, plan = planned()
    before = declared(m)
    fo.compare(plan, alpha=0.5)
    assert declared(m) == before
    m.demand["a"], m.demand["b"] = 2, 2
    assert fo.solve(plan, alpha=0).objectives["profit"] == pytest.approx(8)
    assert pyo.SolverFactory("highs").solve(m).problem.lower_bound == pytest.approx(16)


@pytest.mark.parametrize(
    ("choose", "wanted"),
    [
        (lambda m: m.capacity, {"capacity[mill]", "capacity[oven]"}),
        (lambda m: m.capacity["oven"], {"capacity[oven]"}),
        (lambda m: m.market[:], {"market[a]", "market[b]"}),
        (lambda m: [m.market["a"], "capacity[m*]"], {"market[a]", "capacity[mill]"}),
        (lambda m: "market[?]", {"market[a]", "market[b]"}),
        (lambda m: "*[b]", {"market[b]"}),
    ],
)
def test_the_ways_to_name_constraints(choose, wanted):
    m = workshop()
    assert set(fo.solve(fo.fuzzify(m).soften(choose(m), 1)).grades) == {"profit", *wanted}


def test_a_later_call_overrides_an_earlier_one():
    _, plan = planned()
    grades = fo.solve(plan.soften("capacity[oven]", 4, weight=2)).grades
    assert [
        (grades[f"capacity[{k}]"].tolerance, grades[f"capacity[{k}]"].weight) for k in HOURS
    ] == [
        (1, 1),
        (4, 2),
    ]
    assert str(plan) == "A fuzzy plan with 2 soft constraints, 2 fuzzy parameters"


@pytest.mark.parametrize(
    ("by", "low", "high"),
    [
        ("25%", 3, 5),
        (1.5, 2.5, 5.5),
        (("-5%", "+20%"), 3.8, 4.8),
        (fo.Trapezoidal(1, 2, 3, 7), 1, 7),
        ({"b": fo.Triangular(2, 4, 9)}, 2, 9),
    ],
)
@pytest.mark.parametrize("what", ["demand", "market"])
def test_the_ways_to_give_a_spread(what, by, low, high):
    m = workshop()
    m.capacity.deactivate()
    plan = fo.fuzzify(m).vary(what, by)
    for attitude, end in (("pessimistic", low), ("optimistic", high)):
        assert fo.solve(plan, alpha=0, attitude=attitude).decision["make[b]"] == pytest.approx(end)


@pytest.mark.parametrize(
    "relation",
    [
        lambda x, y: x + y <= 20,
        lambda x, y: 20 >= x + y,  # noqa: SIM300
        lambda x, y: x + y - 20 <= 0,
        lambda x, y: -x - y >= -20,
        lambda x, y: x <= 20 - y,
        lambda x, y: (None, x + y, 20),
        lambda x, y: (5, x + y, 20),
    ],
)
def test_the_constant_side_is_found_however_it_is_written(relation):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var(bounds=(0, 0))
    m.c, m.o = pyo.Constraint(expr=relation(m.x, m.y)), pyo.Objective(expr=m.x, sense=pyo.maximize)
    assert fo.solve(fo.fuzzify(m).soften(m.c, "10%")).grades["c"].tolerance == pytest.approx(2)
    assert fo.solve(fo.fuzzify(m).vary(m.c, "10%"), alpha=0).decision["x"] == pytest.approx(18)


def test_coefficients_of_constraints_and_of_the_objective():
    m = workshop()
    plan = fo.fuzzify(m).vary(m.capacity, "25%", coefficients=m.make)
    plan.vary(m.profit, ("-10%", 0), coefficients="make*")
    assert fo.solve(plan, alpha=0).objectives["profit"] == pytest.approx(0.9 * 27 / 1.25)


def test_goals_keep_their_names_and_senses():
    m = workshop()
    plan = fo.fuzzify(m).goal(m.profit, target=27, tolerance=27)
    plan.goal(m.make["a"] + m.make["b"], name="output", target=0, tolerance=5.4)
    solution = fo.solve(plan)
    assert solution.memberships == pytest.approx({"profit": 0.5, "output": 0.5})


def test_with_min_satisfaction_the_objective_stays_an_objective():
    _, plan = planned()
    solution = fo.solve(plan, min_satisfaction=0.8)
    assert "profit" not in solution.grades
    assert solution.objectives["profit"] == pytest.approx(27 * 1.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m, p: p.soften("capcity*", 1), "nearest names are 'capacity"),
        (lambda m, p: p.soften(m.zero, "5%"), "'zero' is 0.*give a number"),
        (lambda m, p: p.vary(m.zero, "5%"), "'zero' is 0.*give a number"),
        (lambda m, p: p.soften(m.capacity, "0%"), "greater than 0"),
        (lambda m, p: p.soften(m.capacity, "ten"), "a number or a percentage"),
        (lambda m, p: p.soften(m.capacity), "needs a tolerance"),
        (lambda m, p: p.soften(m.capacity, 1, wieght=2), "weight"),
        (lambda m, p: p.soften(m.make, 1), "'make' is a Var; give a constraint"),
        (lambda m, p: p.soften(m.other.capacity, 1), "not part of this model"),
        (lambda m, p: p.vary(m.hours, "5%"), "mutable=True, or vary the constraints"),
        (lambda m, p: p.vary("hours[mill]", "5%"), "mutable=True, or vary the constraints"),
        (lambda m, p: p.vary(m.hours["mill"], "5%"), "mutable=True, or vary the constraints"),
        (lambda m, p: p.vary(m.unused, "5%"), "'unused' appears in no active constraint"),
        (lambda m, p: p.vary(m.demand, {"c": "5%"}), "the key 'c'"),
        (lambda m, p: p.vary(m.demand, ("5%", "20%")), "a change down and a change up"),
        (lambda m, p: p.vary(m.market["a"], 1, coefficients=m.make["b"]), "no linear coefficient"),
        (lambda m, p: p.goal(m.profit, sense=pyo.minimize), "keeps its own sense"),
        (lambda m, p: p.goal(m.make["a"] <= 3), "not a relation"),
    ],
)
def test_a_wrong_call_says_what_to_do_and_changes_nothing(call, message):
    m = workshop()
    m.zero = pyo.Constraint(expr=m.make["a"] - 9 * m.make["b"] <= 0)
    m.unused = pyo.Param(initialize=3, mutable=True)
    m.built_in = pyo.Constraint(expr=m.make["a"] <= 9 * pyo.value(m.unused))
    object.__setattr__(m, "other", workshop())
    plan = fo.fuzzify(m)
    with pytest.raises(fo.InputError, match=message):
        call(m, plan)
    assert str(plan) == "A fuzzy plan with nothing fuzzy yet"


def test_every_study_takes_a_plan(tmp_path):
    (m, plan), same = planned(), by_components()
    found, wanted = (fo.compare(model, alpha=0.3) for model in (plan, same))
    assert found.to_frame().round(5).equals(wanted.to_frame().round(5))
    for over, values in (("alpha", [0, 0.5]), ("capacity.tolerance", [1, 5])):
        found, wanted = (fo.sweep(model, over, values).solutions for model in (plan, same))
        assert [s.value(m.profit) for s in found] == pytest.approx(
            [s.objectives["profit"] for s in wanted]
        )
    small = fo.sweep(plan, m.demand, [1, 2], alpha=0).solutions
    assert [s.value(m.profit) for s in small] == pytest.approx([4, 8])
    found, wanted = (fo.sensitivity(model).to_frame() for model in (plan, same))
    assert found.round(5).equals(wanted.round(5))
    assert [trial.status for trial in fo.benchmark(plan, ["highs"]).trials] == ["optimal"]
    solution = fo.report(plan, tmp_path / "plan.html", alpha=0.3)
    assert "capacity[oven]" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    fo.save(solution, tmp_path / "plan.json")
    assert fo.load_result(tmp_path / "plan.json").decision == solution.decision
    m.order = pyo.Constraint(expr=m.make["b"] >= 3)
    conflict = fo.diagnose(plan, alpha=0).conflict
    assert {limit.name for limit in conflict} == {"order", "market[b]"}


def two_sites():
    m = pyo.ConcreteModel()
    m.x, m.site = pyo.Var(bounds=(0, 100)), pyo.Block([1, 2])
    for n, site in m.site.items():
        site.room = pyo.Param(initialize=10 * n, mutable=True)
        site.limit = pyo.Constraint(expr=m.x <= site.room)
    m.rooms = pyo.Reference(m.site[:].room)
    m.output = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


@pytest.mark.parametrize(
    "chosen", [lambda m: m.rooms, lambda m: m.site[:].room, lambda _: "rooms", lambda _: "rooms[?]"]
)
def test_a_reference_or_a_slice_is_varied_by_the_index_of_the_block(chosen):
    m = two_sites()
    plan = fo.fuzzify(m).vary(chosen(m), {1: 3, 2: 15})
    assert fo.solve(plan, alpha=0).objectives["output"] == pytest.approx(5)


def test_a_deactivated_block_is_never_passed_over_in_silence():
    m = two_sites()
    plan = fo.fuzzify(m).soften(m.site[1].limit, 1)
    m.site[1].deactivate()
    assert "'site[1].limit' has no effect" in " ".join(fo.solve(plan).notes)
    with pytest.raises(fo.InputError, match="or its block, is deactivated"):
        fo.fuzzify(m).soften(m.site[1].limit, 1)


def test_a_parameter_inside_a_varied_constant_side_gets_a_note():
    m = two_sites()
    solution = fo.solve(fo.fuzzify(m).vary(m.site[1].limit, 2).vary(m.rooms, 1), alpha=0)
    assert solution.objectives["output"] == pytest.approx(8)
    assert "'site[1].room' does not count in 'site[1].limit'" in " ".join(solution.notes)


def test_a_plan_states_the_shape_of_a_membership():
    m, shape = two_sites(), {"shape": "exponential", "steepness": 2}
    plan = fo.fuzzify(m).soften(m.site[1].limit, 2, **shape)
    solution = fo.solve(plan.goal(m.output, target=12, tolerance=2, **shape))
    halfway = (math.exp(-1) - math.exp(-2)) / (1 - math.exp(-2))
    assert (m.x.value, solution.satisfaction) == pytest.approx((11, halfway), rel=1e-5)


def test_a_plan_becomes_a_plain_copy_of_its_model():
    (m, plan), crisp = planned(), pyo.TransformationFactory("fuzzyopt.crisp")
    before, plain = declared(m), crisp.create_using(plan, alpha=0.5)
    with pytest.raises(fo.InputError, match="create_using"):
        crisp.apply_to(plan)
    results = pyo.SolverFactory("appsi_highs").solve(plain)
    assert pyo.check_optimal_termination(results)
    assert (declared(m), m.make["a"].value) == (before, None)
    expected = fo.solve(by_components(), alpha=0.5)
    assert plain.make["a"].value == pytest.approx(expected.decision["make[a]"], rel=1e-5)
