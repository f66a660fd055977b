"""The expansion into terms, against Pyomo's own evaluation and against enumeration."""

import itertools
import operator

import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.core.expr import replace_expressions

import fuzzyopt as fo
from fuzzyopt.program.defuzzify.bilinear import bilinear_signs, bilinear_terms
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solving.scenarios import scenarios

OPERATIONS = [operator.add, operator.sub, operator.mul, lambda a, b: -a / 4 + b]
trees = st.recursive(
    st.sampled_from(["x", "y", "z", "p", "q", "crisp", 2, -3]),
    lambda inner: st.tuples(st.sampled_from(OPERATIONS), inner, inner),
    max_leaves=7,
)
quickly = settings(max_examples=120, derandomize=True, deadline=None, database=None)


def built(tree):
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = (pyo.Var(bounds=b, initialize=b[1] - 0.3) for b in ((1, 3), (-4, -2), (-1, 2)))
    m.p, m.q = fo.FuzzyParam((1, 2, 4)), fo.FuzzyParam((-3, -1, 2))
    m.crisp = pyo.Param(initialize=-1.5, mutable=True)

    def build(node):
        if isinstance(node, tuple):
            return node[0](build(node[1]), build(node[2]))
        return m.component(node) if isinstance(node, str) else node

    m.cost = pyo.Objective(expr=build(tree) + m.x * m.p)
    return m


def at_corners(m):
    """The objective at each corner of the parameters' supports."""
    found = {}
    for p, q in itertools.product((1, 4), (-3, 2)):
        swapped = {id(m.p): p, id(m.q): q}
        found[p, q] = pyo.value(replace_expressions(m.cost.expr, swapped))
    return found


@quickly
@given(trees)
def test_terms_and_signs(tree):
    m = built(tree)
    if (terms := bilinear_terms(m.cost.expr)) is not None:
        values = (c * (1 if p is None else p()) * (1 if x is None else x()) for c, p, x in terms)
        assert sum(values) == pytest.approx(m.cost())
    signs = bilinear_signs(m.cost.expr, 0.0) or {}
    for corner in itertools.product(m.x.bounds, m.y.bounds, m.z.bounds):
        m.x.value, m.y.value, m.z.value = corner
        at = at_corners(m)
        assert signs.get(id(m.p), 0) * (at[4, 2] - at[1, 2]) >= -1e-9
        assert signs.get(id(m.q), 0) * (at[1, 2] - at[1, -3]) >= -1e-9


@quickly
@given(trees)
def test_extremes_at_a_decision(tree):
    m = built(tree)
    if bilinear_terms(m.cost.expr, at_point=True) is not None:
        values = at_corners(m).values()
        found = [s.goals["cost"] for s in scenarios(m, "fuzzy", None, Settings())]
        assert found == pytest.approx([max(values), m.cost(), min(values)])


def test_the_usual_forms_are_recognised_and_others_are_not():
    m = built(2)
    discounted = (m.p - 3) * (m.x - m.y) / (1 + m.crisp) ** 2
    assert bilinear_signs(discounted, m.q) == {id(m.p): 1, id(m.q): -1}
    for other in m.p * m.z, m.p * m.q * m.x, m.x / m.p, pyo.exp(m.p) * m.x:
        assert bilinear_signs(other, 0.0) is None
