"""The elastic form of a program, in which any constraint can be left out or relaxed at a cost."""

from __future__ import annotations

import math
import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from fuzzyopt.program.components.auxiliary import Auxiliary
from fuzzyopt.program.crisp_program import Program
from fuzzyopt.program.operators.formulations import named_sides
from fuzzyopt.solvers.canonical.form import CanonicalForm, Terms, is_affine
from fuzzyopt.solvers.canonical.reader import Reader
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.dispatch import Job, job_for
from fuzzyopt.solvers.outcome import Controls, Outcome, Status
from fuzzyopt.solvers.presolve.scaling import scale, typical_sizes
from fuzzyopt.solvers.problem import Problem, Row, loaded
from fuzzyopt.solvers.tolerances import CLEAR, FEASIBILITY_OF_BOUND, FEASIBILITY_OF_TERMS
from fuzzyopt.solvers.verify.evidence import Evidence
from fuzzyopt.solvers.verify.feasibility import evaluate
from fuzzyopt.solvers.verify.status import grant, infeasible_by
from fuzzyopt.studies.common.constraints import Movable, Side, sides

LEAST_PATIENCE = 5.0  # seconds for each further solve, with no time limit


class Clock:
    """Shares out the time, so that one hard solve does not take all of it."""

    def __init__(self, controls: Controls) -> None:
        self.controls = controls
        self.patience = max(LEAST_PATIENCE, 10 * (time.perf_counter() - controls.started))

    def half(self) -> Controls:
        """Half of the time that is left, if there is a limit."""
        left = self.controls.remaining()
        return self.controls if left is None else self.controls.within(left / 2)

    def ration(self) -> Controls:
        """The time for one solve."""
        unlimited = self.controls.time_limit is None
        return self.controls.within(self.patience) if unlimited else self.half()

    def expired(self) -> bool:
        return self.controls.expired()


def owners(program: Program, added: list[Row], hard: list[Row]) -> list[dict[int, Side]]:
    """For each of an operator's rows and then the hard ones, the constraint of each side.

    An operator turns a lower bound into the upper side of a row, and names the row after it.
    """
    named = {name: (c.name, sign) for c in program.all_goals for name, sign, _ in named_sides(c)}
    ranges = {goal.name for goal in program.all_goals} - named.keys()
    found = [
        {sign: named.get(row.name, (row.name, sign)) for sign, _ in sides(row)}
        if row.name in named or row.name in ranges
        else {}
        for row in added
    ]
    return found + [{sign: (row.name, sign) for sign, _ in sides(row)} for row in hard]


