"""SCS, through CVXPY."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from fuzzyopt.solvers.adapters.base import LEAST_SECONDS
from fuzzyopt.solvers.adapters.conic import ConicAdapter
from fuzzyopt.solvers.outcome import Controls, Status
from fuzzyopt.solvers.tolerances import SOLVER_FEASIBILITY

STATUS = {1: Status.OPTIMAL, -1: Status.UNBOUNDED, -2: Status.INFEASIBLE}
INTERRUPTED = -5


class Scs(ConicAdapter):
    """A first-order method for cone programs."""

    name, package, licence = "scs", "scs", "MIT"

    def settings(self, controls: Controls) -> dict[str, Any]:
        settings = dict.fromkeys(("eps_abs", "eps_rel", "eps_infeas"), SOLVER_FEASIBILITY)
        settings["max_iters"] = 20_000
        if (seconds := controls.remaining()) is not None:
            settings["time_limit_secs"] = max(seconds, LEAST_SECONDS)
        return settings

    def check_options(self, options: Mapping[str, Any]) -> None:
        import scs

        data = {"A": sparse.csc_matrix([[1.0]]), "b": np.ones(1), "c": np.ones(1)}
        for name, value in options.items():
            try:
                scs.SCS(data, {"l": 1}, **{"verbose": False, name: value})
            except (TypeError, ValueError, ImportError) as error:
                why = "" if "keyword" in str(error) else str(error)
                raise self.bad_option(name, why=why) from None

    def verdict(self, result: Any) -> tuple[Status, str]:
        code, message = result["info"]["status_val"], result["info"]["status"]
        if code == INTERRUPTED:  # SCS catches Ctrl-C itself
            raise KeyboardInterrupt
        if "time_limit" in message:
            return Status.LIMIT, "reached the time limit"
        if "inaccurate" in message:  # SCS would say "solved (inaccurate - reached max_iters)"
            return Status.ERROR, "reached its iteration limit"
        return STATUS.get(code, Status.ERROR), message
