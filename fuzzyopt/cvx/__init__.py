"""Goals and soft constraints on CVXPY expressions."""

from fuzzyopt.cvx.model import Goal, Model, SoftConstraint

__all__ = ["Goal", "Model", "SoftConstraint"]
