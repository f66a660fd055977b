"""The named parts of a CVXPY model: its goals, its constraints and its objective."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from fuzzyopt.cvx import components as declared
from fuzzyopt.cvx.parameter import FuzzyParam
from fuzzyopt.cvx.translation.analysis import RELATIONS, Analysis
from fuzzyopt.errors import InputError

NUMBERS = ("target", "tolerance", "worst", "weight", "priority", "level", "measure")
WRAPPED = declared.SoftConstraint | declared.ChanceConstraint


@dataclass(frozen=True, eq=False)
class Part:
    """One declared goal, constraint or objective, and its position if it is in a list."""

    group: str
    position: tuple[int, ...]
    item: Any

    @property
    def name(self) -> str:
        return self.group + "".join(f"[{i}]" for i in self.position)

    @property
    def constraint(self) -> Any:
        """The CVXPY constraint, or ``None`` for a goal or an objective."""
        item = self.item.constraint if isinstance(self.item, WRAPPED) else self.item
        return item if isinstance(item, cp.Constraint) else None

    @property
    def expression(self) -> Any:
        """The CVXPY expression of a goal or an objective."""
        return self.item.expression if isinstance(self.item, declared.Goal) else self.item.args[0]

    @property
    def is_cone(self) -> bool:
        """Whether it is a constraint that is not written with ``<=``, ``>=`` or ``==``."""
        return self.constraint is not None and not isinstance(self.constraint, RELATIONS)

    @property
    def identities(self) -> list[Any]:
        """The objects by which a user may refer to it."""
        inner = self.expression if self.constraint is None else self.constraint
        return [self.item] if inner is self.item else [self.item, inner]

    @property
    def shape(self) -> tuple[int, ...]:
        return () if self.is_cone else tuple(self.identities[-1].shape)

    @property
    def keys(self) -> list[Any]:
        """The Pyomo index of each entry of a hard constraint."""
        keys = (self.position + index for index in np.ndindex(self.item.shape))
        return [key if len(key) > 1 else key[0] if key else None for key in keys]

    def as_cvxpy(self) -> Any:
        """A CVXPY constraint or objective that obeys CVXPY's rules exactly if this part does."""
        item = self.item
        if isinstance(item, declared.Goal):
            if item.sense not in (None, cp.Minimize, cp.Maximize):
                raise InputError(f"sense of {self.name!r} must be cvxpy.Minimize or cvxpy.Maximize")
            if not isinstance(item.expression, cp.Expression):
                kind = type(item.expression).__name__
                raise InputError(f"{self.name!r} needs a CVXPY expression, not {kind}")
            return item.expression >= 1 if item.sense is cp.Maximize else item.expression <= 1
        if isinstance(item, WRAPPED):
            if not isinstance(item.constraint, RELATIONS):
                raise InputError(
                    f"{self.name!r} needs a CVXPY constraint written with <=, >= or =="
                )
            return item.constraint
        if not isinstance(item, cp.Constraint | cp.Minimize | cp.Maximize):
            raise InputError(
                f"{self.name!r} must be a cvx.Goal, a cvx.SoftConstraint, or a CVXPY constraint or "
                f"objective, not {type(item).__module__}.{type(item).__name__}"
            )
        return item


def parts_of(components: Mapping[str, Any]) -> Iterator[Part]:
    """Every part of a model, with lists taken apart."""

    def flattened(name: str, position: tuple[int, ...], item: Any) -> Iterator[Part]:
        if isinstance(item, list | tuple):
            for i, member in enumerate(item):
                yield from flattened(name, (*position, i), member)
        else:
            yield Part(name, position, item)

    for name, item in components.items():
        yield from flattened(name, (), item)


def analyse(parts: list[Part], varied: Collection[int] = (), given: Iterable[Any] = ()) -> Analysis:
    """The structure of a model in which the parameters with the ids ``varied`` are fuzzy too.

    ``given`` are the arguments of a plan's calls, which may contain parameters as well.
    """
    items = {part.name: part.as_cvxpy() for part in parts}
    numbers = (getattr(part.item, field, None) for part in parts for field in NUMBERS)
    data = [number for number in (*numbers, *given) if isinstance(number, cp.Expression)]
    return Analysis(items, lambda p: isinstance(p, FuzzyParam) or p.id in varied, data)
