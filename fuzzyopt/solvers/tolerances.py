"""The numerical tolerances of the package, each with the reason for its value.

All are relative: to the numbers compared, or to a problem that has been scaled to sizes near 1.
``fuzzyopt.numbers`` runs no solver, and names the accuracy of its own curves itself.
"""

# Comparisons of floating-point numbers, from the finest to the coarsest

TINY = 1e-300  # keeps a logarithm or a quotient finite, and changes no other result
EPSILON = 5e-16  # the error of one or two floating-point operations
ROUNDING = 1e-12  # the error that a few thousand floating-point operations can leave
NEGLIGIBLE = 1e-9  # a difference that no solver resolves, so it counts as equality
SIGNIFICANT = 1e-6  # the smallest difference between two solves that is not solver noise
CLEAR = 1e-5  # a difference that no solver's default tolerance explains, so it refutes a claim
VISIBLE = 1e-3  # a difference that shows in a plot, or in a figure of three digits

# Verification of a point

FEASIBILITY_OF_BOUND = 1e-7  # a constraint may be violated by this share of its bound,
FEASIBILITY_OF_TERMS = 1e-8  # plus this share of its largest term
INTEGRALITY = 1e-9  # an integer variable with the upper bound 0.3 / 0.1 may still be 3
FRACTIONAL = 1e-4  # further than this from a whole number, a solver ignored the integrality
DEFAULT_GAP = 1e-6  # the optimality gap, unless the user gives one

# Requests to a solver

SOLVER_OPTIMALITY = 1e-10  # the error in the optimality conditions; far below any usual gap
SOLVER_FEASIBILITY = 1e-9  # tighter than verification, so that unscaling leaves a valid point
SOLVER_ACCEPTABLE = 1e-8  # what a nonlinear solver may settle for; such a point still verifies
SOLVER_INTEGRALITY = 1e-7  # for a search over NLPs, whose solutions are no more exact than this
SOLVER_DEFAULT = 1e-6  # the feasibility tolerance that solvers are built for; used after a failure
HUGE = 1e20  # solvers treat a bound of this size as infinite

# Numerical methods of our own

DAMPING = 1e-11  # added to a diagonal, so that a Newton system with redundant rows can be solved
PIVOT = 1e-4  # a diagonal entry is the pivot unless it is below this share of its column
STEP = 1e-4  # of a finite difference: far above the noise of a solve, and too short to curve
