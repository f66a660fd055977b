import math
import pickle

import pyomo.environ as pyo
import pytest
from pytest import approx

import fuzzyopt as fo


def tank():
    m = pyo.ConcreteModel()
    m.T = pyo.Var(domain=pyo.PositiveReals)
    m.repair = fo.FuzzyParam(fo.Triangular(8, 10, 13))
    m.cost = fo.Goal(100 / m.T + m.repair * m.T, sense=pyo.minimize, target=65, tolerance=5)
    m.window = fo.SoftConstraint(m.T <= 2, tolerance=0.5)
    return m


def tank_cycle(repair):
    """Where the two memberships meet: (10 - repair) T^2 + 45 T = 100."""
    a = 10 - repair
    return 100 / 45 if not a else (math.sqrt(45**2 + 400 * a) - 45) / (2 * a)


def test_a_solve_loads_values_and_leaves_the_components():
    m = tank()
    before = [(c.name, c.active) for c in m.component_objects()]
    s = fo.solve(m, operator="max-min", solver="ipopt", alpha=0.8, attitude="pessimistic")
    assert s.value(m.T) == m.T.value == approx(tank_cycle(10.6))
    assert s.memberships["cost"] == approx(s.satisfaction)
    assert [(c.name, c.active) for c in m.component_objects()] == before
    assert m.repair.value == 10
    assert "membership" in str(s)


def test_an_earlier_solution_is_not_changed_by_a_later_solve():
    m = tank()
    first = fo.solve(m)
    m.repair.set_value(fo.Triangular(7, 9, 12))
    assert fo.solve(m).value(m.T) == approx(tank_cycle(9))
    assert first.value(m.repair * m.T) == approx(10 * tank_cycle(10))


@pytest.mark.parametrize("copied", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_a_model_can_be_copied(copied):
    m = copied(tank())
    assert fo.solve(m, alpha=0.5, attitude="optimistic").value(m.T) == approx(tank_cycle(9))


def test_a_failed_solve_keeps_the_values():
    m = tank()
    m.T.value = 7
    with pytest.raises(fo.SolveError) as caught:
        fo.solve(m, alpha=0)
    assert (caught.value.solution.status, m.T.value) == ("infeasible", 7)
    assert pickle.loads(pickle.dumps(caught.value)).solution.status == "infeasible"


def test_indexed_components_in_sub_blocks_of_an_abstract_model():
    def site(b, k):
        b.x = pyo.Var(b.model().items_, bounds=(0, 10))
        b.rate = fo.FuzzyParam(b.model().items_, initialize=lambda b, i: (i - 1, i, i + 2))
        b.gain = fo.Goal(
            b.model().items_,
            rule=lambda b, i: b.x[i],
            sense=pyo.maximize,
            target=10,
            tolerance={1: 10, 2: 10},
        )
        b.use = fo.SoftConstraint(
            b.model().items_, rule=lambda b, i: b.rate[i] * b.x[i] <= 4, tolerance=lambda b, i: k
        )

    abstract = pyo.AbstractModel()
    abstract.items_ = pyo.Set()
    abstract.site = pyo.Block([2, 5], rule=site)
    m = abstract.create_instance({None: {"items_": {None: [1, 2]}}})
    s = fo.solve(m, alpha=0.5)
    assert s.satisfaction == approx(6 / 32)  # 3 * 10 * level = 4 + 2 * (1 - level)
    assert len(s.memberships) == 8
    m.site[2].deactivate()
    assert fo.solve(m, alpha=0.5).satisfaction == approx(9 / 35)


def test_a_mutable_tolerance_is_read_at_each_solve():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.room = pyo.Param(mutable=True, initialize=2)
    m.low = fo.SoftConstraint(m.x <= 0, tolerance=m.room)
    m.high = fo.SoftConstraint(m.x >= 2, tolerance=2)
    assert fo.solve(m).satisfaction == approx(0.5)
    m.room = 6
    assert fo.solve(m).satisfaction == approx(0.75)


def test_a_target_can_be_changed_but_not_spoilt():
    m = tank()
    m.cost.target = 80
    with pytest.raises(fo.InputError, match="tolerance of 'window'"):
        m.window.tolerance = 0
    assert (m.cost.target, m.window.tolerance) == (80, 0.5)
    assert fo.solve(m).satisfaction == approx(1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"tolerance": 0}, "tolerance of 'cost'"),
        ({"tolerance": -1}, "tolerance of 'cost'"),
        ({"target": math.nan}, "target of 'cost'"),
        ({"weight": 0}, "weight of 'cost'"),
        ({"sense": "min"}, "pyo.minimize"),
        ({"tolerance": 1, "worst": 4}, "both a tolerance and a worst"),
    ],
)
def test_a_bad_goal_is_refused_where_it_is_declared(arguments, words):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    with pytest.raises(fo.InputError, match=words):
        m.cost = fo.Goal(m.x, **arguments)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"operator": "maxmin"}, "max-min"),
        ({"solver": "ipop"}, "ipopt"),
        ({"alpha": 1.5}, "alpha"),
        ({"attitude": "hopeful"}, "optimistic"),
        ({"time_limit": 0}, "time_limit"),
        ({"ranking": "yaeger"}, "yager"),
        ({"min_satisfaction": 0.5}, "own Objective"),
    ],
)
def test_a_bad_setting_is_named(settings, words):
    with pytest.raises(fo.InputError, match=words):
        fo.solve(tank(), **settings)


def test_an_objective_beside_goals_needs_a_least_satisfaction():
    m = tank()
    m.own = pyo.Objective(expr=m.T)
    with pytest.raises(fo.InputError, match="min_satisfaction"):
        fo.solve(m)
    assert fo.solve(m, min_satisfaction=0).value(m.T) == approx(2)


def test_nothing_is_printed(capfd):
    fo.solve(tank())
    fo.compare(tank())
    assert capfd.readouterr() == ("", "")
