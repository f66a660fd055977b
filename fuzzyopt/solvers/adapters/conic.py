"""Translate to CVXPY, for the solvers that work on cones."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from fuzzyopt.solvers.adapters.base import CONTINUOUS_CONVEX, Adapter
from fuzzyopt.solvers.canonical.convexity import Curvature
from fuzzyopt.solvers.canonical.form import (
    CanonicalForm,
    Compound,
    Terms,
    is_affine,
    relation_bounds,
    split_linear,
    variable_bounds,
)
from fuzzyopt.solvers.canonical.log_form import LogProgram
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Status


class ConicAdapter(Adapter):
    """A solver reached through CVXPY. Whatever it accepts is convex, so its optimum is global.

    It always runs in a child process, where CVXPY's warnings go to the log. Filtering them in the
    caller's process would change the warnings of its other threads too.
    """

    accepts = proves = CONTINUOUS_CONVEX
    certifies = True

    @abstractmethod
    def settings(self, controls: Controls) -> dict[str, Any]:
        """The solver's own options."""

    @abstractmethod
    def verdict(self, result: Any) -> tuple[Status, str]:
        """The status and the solver's message, from its raw result."""

    @abstractmethod
    def check_options(self, options: Mapping[str, Any]) -> None:
        """Raise if the solver would not take the user's options."""

    def solve(self, canonical: CanonicalForm, kind: Kind, controls: Controls) -> Answer:
        self.check_options(controls.options)
        return self.run(self._general, controls, canonical)

    def solve_geometric(self, program: LogProgram, controls: Controls) -> Answer:
        self.check_options(controls.options)
        return self.run(self._geometric, controls, program)

    def _general(self, controls: Controls, canonical: CanonicalForm) -> Answer:
        import cvxpy as cp

        x = cp.Variable(len(canonical.variables), bounds=list(variable_bounds(canonical)))
        writer = _Writer(canonical, x)
        linear, rest = split_linear([relation.terms for relation in canonical.relations], x.size)
        lower, upper = relation_bounds(canonical)
        straight, equal = np.array([not terms for terms in rest], dtype=bool), lower == upper
        constraints = []  # each with its rows, and the sign that turns its dual into a rate
        if (rows := np.flatnonzero(straight & equal)).size:
            constraints.append((linear[rows] @ x == upper[rows], rows, -1))
        for sign, bound in ((1, upper), (-1, lower)):
            limited = np.isfinite(bound) & ~equal
            if (rows := np.flatnonzero(straight & limited)).size:
                constraints.append((sign * linear[rows] @ x <= sign * bound[rows], rows, -sign))
            for i in np.flatnonzero(~straight & limited):
                body = writer.expression(canonical.relations[i].terms)
                constraints.append((sign * body <= sign * bound[i], np.array([i]), -sign))
        objective = cp.Minimize(writer.expression(canonical.objective))
        return self._run(objective, x, constraints, len(rest), controls)

    def _geometric(self, controls: Controls, program: LogProgram) -> Answer:
        import cvxpy as cp

        y = cp.Variable(program.width)
        lone = program.counts == 1

        def logs(terms: np.ndarray) -> Any:
            return program.exponents[terms] @ y + program.offsets[terms]

        constraints = []
        if (rows := np.flatnonzero(program.equal)).size:
            constraints.append((logs(program.first[rows]) == 0, rows, 1))
        if (rows := np.flatnonzero(lone & ~program.equal)).size:
            constraints.append((logs(program.first[rows]) <= 0, rows, 1))
        if (rows := np.flatnonzero(~lone)).size:
            # One vector of exponential cones: separate constraints compile far more slowly.
            terms = np.flatnonzero(~lone[program.owner])
            constraints.append(
                (program.summing[rows][:, terms] @ cp.exp(logs(terms)) <= 1, rows, 1)
            )
        return self._run(cp.Minimize(y[-1]), y, constraints, len(lone), controls)

    def _run(
        self,
        objective: Any,
        x: Any,
        constraints: list[tuple[Any, np.ndarray, int]],
        height: int,
        controls: Controls,
    ) -> Answer:
        import cvxpy as cp

        problem = cp.Problem(objective, [constraint for constraint, _, _ in constraints])
        settings = self.settings(controls)
        data, chain, inverse = problem.get_problem_data(self.name.upper(), solver_opts=settings)
        settings |= self.settings(controls)  # compiling took some of the time that was left
        settings |= controls.options
        with controls.timing("solve"):
            result = chain.solve_via_data(problem, data, False, controls.verbose, settings)
        status, message = self.verdict(result)
        try:
            problem.unpack_results(result, chain, inverse)
        except (cp.SolverError, ValueError):
            return Answer(Status.LIMIT if status == Status.LIMIT else Status.ERROR, message)
        if x.value is None:
            return Answer(status, message)
        duals = np.zeros(height)
        for constraint, rows, sign in constraints:
            duals[rows] += sign * np.ravel(constraint.dual_value)
        return Answer(status, message, np.array(x.value), duals)


class _Writer:
    """Writes the terms that ``convex_form`` accepts, in the way that CVXPY also accepts."""

    def __init__(self, canonical: CanonicalForm, x: Any) -> None:
        self.canonical, self.x = canonical, x
        self.rules = Curvature(canonical)

    def expression(self, terms: Terms) -> Any:
        import cvxpy as cp

        linear, (rest,) = split_linear([terms], self.x.size)
        parts = [(linear @ self.x)[0] + rest.pop((), 0.0)]
        # Terms with the same function go in one vector. One by one they take minutes to compile.
        alike = defaultdict(list)
        for ((index, power),), c in rest.items():
            alone = Compound("group", {((index, 1.0),): 1.0})
            compound = self.canonical.compounds[~index] if index < 0 else alone
            if is_affine(compound.argument):
                alike[compound.function, power].append((c, compound.argument))
            else:
                parts.append(c * self.power(index, power))
        for (function, power), members in alike.items():
            weights, arguments = zip(*members, strict=True)
            constants = np.array([argument.get((), 0.0) for argument in arguments])
            inside = split_linear(arguments, self.x.size)[0] @ self.x + constants
            parts.append(np.array(weights) @ _raised(_applied(function, inside), power))
        return cp.sum(cp.hstack(parts))

    def factor(self, index: int) -> Any:
        if index >= 0:
            return self.x[index]
        compound = self.canonical.compounds[~index]
        return _applied(compound.function, self.expression(compound.argument))

    def power(self, index: int, power: float) -> Any:
        import cvxpy as cp

        if power == 0.5 and self.rules.is_sum_of_squares(index):
            squares = self.canonical.compounds[~index].argument.items()
            roots = [math.sqrt(c) * (self.factor(m[0][0]) if m else 1.0) for m, c in squares]
            return cp.norm2(cp.hstack(roots))
        return _raised(self.factor(index), power)


def _applied(function: str, inside: Any) -> Any:
    import cvxpy as cp

    if function == "log10":
        return cp.log(inside) / math.log(10)
    return inside if function == "group" else getattr(cp, function)(inside)


def _raised(base: Any, power: float) -> Any:
    import cvxpy as cp

    if power == 1:
        return base
    if power > 1 and not base.is_affine():
        base = cp.pos(base)  # it is known not to be negative, but CVXPY cannot see bounds
    elif power > 2 and power % 2 == 0:
        base = cp.abs(base)  # CVXPY's x**6 would demand x >= 0
    return cp.power(base, power, approx=float(2 * power).is_integer())
