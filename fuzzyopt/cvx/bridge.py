"""The Pyomo stand-in for a CVXPY model."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo

from fuzzyopt.cvx import model as declared
from fuzzyopt.cvx.job import CvxpyJob, Source
from fuzzyopt.errors import InputError, UnsupportedModelError
from fuzzyopt.program.bridge import Bridge
from fuzzyopt.program.components.goals import Goal, SoftConstraint
from fuzzyopt.program.solution import Solution
from fuzzyopt.solvers.outcome import Controls, Outcome
from fuzzyopt.solvers.problem import Problem


class CvxpyBridge(Bridge):
    """``sources`` are the graded expressions, ``decisions`` the variables, each with stand-ins."""

    def __init__(self, components: Mapping[str, Any]) -> None:
        self.model = pyo.ConcreteModel()
        self.sources: list[Source] = []
        self.hard: list[tuple[str, Any]] = []
        self._tests: dict[str, Any] = {}  # what each component alone asks of CVXPY's rules
        for name, component in components.items():
            self._add(name, component)
        parts = [source.expression for source in self.sources] + [c for _, c in self.hard]
        self.parameters = list({p.id: p for part in parts for p in part.parameters()}.values())
        self.decisions: list[Source] = []
        for variable in {v.id: v for part in parts for v in part.variables()}.values():
            stand_in = pyo.Var(_indices(variable.shape)) if variable.shape else pyo.Var()
            self._attach(variable.name(), stand_in)
            self.decisions.append(Source(variable, list(stand_in.values())))
        self.geometric = self._is_geometric()

    @property
    def _variables(self) -> list[Any]:
        return [source.expression for source in self.decisions]

    @property
    def has_integers(self) -> bool:
        return any(v.attributes["integer"] or v.attributes["boolean"] for v in self._variables)

    @cached_property
    def typical(self) -> list[Any]:
        """The size of each entry of each source, with the variables a little above 1."""
        draw = np.random.default_rng(0)
        with self.values_kept(), np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _assign([(v, draw.uniform(1, 2, v.shape)) for v in self._variables])
            sizes = [np.abs(np.ravel(s.expression.value).astype(float)) for s in self.sources]
        return [np.where(np.isfinite(size) & (size > 0), size, 1.0) for size in sizes]

    def job(self, problem: Problem, controls: Controls) -> CvxpyJob:
        for parameter in self.parameters:
            if parameter.value is None:
                raise InputError(f"the parameter {parameter.name()!r} has no value; give it one")
        return CvxpyJob(self, problem, controls)

    def finish(self, solution: Solution, outcome: Outcome, load: bool) -> Solution:
        if not outcome.has_point:
            return solution
        point = [(p, np.copy(p.value)) for p in self.parameters]
        for source in self.decisions:
            entries = [outcome.values[stand_in] for stand_in in source.stand_ins]
            point.append((source.expression, np.reshape(entries, source.expression.shape)))
        if load:
            _assign(point)
        return replace(solution, _foreign=partial(_value, point))

    @contextmanager
    def values_kept(self) -> Iterator[None]:
        """CVXPY writes each solve into the user's variables; undo that."""
        with _restored(self._variables):
            yield

    def _add(self, name: str, component: Any) -> None:
        if isinstance(component, declared.Goal):
            if component.sense not in (None, cp.Minimize, cp.Maximize):
                raise InputError(f"sense of {name!r} must be cvxpy.Minimize or cvxpy.Maximize")
            expression, large = component.expression, component.sense is cp.Maximize
            entries = self._stand_ins(name, expression)
            self._tests[name] = expression >= 1 if large else expression <= 1
            sense = pyo.maximize if large else pyo.minimize
            self._graded(name, component, partial(Goal, sense=sense), entries, expression.shape)
        elif isinstance(component, declared.SoftConstraint):
            self._soft(name, component)
        elif isinstance(component, cp.Minimize | cp.Maximize):
            (entry,) = self._stand_ins(name, component.args[0])
            large = isinstance(component, cp.Maximize)
            self._tests[name] = component
            sense = pyo.maximize if large else pyo.minimize
            self._attach(name or "own objective", pyo.Objective(expr=entry, sense=sense))
        elif isinstance(component, list | tuple):
            for position, member in enumerate(component):
                self._add(f"{name}[{position}]", member)
        elif isinstance(component, cp.Constraint):
            self.hard.append((name, component))
            self._tests[name] = component
        else:
            raise InputError(
                f"{name!r} must be a cvx.Goal, a cvx.SoftConstraint, or a CVXPY constraint or "
                f"objective, not {type(component).__module__}.{type(component).__name__}"
            )

    def _soft(self, name: str, soft: declared.SoftConstraint) -> None:
        relation = soft.constraint
        if not isinstance(relation, cp.constraints.Inequality | cp.constraints.Equality):
            raise InputError(f"{name!r} needs a CVXPY constraint written with <=, >= or ==")
        left, right = relation.args
        flipped = left.is_constant()
        body, bound = (right, left) if flipped else (left, right)
        if not bound.is_constant():
            body, bound = left - right, cp.Constant(0.0)
        if body.shape != relation.shape:
            body = cp.multiply(np.ones(relation.shape), body)
        limits = _entries(f"the limit of {name!r}", bound.value, relation.shape)
        equal = isinstance(relation, cp.constraints.Equality)
        rows = [
            y == limit if equal else y >= limit if flipped else y <= limit
            for y, limit in zip(self._stand_ins(name, body), limits, strict=True)
        ]
        self._tests[name] = body == 1 if equal else body >= 1 if flipped else body <= 1
        self._graded(name, soft, SoftConstraint, rows, relation.shape)

    def _graded(self, name: str, given: Any, kind: Any, members: list[Any], shape: Any) -> None:
        indices = _indices(shape)
        arguments = {"breakpoints": given.breakpoints}
        for field in ("target", "tolerance", "worst", "weight", "priority"):
            if (value := getattr(given, field, None)) is not None:
                entries = _entries(f"{field} of {name!r}", value, shape)
                arguments[field] = dict(zip(indices, entries, strict=True)) if shape else entries[0]
        if shape:
            component = kind(indices, expr=dict(zip(indices, members, strict=True)), **arguments)
        else:
            component = kind(expr=members[0], **arguments)
        self._attach(name, component)

    def _stand_ins(self, name: str, expression: Any) -> list[Any]:
        if not isinstance(expression, cp.Expression):
            raise InputError(f"{name!r} needs a CVXPY expression, not {type(expression).__name__}")
        entries = pyo.Var(range(expression.size), name=name)
        entries.construct()
        self.sources.append(Source(expression, list(entries.values()), entries))
        return self.sources[-1].stand_ins

    def _attach(self, name: str, component: Any) -> None:
        if hasattr(self.model, name):
            raise InputError(f"the name {name!r} is taken; give this one another name")
        self.model.add_component(name, component)

    def _is_geometric(self) -> bool:
        """Convex is preferred; each component must obey the same set of rules."""
        not_convex = [name for name, part in self._tests.items() if not part.is_dcp()]
        not_geometric = [name for name, part in self._tests.items() if not part.is_dgp()]
        if not_convex and not_geometric:
            raise UnsupportedModelError(
                f"{not_convex[0]!r} is not convex by CVXPY's rules, and {not_geometric[0]!r} is "
                "not geometric (which needs variables with pos=True); restate it, or use Pyomo"
            )
        return bool(not_convex)


