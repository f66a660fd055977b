import pyomo.environ as pyo

import fuzzyopt as fo


def test_a_large_solution_leaves_out_zeros_and_met_constraints_and_counts_them():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(300), bounds=(0, 5000))
    m.cap = fo.SoftConstraint(range(300), rule=lambda m, i: m.x[i] <= 1000, tolerance=1000)
    m.gain = fo.Goal(m.x[7] - sum(m.x[i] for i in range(8, 300)), sense=pyo.maximize)
    m.idle = pyo.Constraint(expr=sum(m.x[i] for i in range(7)) == 0)
    solution = fo.solve(m)
    printed = str(solution)
    assert printed.startswith("The plan uses 1 of 300 variables. Then gain is 1,500.")
    assert "Not shown: 299 variables at zero and 299 rows with a membership of 1." in printed
    assert "cap[7]" in printed
    assert "x[299]" in f"{solution:full}"


def test_an_optimist_is_told_the_most_likely_value_and_the_constraint_that_it_breaks(tmp_path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None))
    m.price = fo.FuzzyParam(fo.Triangular(2, 4, 8))
    m.hours = fo.FuzzyParam(fo.Triangular(1, 3, 4))
    m.crew = pyo.Constraint(expr=m.hours * m.x <= 10)
    m.profit = pyo.Objective(expr=m.price * m.x, sense=pyo.maximize)
    solution = fo.solve(m, alpha=0.5, attitude="optimistic")  # 2 hours a unit, so x is 5
    printed = str(solution)
    assert printed.startswith("Set x to 5. Then profit is most likely 20 (15 to 30 at alpha 0.5).")
    assert "on the most likely data, the decision violates crew (15 against 10)" in printed
    fo.save(solution, tmp_path / "plan.json")
    assert str(fo.load_result(tmp_path / "plan.json")) == printed
    assert not fo.solve(m, alpha=0.5).notes
