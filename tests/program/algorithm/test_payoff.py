import pyomo.environ as pyo
import pytest

import fuzzyopt as fo


def rivals(room):
    """Each goal is least at 2, so with less room than that one of them takes all of it."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], domain=pyo.PositiveReals)
    model.cost = fo.Goal([0, 1], rule=lambda m, i: 4 / m.x[i] + m.x[i])
    model.room = pyo.Constraint(expr=model.x[0] + model.x[1] <= room)
    return model


def test_a_worst_value_that_only_rounding_keeps_finite_is_refused():
    with pytest.raises(fo.SolveError, match="state the tolerance"):
        fo.solve(rivals(1.5))


def test_a_worst_value_that_is_merely_large_is_kept():
    tolerance = fo.solve(rivals(2.01)).grades["cost[0]"].tolerance
    assert tolerance == pytest.approx(4 / 0.01 + 0.01 - 4, rel=2e-2)
