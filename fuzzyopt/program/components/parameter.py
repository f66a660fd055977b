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
from fuzzyopt.program.components.continuous import is_continuous

_PASSED_ON = ("initialize", "rule", "default", "units", "within", "domain", "validate", "mutable")


class FuzzyParam(pyo.Param):
    """A fuzzy parameter, for use in any expression, bound, target or tolerance.

    Each solve takes it at an end of its cut, or at its rank value. To plain Pyomo it is a mutable
    parameter at its most likely value, the middle of its core.

    Parameters
    ----------
    *args
        The fuzzy number; or, with ``initialize``, the index sets.
    ranking
        Always take this parameter at its rank value, whatever ``alpha`` and ``attitude`` are.
    crisp
        The value in the crisp counterpart, if not the most likely one; given like ``initialize``.
    **kwargs
        ``initialize`` is a fuzzy number, a dictionary by index, or a function ``(block, *index)``.
        A plain number is crisp, and three or four numbers are the corners of a triangle or a
        trapezoid. ``units``, ``doc`` and ``name`` are as for ``pyo.Param``.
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
        if args and isinstance(given, list):  # Pyomo would read one entry for each index
            raise InputError(
                "an indexed FuzzyParam takes a dictionary by index, such as "
                "dict(zip(index, numbers)), or one fuzzy number for all; a list could mean either"
            )
        if not args and isinstance(given, np.ndarray):
            given = given.tolist()
        if ranking is not None:
            check_ranking(ranking)
        self.ranking = ranking
        self._sources: Any = (_source(given), _source(crisp))
        self._numbers: dict[Any, tuple[FuzzyNumber, float]] = {}
        self._continuous = any(map(is_continuous, args))
        if self._continuous:  # discretisation adds indices, for which Pyomo asks the default
            kwargs["default"] = self._most_likely
        super().__init__(*args, **{"within": pyo.Reals, **kwargs, "mutable": True})

    def construct(self, data: Any = None) -> None:
        if self.is_constructed():
            return
        super().construct()
        for index in self.index_set():
            value = self._crisp_value(index, data)
            number = self._numbers[index][0]
            self[index] = value
            self._remember(self[index], number)
        if not self._continuous:
            self._sources = None  # a rule might not be picklable

    def _most_likely(self, block: Any, *index: Any) -> Any:
        return self._crisp_value(index[0] if len(index) == 1 else index)

    def _crisp_value(self, index: Any, data: Any = None) -> Any:
        """Read and store the fuzzy number at an index; return the value that plain Pyomo sees."""
        (numbers, crisp), block = self._sources, self.parent_block()
        label = self.name if index is None else f"{self.name}[{index}]"
        try:
            given = data[index] if data and index in data else numbers(block, index)
        except LookupError:
            raise InputError(f"{label} is missing; give a number for every index") from None
        number = as_fuzzy(label, given)
        value = number.most_likely if crisp is None else crisp(block, index)
        self._numbers[index] = (number, value)
        return value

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
        number, crisp = self._numbers.get(index, (None, None))
        # A value that was set through the member's own set_value replaces the fuzzy number.
        return number if number is not None and value == crisp else as_fuzzy(self.name, value)

    def _given(self, value: Any) -> FuzzyNumber | None:
        return as_fuzzy(self.name, value) if isinstance(value, FuzzyNumber | tuple | list) else None

    def _remember(self, member: Any, number: FuzzyNumber | None) -> None:
        if number is None:
            self._numbers.pop(member.index(), None)
        else:
            self._numbers[member.index()] = (number, member.value)


class ScalarFuzzyParam(FuzzyParam, ScalarParam):
    """A single fuzzy parameter."""

    def set_value(self, value: Any, *args: Any, **kwargs: Any) -> None:
        number = self._given(value)
        super().set_value(value if number is None else number.most_likely, *args, **kwargs)
        self._remember(self, number)


class IndexedFuzzyParam(FuzzyParam, IndexedParam):
    """A fuzzy parameter for each index."""


def _source(given: Any) -> Any:
    """A Pyomo initializer, for which a tuple of corners is one number and not one per index."""
    whole = isinstance(given, FuzzyNumber | tuple | list)
    return Initializer(as_fuzzy("FuzzyParam", given) if whole else given)


def declare(block: Any, name: str, data: Any, ranking: Any = None) -> Any:
    """Declare the fuzzy numbers in ``data`` on a block, and return ``data`` for expressions.

    ``data`` is one value or a dictionary of them. Numbers and Pyomo expressions stay as they are.
    """
    if isinstance(data, FuzzyNumber):
        block.add_component(name, FuzzyParam(data, ranking=ranking))
        return block.component(name)
    if not isinstance(data, Mapping):
        return data
    fuzzy = {index: value for index, value in data.items() if isinstance(value, FuzzyNumber)}
    if fuzzy:
        block.add_component(name, FuzzyParam(list(fuzzy), initialize=fuzzy, ranking=ranking))
    return {**data, **{index: block.component(name)[index] for index in fuzzy}}
