"""Check what Clarabel and SCS claim about a cone program.

The program is to minimise ``x'Px / 2 + c'x`` subject to ``b - Ax`` in ``K``. The cone ``K`` is a
product of zero, nonnegative, second-order, semidefinite, exponential and power cones, in that
order. The duals ``y`` lie in its dual cone.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzyopt.solvers.tolerances import SIGNIFICANT

RESIDUAL = 1e-5  # of the largest term; the solvers are asked for 1e-8 after their own scaling
REACH = 1e3  # a certificate must exclude every point up to this many times the size of the data


@dataclass(frozen=True)
class ConeProgram:
    """CVXPY's data of a cone program. ``by_columns`` is how a symmetric matrix is listed.

    It is true if the list has the columns of the upper triangle, and false if it has its rows.
    """

    data: dict[str, Any]
    by_columns: bool = True

    def bound(self, x: np.ndarray, y: np.ndarray) -> float | None:
        """The dual objective ``-b'y - x'Px / 2``; ``None`` if ``y`` is not dual feasible."""
        matrix, cost, curved = self.data["A"], self.data["c"], self._quadratic(x)
        residual = curved + cost + matrix.T @ y
        size = max(_largest(cost), _largest(abs(matrix.T) @ abs(y)), _largest(curved))
        if cost.any() or curved.any():
            if not (_largest(residual) <= RESIDUAL * size and self._contains(y, dual=True)):
                return None
            return float(-self.data["b"] @ y - x @ curved / 2 + min(residual @ x, 0.0))
        return 0.0

    def proves_infeasible(self, y: np.ndarray) -> bool:
        """Whether ``A'y = 0`` and ``b'y < 0``, which no feasible point allows (Farkas' lemma)."""
        right = self.data["b"]
        if not right @ y < 0:
            return False
        reach = REACH * max(1.0, abs(right) @ abs(y) / abs(y).sum())
        cancels = _largest(self.data["A"].T @ y) * reach < -right @ y
        return bool(cancels) and self._contains(y, dual=True)

    def is_improving_ray(self, x: np.ndarray) -> bool:
        """Whether any feasible point stays feasible along ``x``, while the objective falls."""
        gain = -self.data["c"] @ x
        if not gain > SIGNIFICANT * (abs(self.data["c"]) @ abs(x)):
            return False
        slack = SIGNIFICANT * gain / _largest(self.data["c"])
        flat = _largest(self._quadratic(x)) <= SIGNIFICANT * gain / _largest(x)
        return bool(flat) and self._contains(-self.data["A"] @ x, dual=False, slack=slack)

    def _quadratic(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(self.data["P"] @ x) if "P" in self.data else np.zeros_like(x)

    def _contains(self, vector: np.ndarray, *, dual: bool, slack: float | None = None) -> bool:
        """Whether a vector is in the cone, or in its dual, after a small step to the interior."""
        dims = self.data["dims"]
        slack = SIGNIFICANT * _largest(vector) if slack is None else slack
        triangles = [n * (n + 1) // 2 for n in dims.psd]
        sizes = [dims.zero, dims.nonneg, *dims.soc, *triangles, 3 * dims.exp]
        zero, nonnegative, *cones, exponential, power = np.split(vector, np.cumsum(sizes))
        holds = [dual or _largest(zero) <= slack, (nonnegative >= -slack).all()]
        holds += [np.linalg.norm(v[1:]) <= v[0] + slack for v in cones[: len(dims.soc)]]
        for n, entries in zip(dims.psd, cones[len(dims.soc) :], strict=True):
            matrix = np.zeros((n, n))
            matrix[np.tril_indices(n) if self.by_columns else np.triu_indices(n)[::-1]] = entries
            matrix[np.tril_indices(n, -1)] /= np.sqrt(2)
            holds.append(np.linalg.eigvalsh(matrix)[0] >= -slack)
        with np.errstate(all="ignore"):
            u, v, w = (exponential.reshape(-1, 3) + slack * np.array([-1, 1, 1])).T
            u, v, w = (u - v, -u, w) if dual else (u, v, w)
            holds.append(((v >= 0) & (u <= v * np.log(w / v))).all())
            share = np.array(dims.p3d, dtype=float)
            u, v, w = (power.reshape(-1, 3) + slack * np.array([1, 1, 0])).T
            u, v = (u / share, v / (1 - share)) if dual else (u, v)
            holds.append((u**share * v ** (1 - share) >= abs(w)).all())
        return all(holds)


def _largest(vector: np.ndarray) -> float:
    return float(np.abs(vector).max(initial=0.0))
