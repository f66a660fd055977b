"""Polish a solver's answer to a geometric program, and bound its distance from the optimum."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.linalg import null_space

from fuzzyopt.solvers.canonical.log_form import LogProgram
from fuzzyopt.solvers.routes.geometric.bordered import solve_bordered
from fuzzyopt.solvers.tolerances import (
    CLEAR,
    DAMPING,
    NEGLIGIBLE,
    ROUNDING,
    SOLVER_ACCEPTABLE,
    SOLVER_OPTIMALITY,
    TINY,
)

REACH = 10.0  # how far off, in logarithms, the optimum is allowed to be when the duals are inexact


@dataclass(frozen=True)
class Certificate:
    """A point and multipliers, with what weak duality says of them (all in logarithms).

    The Lagrangian ``L = y[-1] + sum_i nu_i log(row_i)`` is convex, so the optimum is at least
    ``L - |grad L| * distance``.
    """

    y: np.ndarray
    multipliers: np.ndarray
    rows: np.ndarray
    shares: np.ndarray
    violation: float
    lagrangian: float
    residual: float

    @property
    def bound(self) -> float:
        return self.lagrangian - REACH * self.residual

    @property
    def gap(self) -> float:
        # The first row defines the objective; a point that is a little infeasible can undercut.
        return abs(float(self.y[-1] + self.rows[0]) - self.lagrangian) + REACH * self.residual

    @property
    def error(self) -> float:
        return self.gap + 1000 * self.violation

    def proves(self, gap: float) -> bool:
        return self.violation <= NEGLIGIBLE and self.gap <= gap


def certify(program: LogProgram, y: np.ndarray, multipliers: np.ndarray) -> Certificate:
    """The violation and the duality gap of a point and its multipliers."""
    multipliers = np.where(program.equal, multipliers, np.maximum(multipliers, 0.0))
    rows, shares = program.evaluate(y)
    gradient = program.cost + program.exponents.T @ (multipliers[program.owner] * shares)
    violation = np.where(program.equal, np.abs(rows), rows)[1:].max(initial=0.0)
    lagrangian = y[-1] + multipliers @ rows
    residual = np.abs(gradient).sum()
    return Certificate(y, multipliers, rows, shares, violation, lagrangian, residual)


def polish(
    program: LogProgram, y: np.ndarray, multipliers: np.ndarray | None, steps: int
) -> Certificate:
    """Take Newton steps on the optimality conditions of the binding rows; keep the best point.

    A cost is flat near its optimum, so a solver that has it to nine digits has the decision to
    four or five. These steps recover the rest, whichever solver came close.
    """
    rows, _ = program.evaluate(y)
    if multipliers is None:
        multipliers = (rows > -CLEAR) / max(1, int(np.sum(rows > -CLEAR)))
    now = best = certify(program, y, multipliers)
    binding = program.equal | (now.multipliers > -now.rows)
    for _ in range(steps):
        if best.error < ROUNDING / 10 * max(1.0, np.abs(best.multipliers).sum()):
            break
        binding[0] = True
        try:
            step, multipliers = _newton(program, now, binding)
        except RuntimeError:  # singular to working precision
            break
        released = ~program.equal & (multipliers < -ROUNDING / 10)
        released[0] = False
        if released.any():
            binding &= ~(released & (multipliers <= 0.5 * multipliers[released].min()))
            continue
        # Stop at the first slack row that the step would cross, and bind it.
        rise = program.jacobian(now.shares) @ step
        crossing = ~binding & (rise > 0)
        room = np.full(len(rise), np.inf)
        room[crossing] = np.maximum(-now.rows[crossing], 0) / np.maximum(rise[crossing], TINY)
        length = min(1.0, 1 / max(np.abs(step).max(), TINY), room.min())
        multipliers = now.multipliers + length * (multipliers - now.multipliers)
        now = certify(program, now.y + length * step, multipliers)
        binding |= (room <= length) | (now.rows > ROUNDING / 100)
        if now.error < best.error:
            best = now
        elif length == 1 and np.abs(step).max() < SOLVER_OPTIMALITY and best.proves(NEGLIGIBLE):
            break
    return best


def _newton(
    program: LogProgram, at: Certificate, binding: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The step in the variables, and the multipliers after it."""
    multipliers = np.where(binding, at.multipliers, 0.0)
    curved = (program.counts > 1)[program.owner]
    weights = multipliers[program.owner] * at.shares * curved
    # The Hessian's dense part lies along the binding rows' normals, where the step is pinned.
    hessian = program.exponents.T @ sparse.diags_array(weights) @ program.exponents
    normals = program.jacobian(at.shares)[np.flatnonzero(binding)]
    system = sparse.block_array(
        [
            [hessian + DAMPING * sparse.eye_array(program.width), normals.T],
            [normals, -DAMPING / 1000 * sparse.eye_array(normals.shape[0])],
        ],
        format="csc",
    )
    gradient = program.cost + normals.T @ multipliers[binding]
    solution = solve_bordered(system, -np.r_[gradient, at.rows[binding]])
    if not np.isfinite(solution).all():
        raise RuntimeError("no finite step")
    multipliers[binding] += solution[program.width :]
    return solution[: program.width], multipliers


def unique_columns(program: LogProgram, proof: Certificate) -> set[int]:
    """The variables that have the same value at every optimum.

    A term with a positive dual weight has the same value at every optimum; these are the
    variables that such terms determine.
    """
    firm = program.equal | ((proof.multipliers > SOLVER_ACCEPTABLE) & (proof.rows > -NEGLIGIBLE))
    exponents = program.exponents[np.flatnonzero(firm[program.owner])]
    # Most variables stand alone in some term, or with one that does. Arrays find those quickly.
    known = np.arange(program.width) == program.width - 1
    term_of = np.repeat(np.arange(exponents.shape[0]), np.diff(exponents.indptr))
    for _ in range(2):
        unknown = ~known[exponents.indices]
        known[exponents.indices[unknown & (np.bincount(term_of, unknown)[term_of] == 1)]] = True
    unique, left = set(np.flatnonzero(known).tolist()), np.flatnonzero(~known)
    exponents = exponents[:, left]
    exponents = exponents[np.flatnonzero(np.diff(exponents.indptr))]
    columns = left[exponents.indices].tolist()
    terms = [set(columns[start:end]) for start, end in pairwise(exponents.indptr.tolist())]
    uses = defaultdict(list)
    for term in terms:
        for column in term:
            uses[column].append(term)
    waiting = [min(term) for term in terms if len(term) == 1]
    while waiting:
        column = waiting.pop()
        unique.add(int(column))
        for term in uses.pop(column, ()):
            term.discard(column)
            if len(term) == 1:
                waiting += term
    rest = sorted(uses)
    open_terms = [k for k, term in enumerate(terms) if term]
    if rest and max(len(rest), len(open_terms)) <= 500:
        matrix = exponents[open_terms][:, np.searchsorted(left, rest)].toarray()
        freedom = np.linalg.norm(null_space(matrix), axis=1)
        unique |= {rest[k] for k in np.flatnonzero(freedom < SOLVER_OPTIMALITY)}
    return unique
