"""``diagnose``: why a model is infeasible, and the smallest relaxation that fixes it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, field, replace
from typing import TYPE_CHECKING, Any

from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.components.expressions import leaves
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solving.bridge import Purpose, for_purpose
from fuzzyopt.program.solving.run import Run, without_collection
from fuzzyopt.solvers.outcome import Status
from fuzzyopt.studies.common.constraints import BOUND, GOAL, SOFT, ConstraintSide, Movable
from fuzzyopt.studies.common.elastic import Clock
from fuzzyopt.studies.infeasibility.iis import Conflict, Verdict, judge
from fuzzyopt.studies.infeasibility.relaxations import LEVEL, Change, Fix, RelaxationFinder
from fuzzyopt.text import Shown, Table, figure

if TYPE_CHECKING:
    import pandas

MOST_ALONE = 6  # constraints of a conflict that are each tried as the only one to relax


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagnosis(Shown):
    """Whether a model is feasible; if not, why not, and what would fix it.

    Attributes
    ----------
    status
        ``feasible`` or ``infeasible``; ``limit`` or ``error`` if that could not be settled.
    proven
        False where a local search merely found no point.
    conflict
        Constraints that cannot all hold, even without the others. There may be more conflicts.
    minimal
        Whether each of them is proven to be needed, which makes them an irreducible infeasible
        subsystem (IIS).
    mends
        Alternative fixes, the smallest first. Each lists changes that make the model feasible.
    notes
        What qualifies these findings.
    settings, case
        The settings that were used, and the built-in model if one was given.
    """

    status: Status
    proven: bool
    conflict: Sequence[ConstraintSide] = ()
    minimal: bool = False
    mends: Sequence[Sequence[Change]] = ()
    notes: Sequence[str] = ()
    settings: Settings = field(default_factory=Settings)
    case: BuiltInModel | None = None

    @property
    def feasible(self) -> bool | None:
        """``None`` if it is not known."""
        return {Status.FEASIBLE: True, Status.INFEASIBLE: False}.get(self.status)

    def to_frame(self) -> pandas.DataFrame:
        """One row for each change. The column ``mend`` has the number of its fix."""
        return Table(["mend", "name", "kind", "field", "old", "new"], self._changes()).to_frame()

    def _changes(self) -> list[tuple[Any, ...]]:
        return [(n, *astuple(c)) for n, fix in enumerate(self.mends, start=1) for c in fix]

    def _parts(self) -> Iterator[str | Table]:
        if self.feasible is None:
            yield f"It is not known whether the model is feasible ({self.status})."
        elif self.feasible:
            yield "The model is feasible: a point meets every constraint and tolerance."
        elif not self.conflict:
            yield "No point meets the model's own definitions, whatever its constraints are."
        else:
            count = len(self.conflict)
            which = f"These {count:,} constraints conflict" if count > 1 else "This cannot hold"
            minimal = "proven minimal" if self.minimal else "not proven minimal"
            yield (
                f"The model is infeasible. {which} (the set is {minimal}):"
                if self.proven
                else "A local search found no feasible point, but one may exist. It failed on:"
            )
            rows = [
                (c.name, c.kind, f"{c.relation} {figure(c.limit)}", c.tolerance)
                for c in self.conflict
            ]
            yield Table(["constraint", "kind", "wanted", "tolerance"], rows, labels=2)
        if self.mends:
            several = len(self.mends) > 1
            yield "Any one of these fixes it, the smallest first:" if several else "This fixes it:"
            lines = [(n, name, *rest) for n, name, _, *rest in self._changes()]
            yield Table(["fix", "constraint", "change", "from", "to"], lines, labels=3)
        if self.notes:
            yield "\n".join(f"note  {figure(note)}" for note in self.notes)


def diagnose(model: Any, **settings: Any) -> Diagnosis:
    """Find a small set of conflicting constraints, and the smallest changes that fix the model.

    The smallest fix minimises ``sum(amount_i / |bound_i|)``, where the bound of a goal or soft
    constraint includes its tolerance. Some constraints of the conflict are also relaxed alone. A
    fix is only given once the relaxed model has been solved. The model is left as it was.

    Parameters
    ----------
    model
        Anything that ``solve`` takes.
    **settings
        Those of ``solve``. ``time_limit`` is for all the solves together; what was found by then
        is returned.
    """
    return diagnosis_of(Run(for_purpose(model, Purpose.STUDY), **settings))


@without_collection
def diagnosis_of(run: Run) -> Diagnosis:
    """The diagnosis of a model that has been read, in the time that the run has left."""
    used = run.settings
    movable = Movable(run.program)
    verdict = judge(movable, movable.program, used, run.controls)
    outcome = verdict.outcome
    feasible = Diagnosis(status=Status.FEASIBLE, proven=True, settings=used, case=run.case)
    if outcome.has_point:
        return replace(feasible, notes=tuple(outcome.notes))
    if not verdict.infeasible:
        notes = (f"{outcome.solver}: {outcome.message}", *outcome.notes)
        return replace(feasible, status=outcome.status, proven=False, notes=notes)

    clock = Clock(run.controls)
    conflict, finder = Conflict(verdict, clock), RelaxationFinder(movable, used, verdict, clock)
    conflict.start()
    joint = finder.together(list(verdict.limits) if conflict.settled else conflict.sides)
    if finder.not_needed:
        note = f"{outcome.solver} searches locally, and missed the point at first; try other starts"
        return replace(feasible, notes=(note,))
    relaxation = joint.relaxation if joint else None
    if relaxation and relaxation.binding and not conflict.settled:
        bounds = [side for side in conflict.sides if verdict.limits[side].kind == BOUND]
        conflict.narrow_to([*relaxation.binding, *bounds])
    conflict.shrink(relaxation.amounts if relaxation else ())
    found = finder.alternatives(joint, conflict.sides, MOST_ALONE if conflict.minimal else 1)
    limits = [verdict.limits[side] for side in conflict.sides]
    level = used.min_satisfaction
    if level and any(limit.kind in (GOAL, SOFT) for limit in limits):
        limits.append(ConstraintSide(LEVEL, "setting", ">=", level, None))
    return Diagnosis(
        status=Status.INFEASIBLE,
        proven=conflict.proven,
        conflict=tuple(limits),
        minimal=conflict.minimal,
        mends=tuple(fix.changes for fix in found),
        notes=(*run.program.notes, *_notes(run, verdict, conflict, joint, found)),
        settings=used,
        case=run.case,
    )


def _notes(
    run: Run,
    verdict: Verdict,
    conflict: Conflict,
    joint: Fix | None,
    fixes: list[Fix],
) -> Iterator[str]:
    late = run.controls.expired()
    if not conflict.proven:
        yield "the evidence is only local; try other starting values, or solver='scip' for a proof"
    if not conflict.minimal:
        why = "the time limit was reached" if late else "the search was cut short"
        yield f"fewer constraints may be enough for the conflict: {why}"
    if not fixes:
        yield "no fix was confirmed" + " within the time limit" * late
    elif not (joint and joint.least):
        yield "the fixes work, but a smaller one may exist"
    bodies = (row.body for side in conflict.sides for row in verdict.elastic.rows_of[side])
    variables = {v.name: v for body in bodies for v in leaves(body) if getattr(v, "fixed", 0)}
    if fixed := [f"{name} = {figure(v.value)}" for name, v in variables.items()]:
        yield f"fixed variables take part: {', '.join(fixed[:5])}" + ", ..." * (len(fixed) > 5)
    if run.data:
        yield "a fuzzy bound is shown at the value that was used; shift the whole fuzzy number"
    if verdict.derived:
        yield "the targets and tolerances that were left out come from the payoff table"
    if any(change.field in ("tolerance", "worst") for fix in fixes for change in fix.changes):
        yield "a tolerance that is only just wide enough leaves a membership of 0; allow more"
