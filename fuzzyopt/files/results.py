"""Results as plain data, ready for JSON."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from fuzzyopt.models.modified_gp import ModifiedGP
from fuzzyopt.program.solution import Solution
from fuzzyopt.studies.compare import Comparison

FIELDS = ("status", "solver", "message", "notes", "operator", "satisfaction", "bound")
FIELDS_BY_NAME = ("memberships", "decision", "objectives")


def solution_data(solution: Solution, *, brief: bool = False) -> dict[str, Any]:
    """A solution's verdict and figures; unless ``brief``, also its dual and timings."""
    data = {name: getattr(solution, name) for name in (*FIELDS, *FIELDS_BY_NAME)}
    if not brief:
        data["duality"] = solution.duality and asdict(solution.duality)
        data["timings"] = solution.timings
    return data


def comparison_data(comparison: Comparison) -> dict[str, Any]:
    """Each side's solution under each operator."""
    sides = {"crisp": comparison.crisp, "fuzzy": comparison.fuzzy}
    return {
        side: {operator: solution_data(s, brief=True) for operator, s in solutions.items()}
        for side, solutions in sides.items()
    }


def modified_gp_data(result: ModifiedGP) -> dict[str, Any]:
    """Where modified geometric programming lands."""
    names = ("decision", "objectives", "dual_weights", "beyond_tolerance", "excess_percent")
    return {name: getattr(result, name) for name in names}
