"""Clarabel, through CVXPY."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from fuzzyopt.solvers.adapters.conic import ConicAdapter
from fuzzyopt.solvers.outcome import Controls, Status
from fuzzyopt.solvers.tolerances import SOLVER_ACCEPTABLE, SOLVER_OPTIMALITY

STATUS = {
    "Solved": Status.OPTIMAL,
    "AlmostSolved": Status.OPTIMAL,  # the settings make this Clarabel's usual tolerance
    "PrimalInfeasible": Status.INFEASIBLE,
    "DualInfeasible": Status.UNBOUNDED,
    "MaxTime": Status.LIMIT,
    "MaxIterations": Status.LIMIT,
}


class Clarabel(ConicAdapter):
    """An interior-point method for cone programs."""

    name, package, licence = "clarabel", "clarabel", "Apache-2.0"

    def settings(self, controls: Controls) -> dict[str, Any]:
        settings: dict[str, Any] = {"accept_unknown": True}  # CVXPY: keep a stalled run's point
        for tolerance in ("tol_gap_abs", "tol_gap_rel", "tol_feas"):
            settings |= {tolerance: SOLVER_OPTIMALITY, f"reduced_{tolerance}": SOLVER_ACCEPTABLE}
        if (seconds := controls.remaining()) is not None:
            settings["time_limit"] = seconds
        return settings

    def check_options(self, options: Mapping[str, Any]) -> None:
        import clarabel

        settings = clarabel.DefaultSettings()
        known = [name for name in dir(settings) if not callable(getattr(settings, name))]
        for name, value in options.items():
            if name not in known:
                raise self.bad_option(name, known)
            try:
                setattr(settings, name, value)
            except (TypeError, ValueError, OverflowError) as error:
                raise self.bad_option(name, why=str(error)) from None

    def verdict(self, result: Any) -> tuple[Status, str]:
        return STATUS.get(str(result.status), Status.ERROR), str(result.status)