def _indices(shape: tuple[int, ...]) -> list[Any]:
    return [index[0] if len(index) == 1 else index for index in np.ndindex(shape)]


def _entries(label: str, value: Any, shape: tuple[int, ...]) -> list[Any]:
    value = value.value if isinstance(value, cp.Expression) else value
    if value is None:
        raise InputError(f"{label} has no value; give its parameter one")
    try:
        return list(np.broadcast_to(value, shape).ravel().tolist())
    except ValueError:
        raise InputError(f"{label} has the shape {np.shape(value)}; it needs {shape}") from None


def _assign(point: list[tuple[Any, Any]]) -> None:
    for leaf, value in point:
        leaf.value = None if value is None else leaf.project(value)


@contextmanager
def _restored(leaves: list[Any]) -> Iterator[None]:
    before = [(leaf, leaf.value) for leaf in leaves]
    try:
        yield
    finally:
        _assign(before)


def _value(point: list[tuple[Any, Any]], item: Any) -> Any:
    expression = item.expression if isinstance(item, declared.Goal) else item
    if not isinstance(expression, cp.Expression):
        raise InputError(f"expected a CVXPY expression, not {item!r}; for names, use .values")
    known = {leaf.id for leaf, _ in point}
    for variable in expression.variables():
        if variable.id not in known:
            raise InputError(f"{variable.name()!r} had no value in the model that was solved")
    with _restored([leaf for leaf, _ in point]):
        _assign(point)
        return np.array(expression.value) if expression.shape else float(expression.value)
