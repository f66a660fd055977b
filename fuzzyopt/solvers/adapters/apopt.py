"""APOPT, from the GEKKO wheel, always on this machine."""

from __future__ import annotations

import itertools
import math
import os
import platform
import re
import stat
import sys
from dataclasses import replace
from importlib import metadata
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from fuzzyopt.solvers.adapters.base import CONTINUOUS_CONVEX, EVERY_KIND, Adapter, solver_gaps
from fuzzyopt.solvers.canonical.form import CanonicalForm, Terms
from fuzzyopt.solvers.canonical.starting_points import starting_points
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.processes.child_main import printed
from fuzzyopt.solvers.tolerances import SOLVER_FEASIBILITY, SOLVER_INTEGRALITY

# APOPT ignores an unknown option, so all its documented options are listed here.
SETTINGS: dict[str, float | None] = {
    "minlp_maximum_iterations": 100_000,
    "minlp_max_iter_with_int_sol": 100_000,
    "minlp_as_nlp": None,
    "minlp_branch_method": None,
    "minlp_gap_tol": None,
    "minlp_integer_tol": SOLVER_INTEGRALITY,  # the default is 0.01
    "minlp_integer_max": None,
    "minlp_integer_leaves": None,
    "minlp_print_level": None,
    "nlp_maximum_iterations": 500,
    "objective_convergence_tolerance": SOLVER_FEASIBILITY,
    "constraint_convergence_tolerance": SOLVER_FEASIBILITY,
}
NODES, FIRST_RUN = "minlp_max_iter_with_int_sol", 50
LONGEST_TEXT = 4000  # of an expression; a line of the model file may have 15,000 characters
SPELLED_OUT = {
    "group": "({0})",
    "asinh": "log(({0})+sqrt(({0})^2+1))",
    "acosh": "log(({0})+sqrt(({0})^2-1))",
    "atanh": "(log((1+({0}))/(1-({0})))/2)",
}


class Apopt(Adapter):
    """An active-set method with branch and bound. It gives no bound, and may stop early."""

    name, package, licence = "apopt", "gekko", "free of charge, closed source"
    accepts = rough = EVERY_KIND
    proves = CONTINUOUS_CONVEX  # by our own check of its point
    recovers = True

    def version(self) -> str:
        return f"GEKKO {metadata.version(self.package)}"

    def solve(self, canonical: CanonicalForm, kind: Kind, controls: Controls) -> Answer:
        for name, value in controls.options.items():
            if name not in SETTINGS:
                raise self.bad_option(name, SETTINGS)
            if not isinstance(value, Real) or not math.isfinite(value):
                raise self.bad_option(name, why=f"{value!r} is not a number")
        return self.run(self._search, controls, canonical)

    def _search(self, controls: Controls, canonical: CanonicalForm) -> Answer:
        """Solve with growing node limits, because a run that meets the time limit has no point."""
        if controls.time_limit is None or not canonical.has_integers or NODES in controls.options:
            return self._run(controls, canonical, {})[0]
        point, nodes = None, FIRST_RUN
        while True:
            answer, out_of_nodes = self._run(controls, canonical, {NODES: nodes})
            if answer.point is not None and out_of_nodes:
                point = answer.point
            if not answer.stopped:
                return answer
            if controls.expired() or not out_of_nodes:
                return replace(answer, point=point)
            nodes *= 4

    def _run(
        self, controls: Controls, canonical: CanonicalForm, limits: dict[str, int]
    ) -> tuple[Answer, bool]:
        """The answer, and whether the node limit ended the run after it had an integer point."""
        from gekko import GEKKO

        _allow_execution()
        model = GEKKO(remote=False)  # its folder is made inside the child's, and goes with it
        model.options.WSL_EXE = 0  # under WSL, GEKKO would otherwise run its Windows binary
        x = _write(model, canonical, next(starting_points(canonical)))
        model.options.SOLVER, model.options.IMODE = 1, 3
        model.options.RTOL = model.options.OTOL = SOLVER_FEASIBILITY
        model.options.MAX_ITER = 500
        settings = {**SETTINGS, "minlp_gap_tol": solver_gaps(controls)[0], **limits}
        settings |= controls.options
        model.solver_options = [f"{k} {v + 0}" for k, v in settings.items() if v is not None]
        if (seconds := controls.remaining()) is not None:
            model.options.MAX_TIME = max(seconds, 0.05)
        failure, earlier = "", len(printed())
        with controls.timing("solve"):
            try:
                model.solve(disp=True, debug=0)
            except Exception as error:  # GEKKO raises nothing more specific
                failure = " ".join(str(error).split())
        answer, out_of_nodes = _verdict(printed()[earlier:], failure)
        if not failure:
            answer.point = np.array([variable.value[0] for variable in x], dtype=float)
        return answer, out_of_nodes


