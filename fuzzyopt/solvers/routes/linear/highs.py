"""Run HiGHS on plain arrays, from a basis or an incumbent. A child process imports this module."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fuzzyopt.solvers.adapters.highs import STATUS, set_options, settings_for
from fuzzyopt.solvers.outcome import Answer, Controls, Status

AT_LOWER, BASIC, AT_UPPER, FREE = range(4)  # as HiGHS numbers them
# From a basis, HiGHS chooses the primal or the dual simplex method. Devex pricing needs no initial
# edge weights, which would take longer to compute than the remaining iterations.
FROM_A_BASIS = {"solver": "simplex", "simplex_strategy": 0, "simplex_dual_edge_weight_strategy": 1}
# On a small MILP with mostly continuous variables, HiGHS can spend nine tenths of its time on
# restarts and on the heuristics that solve sub-MILPs. If there is an incumbent, a short search
# without them therefore comes first. Models with mostly integer variables do not gain from that.
SHORT_SEARCH = {
    "mip_max_nodes": 500,
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
SHORT_SEARCH_TERMS = 5000  # in a larger matrix, solving the root node twice would cost too much
SHORT_SEARCH_SHARE = 0.25  # of a time limit
IIS_STRATEGY = 2 | 4  # the elasticity filter, and then the deletion filter
IIS_BOUNDS = (2, 4), (3, 4)  # the statuses that include the lower bound, and the upper bound


class Arrays(NamedTuple):
    """A linear program to minimise, with its matrix in compressed sparse row form."""

    cost: np.ndarray
    offset: float
    lower: np.ndarray
    upper: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray
    starts: np.ndarray
    indices: np.ndarray
    values: np.ndarray
    integer: np.ndarray


@dataclass
class LinearAnswer(Answer):
    """An answer with the status of each column and then each row, or with a Farkas ray.

    ``conflict`` says whether the two bounds of each row, and then of each column, are in an IIS.
    """

    basis: np.ndarray | None = None
    ray: np.ndarray | None = None
    conflict: np.ndarray | None = None
    iterations: int = 0


def run(controls: Controls, arrays: Arrays, start: np.ndarray | None) -> LinearAnswer:
    """Solve. ``start`` is a basis for an LP, and for a MILP a point with NaN where it is open."""
    mostly_continuous = 0 < arrays.integer.mean() < 0.5
    if start is None or not mostly_continuous or len(arrays.values) > SHORT_SEARCH_TERMS:
        return _run_once(controls, arrays, start, {})
    seconds = controls.remaining()
    limit = {} if seconds is None else {"time_limit": SHORT_SEARCH_SHARE * seconds}
    short = _run_once(controls, arrays, start, SHORT_SEARCH | limit)
    if short.status == Status.OPTIMAL:
        return short
    full = _run_once(controls, arrays, start if short.point is None else short.point, {})
    if full.status == short.status == Status.LIMIT:
        full.point = short.point if full.point is None else full.point
        full.bound = max(b for b in (full.bound, short.bound, -np.inf) if b is not None)
    return full


def _run_once(
    controls: Controls, arrays: Arrays, start: np.ndarray | None, options: dict[str, Any]
) -> LinearAnswer:
    import highspy

    highs, integers = highspy.Highs(), bool(arrays.integer.any())
    shape = len(arrays.row_lower), len(arrays.cost)
    settings = settings_for(controls, shape, arrays.values, integers=integers)
    if start is not None and not integers:
        settings |= FROM_A_BASIS
    if (seconds := controls.remaining()) is not None:
        settings["time_limit"] = seconds
    set_options(highs, settings | options)
    if not pass_model(highs, arrays):
        return LinearAnswer(Status.ERROR, "HiGHS refused the model")
    if start is not None and integers:
        known = np.flatnonzero(np.isfinite(start))
        highs.setSolution(len(known), known.astype(np.int32), start[known])
    elif start is not None:
        highs.setBasis(_highs_basis(arrays, start))
    with controls.timing("solve"):
        highs.run()
    code, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    answer = LinearAnswer(STATUS.get(code.name, Status.ERROR), highs.modelStatusToString(code))
    answer.iterations = info.simplex_iteration_count
    if solution.value_valid:
        answer.point = np.array(solution.col_value)
    if integers:
        answer.bound = info.mip_dual_bound
    elif answer.status == Status.OPTIMAL:
        answer.duals = np.array(solution.row_dual)
        answer.basis = _basis(highs, arrays, np.r_[answer.point, solution.row_value])
    elif answer.status == Status.INFEASIBLE or highs.getDualRayExist()[1]:
        highs.setOptionValue("solver", "simplex")  # the interior-point method leaves no ray
        with controls.timing("solve"):
            _, found, ray = highs.getDualRay()
        answer.ray = np.array(ray) if found else None
    return answer


def pass_model(highs: Any, arrays: Arrays) -> bool:
    """Give HiGHS the arrays, and say whether it took them."""
    import highspy

    form, sense = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
    sizes = len(arrays.cost), len(arrays.row_lower), len(arrays.values), form, sense, arrays.offset
    return bool(highs.passModel(*sizes, arrays.cost, *arrays[2:]) != highspy.HighsStatus.kError)


def find_iis(controls: Controls, arrays: Arrays) -> LinearAnswer:
    """HiGHS's own irreducible infeasible subsystem of an LP, which nothing has checked."""
    import highspy

    highs, seconds = highspy.Highs(), controls.remaining()
    limit = {} if seconds is None else {"iis_time_limit": seconds}
    set_options(highs, {"output_flag": False, "iis_strategy": IIS_STRATEGY, **limit})
    if not pass_model(highs, arrays) or not (iis := highs.getIis()[1]).row_index_:
        return LinearAnswer(Status.ERROR, "HiGHS found no IIS")
    height = len(arrays.row_lower)
    statuses = np.zeros(height + len(arrays.cost), int)
    statuses[iis.row_index_], statuses[height:][iis.col_index_] = iis.row_bound_, iis.col_bound_
    conflict = np.column_stack([np.isin(statuses, codes) for codes in IIS_BOUNDS])
    return LinearAnswer(Status.INFEASIBLE, "Infeasible", conflict=conflict)


