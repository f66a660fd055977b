"""What real Pyomo models hold, on every solver that can take it."""

import math

import pyomo.environ as pyo
import pytest
from solvers.problems import kind_of, small, solved

import fuzzyopt as fo
from fuzzyopt.solvers.adapters import NAMES
from fuzzyopt.solvers.canonical.form import FUNCTIONS
from fuzzyopt.solvers.problem import Names


@pytest.mark.parametrize("solver", NAMES)
def test_a_model_with_everything_in_it(solver):
    m = pyo.ConcreteModel()
    m.price = pyo.Param(initialize=3, mutable=True)
    m.room = pyo.Param(initialize=4, mutable=True)
    m.x = pyo.Var(bounds=(0, m.room - 1))
    m.fixed = pyo.Var(initialize=2, domain=pyo.Integers)
    m.fixed.fix()
    m.unused = pyo.Var(bounds=(5, 6))
    m.plant = pyo.Block(["north\nend", "x>=1!"])
    for block in m.plant.values():
        block.y = pyo.Var(bounds=(0, None))
        block.share = pyo.Expression(expr=m.fixed * block.y)
    north, south = m.plant.values()
    north.band = pyo.Constraint(expr=(1, north.share + m.x, m.room + 1))
    south.same = pyo.Constraint(expr=south.share == north.y + pyo.sqrt(m.fixed + 2))
    m.off = pyo.Constraint(expr=m.x <= -1)
    m.off.deactivate()
    m.shut = pyo.Block()
    m.shut.rule = pyo.Constraint(expr=m.x >= 100)
    m.shut.deactivate()
    m.settled = pyo.Constraint(expr=m.fixed <= 2)
    m.old = pyo.Objective(expr=m.x)
    m.old.deactivate()
    m.gain = pyo.Objective(expr=m.price * m.x + south.share + 10, sense=pyo.maximize)

    first = fo.solve(m, solver=solver)
    assert (first.status, first.objectives["gain"]) == ("optimal", pytest.approx(22))
    assert (m.x.value, north.y.value, m.fixed.value) == pytest.approx((3, 1, 2))
    assert m.unused.value is None or 5 <= m.unused.value <= 6
    m.price, m.room = 0.1, 6
    assert fo.solve(m, solver=solver).objectives["gain"] == pytest.approx(15.5)
    assert first.value(m.x) == pytest.approx(3)


@pytest.mark.parametrize("solver", ["ipopt", "scip", "apopt"])
@pytest.mark.parametrize("name", [*FUNCTIONS, "sqrt"])
def test_each_function(name, solver):
    at = 1.5 if name == "acosh" else 0.5
    level, function = getattr(math, name)(at), getattr(pyo, name)
    m = small(lambda x, y: x, lambda x, y: function(x) == level, x=(at - 0.3, at + 0.3))
    fo.solve(m, solver=solver)
    assert m.x.value == pytest.approx(at, rel=1e-7)


@pytest.mark.parametrize("solver", NAMES)
def test_least_absolute_deviations_are_a_linear_program(solver):
    m = small(lambda x, y: sum(abs(x - point) for point in (1, 2, 7, 11, 30)))
    assert kind_of(m, solver) == "LP"
    assert fo.solve(m, solver=solver).status == "optimal"
    assert m.x.value == pytest.approx(7)


@pytest.mark.parametrize("solver", ["highs", "cbc", "scip", "auto"])
def test_an_abs_that_is_to_be_large_is_still_exact(solver):
    m = small(lambda x, y: abs(x - 1), lambda x, y: abs(x - 0.5) >= 2, x=(-9, 9))
    assert fo.solve(m, solver=solver).status == "optimal"
    assert m.x.value == pytest.approx(2.5)


@pytest.mark.parametrize("solver", ["highs", "ipopt"])
def test_units(solver):
    m, units = pyo.ConcreteModel(), pyo.units
    m.length = pyo.Var(units=units.m)
    m.limit = pyo.Constraint(expr=units.convert(m.length, units.km) <= 2 * units.km)
    m.reach = pyo.Objective(expr=m.length / units.m, sense=pyo.maximize)
    fo.solve(m, solver=solver)
    assert m.length.value == pytest.approx(2000)


def test_a_sum_of_100_000_terms():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(100_000), bounds=(0, 1))
    m.gain = pyo.Objective(expr=sum((j + 1) * x for j, x in m.x.items()), sense=pyo.maximize)
    m.room = pyo.Constraint(expr=sum(m.x.values()) <= 2.5)
    assert fo.solve(m).objectives["gain"] == pytest.approx(100_000 + 99_999 + 99_998 / 2)


@pytest.mark.parametrize("solver", ["auto", "clarabel"])
def test_expressions_nested_thousands_deep(solver):
    m = small(lambda x, y: x, x=(0, 1))
    for _ in range(1500):
        m.cost.expr = 1.001 * m.cost.expr + 1
    assert fo.solve(m, solver=solver).objectives["cost"] == pytest.approx((1.001**1500 - 1) * 1e3)


