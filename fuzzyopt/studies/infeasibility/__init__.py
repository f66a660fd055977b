"""Explain why a model is infeasible, and find the smallest relaxation that fixes it."""
