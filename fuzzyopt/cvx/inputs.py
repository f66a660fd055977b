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
from fuzzyopt.cvx.selection import entries_of, names_of
from fuzzyopt.cvx.translation.builder import broadcast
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
        if over in numbers:
            return NumberInput(over)
        known = names_of(parameters, entries="[" in over)
        if over not in known:
            fix = suggestion(over, [*numbers, *known, "alpha"])
            raise InputError(f"unknown input {over!r}; {fix}")
        return ParameterInput(over, known[over][0].owner, known[over][0].positions)
    selected = entries_of(over, cp.Parameter)
    if selected is None:
        hint = "; for levels of alpha, write values=[...]" * isinstance(over, list | np.ndarray)
        raise InputError(f"over must be a name or a cvxpy.Parameter, not {over!r}{hint}")
    if all(selected.owner is not own for own in parameters):
        raise InputError(f"over: {selected.owner.name()!r} is no part of this model")
    return ParameterInput(over.name(), selected.owner, selected.positions)
