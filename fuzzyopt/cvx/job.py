"""Write a problem on the stand-ins in CVXPY, solve it, and check it on the user's expressions."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add
from typing import TYPE_CHECKING, Any

import cvxpy as cp
import numpy as np
from pyomo.common.collections import ComponentMap

from fuzzyopt.cvx.solving import solve_problem, solvers_for
from fuzzyopt.errors import UnsupportedModelError
from fuzzyopt.solvers.canonical.form import Terms
from fuzzyopt.solvers.canonical.reader import Reader
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Attempt, Controls, Outcome, Status
from fuzzyopt.solvers.problem import Problem, loaded
from fuzzyopt.solvers.verify.feasibility import allowance, check

if TYPE_CHECKING:
    from fuzzyopt.cvx.bridge import CvxpyBridge

SETTLED = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
Term = tuple[Any, float]  # a monomial and its coefficient


@dataclass(frozen=True, eq=False)
class Source:
    """A CVXPY expression, and a Pyomo variable for each entry, row by row."""

    expression: Any
    stand_ins: list[Any]
    owner: Any = None  # keeps the stand-ins' component alive


class CvxpyJob:
    """Rows of one shape become one vector constraint, so a long vector compiles quickly."""

    def __init__(self, bridge: CvxpyBridge, problem: Problem, controls: Controls) -> None:
        self.bridge, self.problem, self.controls = bridge, problem, controls
        reader = Reader()
        self.canonical = reader.canonical(problem)
        self.components = reader.components
        self.vectors = [cp.vec(source.expression, order="C") for source in bridge.sources]
        places = {
            id(stand_in): (k, position)
            for k, source in enumerate(bridge.sources)
            for position, stand_in in enumerate(source.stand_ins)
        }
        self.helpers = [j for j, v in enumerate(self.components) if id(v) not in places]
        places |= {id(self.components[j]): (-1, n) for n, j in enumerate(self.helpers)}
        self.places = [places[id(variable)] for variable in self.components]
        self.vectors.append(cp.Variable(len(self.helpers) or 1, "levels", pos=bridge.geometric))
        self.groups: list[tuple[Any, list[tuple[int, float]]]] = []  # each row, and its dual's unit
        self.size = self._typical(self.canonical.objective)  # the solvers' tolerances are absolute

    @cached_property
    def kind(self) -> Kind:
        if not self.bridge.geometric:
            return Kind.CONVEX
        return Kind.GP if self.written is not None else Kind.NLP

    def instead_of(self, other: object) -> CvxpyJob:
        return self

    def is_accepted(self) -> bool:
        return self.written is not None

    @cached_property
    def written(self) -> cp.Problem | None:
        """The problem in CVXPY, unless the operator's form breaks its rules."""
        with self.controls.timing("translate"):
            constraints = [c for _, c in self.bridge.hard] + self._bounds() + self._rows()
            problem = cp.Problem(self._objective(), constraints)
            return (
                problem
                if (problem.is_dgp() if self.bridge.geometric else problem.is_dcp())
                else None
            )

    def to_cvxpy(self) -> cp.Problem:
        if self.written is None:
            raise UnsupportedModelError(
                "with this operator or these breakpoints the model is no longer a geometric "
                "program; use max-min or geometric-mean, or state it in Pyomo"
            )
        return self.written

    def solve(self) -> Outcome:
        outcome = self._solve()
        size = abs(outcome.objective or 0.0)
        if outcome.status == Status.OPTIMAL and 1e-9 < size / self.size < 1e-2:
            # Far smaller than was guessed, so the solver stopped too early.
            self.size, self.groups = size, []
            del self.written
            again = self._solve()
            return again if again.status == Status.OPTIMAL else outcome
        return outcome

    def _solve(self) -> Outcome:
        problem, outcomes = self.to_cvxpy(), []
        for solver in solvers_for(problem, self.controls, self.bridge.geometric):
            with self.bridge.values_kept():
                status, message = solve_problem(
                    problem, solver, self.controls, self.bridge.geometric
                )
                with self.controls.timing("verify"):
                    outcomes.append(self._judge(Outcome(status, solver, message)))
            if outcomes[-1].status in SETTLED or self.controls.expired():
                break
        best = min(outcomes, key=lambda o: (o.status not in SETTLED, not o.has_point))
        best.attempts = [Attempt(o.solver, o.status, o.message) for o in outcomes]
        return best

    def _shape(self, term: Term) -> Any:
        """What terms must share to be entries of one vector."""
        factors = [(self.places[self._variable(f)][0], f < 0, a) for f, a in term[0]]
        return term[1] > 0, tuple(factors)

    def _variable(self, factor: int) -> int:
        """The only function that an operator uses is the logarithm of a membership."""
        return (
            factor if factor >= 0 else next(iter(self.canonical.compounds[~factor].argument))[0][0]
        )

    def _vector(self, terms: list[Term]) -> Any:
        """The sizes of like-shaped terms."""
        result: Any = np.abs([coefficient for _, coefficient in terms])
        factors = []
        for n, (k, logarithm, power) in enumerate(self._shape(terms[0])[1]):
            entries = self.vectors[k][[self.places[self._variable(m[n][0])][1] for m, _ in terms]]
            entries = cp.log(entries) if logarithm else entries
            factors.append(entries if power == 1 else cp.power(entries, power))
        if len(factors) > 2:
            return cp.multiply(result, cp.prod(cp.vstack(factors), axis=0))
        return reduce(cp.multiply, factors, cp.Constant(result))

    def _sides(self, terms: Terms) -> dict[bool, Any]:
        """The sums of the positive and of the negative terms."""
        alike = defaultdict(list)
        for term in terms.items():
            alike[self._shape(term)].append(term)
        sums = defaultdict(list)
        for (positive, _), members in alike.items():
            vector = self._vector(members)
            sums[positive].append(cp.sum(vector) if len(members) > 1 else vector[0])
        return {positive: reduce(add, parts) for positive, parts in sums.items()}

    def _objective(self) -> Any:
        terms = {m: c / self.size for m, c in self.canonical.objective.items() if m}
        if mean := self._as_mean(terms):
            return cp.Maximize(mean[0])
        sides = self._sides(terms)
        if len(sides) == 1:
            return cp.Minimize(sides[True]) if True in sides else cp.Maximize(sides[False])
        return cp.Minimize(sides[True] - sides[False] if sides else 1.0)

    def _typical(self, terms: Terms) -> float:
        """The size of the largest term where the user's variables are about 1."""
        sizes = (
            abs(c) * math.prod(self._probed(f) ** a for f, a in monomial)
            for monomial, c in terms.items()
            if monomial
        )
        return max(sizes, default=0.0) or 1.0

    def _probed(self, factor: int) -> float:
        k, position = self.places[self._variable(factor)]
        return 1.0 if k < 0 else float(self.bridge.typical[k][position])

    def _as_mean(self, terms: Terms) -> tuple[Any, float] | None:
        """A sum of logarithms as a geometric mean and its exponent, for SCIP, which has no log."""
        logs = [(monomial[0][0], c) for monomial, c in terms.items() if monomial]
        if not self.bridge.has_integers or not logs or any(f >= 0 for f, _ in logs):
            return None
        levels = self.vectors[-1][[self.places[self._variable(f)][1] for f, _ in logs]]
        shares = np.abs([c for _, c in logs])
        mean = cp.geo_mean(levels, list(shares / shares.sum()), max_denom=2**20)
        if mean.approx_error > 1e-9:
            raise UnsupportedModelError(
                "with integer variables the geometric mean needs weights of a few digits; "
                "round them, or state the model in Pyomo"
            )
        return mean, float(shares.sum())

    def _bounds(self) -> list[Any]:
        variables = [self.canonical.variables[j] for j in self.helpers]
        lower, upper = (
            np.array([v.lower for v in variables]),
            np.array([v.upper for v in variables]),
        )
        floors = np.flatnonzero(lower > (0 if self.bridge.geometric else -math.inf))
        ceilings = np.flatnonzero(np.isfinite(upper))
        bounds = [self.vectors[-1][floors] >= lower[floors]] if floors.size else []
        return bounds + ([self.vectors[-1][ceilings] <= upper[ceilings]] if ceilings.size else [])

    def _row_size(self, row: Any) -> float:
        bounds = [abs(bound) for bound in (row.lower, row.upper) if math.isfinite(bound)]
        return row.scale or max([*bounds, 1e-3 * self._typical(row.terms)])

    def _rows(self) -> list[Any]:
        alike, constraints = defaultdict(list), []
        for row in self.canonical.relations:
            for sign, bound in ((1, row.upper), (-1, row.lower)):
                if math.isinf(bound):
                    continue
                if mean := self._as_mean(row.terms):
                    constraints.append(mean[0] >= math.exp(-abs(bound) / mean[1]))
                    continue
                unit = sign / self._row_size(row)
                terms = {m: unit * c for m, c in {**row.terms, (): -bound}.items() if c}
                if self.bridge.geometric and all(c < 0 for c in terms.values()):
                    continue  # true of all positive values
                if len(terms) > 4:
                    sides = self._sides(terms)
                    constraints.append(sides.get(True, 0) <= sides.get(False, 0))
                else:
                    ordered = sorted(terms.items(), key=self._shape)
                    alike[tuple(map(self._shape, ordered))].append((ordered, (row.source, unit)))
        for shapes, members in alike.items():
            parts = defaultdict(list)
            for n, (positive, _) in enumerate(shapes):
                parts[positive].append(self._vector([ordered[n] for ordered, _ in members]))
            left, right = (reduce(add, parts[side] or [0]) for side in (True, False))
            self.groups.append((left <= right, [source for _, source in members]))
        return constraints + [constraint for constraint, _ in self.groups]

    def _judge(self, outcome: Outcome) -> Outcome:
        """Recompute everything from the user's variables, and check the point."""
        if outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED, Status.ERROR):
            outcome.proven = outcome.status != Status.ERROR
            return outcome
        values = self._point()
        fault, violation = self._broken_hard_constraint()
        sizes = {r.source: 10 * self._row_size(r) for r in self.canonical.relations}
        with loaded(values):
            result = check(self.problem, [], sizes)
        if fault := fault or result.fault:
            outcome.status = Status.LIMIT if outcome.status == Status.LIMIT else Status.ERROR
            outcome.notes.append(f"the solver's last point was rejected: {fault}")
            return outcome
        outcome.values, outcome.objective = values, result.objective
        outcome.violation = max(violation, result.violation)
        outcome.size = max(abs(result.objective), self.size)
        if outcome.status != Status.OPTIMAL:
            outcome.status = Status.FEASIBLE
            return outcome
        outcome.bound, sense = result.objective, 1 if self.problem.maximize else -1
        for constraint, sources in self.groups:
            if constraint.dual_value is not None:
                rates = np.ravel(constraint.dual_value)
                if self.bridge.geometric:  # these are per cent for per cent
                    rates = rates * abs(result.objective) / np.ravel(constraint.args[1].value)
                else:
                    rates = rates * self.size
                for (source, unit), rate in zip(sources, rates, strict=True):
                    outcome.duals[source] = outcome.duals.get(source, 0.0) + sense * unit * rate
        return outcome

    def _point(self) -> ComponentMap:
        for variable in (source.expression for source in self.bridge.decisions):
            # A variable that this stage does not use still needs a value.
            value = np.ones(variable.shape) if variable.value is None else variable.value
            variable.value = variable.project(value)
        values = ComponentMap()
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # an undefined value is NaN, and is rejected as such
            for source in (*self.bridge.decisions, *self.bridge.sources):
                entries = np.ravel(source.expression.value).astype(float).tolist()
                values.update(zip(source.stand_ins, entries, strict=True))
        levels = self.vectors[-1].value
        for n, j in enumerate(self.helpers):
            level = 0.0 if levels is None else float(levels[n])
            values[self.components[j]] = self.canonical.variables[j].clip(level)
        return values

    def _broken_hard_constraint(self) -> tuple[str | None, float]:
        fault, worst = None, 0.0
        for name, constraint in self.bridge.hard:
            with np.errstate(all="ignore"):
                excess = float(np.max(constraint.residual))
                size = max(float(np.max(np.abs(side.value))) for side in constraint.args)
            worst = max(worst, excess)
            if not excess <= allowance(size, 1.0):
                fault = fault or f"{name!r} is broken by {excess:.3g}"
        return fault, worst
