"""Goals, soft constraints and fuzzy parameters on CVXPY expressions."""

from fuzzyopt.cvx.components import ChanceConstraint, Goal, SoftConstraint
from fuzzyopt.cvx.model import Model
from fuzzyopt.cvx.parameter import FuzzyParam

__all__ = ["ChanceConstraint", "FuzzyParam", "Goal", "Model", "SoftConstraint"]
