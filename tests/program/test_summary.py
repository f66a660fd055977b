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
