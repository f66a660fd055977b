"""Values for many variables, without the cost of filling a ``ComponentMap`` for every point."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np


class VariableTuple(tuple[Any, ...]):
    """Distinct Pyomo variables, parameters or goals in an order that many points can share."""

    @cached_property
    def ids(self) -> np.ndarray:
        return np.fromiter(map(id, self), np.int64, len(self))

    @cached_property
    def position(self) -> dict[int, int]:
        """The position of each variable, by its ``id``."""
        return dict(zip(map(id, self), range(len(self)), strict=True))

    def __contains__(self, variable: object) -> bool:
        return id(variable) in self.position  # comparing variables would build constraints

    def positions_in(self, other: VariableTuple) -> np.ndarray:
        """The position that each variable has in ``other``, or -1."""
        _, here, there = np.intersect1d(self.ids, other.ids, True, return_indices=True)
        positions = np.full(len(self), -1)
        positions[here] = there
        return positions

    def __reduce__(self) -> tuple[Any, ...]:
        return VariableTuple, (tuple(self),)  # the copies have other ids


class Assignment(Mapping[Any, Any]):
    """A read-only ``ComponentMap``: one value for each member of a ``VariableTuple``."""

    def __init__(self, variables: VariableTuple, values: list[Any]) -> None:
        self._variables, self._values = variables, values

    def __eq__(self, other: object) -> bool:
        return self is other  # Mapping would put the variables in a dictionary, which Pyomo forbids

    def __getitem__(self, variable: Any) -> Any:
        return self._values[self._variables.position[id(variable)]]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._values)

    def items(self) -> Any:
        return zip(self._variables, self._values, strict=True)
