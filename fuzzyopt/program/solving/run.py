"""Solve one model: read it, make its payoff table, find the compromise, and build the solution."""

from __future__ import annotations

import copy
import gc
import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, wraps
from typing import Any, ParamSpec, TypeVar

from fuzzyopt.errors import InputError
from fuzzyopt.program.algorithm.compromise import Compromise
from fuzzyopt.program.algorithm.lexicographic import Lexicographic, NoPointError
from fuzzyopt.program.algorithm.payoff import Payoff, complete
from fuzzyopt.program.algorithm.priorities import own_formulation
from fuzzyopt.program.algorithm.sequence import check_objective, solve_program
from fuzzyopt.program.builtin.model import block_notes
from fuzzyopt.program.builtin.records import most_likely
from fuzzyopt.program.crisp_program import Program
from fuzzyopt.program.defuzzify.defuzzifier import Defuzzifier, fuzzy_members
from fuzzyopt.program.defuzzify.reader import read_program
from fuzzyopt.program.operators.formulations import Formulation, optimising
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solution import Solution, SolveError
from fuzzyopt.program.solving.bridge import ForeignModel
from fuzzyopt.program.solving.read_solution import SolutionReader
from fuzzyopt.program.solving.suffixes import load_suffixes
from fuzzyopt.program.solving.unpack import finish, unpack
from fuzzyopt.solvers import adapters
from fuzzyopt.solvers.outcome import Outcome, Status
from fuzzyopt.solvers.problem import Problem, loaded
from fuzzyopt.solvers.tolerances import FEASIBILITY_OF_TERMS
from fuzzyopt.solvers.verify.feasibility import check

P = ParamSpec("P")
R = TypeVar("R")


def without_collection(method: Callable[P, R]) -> Callable[P, R]:
    """Pause the garbage collector, which would take a sixth of the time on a large model."""

    @wraps(method)
    def paused(*args: P.args, **kwargs: P.kwargs) -> R:
        if not gc.isenabled():
            return method(*args, **kwargs)
        gc.disable()
        try:
            return method(*args, **kwargs)
        finally:
            gc.enable()

    return paused


def _with_settings(case: Any, settings: Settings) -> Any:
    """A copy of a built-in model. Unlike ``replace``, this does not check its data again."""
    case = copy.copy(case)
    object.__setattr__(case, "settings", settings)
    return case


class OpenModel:
    """Any kind of model as a Pyomo ``model``, with the settings and the clock of one call.

    ``case`` is the built-in model and ``bridge`` the way back to a CVXPY model, if there is one.
    ``data`` lists the members of the fuzzy parameters.
    """

    @without_collection
    def __init__(self, model: Any, verbose: bool = False, **given: Any) -> None:
        started = time.perf_counter()
        own = getattr(model, "settings", None)
        if isinstance(own, Settings):
            self.settings = own.overridden(**given)
            model = _with_settings(model, self.settings)
        else:
            self.settings = Settings().overridden(**given)
        adapters.check_name(self.settings.solver)
        self.bridge = model._bridge() if isinstance(model, ForeignModel) else None  # noqa: SLF001
        self.model, self.case = unpack(self.bridge.model if self.bridge else model, self.settings)
        self.data_notes = block_notes(self.model)
        self.controls = self.settings.controls(verbose)
        self.controls.started = self._lap = started
        self.data = fuzzy_members(self.model)


