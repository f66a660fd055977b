"""Matplotlib plots of fuzzy numbers and results.

Each function draws on ``ax``, or on new axes, and returns them. None shows or saves the figure.
"""

from fuzzyopt.plots.costs import cost_curves
from fuzzyopt.plots.lifetimes import probability_plot
from fuzzyopt.plots.pareto import pareto_front
from fuzzyopt.plots.shapes import fuzzy_numbers, memberships
from fuzzyopt.plots.studies import alpha_bands, crisp_against_fuzzy, solver_timings

__all__ = [
    "alpha_bands",
    "cost_curves",
    "crisp_against_fuzzy",
    "fuzzy_numbers",
    "memberships",
    "pareto_front",
    "probability_plot",
    "solver_timings",
]
