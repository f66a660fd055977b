"""``solve``: from a model to a checked solution."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from fuzzyopt.program.solution import Solution, SolveError
from fuzzyopt.solvers.outcome import Status


def solve(
    model: Any,
    *,
    operator: str | None = None,
    solver: Any = None,
    alpha: float | None = None,
    attitude: str | None = None,
    ranking: Any = None,
    uncertainty_budget: float | None = None,
    gamma: float | None = None,
    min_satisfaction: float | None = None,
    time_limit: float | None = None,
    gap: float | None = None,
    options: Mapping[str, Any] | None = None,
    verbose: bool = False,
) -> Solution:
    """Solve a model, check the answer on it, and load the values into its variables.

    A setting left out is that of the built-in model, or else the default named here.

    Parameters
    ----------
    model
        A Pyomo model with goals and soft constraints, or with one objective; a plan from
        ``fuzzify``; a built-in model; or a ``cvx.Model``.
    operator
        ``"max-min"`` (default), ``"arithmetic-mean"``, ``"geometric-mean"`` or
        ``"torabi-hassini"``.
    solver
        ``"auto"`` (default), a solver's name, or a Pyomo solver object.
    alpha, attitude
        The cut (default 1) and the end of it (``"pessimistic"``, the default, or ``"optimistic"``)
        at which fuzzy parameters are taken. With ``"jimenez"``, ``alpha`` is the feasibility
        degree.
    ranking
        Instead take each fuzzy parameter at its rank value; see ``rank``.
    uncertainty_budget
        In each goal and constraint, at most this many parameters leave their most likely values.
        By default they all do.
    gamma
        Torabi and Hassini's share of the least membership (default 0.5).
    min_satisfaction
        For a model that keeps its own ``Objective``: the satisfaction that its goals and soft
        constraints must reach.
    time_limit
        Seconds for the whole call.
    gap
        How close to its proven bound an ``optimal`` answer must be (default 1e-6): in
        satisfaction, or as a share of an ordinary objective.
    options
        The named solver's own options.
    verbose
        Show the solver's log.

    Raises
    ------
    SolveError
        If there is no usable point. The model's values are then left as they were.
    InputError
        If the model or an argument is wrong, or the solver cannot take the model.
    """
    from fuzzyopt.program.solving.run import without_collection  # loads SciPy

    return without_collection(_solve)(
        model,
        verbose,
        operator=operator,
        solver=solver,
        alpha=alpha,
        attitude=attitude,
        ranking=ranking,
        uncertainty_budget=uncertainty_budget,
        gamma=gamma,
        min_satisfaction=min_satisfaction,
        time_limit=time_limit,
        gap=gap,
        options=options,
    )


def _solve(model: Any, verbose: bool, **settings: Any) -> Solution:
    from fuzzyopt.program.solving.run import Run
    from fuzzyopt.program.solving.scenarios import with_ranges

    run = Run(model, verbose, **settings)
    solution = run.fuzzy(load=True)
    if solution.violation is None:
        error = SolveError(solution)
        if solution.status == Status.INFEASIBLE:
            error.add_note("fuzzyopt.diagnose(model) names the constraints that conflict.")
        raise error
    return with_ranges(solution, run)
