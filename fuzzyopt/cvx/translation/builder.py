"""Build the Pyomo model that has the goals, constraints and objective of a CVXPY model."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import EqualityExpression, InequalityExpression, LinearExpression

from fuzzyopt.cvx import components as declared
from fuzzyopt.cvx.translation.analysis import RELATIONS, Analysis
from fuzzyopt.cvx.translation.entries import Entry, Scalar, to_pyomo
from fuzzyopt.cvx.translation.parts import NUMBERS, WRAPPED, Part
from fuzzyopt.cvx.translation.translator import Translator, index_sets, indices
from fuzzyopt.cvx.values import dense
from fuzzyopt.errors import InputError
from fuzzyopt.program.components.chance import ChanceConstraint
from fuzzyopt.program.components.goals import Goal, SoftConstraint
from fuzzyopt.program.solving.bridge import Purpose

EQUALITIES = (cp.constraints.Equality, cp.constraints.Zero)
CURVE = ("breakpoints", "shape", "steepness")  # the arguments that all the entries of a part share


@dataclass(frozen=True, eq=False)
class Translated:
    """A CVXPY expression with the Pyomo expression of each entry, so that they can be compared.

    For a constraint it is the left side less the right one, and ``sides`` has the signs with
    which it may be violated.
    """

    name: str
    expression: Any
    entries: list[tuple[Any, Any]]
    sides: tuple[int, ...] = ()


class Builder:
    """The Pyomo model, and how its parts relate to the CVXPY ones.

    Parameters
    ----------
    changed
        The names of the parts that a plan softens or varies.
    linear
        The names of those whose coefficients it varies.

    Attributes
    ----------
    untranslated
        The hard constraints that have no Pyomo form. They go to CVXPY as they are.
    members
        By name, the Pyomo members of each other part, row by row.
    """

    def __init__(
        self,
        parts: list[Part],
        analysis: Analysis,
        purpose: Purpose,
        changed: Collection[str] = (),
        linear: Collection[str] = (),
    ) -> None:
        for parameter in analysis.parameters:
            if parameter.value is None:
                raise InputError(f"the parameter {parameter.name()!r} has no value; give it one")
        self.parts, self.analysis, self._linear = parts, analysis, linear
        whole = bool(analysis.required) or (analysis.preferred and purpose != Purpose.EXPORT)
        self.translator = Translator(analysis, whole=whole, reserved=(p.group for p in parts))
        self.model = self.translator.model
        self.untranslated: list[Part] = []
        self.translated: list[Translated] = []
        self.members: dict[str, list[Any]] = {}
        self._groups: dict[str, Any] = {}
        for part in parts:
            item = part.item
            if isinstance(item, declared.Goal | WRAPPED):
                self._add_fuzzy(part)
            elif not isinstance(item, cp.Constraint):
                sense = pyo.maximize if isinstance(item, cp.Maximize) else pyo.minimize
                objective = pyo.Objective(expr=self._entries(part, item.args[0])[0], sense=sense)
                self.members[part.name] = [self._attach(part.name, objective)]
            elif whole and isinstance(item, cp.FiniteSet):
                self._add_finite_set(part)
            else:
                # Which end of a fuzzy coefficient is unfavourable depends on the variable's sign.
                sign = bool(analysis.fuzzy or linear) and part.name not in changed
                sign = sign and self._note_sign(part)
                wanted = whole or purpose == Purpose.STUDY or sign or part.name in changed
                if isinstance(item, RELATIONS) and (wanted or analysis.is_fuzzy(item)):
                    self._add_constraint(part)
                else:
                    self.untranslated.append(part)

    def _attach(self, name: str, component: Any) -> Any:
        while hasattr(self.model, name):  # Pyomo keeps some names, such as "load", for itself
            name += "_"
        self.model.add_component(name, component)
        return component

    def _entries(self, part: Part, expression: Any) -> list[Any]:
        entries = self.translator.entries(part.name, expression, linear=part.name in self._linear)
        found = [to_pyomo(entry) for entry in entries.flat]
        self.translated.append(Translated(part.name, expression, [(e, 0.0) for e in found]))
        return found

    def _relations(self, part: Part, constraint: Any) -> list[Any]:
        """Each entry of a constraint as a Pyomo relation, with its two sides kept apart."""
        left, right = _sides(constraint)
        equal, flipped = isinstance(constraint, EQUALITIES), left.is_constant()
        body, bound = (
            self.translator.entries(part.name, side, linear=part.name in self._linear)
            for side in ((right, left) if flipped else (left, right))
        )
        pairs = [(_body(a), to_pyomo(b)) for a, b in np.broadcast(body, bound)]
        difference = right - left if flipped else left - right
        signs = (1, -1) if equal else (-1,) if flipped else (1,)
        self.translated.append(Translated(part.name, difference, pairs, signs))
        if equal:
            return list(map(EqualityExpression, pairs))
        return [InequalityExpression(pair[::-1] if flipped else pair, False) for pair in pairs]

    def _add_constraint(self, part: Part) -> None:
        if part.group not in self._groups:
            component = pyo.Constraint(pyo.Any) if part.keys != [None] else pyo.Constraint()
            self._groups[part.group] = self._attach(part.group, component)
        group, relations = self._groups[part.group], self._relations(part, part.item)
        self.members[part.name] = [
            group.add(*pair) for pair in zip(part.keys, relations, strict=True)
        ]

    def _note_sign(self, part: Part) -> bool:
        """Make the variables nonnegative if a constraint says ``x >= c`` with ``c >= 0``."""
        if not isinstance(part.item, RELATIONS) or isinstance(part.item, EQUALITIES):
            return False
        left, right = _sides(part.item)
        plain = isinstance(right, cp.Variable) or (
            len(right.args) == 1 and isinstance(right.args[0], cp.Variable) and right.is_affine()
        )
        if not plain or not left.is_constant() or self.analysis.is_fuzzy(left):
            return False
        for least, entry in np.broadcast(dense(left), self.translator.entries(part.name, right)):
            if least >= 0 and isinstance(entry, Entry):
                self.translator.keep_nonnegative(entry)
        return True

    def _add_finite_set(self, part: Part) -> None:
        """``entry = sum(value_k * chosen_k)``, where exactly one of the binaries is 1."""
        expression, allowed = (self.translator.entries(part.name, a) for a in part.item.args)
        values, definitions = (
            list(map(to_pyomo, allowed.flat)),
            self.translator.auxiliary.definitions,
        )
        for entry in expression.flat:
            chosen = self.translator.variables(part.name, len(values), pyo.Binary)
            definitions.add(sum(chosen) == 1)
            total = sum(value * binary for value, binary in zip(values, chosen, strict=True))
            definitions.add((to_pyomo(entry) - total, 0.0))

    def _add_fuzzy(self, part: Part) -> None:
        """Add a goal, a soft constraint or a chance constraint."""
        item, shape = part.item, part.shape
        arguments = {name: getattr(item, name) for name in CURVE if hasattr(item, name)}
        kind: Any
        if isinstance(item, declared.Goal):
            kind, members = Goal, self._entries(part, item.expression)
            arguments["sense"] = pyo.maximize if item.sense is cp.Maximize else pyo.minimize
        else:
            kind = SoftConstraint if isinstance(item, declared.SoftConstraint) else ChanceConstraint
            members = self._relations(part, item.constraint)
        for field in NUMBERS:
            if (given := getattr(item, field, None)) is not None:
                entries = self.numbers(f"{field} of {part.name!r}", given, shape)
                by_index = dict(zip(indices(shape), entries, strict=True))
                arguments[field] = by_index.get(None, by_index)
        by_index = dict(zip(indices(shape), members, strict=True))
        component = kind(*index_sets(shape), expr=by_index.get(None, by_index), **arguments)
        self.members[part.name] = list(self._attach(part.name, component).values())

    def numbers(self, label: str, given: Any, shape: tuple[int, ...]) -> list[Any]:
        """One value for each entry, from a number, an array or a constant CVXPY expression."""
        if not isinstance(given, cp.Expression):
            return broadcast(label, given, shape)
        if not given.is_constant():
            raise InputError(f"{label} must be data, but it depends on a variable")
        return [to_pyomo(e) for e in broadcast(label, self.translator.entries(label, given), shape)]


def broadcast(label: str, given: Any, shape: tuple[int, ...]) -> list[Any]:
    """One value for each entry of an array, row by row."""
    try:
        return list(np.broadcast_to(np.array(given, dtype=object), shape).flat)
    except ValueError:
        found = np.shape(np.array(given, dtype=object))
        raise InputError(f"{label} has the shape {found}; it needs {shape}") from None


def _body(entry: Scalar) -> Any:
    """Pyomo refuses a constraint between two plain numbers, as from a row of zeros."""
    return to_pyomo(entry) if isinstance(entry, Entry) else LinearExpression([float(entry)])


def _sides(constraint: Any) -> tuple[Any, Any]:
    """The two sides of a constraint, the smaller one first."""
    if len(constraint.args) == 2:
        return constraint.args[0], constraint.args[1]
    expression, zero = constraint.args[0], cp.Constant(0.0)
    return (
        (zero, expression) if isinstance(constraint, cp.constraints.NonNeg) else (expression, zero)
    )
