"""Restate a model with only variables, algebraic constraints and goals, without editing it."""
