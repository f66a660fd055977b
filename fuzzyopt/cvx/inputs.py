"""What a sweep can vary in a CVXPY model: a parameter, or a number of a goal or soft constraint."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from fuzzyopt.checks import number, suggestion
from fuzzyopt.cvx.parameter import FuzzyParam
from fuzzyopt.cvx.translation.builder import broadcast
from fuzzyopt.cvx.translation.selection import entry_names, positions_of
from fuzzyopt.cvx.values import dense, restored
from fuzzyopt.errors import InputError
from fuzzyopt.numbers import FuzzyNumber, as_fuzzy


@dataclass(frozen=True)
class ParameterInput:
    """Some entries of a parameter. It is pickled with the model, so it stays the model's own."""

    name: str
    parameter: Any
    positions: np.ndarray

    @contextmanager
    def __call__(self, model: Any, value: Any) -> Iterator[Any]:
        parameter, values = self.parameter, dense(self.parameter).ravel()
        given = broadcast(self.name, value, self.positions.shape)
        with ExitStack() as stack:
            stack.enter_context(restored([parameter]))
            if isinstance(parameter, FuzzyParam):
                stack.callback(setattr, parameter, "stated", parameter.stated)
                parameter.stated = list(parameter.stated)
            for position, entry in zip(self.positions.flat, given, strict=True):
                if isinstance(parameter, FuzzyParam) and isinstance(entry, FuzzyNumber):
                    parameter.stated[position] = entry
                    values[position] = entry.most_likely
                else:
                    values[position] = number(self.name, entry)
                    if isinstance(parameter, FuzzyParam):
                        parameter.stated[position] = as_fuzzy(self.name, entry)
            try:
                parameter.value = values.reshape(parameter.shape)
            except ValueError as error:  # it is outside the parameter's sign or bounds
                raise InputError(f"{self.name} cannot be {value!r}: {error}") from None
            yield model


@dataclass(frozen=True)
class NumberInput:
    """The target, tolerance or another number of a goal or soft constraint."""

    name: str

    def __call__(self, model: Any, value: Any) -> AbstractContextManager[Any]:
        owner, _, field = self.name.rpartition(".")
        return nullcontext(model._with_number(owner, field, value))  # noqa: SLF001


def find_input(
    over: Any, parameters: list[Any], numbers: list[str]
) -> ParameterInput | NumberInput:
    """The input that a name, a parameter or a selection of its entries stands for."""
    if isinstance(over, str):
        known: dict[str, Any] = dict.fromkeys(numbers, NumberInput(over))
        for p in parameters:
            positions = np.arange(p.size).reshape(p.shape)
            known[p.name()] = ParameterInput(over, p, positions)
            if over.startswith(f"{p.name()}[") and over in (
                names := entry_names(p.name(), p.shape)
            ):
                known[over] = ParameterInput(over, p, np.array(names.index(over)))
        if over not in known:
            raise InputError(f"unknown input {over!r}; {suggestion(over, [*known, 'alpha'])}")
        found: ParameterInput | NumberInput = known[over]
        return found
    selected = positions_of(over, cp.Parameter)
    if selected is None:
        hint = "; for levels of alpha, write values=[...]" * isinstance(over, list | np.ndarray)
        raise InputError(f"over must be a name or a cvxpy.Parameter, not {over!r}{hint}")
    parameter, positions = selected
    if all(parameter is not own for own in parameters):
        raise InputError(f"over: {parameter.name()!r} is no part of this model")
    return ParameterInput(over.name(), parameter, positions)
