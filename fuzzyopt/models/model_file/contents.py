"""What an MPS or LP file states, as plain data."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

from fuzzyopt.errors import InputError

INFINITE = 1e20  # solvers write a missing bound as a number of at least this size
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_SIGNED = re.compile(rf"[+-]?(?:{NUMBER}|inf|infinity)", re.IGNORECASE)


class LineError(InputError):
    """A fault on one line of a file."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(line, message)
        self.line, self.message = line, message


@dataclass(slots=True)
class Column:
    """A variable. ``bounds`` has those of ``"lower"`` and ``"upper"`` that the file states."""

    bounds: dict[str, float] = field(default_factory=dict)
    integer: bool = False
    binary: bool = False
    semicontinuous: bool = False

    @property
    def lower(self) -> float:
        lower = self.bounds.get("lower", 0.0)
        return max(lower, 0.0) if self.binary else lower

    @property
    def upper(self) -> float:
        return min(self.bounds.get("upper", math.inf), 1.0 if self.binary else math.inf)

    def bound(self, name: str, **ends: float) -> None:
        """Set bounds. Solvers disagree on which of two different values counts."""
        for end, value in ends.items():
            if value == (math.inf if end == "lower" else -math.inf):
                raise InputError(f"the {end} bound of {name!r} cannot be {value}")
            if self.bounds.setdefault(end, value) != value:
                raise InputError(f"{name!r} has two different {end} bounds; keep one")


@dataclass(slots=True)
class Row:
    """A constraint or an objective: ``lower <= terms + products + constant <= upper``.

    An indicator constraint holds only where the variable in ``indicator`` has the value with it.
    """

    terms: dict[str, float] = field(default_factory=dict)
    products: list[tuple[float, str, str]] = field(default_factory=list)
    constant: float = 0.0
    lower: float = -math.inf
    upper: float = math.inf
    indicator: tuple[str, float] | None = None


@dataclass
class Contents:
    """A whole file. The first of ``objectives`` is the one to optimise.

    ``ordered_sets`` has the type and the weight of each variable for each special ordered set.
    """

    maximise: bool = False
    objectives: dict[str, Row] = field(default_factory=dict)
    rows: dict[str, Row] = field(default_factory=dict)
    columns: dict[str, Column] = field(default_factory=dict)
    ordered_sets: list[tuple[int, dict[str, float]]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def note(self, names: list[str], remark: str) -> None:
        """Add one note for all the names to which a remark applies."""
        if names:
            more = f" and {len(names) - 3:,} more" * (len(names) > 3)
            self.notes.append(f"{remark}: {', '.join(names[:3])}{more}")

    def add_to_set(self, name: str, weight: float) -> None:
        """Add a variable to the last special ordered set."""
        if not self.ordered_sets:
            raise InputError("a special ordered set must begin with its type, S1 or S2")
        weights = self.ordered_sets[-1][1]
        if name in weights or weight in weights.values():
            raise InputError(f"{name!r} or its weight is in this set twice; each must be distinct")
        weights[name] = weight


def read_bound(text: str) -> float:
    """Read a number that may be infinite. Fortran writes its exponent with ``D``."""
    if not _SIGNED.fullmatch(plain := text.replace("D", "e").replace("d", "e")):
        fix = "; write it with a decimal point and no separators" * ("," in text)
        raise InputError(f"expected a number, not {text[:40]!r}{fix}")
    value = float(plain)
    return value if abs(value) < INFINITE else math.copysign(math.inf, value)


def read_finite(text: str) -> float:
    """Read a coefficient."""
    if math.isinf(value := read_bound(text)):
        raise InputError(f"a coefficient must be less than {INFINITE:g} in size, not {text[:40]}")
    return value
