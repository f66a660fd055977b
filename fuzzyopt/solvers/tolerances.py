"""Every numerical tolerance of the package, with the reason for its value."""

# Comparisons of floating-point numbers

ROUNDING = 1e-12  # the relative error that a few thousand floating-point operations can leave
NEGLIGIBLE = 1e-9  # a relative difference that no solver resolves, so it counts as equality
SIGNIFICANT = 1e-6  # the smallest relative difference between two solves that is not solver noise
TINY = 1e-300  # keeps a logarithm or a quotient finite, and changes no other result

# Verification of a point

FEASIBILITY_OF_BOUND = 1e-7  # a constraint may be violated by this share of its bound,
FEASIBILITY_OF_TERMS = 1e-8  # plus this share of its largest term
INTEGRALITY = 1e-9  # an integer variable with the upper bound 0.3 / 0.1 may still be 3
DEFAULT_GAP = 1e-6  # the relative optimality gap, unless the user gives one

# Requests to a solver

SOLVER_FEASIBILITY = 1e-9  # tighter than verification, so that unscaling leaves a valid point
HUGE = 1e20  # solvers treat a bound of this size as infinite
