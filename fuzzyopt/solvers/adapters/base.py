"""What every solver adapter declares and does."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from fuzzyopt.solvers.algebra import Algebra
from fuzzyopt.solvers.geometric.logform import LogProgram
from fuzzyopt.solvers.outcome import Answer, Controls
from fuzzyopt.solvers.structure import Kind


class Adapter(ABC):
    """One solver. It reports what the solver claims; the checks are made elsewhere."""

    name: str
    accepts: ClassVar[frozenset[Kind]]
    proves: ClassVar[frozenset[Kind]]  # where its optimum is global and its "infeasible" final

    @abstractmethod
    def solve(self, algebra: Algebra, kind: Kind, controls: Controls) -> Answer:
        """Solve a scaled algebra."""

    @abstractmethod
    def solve_geometric(self, program: LogProgram, controls: Controls) -> Answer:
        """Solve a centred geometric program; the duals are the multipliers of its rows."""
