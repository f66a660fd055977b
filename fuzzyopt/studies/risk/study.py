"""``evaluate``: the risk that a decision violates each constraint or misses each goal."""

from __future__ import annotations

import numbers
import secrets
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.studies.risk.evaluation import Evaluation

SAMPLES, SAMPLES_WITH_RECOURSE, MOST_SAMPLES = 10_000, 500, 10_000_000


def evaluate(
    model: Any,
    solution: Any = None,
    *,
    samples: int | None = None,
    seed: int | None = 0,
    recourse: Any = None,
    workers: Any = None,
    progress: bool = False,
    **settings: Any,
) -> Evaluation:
    r"""Judge a decision against every possible value of the fuzzy parameters.

    For a constraint :math:`g(x, p) \le 0`, with :math:`P_\alpha` the cuts of the parameters,

    .. math::

        \text{possibility} = \sup \{\alpha : \min_{p \in P_\alpha} g(x, p) \le 0\}, \qquad
        \text{necessity} = 1 - \sup \{\alpha : \max_{p \in P_\alpha} g(x, p) > 0\}.

    The probability of a violation is sampled. Each membership function is read as a probability
    density, and the parameters are drawn independently. The model is left as it was.

    Parameters
    ----------
    model
        Anything that ``solve`` takes.
    solution
        A ``Solution``; or a dictionary of values by variable or by name; or, for a built-in
        model, a dictionary like ``solution.decision``. By default, the variables' present values.
        A goal with no stated target takes that of the solution.
    samples
        10,000 by default, or 500 with ``recourse``.
    seed
        The same seed gives the same samples. ``None`` picks one, which the result records.
    recourse
        Variables that are decided after the parameters are known: components, members, slices,
        or names with ``*`` and ``?``. They are optimised again in each sample.
    workers, progress
        For those solves, as in ``sweep``.
    **settings
        ``solver``, ``time_limit``, ``gap`` and ``options``, for each of those solves. The other
        settings of ``solve`` are accepted, and have no effect on the risk.
    """
    from fuzzyopt.studies.risk.evaluator import Evaluator  # loads SciPy

    if samples is None:
        samples = SAMPLES if recourse is None else SAMPLES_WITH_RECOURSE
    samples = _whole("samples", samples, 1, MOST_SAMPLES)
    seed = secrets.randbits(32) if seed is None else _whole("seed", seed, 0, 2**63)
    return Evaluator(samples, seed, workers, progress).run(model, solution, recourse, settings)


def _whole(field: str, value: Any, least: int, most: int) -> int:
    whole = isinstance(value, numbers.Integral) or (type(value) is float and value.is_integer())
    if isinstance(value, bool) or not whole or not least <= value <= most:
        raise InputError(f"{field} must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)