def _allow_execution() -> None:
    """Give GEKKO's binary for ARM Linux the execute permission that its wheel leaves out."""
    import gekko

    machine = platform.machine()
    if sys.platform != "linux" or not machine.startswith(("arm", "aarch")):
        return
    name = "apm_aarch64" if machine.startswith(("aarch64", "arm64")) else "apm_arm"
    binary = Path(gekko.__file__).with_name("bin") / name
    if not os.access(binary, os.X_OK):
        try:
            binary.chmod(binary.stat().st_mode | stat.S_IXUSR | stat.S_IXGRP | stat.S_IXOTH)
        except OSError:
            raise PermissionError(f"APOPT is not executable; run chmod +x {binary}") from None


def _write(model: Any, canonical: CanonicalForm, start: np.ndarray) -> list[Any]:
    """State the problem as text; GEKKO's own operators nest brackets too deeply for long sums."""
    x = [
        model.Var(
            float(value),
            lb=float(v.lower) if math.isfinite(v.lower) else None,
            ub=float(v.upper) if math.isfinite(v.upper) else None,
            integer=v.integer,
        )
        for v, value in zip(canonical.variables, start, strict=True)
    ]
    names = {j: str(variable.name) for j, variable in enumerate(x)}
    serial = itertools.count()

    def named(text: str) -> str:
        return str(model.Intermediate(text, name=f"e{next(serial)}").name)

    def joined(parts: list[str], operator: str) -> str:
        """Join the parts, and store each full line as an intermediate expression."""
        line: list[str] = []
        stretches, length = [], 0
        for part in parts:
            if line and length + len(part) > LONGEST_TEXT:
                stretches.append(named(operator.join(line)))
                line, length = [], 0
            line.append(part)
            length += len(part) + 1
        text = operator.join(line)
        return joined([*stretches, named(text)], operator) if stretches else text

    def written(terms: Terms) -> str:
        parts = [
            joined([f"({float(c)!r})", *(_power(names[f], a) for f, a in monomial)], "*")
            for monomial, c in terms.items()
        ]
        return joined(parts, "+") or "0"

    for j, compound in enumerate(canonical.compounds):
        form = SPELLED_OUT.get(compound.function, compound.function + "({0})")
        names[~j] = named(form.format(written(compound.argument)))
    for row in canonical.relations:
        body, equal = written(row.terms), row.lower == row.upper
        for sign, bound in [("=", row.upper)] if equal else [(">=", row.lower), ("<=", row.upper)]:
            if math.isfinite(bound):
                model.Equation(f"{body}{sign}({float(bound)!r})")
    model.Minimize(written(canonical.objective) if any(canonical.objective) else f"0*{names[0]}")
    return x


def _power(base: str, power: float) -> str:
    if power == 1:
        return base
    return f"{base}^({int(power) if power % 1 == 0 else float(power)!r})"


def _verdict(log: str, failure: str) -> tuple[Answer, bool]:
    if failure.startswith("Time Limit"):
        return Answer(Status.LIMIT, "time limit exceeded"), False
    # These two come before "Maximum iterations", which APOPT prints after them as well.
    if found := re.search(r"no more possible trial points.*|No feasible solution.*", log):
        return Answer(Status.INFEASIBLE, found[0].strip()), False
    if found := re.search(r"(Warning: best integer solution.*)|Maximum iterations.*", log):
        return Answer(Status.LIMIT, found[0].strip()), bool(found[1])
    if "Successful solution" in log and not failure:
        return Answer(Status.OPTIMAL, "Successful solution"), False
    found = re.search(r"Unsuccessful with error code.*|@error.*", log)
    return Answer(Status.ERROR, " ".join(found[0].split()) if found else failure), False