def _basis(highs: Any, arrays: Arrays, values: np.ndarray) -> np.ndarray:
    """The basis as an array, which is much faster than converting each of HiGHS's statuses."""
    info = highs.getInfo()
    if info.ipm_iteration_count or not info.simplex_iteration_count:
        # Without the factors of a simplex run, getBasicVariables can crash the process.
        own = highs.getBasis()
        return np.array([*map(int, own.col_status), *map(int, own.row_status)], np.int8)
    lower, upper = np.r_[arrays.lower, arrays.row_lower], np.r_[arrays.upper, arrays.row_upper]
    basis = np.where(upper - values < values - lower, AT_UPPER, AT_LOWER).astype(np.int8)
    basic = highs.getBasicVariables()[1]  # row i is listed as -1 - i
    basis[np.where(basic < 0, len(arrays.cost) - 1 - basic, basic)] = BASIC
    return basis


def _highs_basis(arrays: Arrays, basis: np.ndarray) -> Any:
    import highspy

    has_lower = np.isfinite(np.r_[arrays.lower, arrays.row_lower])
    has_upper = np.isfinite(np.r_[arrays.upper, arrays.row_upper])
    rules = [basis == BASIC, has_upper & ((basis == AT_UPPER) | ~has_lower), has_lower]
    codes = np.select(rules, [BASIC, AT_UPPER, AT_LOWER], FREE)
    statuses = np.array([highspy.HighsBasisStatus(code) for code in range(4)], object)[codes]
    result, width = highspy.HighsBasis(), len(arrays.cost)
    result.col_status, result.row_status = statuses[:width].tolist(), statuses[width:].tolist()
    result.alien = True  # HiGHS then repairs a basis that is singular or has the wrong size
    return result