class Run(OpenModel):
    """A model that has been read once. Its solves share one time limit and one payoff table."""

    @without_collection
    def __init__(self, model: Any, verbose: bool = False, **given: Any) -> None:
        super().__init__(model, verbose, **given)
        self.program = self.read(self.settings.defuzzifier())
        check_objective(self.program, self.settings)
        self._payoffs: dict[str, Payoff | Outcome] = {}
        self._reader = SolutionReader(self.model)

    def read(self, defuzzifier: Defuzzifier) -> Program:
        """The model with crisp data. A sweep overrides this to reuse what it has read."""
        return read_program(self.model, defuzzifier)

    def reset(self, settings: Settings, program: Program) -> None:
        """Start again on the same model, with other settings and the program that they give."""
        self.settings, self.controls, self.program = settings, settings.controls(), program
        self._lap, self._payoffs = self.controls.started, {}
        if self.case:
            self.case = _with_settings(self.case, settings)
        check_objective(program, settings)

    @without_collection
    def fuzzy(self, operator: str | None = None, *, load: bool = False) -> Solution:
        """Solve the model as it is stated."""
        settings = self.settings.overridden(operator=operator)
        payoff = self.payoff()
        outcome = solve_program(payoff, settings, self.controls)
        outcome.notes += [*self.program.notes, *self._ranked_note()]
        return self.solution(outcome, settings, payoff, self.case, load)

    def crisp(self, operator: str | None) -> Solution:
        """Solve with the most likely data and every soft constraint hard.

        One goal is simply optimised, so ``operator`` is then ``None``. The memberships are those
        that the fuzzy model gives the point on the same data.
        """
        settings = self.settings.overridden(operator=operator)
        payoff = self.payoff("likely" if self.data else "fuzzy")
        program = payoff.program if isinstance(payoff, Payoff) else self.program
        if operator or program.objective or not program.soft:
            hardened = self.payoff("crisp") if program.soft else payoff
            outcome = solve_program(hardened, settings, self.controls)
        else:
            hard = self._likely.crisp()
            aims = [optimising(goal) for goal in hard.goals] or [Formulation(0.0, [])]
            outcome = Lexicographic(hard, self.controls).run(aims[0])
        if not operator and not program.soft and outcome.status == Status.INFEASIBLE:
            outcome = self._optimum(self._likely)  # a lone goal is not held to its tolerance
        case = self.case and most_likely(self.case)
        solution = self.solution(replace(outcome, bound=None), settings, payoff, case)
        return solution if operator else replace(solution, operator=None, satisfaction=None)

    def first_phase(self, *, geometric: bool) -> Problem:
        """The one crisp problem whose optimum has the greatest satisfaction."""
        payoff, settings = self.payoff(), self.settings
        if isinstance(payoff, Outcome):
            raise SolveError(self.solution(payoff, settings, payoff, self.case))
        program = payoff.program
        if program.objective:
            formulation = own_formulation(program, settings, self.controls)
        elif program.has_priorities:
            raise InputError("priorities take one solve each, so use solve() on this model")
        elif len(program.all_goals) == 1 and not program.all_goals[0].tolerance:
            program, formulation = self.program, optimising(program.all_goals[0])
        else:
            search = Compromise(program, settings, self.controls)
            formulation = (
                search.geometric_formulation() if geometric else search.direct_formulation()
            )
        return Lexicographic(program, self.controls).problem(formulation)

    def payoff(self, side: str = "fuzzy") -> Payoff | Outcome:
        """The program with all its targets and tolerances, or the outcome that prevented it.

        ``"likely"`` takes the most likely data, and ``"crisp"`` also hardens the soft constraints.
        """
        if side not in self._payoffs:
            program = self.program if side == "fuzzy" else self._likely
            program = program.crisp() if side == "crisp" else program
            case = self.case if side == "fuzzy" else self.case and most_likely(self.case)
            try:
                best = self._own_search(program, case)
                self._payoffs[side] = complete(program, self.controls, best)
            except NoPointError as stop:
                self._payoffs[side] = stop.outcome
        return self._payoffs[side]

    def _ranked_note(self) -> list[str]:
        if self.case or not self.settings.cut_stated or not self.data:
            return []
        if self.settings.ranking is not None:
            return ["with a ranking, alpha and attitude have no effect"]
        ranked = {p.name: p for m in self.data if (p := m.parent_component()).ranking is not None}
        names = ", ".join(list(ranked)[:3]) + (" and others" if len(ranked) > 3 else "")
        return [f"alpha and attitude have no effect on the ranked data: {names}"] if ranked else []

    @cached_property
    def _likely(self) -> Program:
        return read_program(self.model, Defuzzifier()) if self.data else self.program

    def _optimum(self, program: Program) -> Outcome:
        best = self._own_search(program, self.case and most_likely(self.case))
        return best or Lexicographic(program, self.controls).run(optimising(program.goals[0]))

    def _own_search(self, program: Program, case: Any) -> Outcome | None:
        """The optimum that a built-in model finds for its only goal, checked like a solver's."""
        if not case or self.settings.solver != "auto" or len(program.all_goals) != 1:
            return None
        outcome: Outcome | None = case._search(self.model, self.controls)  # noqa: SLF001
        if outcome and outcome.has_point and outcome.objective is not None:
            problem = Lexicographic(program, self.controls).problem(
                optimising(program.all_goals[0])
            )
            with loaded(outcome.values):
                result = check(
                    problem, list(outcome.values), dict.fromkeys(range(len(problem.rows)), 1.0)
                )
            if result.fault or not math.isclose(
                result.objective, outcome.objective, rel_tol=FEASIBILITY_OF_TERMS
            ):
                return None
            return replace(outcome, objective=result.objective, violation=result.violation)
        return outcome

    def solution(
        self,
        outcome: Outcome,
        settings: Settings,
        payoff: Payoff | Outcome,
        case: Any,
        load: bool = False,
    ) -> Solution:
        """The solution for an outcome. With ``load``, its values are also put into the model."""
        solution = Solution(
            status=outcome.status,
            solver=outcome.solver,
            message=outcome.message,
            notes=(*self.data_notes, *outcome.notes),
            operator=settings.operator if self.program.all_goals else None,
            bound=outcome.bound,
            attempts=tuple(outcome.attempts),
            settings=settings,
            case=case,
        )
        if outcome.has_point:
            completed = payoff if isinstance(payoff, Payoff) else None
            program = completed.program if completed else self._likely
            with loaded(outcome.values):
                solution = self._reader.read(solution, outcome, program, completed)
            if load and (notes := load_suffixes(self.model, program, outcome)):
                solution = replace(solution, notes=(*solution.notes, *notes))
        solution = finish(self.model, solution, load and not self.bridge)
        if self.bridge:
            solution = self.bridge.finish(solution, outcome, load)
        elif load:
            for variable, value in outcome.values.items():
                variable.set_value(value, skip_validation=True)
        now, timings = time.perf_counter(), self.controls.timings
        spent = {step: timings.pop(step, 0.0) for step in ("translate", "solve", "verify")}
        total, self._lap = now - self._lap, now
        spent = {"build": total - sum(spent.values()), **spent, "total": total}
        return replace(solution, timings=spent)
