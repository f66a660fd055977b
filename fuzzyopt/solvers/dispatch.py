"""Choose the job that solves a crisp problem. This is the entry point of the package."""

from __future__ import annotations

from fuzzyopt.solvers.outcome import Controls
from fuzzyopt.solvers.problem import Problem
from fuzzyopt.solvers.routes.job import Job
from fuzzyopt.solvers.routes.linear.job import linear_job
from fuzzyopt.solvers.routes.log_concave.job import LogConcaveJob

__all__ = ["Job", "job_for"]


def job_for(problem: Problem, controls: Controls) -> Job:
    """The job that suits a problem best."""
    return linear_job(problem, controls, general=LogConcaveJob)