def test_a_condition_on_an_integer_is_solved():
    model = small(lambda x, y: pyo.Expr_if(x >= 1, x, y), x=(0, 3), y=(-2, 1), integer=True)
    assert fo.solve(model).objectives["cost"] == -2


@pytest.mark.parametrize(
    ("cost", "error", "words"),
    [
        (lambda x, y: pyo.floor(x), fo.UnsupportedModelError, "'cost': 'floor'"),
        (lambda x, y: y**x, fo.UnsupportedModelError, "must not be negative"),
        (lambda x, y: math.nan * x, fo.InputError, "'cost'.*NaN"),
        (lambda x, y: x / (y - y), fo.InputError, "'cost'.*division by zero"),
    ],
)
def test_what_cannot_be_translated_is_named(cost, error, words):
    with pytest.raises(error, match=words):
        fo.solve(small(cost, x=(0, 3), y=(-2, 1), integer=True))


def test_a_component_that_would_be_ignored_is_refused():
    from pyomo.mpec import Complementarity, complements

    m = small(lambda x, y: x, x=(0, 1))
    m.z = pyo.Var(range(2), bounds=(0, 1))
    m.one = Complementarity(expr=complements(m.z[0] >= 0, m.z[1] >= 0))
    with pytest.raises(fo.UnsupportedModelError, match="'one'"):
        fo.solve(m)


@pytest.mark.parametrize("solver", ["auto", "scip"])
@pytest.mark.parametrize(
    ("model", "least"),
    [
        (
            lambda: small(
                lambda x, y: y, lambda x, y: y + x + pyo.log(x) <= 1.7, x=(0, 2), y=(1, 2)
            ),
            1,
        ),
        (lambda: small(lambda x, y: pyo.sqrt(3 * x + 1) + 2, x=(-3, 2)), 2),
        (lambda: small(lambda x, y: pyo.sqrt(x) ** 2 + x + 1, x=(None, 2)), 1),
        (lambda: small(lambda x, y: (x**2) ** 0.5 + 2 * x, x=(-3, 2)), -3),
        (lambda: small(lambda x, y: x**1.5 + 1, x=(-3, 4), integer=True), 1),
        (lambda: small(lambda x, y: ((x - 0.5) / (x + 2)) ** 2, x=(0.25, 2)), 0),
        (lambda: small(lambda x, y: 1 / x + x * pyo.cos(y), x=(0, 2), y=(0, 4)), -1.5),
        (lambda: small(lambda x, y: x / y, lambda x, y: y**2 >= 4, x=(-1, 1), y=(0, 3)), -0.5),
    ],
)
def test_optima_at_the_edge_of_a_domain(model, least, solver):
    solution = fo.solve(model(), solver=solver)
    assert solution.status == "optimal"
    assert solution.objectives["cost"] == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize(
    "model",
    [
        lambda: small(lambda x, y: (y - 0.5) ** 3 / x, x=(0, 2), y=(-3, 2)),
        lambda: small(lambda x, y: pyo.log(x - 1) * y, x=(1, 2), y=(-3, 2)),
        lambda: small(lambda x, y: y, lambda x, y: y >= pyo.log(x), x=(0, 2)),
        lambda: small(lambda x, y: pyo.tan(x), x=(0, 3)),
    ],
)
@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_nothing_is_proven_beside_a_pole(model, solver):
    assert solved(model(), solver, time_limit=0.25).status not in ("optimal", "infeasible")


@pytest.mark.parametrize("solver", NAMES)
def test_more_equalities_than_variables(solver, capfd):
    rows = lambda x, y: x + y == 3, lambda x, y: x - y == 1, lambda x, y: 2 * x + y == 5
    solution = fo.solve(small(lambda x, y: x, *rows), solver=solver)
    assert (solution.status, solution.objectives["cost"]) == ("optimal", pytest.approx(2))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", ["clarabel", "scs", "ipopt"])
def test_each_kind_of_convex_term(solver):
    def cost(x, y):
        smooth = pyo.exp(x - 1) - pyo.log(x) + (x - 1) ** 4 + (2 * x - 2) ** 4
        return smooth + y - 4 * pyo.sqrt(y) + pyo.sqrt((x - 1) ** 2 + (y - 4) ** 2 + 25)

    m = small(cost, lambda x, y: pyo.log10(x + y) >= 0)
    solution = fo.solve(m, solver=solver)
    assert (solution.status, solution.objectives["cost"]) == ("optimal", pytest.approx(2))
    assert (m.x.value, m.y.value) == pytest.approx((1, 4), rel=1e-3)


def test_quick_names_are_those_of_pyomo():
    m = pyo.ConcreteModel()
    m.b = pyo.Block(["a b", 2])
    for block in m.b.values():
        block.x = pyo.Var([1, "1", 1.5, "it's", "a,b", "x[1]"])
        block.y = pyo.Var([(1, "a"), (1.0, "b")])
        block.z = pyo.Var()
    variables = list(m.component_data_objects(pyo.Var))
    assert list(map(Names(), variables)) == [variable.name for variable in variables]
