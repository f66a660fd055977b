"""The bundled solvers under Pyomo's ``SolverFactory``, as ``"fuzzyopt.ipopt"`` and so on."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.common.enums import SolverAPIVersion
from pyomo.common.tee import TeeStream
from pyomo.core.base.block import BlockData

from fuzzyopt.checks import number
from fuzzyopt.errors import InputError
from fuzzyopt.solvers import adapters
from fuzzyopt.solvers.outcome import Controls
from fuzzyopt.solvers.plugins.results import PREFIX, named_solution, solver_results
from fuzzyopt.solvers.plugins.suffixes import (
    SUFFIXES,
    declared_suffixes,
    fill_suffixes,
    suffix_values,
)
from fuzzyopt.solvers.problem import active, check_model, plain_problem
from fuzzyopt.solvers.tolerances import DEFAULT_GAP, NEGLIGIBLE

# Pyomo's arguments for solvers that are fed through files, or must be told to use a start.
IGNORED = {"symbolic_solver_labels", "keepfiles", "warmstart", "report_timing", "solver_io"}
# For each of Pyomo's capabilities, the class of problem that a solver must take to have it.
CAPABILITIES = {
    "linear": "LP",
    **dict.fromkeys(("integer", "sos1", "sos2"), "MILP"),
    **dict.fromkeys(("quadratic_objective", "quadratic_constraint"), "convex NLP"),
}


class PyomoSolver:
    """A bundled solver for crisp models, used as any of Pyomo's own is."""

    bundled = "auto"

    def __init__(self, options: Mapping[str, Any] | None = None, **unused: Any) -> None:
        _refuse_unknown(unused)
        self.name = PREFIX + self.bundled
        self.options = Bunch(**(options or {}))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        found = re.search(r"\d+(\.\d+)*", adapters.version(self.bundled))
        return tuple(map(int, found[0].split("."))) if found else ()

    @classmethod
    def api_version(cls) -> Any:
        return SolverAPIVersion.V1

    def has_capability(self, capability: str) -> bool:
        """Say whether the solver takes ``"integer"``, ``"sos2"`` and so on."""
        kind = CAPABILITIES.get(capability)
        if self.bundled == "auto" or kind is None:
            return kind is not None
        return kind in adapters.BUNDLED[self.bundled].accepts

    def set_options(self, options: str | Mapping[str, Any]) -> None:
        """Keep options for later solves, from a mapping or from text such as ``"tol=1e-6"``."""
        self.options.update(_parsed(options) if isinstance(options, str) else dict(options))

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        logfile: Any = None,
        load_solutions: bool = True,
        timelimit: float | None = None,
        gap: float = DEFAULT_GAP,
        options: Mapping[str, Any] | None = None,
        options_string: str = "",
        suffixes: list[str] | None = None,
        **unused: Any,
    ) -> Any:
        """Solve a crisp model, and return Pyomo's usual results.

        With ``load_solutions=False`` the model is left as it is, and
        ``model.solutions.load_from(results)`` loads the point later.
        """
        # Imported here to keep `import fuzzyopt` light.
        from fuzzyopt.solvers.canonical.reader import sos_rows
        from fuzzyopt.solvers.dispatch import job_for

        _refuse_unknown(unused)
        if timelimit is not None:
            number("timelimit", timelimit, above=0)
        number("gap", gap, least=0, most=1)
        given = {**self.options, **(options or {}), **_parsed(options_string)}
        chosen = {name: value for name, value in given.items() if value is not None}
        verbose = bool(tee or logfile)
        controls = Controls(self.bundled, timelimit, max(gap, NEGLIGIBLE), chosen, verbose)
        _refuse_fuzzy(model)
        check_model(model, also=[pyo.SOSConstraint])
        problem = plain_problem(model)
        problem.rows.extend(row for s in active(model, pyo.SOSConstraint) for row in sos_rows(s))
        with _logging_to(logfile, tee):
            outcome = job_for(problem, controls).solve()
        results = solver_results(model, outcome, controls, problem.maximize)
        if not outcome.has_point:
            return results
        asked = {name for name in SUFFIXES for p in suffixes or () if re.fullmatch(p, name)}
        constraints = dict(enumerate(active(model, pyo.Constraint)))
        values = suffix_values({*asked, *declared_suffixes(model)}, problem, outcome, constraints)
        solution = named_solution(model, outcome, values)
        if not load_solutions:
            results.solution.insert(solution)
            return results
        for variable, value in outcome.values.items():
            variable.set_value(value, skip_validation=True)
        fill_suffixes(model, values)
        if hasattr(model, "solutions"):  # a Block has none; this is what store_to reads
            model.solutions.clear(clear_symbol_maps=False)
            model.solutions.add_solution(solution, None, ignore_invalid_labels=True)
        return results


def register_ipopt() -> None:
    """Make ``pyo.SolverFactory("ipopt")`` return the bundled IPOPT from now on.

    This is for tools such as MindtPy, which accept no other name. It hides an IPOPT executable
    from every library in this process, so it is never done unless you ask.
    """
    solver = pyo.SolverFactory.get_class(PREFIX + "ipopt")
    pyo.SolverFactory.register("ipopt", doc="ipopt, bundled with fuzzyopt")(solver)


def _parsed(text: str) -> dict[str, Any]:
    """Read options of the form ``name=value name=value``, with numbers as numbers."""
    options: dict[str, Any] = {}
    try:
        pairs = [word.split("=", 1) for word in shlex.split(text)]
        for name, value in pairs:
            options[name] = value
            with suppress(ValueError):
                options[name] = float(value)
                options[name] = int(value)
    except ValueError:
        raise InputError(f"options must have the form 'name=value name=value': {text!r}") from None
    return options


@contextmanager
def _logging_to(logfile: Any, tee: bool) -> Iterator[None]:
    """Send what is printed to ``logfile``, if there is one, and with ``tee`` to the screen too."""
    with ExitStack() as stack:
        if logfile:
            try:
                file = stack.enter_context(open(logfile, "w", encoding="utf-8"))
            except OSError as error:
                raise InputError(f"logfile cannot be written: {error}") from None
            stream = stack.enter_context(TeeStream(file, sys.stdout)).STDOUT if tee else file
            stack.enter_context(redirect_stdout(stream))
        yield


def _refuse_fuzzy(model: Any) -> None:
    """Solving a fuzzy model as if its fuzzy parts were absent would answer another question."""
    if not isinstance(model, BlockData):
        return
    for component in model.component_objects(active=True, descend_into=True):
        homes = (kind.__module__ for kind in type(component).__mro__)
        if any(home.startswith(PREFIX) for home in homes):
            raise InputError(
                f"{component.name!r} is fuzzy, and SolverFactory solves only crisp models; "
                "use fuzzyopt.solve(model) instead"
            )


def _refuse_unknown(arguments: Mapping[str, Any]) -> None:
    for name in arguments.keys() - IGNORED:
        raise InputError(f"unknown argument {name!r}; the solver's own settings go in options=")


for _name in ("auto", *adapters.NAMES):
    _solver = type(_name.title(), (PyomoSolver,), {"bundled": _name, "__module__": __name__})
    globals()[_solver.__name__] = _solver  # so that it can be pickled
    pyo.SolverFactory.register(PREFIX + _name, doc=f"{_name}, bundled with fuzzyopt")(_solver)
