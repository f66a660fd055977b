"""Translate CVXPY expressions into Pyomo expressions."""
