"""``to_cvxpy``: a model's first phase, for the user's own CVXPY code."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import cvxpy


def to_cvxpy(model: Any, **settings: Any) -> cvxpy.Problem:
    """Return a geometric program as a ``cvxpy.Problem``, to be solved with ``solve(gp=True)``.

    Variables keep their Pyomo names, in ``problem.var_dict``. The problem is the first phase: its
    optimum has the greatest satisfaction, but ties are not broken. Under max-min and the geometric
    mean its value is the satisfaction. A payoff table, if one is needed, is solved here. The
    settings are those of ``solve``. A ``cvx.Model`` keeps its own variables, and may be convex.

    Raises
    ------
    UnsupportedModelError
        If the model is not a geometric program. The message names the constraint and the term.
    """
    from fuzzyopt.program.solving.bridge import Purpose, for_purpose
    from fuzzyopt.program.solving.run import Run
    from fuzzyopt.solvers.routes.geometric.export import cvxpy_problem

    run = Run(for_purpose(model, Purpose.EXPORT), **settings)
    if run.bridge is None:
        return cvxpy_problem(run.first_phase(geometric=True))
    problem = run.first_phase(geometric=run.bridge.geometric)
    return run.bridge.export(problem, run.controls)
