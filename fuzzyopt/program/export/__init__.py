"""Write a fuzzy model as a plain Pyomo model or a CVXPY problem."""
