"""Let indexed fuzzy components follow a ``ContinuousSet`` when ``pyomo.dae`` discretises it."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.dae import ContinuousSet


def is_continuous(index_set: Any) -> bool:
    """Whether an index set is a ``ContinuousSet``, or a product with one."""
    subsets = index_set.subsets() if hasattr(index_set, "subsets") else ()
    return any(isinstance(subset, ContinuousSet) for subset in subsets)


class FollowsContinuousSet:
    """Adds the members for new points whenever the component is counted or iterated over.

    ``pyomo.dae`` only extends the component types that it knows, and raises an error for any other
    that is indexed by a ``ContinuousSet``. So it is shown a plain view of the index set.
    """

    _points: int | None = None  # the size of a continuous index set when members were last added

    def construct(self: Any, data: Any = None) -> None:
        super().construct(data)  # type: ignore[misc]
        if self._points is None and is_continuous(self.index_set()):
            self._points = len(self.index_set())

    def index_set(self) -> Any:
        indices = super().index_set()  # type: ignore[misc]
        return indices if self._points is None else pyo.SetOf(indices)

    def keys(self, *args: Any, **kwargs: Any) -> Any:
        self._add_new_points()
        return super().keys(*args, **kwargs)  # type: ignore[misc]

    def __len__(self) -> int:
        self._add_new_points()
        return int(super().__len__())  # type: ignore[misc]

    def _add_new_points(self: Any) -> None:
        if self._points is not None and self._points != (size := len(self.index_set())):
            self._points = size
            self.to_dense_data()
