"""Solve the models that keep some CVXPY expressions, by compiling them to cones."""
