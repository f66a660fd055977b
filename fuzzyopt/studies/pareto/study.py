"""``pareto``: the trade-off between the goals of a model."""

from __future__ import annotations

import numbers
from typing import Any

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError
from fuzzyopt.studies.pareto.front import ParetoFront


def pareto(
    model: Any,
    points: int | str | None = None,
    *,
    min_satisfaction: float | None = None,
    progress: bool = False,
    verbose: bool = False,
    **settings: Any,
) -> ParetoFront:
    r"""Find nondominated points of two or more goals, and the compromise among them.

    Each point solves an augmented epsilon-constraint problem. For goals to be minimised, with
    ranges :math:`r_k` from the payoff table and a small :math:`\rho`,

    .. math::

        \min f_1(x) + \rho \, r_1 \sum_{k > 1} f_k(x) / r_k
        \quad \text{subject to} \quad f_k(x) \le \varepsilon_k \quad (k > 1).

    The goals' targets and tolerances do not limit the front. The model is left as it was.

    Parameters
    ----------
    model
        Anything that ``solve`` takes. The active objectives of a Pyomo model count as goals.
    points
        The number of limits on each goal but the first, or ``"all"`` for the whole front of an
        integer model. The default is 11 for two or three goals, and fewer for more.
    min_satisfaction
        The membership that every soft constraint must keep; 1 makes them hard. By default each
        keeps the membership that it has in the compromise.
    progress
        Count the solves on standard error.
    verbose, **settings
        Those of ``solve``. ``time_limit`` is for the whole call.

    Raises
    ------
    SolveError
        If the model is infeasible, or a goal has no best value.
    """
    from fuzzyopt.studies.pareto.tracing import trace  # loads SciPy

    whole = isinstance(points, numbers.Integral) and int(points) >= 2
    if not (whole or points is None or (isinstance(points, str) and points == "all")):
        raise InputError(f"points must be a whole number of 2 or more, or 'all', not {points!r}")
    if min_satisfaction is not None:
        min_satisfaction = number("min_satisfaction", min_satisfaction, least=0, most=1)
    return trace(model, points, min_satisfaction, progress, settings | {"verbose": verbose})
