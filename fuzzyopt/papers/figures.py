"""Compare a published figure with ours, and decide whether it matches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from fuzzyopt.files.cases import examples
from fuzzyopt.files.cases.loading import load_case

MATCHES, DIFFERS, FAILS = VERDICTS = ("matches", "differs", "fails")


def shipped_case(name: str) -> Any:
    """The built-in model of a shipped case."""
    return load_case(examples.shipped()[name])


def numbers(printed: str) -> list[float]:
    """The values in text such as ``"0.89, 0.90"``."""
    return [float(part) for part in printed.split(",")]


def decimals(printed: str) -> list[int]:
    """How many decimals each of those values has."""
    return [len(part.strip().partition(".")[2]) for part in printed.split(",")]


def agree(printed: str, values: Sequence[float]) -> bool:
    """Whether each value is less than one unit of the last digit from the printed one.

    Half a unit would not do, since the papers cut digits off as often as they round them.
    """
    published = numbers(printed)
    return len(values) == len(published) and all(
        abs(value - each) * 10**places < 1 - 1e-6
        for value, each, places in zip(values, published, decimals(printed), strict=True)
    )


@dataclass(frozen=True)
class Cause:
    """Why a figure differs, with the evidence that this run found.

    ``recomputed`` is the result of repeating the paper's steps. It must agree with the published
    figure. ``holds`` is the outcome of any other check of the claim.
    """

    text: str
    recomputed: Sequence[float] | None = None
    holds: bool = True


@dataclass(frozen=True)
class Figure:
    """One number or several, as printed and as we find them; ``ours`` is empty if we find none.

    Without a ``cause`` it should match.
    """

    name: str
    published: str
    ours: Sequence[float]
    cause: Cause | None = None

    @property
    def verdict(self) -> str:
        if agree(self.published, self.ours):
            return MATCHES
        if self.cause is None or not self.cause.holds:
            return FAILS
        again = self.cause.recomputed
        return DIFFERS if again is None or agree(self.published, again) else FAILS


@dataclass(frozen=True)
class Section:
    """The figures of one table or passage."""

    title: str
    figures: Sequence[Figure]
    note: str = ""


@dataclass(frozen=True)
class Input:
    """An input that the paper omits, or prints differently from the value that we use."""

    kind: Literal["inferred", "fitted", "assumed"]
    text: str


@dataclass(frozen=True)
class Paper:
    """All that was compared for one paper; ``error`` says why, if an example had no solution."""

    name: str
    title: str
    inputs: Sequence[Input]
    sections: Sequence[Section]
    error: str | None = None

    def count(self, verdict: str) -> int:
        """How many figures have this verdict."""
        return sum(f.verdict == verdict for section in self.sections for f in section.figures)

    @property
    def passed(self) -> bool:
        return self.error is None and not self.count(FAILS)
