"""The interface of a presolve step, and a chain of such steps."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable

from fuzzyopt.solvers.canonical.form import CanonicalForm
from fuzzyopt.solvers.outcome import Answer


class Step(ABC):
    """An exact reformulation. One object is applied to one problem, and remembers the way back."""

    @abstractmethod
    def applies(self, canonical: CanonicalForm) -> bool:
        """Whether the step may change the problem. This is a quick test."""

    @abstractmethod
    def apply(self, canonical: CanonicalForm) -> CanonicalForm:
        """The reformulated problem, which has the same optimal value."""

    def map_back(self, answer: Answer) -> Answer:
        """An answer to the reformulated problem, as an answer to the original one."""
        return answer


class Presolved:
    """A problem after those of some steps that apply to it, in order."""

    def __init__(self, canonical: CanonicalForm, steps: Iterable[Step]) -> None:
        self.original = self.canonical = canonical
        self.applied: list[Step] = []
        for step in steps:
            if step.applies(self.canonical):
                self.canonical = step.apply(self.canonical)
                self.applied.append(step)

    def map_back(self, answer: Answer) -> Answer:
        """An answer with a point, in the variables and constraints of the original problem."""
        for step in reversed(self.applied):
            answer = step.map_back(answer)
        return answer
