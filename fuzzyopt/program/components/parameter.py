"""``FuzzyParam``, a Pyomo parameter whose value is known only roughly."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.initializer import Initializer
from pyomo.core.base.param import IndexedParam, ScalarParam

from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber, as_fuzzy, check_ranking
from fuzzyopt.program.components.arguments import check_keywords

_PASSED_ON = ("initialize", "rule", "default", "units", "within", "domain", "validate", "mutable")


class FuzzyParam(pyo.Param):
    """A fuzzy datum, for use anywhere in an expression.

    Each solve takes it at an end of its cut, or at its rank value. To plain Pyomo it is a mutable
    parameter at its most likely value, the middle of its core.

    Parameters
    ----------
    *args
        The fuzzy number; or, with ``initialize``, the index sets.
    initialize
        A fuzzy number, a dictionary by index, or a function ``(block, *index)``. A plain number
        is crisp, and three or four numbers are the corners of a triangle or a trapezoid.
    ranking
        Always take this datum at its rank value, whatever ``alpha`` and ``attitude`` are.
    crisp
        The value in the crisp counterpart, if not the most likely one; given like ``initialize``.
    **kwargs
        ``units``, ``doc`` and ``name``, as for ``pyo.Param``.
    """

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        if cls is FuzzyParam:
            indexed = args and ("initialize" in kwargs or "rule" in kwargs)
            cls = IndexedFuzzyParam if indexed else ScalarFuzzyParam
        return super().__new__(cls)

    def __init__(self, *args: Any, ranking: Any = None, crisp: Any = None, **kwargs: Any) -> None:
        check_keywords(FuzzyParam, kwargs, *_PASSED_ON)
        given = kwargs.pop("initialize", kwargs.pop("rule", None))
        if given is None and len(args) == 1 and not hasattr(args[0], "is_component_type"):
            given, args = args[0], ()
        unindexed = not args and isinstance(given, Mapping) and None not in given
        if given is None or unindexed or "default" in kwargs:
            raise InputError(
                "a FuzzyParam needs its numbers: FuzzyParam(Triangular(8, 10, 13)), or "
                "FuzzyParam(index, initialize=...) with one for every index"
            )
        if args and isinstance(given, list):  # Pyomo's habit is one entry for each index
            raise InputError(
                "an indexed FuzzyParam takes a dictionary by index, such as "
                "dict(zip(index, numbers)), or one fuzzy number for all; a list could mean either"
            )
        if not args and isinstance(given, np.ndarray):
            given = given.tolist()
        if ranking is not None:
            check_ranking(ranking)
        self.ranking = ranking
        self._sources: tuple[Any, Any] | None = (_source(given), _source(crisp))
        self._numbers: dict[Any, tuple[FuzzyNumber, float]] = {}
        super().__init__(*args, **{"within": pyo.Reals, **kwargs, "mutable": True})

    def construct(self, data: Any = None) -> None:
        super().construct()
        if self._sources is None:
            return
        (numbers, crisp), self._sources = self._sources, None
        for index in self.index_set():
            label = self.name if index is None else f"{self.name}[{index}]"
            try:
                given = (
                    data[index] if data and index in data else numbers(self.parent_block(), index)
                )
            except LookupError:
                raise InputError(f"{label} is missing; give a number for every index") from None
            number = as_fuzzy(label, given)
            value = number.most_likely if crisp is None else crisp(self.parent_block(), index)
            self[index] = value
            self._numbers[index] = (number, self[index].value)

    def __setitem__(self, index: Any, value: Any) -> Any:
        number = self._given(value)
        result = super().__setitem__(index, value if number is None else number.most_likely)
        self._remember(self[index], number)
        return result

    def number(self, index: Any = None) -> FuzzyNumber:
        """The fuzzy number at an index."""
        if index is None and self.is_indexed():
            raise InputError(f"{self.name!r} is indexed; say which, as in number(index)")
        value = self[index].value
        number, stood_for = self._numbers.get(index, (None, None))
        # A value set behind our back, through the member's own set_value, is a crisp one.
        return number if number is not None and value == stood_for else as_fuzzy(self.name, value)

    def _given(self, value: Any) -> FuzzyNumber | None:
        return as_fuzzy(self.name, value) if isinstance(value, FuzzyNumber | tuple | list) else None

    def _remember(self, member: Any, number: FuzzyNumber | None) -> None:
        if number is None:
            self._numbers.pop(member.index(), None)
        else:
            self._numbers[member.index()] = (number, member.value)


class ScalarFuzzyParam(FuzzyParam, ScalarParam):
    """A single fuzzy datum."""

    def set_value(self, value: Any, *args: Any, **kwargs: Any) -> None:
        number = self._given(value)
        super().set_value(value if number is None else number.most_likely, *args, **kwargs)
        self._remember(self, number)


class IndexedFuzzyParam(FuzzyParam, IndexedParam):
    """A fuzzy datum for each index."""


def _source(given: Any) -> Any:
    """Pyomo would read a tuple of corners as one value for each index."""
    whole = isinstance(given, FuzzyNumber | tuple | list)
    return Initializer(as_fuzzy("FuzzyParam", given) if whole else given)


def declare(block: Any, name: str, data: Any, ranking: Any = None) -> Any:
    """Put the fuzzy ones among some data on a block, and return all as terms for expressions.

    ``data`` is one datum or a dictionary of them. Numbers and Pyomo expressions stay as they are.
    """
    if isinstance(data, FuzzyNumber):
        block.add_component(name, FuzzyParam(data, ranking=ranking))
        return block.component(name)
    if not isinstance(data, Mapping):
        return data
    fuzzy = {index: datum for index, datum in data.items() if isinstance(datum, FuzzyNumber)}
    if fuzzy:
        block.add_component(name, FuzzyParam(list(fuzzy), initialize=fuzzy, ranking=ranking))
    return {**data, **{index: block.component(name)[index] for index in fuzzy}}
