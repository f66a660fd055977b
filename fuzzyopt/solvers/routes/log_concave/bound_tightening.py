"""Tighten the bounds of a box by LPs, keeping every point that can reach a cutoff."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from fuzzyopt.solvers.outcome import Controls
from fuzzyopt.solvers.routes.log_concave.form import Form
from fuzzyopt.solvers.routes.log_concave.relaxation import Box, Breakpoints, Relaxation
from fuzzyopt.solvers.routes.log_concave.subproblems import Result, Session
from fuzzyopt.solvers.tolerances import SOLVER_FEASIBILITY

PAD = 10 * SOLVER_FEASIBILITY  # widens every tightened range, to allow for the LP's tolerances
PROGRESS = 0.7  # a range must shrink to this share to justify another round


def first_box(form: Form, controls: Controls) -> Box:
    """The first box, in which the linear constraints bound each wide exponent from above.

    Each product is scaled by that bound, so a loose bound would lose accuracy.
    """
    box = Box.around(form, form.lower, form.upper)
    if len(wide := np.flatnonzero(box.high - box.low > 1)):
        curved = form.weights.any(axis=1)
        least, most = np.where(curved, -math.inf, form.least), np.where(curved, math.inf, form.most)
        plain = replace(form, weights=0 * form.weights, least=least, most=most, logs={})
        relaxation = Relaxation(plain, box, Breakpoints())
        shared = Session(relaxation.linear, controls)
        for g in wide.tolist():
            session, lower = shared, form.lower.copy()
            if len(needed := form.products[g].needed):  # the cap only matters where it is not zero
                lower[needed] = 1
                session = Session(relaxation.linear.within(lower, form.upper), controls)
            _cap(box, relaxation, session, g)
    return box


def narrow(
    box: Box, relaxation: Relaxation, optimum: Result, cutoff: float, controls: Controls
) -> bool:
    """Narrow a box in place, from its relaxation's ``optimum``; say whether much was gained."""
    form, before = relaxation.form, relaxation.box
    _fix_by_reduced_costs(box, form, optimum, optimum.bound - cutoff + PAD * relaxation.linear.unit)
    session = Session(relaxation.linear.within(box.lower, box.upper).reaching(cutoff), controls)
    for g, product in enumerate(form.products):
        span, alive = relaxation.spans[g], (before.lower[product.needed] == 1).all()
        if alive and (box.high[g] - box.low[g]) ** 2 < controls.gap * span / 10:
            continue  # its chord is already as good as exact
        _cap(box, relaxation, session, g)
        depth = session.extreme(relaxation.levels[g], -1)
        if depth is not None and (loss := span * (depth + PAD)) < 1:
            least = before.high[g] + math.log1p(-loss)
            box.low[g] = np.clip(least, box.low[g], box.high[g])
            box.lower[product.needed] = box.upper[product.needed]
    for j in form.logs:
        for sign, ends in ((1, box.upper), (-1, box.lower)):
            if (end := session.extreme(j, sign)) is not None:
                ends[j] = sign * min(sign * ends[j], end + PAD)
    shrunk = box.high - box.low < PROGRESS * (before.high - before.low)
    return bool(shrunk.any()) or box.open_columns(form) < PROGRESS * before.open_columns(form)


def _fix_by_reduced_costs(box: Box, form: Form, optimum: Result, room: float) -> None:
    """Reduced-cost fixing: no integer may move so far that it loses more than ``room``."""
    width = len(form.lower)
    reduced_costs, point = optimum.reduced_costs[:width], np.round(optimum.point[:width])
    with np.errstate(divide="ignore", over="ignore"):
        reach = np.floor(room / np.abs(reduced_costs))
    rises = form.integer & (reduced_costs > 0) & (point == box.upper)
    falls = form.integer & (reduced_costs < 0) & (point == box.lower)
    box.lower = np.where(rises, np.maximum(box.lower, point - reach), box.lower)
    box.upper = np.where(falls, np.minimum(box.upper, point + reach), box.upper)


def _cap(box: Box, relaxation: Relaxation, session: Session, g: int) -> None:
    share = session.extreme(relaxation.shares[g][0], 1)
    if share is not None and share + PAD < 1:
        box.high[g] = box.low[g] + max(share + PAD, 0.0) * (box.high[g] - box.low[g])
