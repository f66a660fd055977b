"""Find the entries of a CVXPY model that an object, a slice, a list or a name stands for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fuzzyopt.cvx.translation.atoms import REARRANGING
from fuzzyopt.cvx.translation.parts import Part
from fuzzyopt.errors import InputError
from fuzzyopt.program.plans.names import matching


@dataclass(frozen=True, eq=False)
class Selection:
    """Some entries of ``owner``, which is a ``Part``, a variable or a parameter.

    ``positions`` counts the owner's entries row by row, and has the shape of the selection.
    """

    owner: Any
    positions: np.ndarray

    @classmethod
    def whole(cls, owner: Any) -> Selection:
        return cls(owner, np.arange(np.prod(owner.shape, dtype=int)).reshape(owner.shape))

    def keys(self) -> list[tuple[Any, str]]:
        """The index and the name of each entry, such as ``(0, 1)`` and ``"x[0,1]"``."""
        owner, found = self.owner, []
        is_part = isinstance(owner, Part)
        stem, position = (owner.group, owner.position) if is_part else (owner.name(), ())
        indices: list[tuple[int, ...]] = list(np.ndindex(owner.shape))
        for index in (indices[n] for n in self.positions.flat):
            name = f"{stem}[{','.join(map(str, position + index))}]" if position + index else stem
            key: Any = index or position
            found.append((key[0] if len(key) == 1 else key, name))
        return found


def entries_of(expression: Any, kind: Any) -> Selection | None:
    """The entries that a variable or a parameter of this ``kind``, or a slice of one, selects."""
    if isinstance(expression, kind):
        return Selection.whole(expression)
    if not isinstance(expression, REARRANGING) or len(expression.args) != 1:
        return None
    if (inner := entries_of(expression.args[0], kind)) is None:
        return None
    positions = np.asarray(expression.numeric([inner.positions + 1.0]), dtype=int) - 1
    if (positions < 0).any():
        return None
    return replace(inner, positions=positions.reshape(expression.shape))


def names_of(owners: Iterable[Any], *, entries: bool) -> dict[str, list[Selection]]:
    """What each name selects: a list of parts, one owner, or with ``entries`` a single entry."""
    found: dict[str, list[Selection]] = {}
    for whole in map(Selection.whole, owners):
        owner = whole.owner
        for name in {owner.group, owner.name} if isinstance(owner, Part) else [owner.name()]:
            found.setdefault(name, []).append(whole)
        for n, (_, name) in enumerate(whole.keys() if entries and owner.shape else ()):
            found.setdefault(name, []).append(Selection(owner, np.array(n)))
    return found


def select(given: Any, owners: Sequence[Any], noun: str) -> list[Selection]:
    """The entries of ``owners`` that ``given`` stands for. ``noun`` names their kind in errors."""
    found: list[Selection] = []
    known: dict[int, list[Any]] = {}
    for owner in owners:
        for item in owner.identities if isinstance(owner, Part) else [owner]:
            known.setdefault(id(item), []).append(owner)
    leaves = tuple({type(owner) for owner in owners} - {Part})
    for item in _flattened(given):
        if isinstance(item, str):
            found += _named(item, owners, noun)
        elif id(item) in known:
            found += map(Selection.whole, known[id(item)])
        elif (some := entries_of(item, leaves)) and id(some.owner) in known:
            found.append(some)
        else:
            raise InputError(
                f"{item!s:.60} is no {noun} of this problem; give the object that the problem "
                "was built from, or its name"
            )
    if not found:
        raise InputError(f"no {noun} is selected; give at least one")
    return found


def _flattened(given: Any) -> Iterator[Any]:
    if isinstance(given, list | tuple | set | Iterator | Mapping):
        for item in given.values() if isinstance(given, Mapping) else given:
            yield from _flattened(item)
    else:
        yield given


def _named(pattern: str, owners: Sequence[Any], noun: str) -> list[Selection]:
    names = names_of(owners, entries=False)
    if pattern in names:
        return names[pattern]
    names = names_of(owners, entries=True)
    matched = [some for name in matching(pattern, names, noun) for some in names[name]]
    # A pattern such as "demand*" often matches a parameter and the constraints that use it.
    matched = [some for some in matched if not isinstance(some.owner, Part)] or matched
    by_owner: dict[int, list[Selection]] = {}
    for some in matched:
        by_owner.setdefault(id(some.owner), []).append(some)
    found = []
    for same in by_owner.values():
        whole = Selection.whole(same[0].owner)
        positions = np.unique(np.concatenate([some.positions.ravel() for some in same]))
        found.append(
            whole if positions.size == whole.positions.size else Selection(whole.owner, positions)
        )
    return found
