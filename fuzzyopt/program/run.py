"""One call on one model: its fuzzy solves, its crisp counterpart, and their solutions."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import cached_property
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap

from fuzzyopt.program.builtin import unpack
from fuzzyopt.program.compromise import Compromise
from fuzzyopt.program.criteria import Program, read_program
from fuzzyopt.program.operators import Formulation, satisfaction
from fuzzyopt.program.payoff import Payoff, complete
from fuzzyopt.program.solution import Grade, Solution, SolveError
from fuzzyopt.program.stages import NoPointError, Stages
from fuzzyopt.solvers import adapters
from fuzzyopt.solvers.dispatch import Job
from fuzzyopt.solvers.outcome import WITH_POINT, Outcome, Status
from fuzzyopt.solvers.problem import Problem, loaded, plain_problem
from fuzzyopt.solvers.verify import evaluate


class Run:
    """Reads a model once. All its solves share one time limit and one payoff table."""

    def __init__(self, model: Any, verbose: bool = False, **given: Any) -> None:
        started = time.perf_counter()
        self.model, self.builtin, defaults = unpack(model)
        self.settings = defaults.overridden(**given)
        adapters.check_name(self.settings.solver)
        self.controls = self.settings.controls(verbose)
        self.controls.started = self._lap = started
        self.program = read_program(self.model)

    def fuzzy(self, operator: str, *, load: bool = False) -> Solution:
        """Solve the model as it is stated."""
        if not self.program.criteria:
            problem = plain_problem(self.model)
            return self._solution(
                Job(problem, self.controls).solve(), None, None, load, problem.name
            )
        payoff = self._payoff
        return self._solution(self._compromise(payoff, operator), operator, payoff, load)

    def crisp(self, operator: str | None) -> Solution:
        """Solve with every soft constraint hard, and grade the point as the fuzzy model would.

        One goal is simply optimised, so ``operator`` is then ``None``.
        """
        if operator:
            outcome = self._compromise(self._crisp_payoff, operator)
        else:
            formulation = Formulation(0.0, [])
            for goal in self.program.goals:
                formulation = Formulation(
                    goal.expression, [], maximize=goal.sense < 0, name=goal.name
                )
            outcome = Stages(self.program.crisp(), self.controls).run(formulation)
        return self._solution(replace(outcome, bound=None), operator, self._payoff, False)

    def geometric_problem(self) -> Problem:
        """The first phase, in the form that keeps a geometric program one."""
        if not self.program.criteria:
            return plain_problem(self.model)
        if isinstance(self._payoff, Outcome):
            raise SolveError(self._solution(self._payoff, self.settings.operator, None, False))
        return Compromise(
            self._payoff.program, self.settings.operator, self.controls
        ).geometric_problem()

    @cached_property
    def _payoff(self) -> Payoff | Outcome:
        return self._completed(self.program)

    @cached_property
    def _crisp_payoff(self) -> Payoff | Outcome:
        return self._completed(self.program.crisp())

    def _completed(self, program: Program) -> Payoff | Outcome:
        try:
            return complete(program, self.controls)
        except NoPointError as stop:
            return stop.outcome

    def _compromise(self, payoff: Payoff | Outcome, operator: str) -> Outcome:
        if isinstance(payoff, Outcome):
            return payoff
        try:
            outcome = Compromise(payoff.program, operator, self.controls).solve()
        except NoPointError as stop:
            if stop.outcome.status == Status.INFEASIBLE:
                stop.outcome.notes.append("the constraints and the tolerances leave no room")
            return stop.outcome
        # An answer is no surer than the targets that it was measured against.
        weakest = max([outcome.status, *payoff.statuses], key=WITH_POINT.index)
        if weakest != outcome.status:
            outcome.status = weakest
            outcome.notes.append(f"some entries of the payoff table are only {weakest}")
        outcome.notes += payoff.notes
        return outcome

    def _solution(
        self,
        outcome: Outcome,
        operator: str | None,
        payoff: Payoff | Outcome | None,
        load: bool,
        objective: str | None = None,
    ) -> Solution:
        found: dict[str, Any] = {}
        if outcome.has_point:
            with loaded(outcome.values):
                found = self._read_point(outcome, operator, payoff, objective)
            if load:
                for variable, value in outcome.values.items():
                    variable.set_value(value, skip_validation=True)
        now = time.perf_counter()
        spent = {
            step: self.controls.timings.pop(step, 0.0) for step in ("translate", "solve", "verify")
        }
        total, self._lap = now - self._lap, now
        return Solution(
            status=outcome.status,
            solver=outcome.solver,
            message=outcome.message,
            notes=tuple(outcome.notes),
            operator=operator,
            bound=outcome.bound,
            attempts=tuple(outcome.attempts),
            timings={"build": total - sum(spent.values()), **spent, "total": total},
            **found,
        )

    def _read_point(
        self,
        outcome: Outcome,
        operator: str | None,
        payoff: Payoff | Outcome | None,
        objective: str | None,
    ) -> dict[str, Any]:
        variables = list(self.model.component_data_objects(pyo.Var))
        snapshot = ComponentMap((variable, variable.value) for variable in variables)
        snapshot.update(outcome.values)
        for parameter in self.model.component_objects(pyo.Param):
            if parameter.mutable:
                members = parameter.sparse_values()
                snapshot.update((member, pyo.value(member, exception=False)) for member in members)
        decision = {v.name: v.value for v in variables if v in outcome.values}
        objectives = {goal.name: evaluate(goal.expression) for goal in self.program.goals}
        objectives |= (
            {objective: outcome.objective} if objective and outcome.objective is not None else {}
        )
        found = {"violation": outcome.violation, "duality": outcome.duality, "_snapshot": snapshot}
        if self.builtin:
            decision, objectives = self.builtin.results(self.model)
            found["_labels"] = (self.builtin.decision_label, self.builtin.objective_label)
        found |= {"decision": decision, "objectives": objectives}
        found["values"] = {variable.name: variable.value for variable in variables}
        if isinstance(payoff, Payoff):
            grades = {}
            for c in payoff.program.criteria:
                value = evaluate(c.expression)
                membership = max(c.degree(value), 0.0)
                grades[c.name] = Grade(value, c.lower, c.upper, c.tolerance, c.weight, membership)
            found |= {"grades": grades, "payoff": payoff.table}
            if operator:
                levels = [grade.membership for grade in grades.values()]
                found["satisfaction"] = satisfaction(
                    operator, levels, [g.weight for g in grades.values()]
                )
        return found