def affordable(terms: int) -> int:
    """How many further solves a study of a model with this many terms takes by default."""
    return min(max(60_000 // max(terms, 1), 12), 200)


def fit_job(problem: Problem, controls: Controls) -> Job:
    """The job for the chosen solver, or for a bundled one if that cannot take the problem."""
    job = job_for(problem, controls)
    if job.is_accepted():
        return job
    return job_for(problem, replace(controls, solver="auto", options={}))


@dataclass(frozen=True)
class Part:
    """One side of a row, as ``sign * (body - constant) <= room``."""

    row: Row
    sign: int
    owner: Side
    constant: float
    room: float
    size: float
    terms: Terms

    def excess(self) -> float:
        """By how much the loaded point violates it."""
        return self.sign * (evaluate(self.row.body) - self.constant) - self.room


@dataclass(frozen=True)
class Relaxation:
    """The amount by which each constraint was relaxed, and those that have a nonzero dual."""

    outcome: Outcome
    amounts: Mapping[Side, float] = field(default_factory=dict)
    binding: Collection[Side] = ()


class Elastic:
    """A program's hard rows, and the ``added`` ones that hold its goals and soft constraints."""

    def __init__(self, movable: Movable, program: Program, added: list[Row]) -> None:
        self.movable = movable
        self.rows = added + program.rows
        pairs = zip(self.rows, owners(program, added, program.rows), strict=True)
        self.owners = [{} if row.name in program.definitions else owner for row, owner in pairs]
        self.rows_of: dict[Side, list[Row]] = {}
        for row, owner in zip(self.rows, self.owners, strict=True):
            for side in owner.values():
                self.rows_of.setdefault(side, []).append(row)

    @cached_property
    def canonical(self) -> CanonicalForm:
        reader, rows = Reader(), enumerate(self.rows)
        relations = [reader.relation(replace(row, scale=None), i) for i, row in rows]
        return CanonicalForm(reader.variables, reader.compounds, {}, relations)

    @cached_property
    def parts(self) -> dict[Side, list[Part]]:
        parts: dict[Side, list[Part]] = {}
        for i, (row, relation) in enumerate(zip(self.rows, self.canonical.relations, strict=True)):
            for sign, end in sides(row) if self.owners[i] else ():
                room = relation.upper if sign > 0 else -relation.lower
                size = abs(room) if 0 < abs(room) < math.inf else float(self._typical[i])
                owner = self.owners[i][sign]
                part = Part(row, sign, owner, end - sign * room, room, size, relation.terms)
                parts.setdefault(owner, []).append(part)
        return parts

    @cached_property
    def sizes(self) -> dict[Side, float]:
        """The magnitude of each constraint, against which its relaxation is measured."""
        return {side: parts[0].size for side, parts in self.parts.items()}

    @cached_property
    def is_linear(self) -> bool:
        return self.canonical.is_linear

    @property
    def is_integer(self) -> bool:
        return all(variable.integer for variable in self.canonical.variables)

    @property
    def size(self) -> int:
        """The number of terms."""
        return self.canonical.size

    def width(self, side: Side) -> int:
        """The number of terms in one constraint."""
        return len(self.terms(side))

    def has_constant(self, side: Side) -> bool:
        return bool(self.parts[side][0].room)

    def iis(self, controls: Controls) -> tuple[list[Side], list[Side]] | None:
        """A small infeasible set and those of it that are known to be needed, if that is quick."""
        return None

    def holds_with(self, limits: Mapping[Side, float], controls: Controls) -> bool | None:
        """Whether new bounds for some hard constraints are feasible, if a quick solve can tell."""
        return None

    @cached_property
    def _typical(self) -> Any:
        """The size of each row's terms, which stands in for a bound of zero."""
        return scale(self.canonical, *typical_sizes(self.canonical)).relations

    def linear(self) -> list[Side]:
        return [side for side in self.parts if is_affine(self.terms(side))]

    def terms(self, side: Side) -> Terms:
        return self.parts[side][0].terms

    def _kept(self, kept: Collection[Side]) -> list[Row]:
        rows = []
        for row, owner in zip(self.rows, self.owners, strict=True):
            gone = {"upper" if s > 0 else "lower": None for s in owner if owner[s] not in kept}
            if not owner or len(gone) < len(owner):
                rows.append(replace(row, **gone) if gone else row)  # type: ignore[arg-type]
        return rows

    def _job(self, objective: Any, rows: list[Row], controls: Controls) -> Job:
        bounded = [row.body for row in rows if self.movable.is_bound(row)]
        problem = Problem(objective, self.movable.bind(rows), name="relaxation", variables=bounded)
        jobs = self.movable.program.jobs
        return jobs(problem, controls) if jobs else fit_job(problem, controls)

    def any_point(self, kept: Collection[Side], controls: Controls) -> Relaxation:
        """Look for a point that meets some of the constraints."""
        rows = self._kept(set(kept))
        job = self._job(0.0, rows, controls)
        if job.kind in (Kind.CONVEX, Kind.GP):
            # With nothing to minimise, an interior-point method is slow to give up.
            relaxable = [side for side in kept if not is_affine(self.terms(side))]
            if job.kind == Kind.GP:
                relaxable = [s for s in kept if s[0] not in self.movable.bounded and self._room(s)]
            relaxation = self.least(relaxable, kept, controls, surely=True)
            outcome, amounts = relaxation.outcome, relaxation.amounts
            if outcome.status == Status.INFEASIBLE or (outcome.has_point and not amounts):
                return relaxation
            clear = any(amount > CLEAR * self.sizes[side] for side, amount in amounts.items())
            if outcome.status == Status.OPTIMAL and clear:
                return replace(relaxation, outcome=infeasible_by(outcome))
            job = self._job(0.0, rows, controls)
        return Relaxation(job.solve())

    def _room(self, side: Side) -> bool:
        return all(part.room for part in self.parts[side])

    def least(
        self,
        relaxable: Collection[Side],
        kept: Collection[Side],
        controls: Controls,
        *,
        surely: bool = False,
        paired: Collection[str] = (),
    ) -> Relaxation:
        """Relax the constraints in ``relaxable``, so that the sum of the relative amounts is least.

        A variable's bound is not moved past zero. With ``surely``, no search is made that could
        end at a local optimum. The two sides of a ``paired`` name share one tolerance.
        """
        groups: dict[Side, list[Side]] = {}
        for name, sign in relaxable:
            both = [side for side in ((name, 1), (name, -1)) if side in self.parts]
            members = both if name in paired else [(name, sign)]
            groups[members[0]] = members
        relaxable = [side for members in groups.values() for side in members]
        firm = self._kept(set(kept).difference(relaxable))
        for name, sign in relaxable:
            part = self.parts[name, sign][0]
            if name in self.movable.bounded and part.room <= 0:
                firm.append(Row(name, part.row.body, *((None, 0.0) if sign > 0 else (0.0, None))))
        parts = [[p for side in members for p in self.parts[side]] for members in groups.values()]
        job = self._relaxing(parts, firm, controls, ratios=False)
        if job.kind == Kind.NLP and all(map(self._room, relaxable)):
            geometric = self._relaxing(parts, firm, controls, ratios=True)
            job = geometric if geometric.kind == Kind.GP else job
        if surely and job.kind == Kind.NLP:
            return Relaxation(grant(Evidence(Status.ERROR, "", "not convex")))
        outcome = job.solve()
        if not outcome.has_point:
            return Relaxation(outcome)
        with loaded(outcome.values):
            pairs = zip(groups, parts, strict=True)
            excess = {side: max(part.excess() for part in own) for side, own in pairs}
        amounts = {
            side: e for side, e in excess.items() if e > FEASIBILITY_OF_TERMS * self.sizes[side]
        }
        duals = [(job.problem.rows[i].name, abs(dual)) for i, dual in outcome.duals.items()]
        size = {parts[0].row.name: parts[0].size for parts in self.parts.values()}
        names = {name for name, dual in duals if dual * size.get(name, 0.0) > FEASIBILITY_OF_BOUND}
        binding = [side for side in kept if self.parts[side][0].row.name in names]
        return Relaxation(outcome, amounts, binding)

    def _relaxing(
        self, limits: list[list[Part]], firm: list[Row], controls: Controls, *, ratios: bool
    ) -> Job:
        """With ``ratios`` a bound is multiplied, not added to, so a geometric program stays one."""
        rows, shares = [], []
        for parts in limits:
            share = Auxiliary(f"relaxation of {parts[0].owner[0]}", float(ratios), math.inf)
            shares.append(share)
            for part in parts:
                body, room = part.sign * (part.row.body - part.constant), part.room
                if ratios:
                    body, room = body - (room * share if room > 0 else room / share), 0.0
                else:
                    body = body - parts[0].size * share
                rows.append(Row(part.row.name, body, None, room, part.row.scale))
        return self._job(sum(shares), rows + firm, controls)
