"""An exact linear route for products of log-concave functions of integer counts.

The logarithm of such a product is a sum of concave tables, hence linear in a binary column for each
unit of each count. What is left is one ``exp`` for each product, which chords enclose.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fuzzyopt.solvers.outcome import Controls
    from fuzzyopt.solvers.problem import Problem
    from fuzzyopt.solvers.routes.job import Job


def job_for(problem: Problem, controls: Controls) -> Job:
    """The job that suits a problem best."""
    from fuzzyopt.solvers.routes.log_concave.job import (
        LogConcaveJob,  # a solver's process needs only the search
    )

    return LogConcaveJob(problem, controls)
