"""SCIP, through PySCIPOpt."""

from __future__ import annotations

import math
from dataclasses import replace
from importlib import metadata
from typing import Any

import numpy as np

from fuzzyopt.solvers.adapters.base import EVERY_KIND, Adapter, solver_gaps
from fuzzyopt.solvers.canonical.form import (
    FLOATS,
    CanonicalForm,
    Compound,
    Emitter,
    Terms,
    is_affine,
    multiple,
)
from fuzzyopt.solvers.canonical.sos import native_sets
from fuzzyopt.solvers.canonical.starting_points import whole_start
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.presolve.domains import has_poles
from fuzzyopt.solvers.tolerances import SOLVER_ACCEPTABLE, SOLVER_FEASIBILITY, VISIBLE

STATUS = {
    "optimal": Status.OPTIMAL,
    "gaplimit": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "inforunbd": Status.UNBOUNDED,  # every such claim is checked for feasibility
    "userinterrupt": Status.LIMIT,  # by the time limit; Ctrl-C never gets here
}


class Scip(Adapter):
    """Spatial branch and bound. Its optimum is global, even if the problem is not convex."""

    name, package, licence = "scip", "pyscipopt", "Apache-2.0"
    accepts = proves = rough = EVERY_KIND
    certifies = recovers = True

    def version(self) -> str:
        import pyscipopt

        scip = pyscipopt.Model()
        own = f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"
        return f"{own} (PySCIPOpt {metadata.version(self.package)})"

    def solve(self, canonical: CanonicalForm, kind: Kind, controls: Controls) -> Answer:
        return self.run(self._run, controls, canonical)

    def _run(self, controls: Controls, canonical: CanonicalForm) -> Answer:
        import pyscipopt

        scip = pyscipopt.Model()
        scip.hideOutput(not controls.verbose)
        relative, absolute = solver_gaps(controls)
        settings = {"limits/gap": relative, "limits/absgap": absolute}
        settings["numerics/feastol"] = (
            SOLVER_FEASIBILITY if canonical.is_linear else SOLVER_ACCEPTABLE
        )
        if has_poles(canonical):
            # These would move x to its bound in log(x) <= 1, and then report "infeasible".
            settings["misc/allowstrongdualreds"] = settings["misc/allowweakdualreds"] = False
        for name, value in {**settings, **controls.options}.items():
            try:
                scip.setParam(name, value)
            except LookupError:
                raise self.bad_option(name, scip.getParams()) from None
            except (ValueError, TypeError, OverflowError):
                raise self.bad_option(name, why=f"{value!r} is not one of its values") from None
        writer = _Writer(scip, canonical)
        if (start := whole_start(canonical)) is not None:
            writer.suggest(start)
        if (seconds := controls.remaining()) is not None:
            scip.setParam("limits/time", min(seconds, scip.getParam("limits/time")))
        with controls.timing("solve"):
            try:
                scip.optimizeNogil()
                message = scip.getStatus()
            except Exception as error:  # numerical trouble; the best point so far is still good
                message = str(error)
        otherwise = Status.LIMIT if message.endswith("limit") else Status.ERROR
        answer = Answer(STATUS.get(message, otherwise), message)
        if scip.getNSols():
            best = scip.getBestSol()
            answer.point = np.array([scip.getSolVal(best, x) for x in writer.x])
            for ordered in writer.sets:
                ordered.select(answer.point)
        if answer.status in (Status.OPTIMAL, Status.LIMIT) and scip.getStage() > 1:
            bound = scip.getDualbound()
            answer.bound = None if scip.isInfinity(abs(bound)) else bound
        return answer


