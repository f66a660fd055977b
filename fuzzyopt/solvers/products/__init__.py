"""An exact linear route for products of functions of integer counts."""

from __future__ import annotations

from fuzzyopt.solvers.dispatch import Job
from fuzzyopt.solvers.outcome import Controls
from fuzzyopt.solvers.problem import Problem


def job_for(problem: Problem, controls: Controls) -> Job:
    """The job that suits a problem best."""
    return Job(problem, controls)