class _Writer:
    """Builds the model. SCIP's objective must be linear, and it lacks some functions."""

    def __init__(self, scip: Any, canonical: CanonicalForm) -> None:
        import pyscipopt

        self.scip, self.canonical = scip, canonical
        self.x = [
            scip.addVar(vtype="I" if v.integer else "C", lb=_finite(v.lower), ub=_finite(v.upper))
            for v in canonical.variables
        ]
        library = self._library()
        self.emit = Emitter(_with_scaled_logarithms(canonical, library), self.x, library)
        self.sets = native_sets(canonical)
        for ordered in self.sets:
            add = scip.addConsSOS1 if ordered.type == 1 else scip.addConsSOS2
            add([self.x[j] for j in ordered.members], list(range(len(ordered.members))))
        replaced = {i for ordered in self.sets for i in ordered.rows}
        for i, row in enumerate(canonical.relations):
            if i not in replaced:
                bounds = _finite(row.lower), _finite(row.upper)
                scip.addCons(pyscipopt.ExprCons(self.emit(row.terms), *bounds))
        affine: Terms = {m: c for m, c in canonical.objective.items() if is_affine({m: c})}
        self.curved = {m: c for m, c in canonical.objective.items() if m not in affine}
        objective = self.emit(affine)
        if self.curved:
            self.level = scip.addVar(lb=None)
            scip.addCons(self.emit(self.curved) - self.level <= 0)
            objective = objective + self.level
        scip.setObjective(objective)

    def suggest(self, start: np.ndarray) -> None:
        """Offer a point, which SCIP drops if it is not feasible."""
        solution = self.scip.createSol()
        for x, value in zip(self.x, start, strict=True):
            self.scip.setSolVal(solution, x, value)
        if self.curved:
            try:
                level = Emitter(self.canonical, start.tolist(), FLOATS)(self.curved)
            except (ArithmeticError, ValueError):
                return
            self.scip.setSolVal(solution, self.level, level)
        self.scip.addSol(solution)

    def _library(self) -> dict[str, Any]:
        from pyscipopt import Expr, cos, exp, log, quicksum, sin, sqrt
        from pyscipopt.scip import buildGenExprObj

        def add(parts: list[Any]) -> Any:
            plain = quicksum(part for part in parts if isinstance(part, Expr | float))
            rest = [part for part in parts if not isinstance(part, Expr | float)]
            while len(rest) > 1:  # in pairs, since each addition copies its operands
                rest = [sum(rest[i + 1 : i + 2], rest[i]) for i in range(0, len(rest), 2)]
            return rest[0] + plain if rest else plain

        def angle(lower: float, upper: float, equation: Any) -> Any:
            t = self.scip.addVar(lb=lower, ub=upper)
            self.scip.addCons(equation(t) == 0)
            return t

        quarter = math.pi / 2
        return {
            **{"sum": add, "abs": abs, "exp": exp, "log": log, "sin": sin, "cos": cos},
            # A plain power of a sum would be multiplied out.
            "power": lambda base, power: buildGenExprObj(base) ** power,
            "log10": lambda u: log(u) / math.log(10),
            "tan": lambda u: sin(u) / cos(u),
            "sinh": lambda u: (exp(u) - exp(-u)) / 2,
            "cosh": lambda u: (exp(u) + exp(-u)) / 2,
            "tanh": lambda u: 1 - 2 / (exp(2 * u) + 1),
            "asinh": lambda u: log(u + sqrt(u * u + 1)),
            "acosh": lambda u: log(u + sqrt(u - 1) * sqrt(u + 1)),
            "atanh": lambda u: (log(1 + u) - log(1 - u)) / 2,
            "asin": lambda u: angle(-quarter, quarter, lambda t: sin(t) - u),
            "acos": lambda u: angle(0, math.pi, lambda t: cos(t) - u),
            "atan": lambda u: angle(-quarter, quarter, lambda t: sin(t) - u * cos(t)),
        }


def _with_scaled_logarithms(canonical: CanonicalForm, library: dict[str, Any]) -> CanonicalForm:
    """Write ``log(u)`` as ``log(u / s) + log(s)`` if the size ``s`` of ``u`` is far from 1.

    SCIP takes a tiny argument for zero and a huge one for infinite, and then cuts off optima. The
    new functions are added to ``library``.
    """
    compounds = list(canonical.compounds)
    for j, compound in enumerate(compounds):
        name, size = compound.function, max(map(abs, compound.argument.values()), default=0.0)
        if name in ("log", "log10") and size and not VISIBLE < size < 1 / VISIBLE:
            shift = FLOATS[name](size)
            library[f"{name} {j}"] = lambda u, log=library[name], shift=shift: log(u) + shift
            compounds[j] = Compound(f"{name} {j}", multiple(compound.argument, 1 / size))
    return replace(canonical, compounds=compounds)


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
