"""Convert a result to the plain data of a JSON file, and back."""

from __future__ import annotations

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.files.results.codec import Encoder, expect
from fuzzyopt.files.results.provenance import BRIEF, Reader, Writer
from fuzzyopt.program.solution import Solution

if TYPE_CHECKING:
    from fuzzyopt.models.containers.modified_gp import ModifiedGP
    from fuzzyopt.studies.compare import Comparison

FORMAT = 1  # raised only if a key goes or changes its meaning; older formats must still load
# The class of each kind of result. It is imported only when such a result is loaded.
KINDS = {
    "solution": "program.solution.Solution",
    "comparison": "studies.compare.Comparison",
    "sweep": "studies.sweep.study.Sweep",
    "benchmark": "studies.benchmark.study.Benchmark",
    "pareto": "studies.pareto.front.ParetoFront",
    "batch": "studies.batch.Batch",
    "sensitivity": "studies.sensitivity.study.Sensitivity",
    "diagnosis": "studies.infeasibility.diagnose.Diagnosis",
    "lifetime-fit": "models.lifetime.fit.LifetimeFit",
    "evaluation": "studies.risk.evaluation.Evaluation",
    "optimal-value": "studies.optimal_value.study.OptimalValue",
    "fully-fuzzy-solution": "studies.fully_fuzzy.FullyFuzzySolution",
}


def kind_of(result: object) -> str:
    """Which of ``KINDS`` a result is."""
    cls = type(result)
    for kind, path in KINDS.items():
        if f"fuzzyopt.{path}" == f"{cls.__module__}.{cls.__name__}":
            return kind
    names = ", ".join(path.rpartition(".")[2] for path in KINDS.values())
    raise InputError(f"expected a result ({names}), not a {cls.__name__}")


def result_data(result: Any) -> dict[str, Any]:
    """Everything in a result, with its inputs, settings and versions."""
    head = {"fuzzyopt_format": FORMAT, "kind": kind_of(result), "saved_by": version("fuzzyopt")}
    writer = Writer()
    data = head | writer.encode(result) | {"inputs": writer.inputs}
    return data | {key: value for key, value in data.get("details", {}).items() if key not in data}


def result_from_data(data: Any) -> Any:
    """The result that ``result_data`` was given."""
    if not isinstance(data, dict) or "fuzzyopt_format" not in data:
        raise InputError("it is not a result that fuzzyopt saved: fuzzyopt_format is missing")
    found = expect(int, data["fuzzyopt_format"], "fuzzyopt_format")
    if not 1 <= found <= FORMAT:
        fix = "upgrade fuzzyopt" if found > FORMAT else "there is no such format"
        raise InputError(f"it has format {found}, and this release reads up to {FORMAT}; {fix}")
    cls = _class(choice("kind", data.get("kind"), KINDS))
    return Reader(expect(list, data.get("inputs"), "inputs")).record(cls, data, "")


def solution_data(solution: Solution, *, brief: bool = False) -> dict[str, Any]:
    """A whole solution; or, if ``brief``, only its status and figures."""
    if not brief:
        return result_data(solution)
    return _attributes(solution, BRIEF)


def comparison_data(comparison: Comparison) -> dict[str, Any]:
    """In brief: each side's solution under each operator, and the decisions on equal data."""
    sides = {"crisp": comparison.crisp, "fuzzy": comparison.fuzzy}
    return {
        side: {operator: solution_data(s, brief=True) for operator, s in solutions.items()}
        for side, solutions in sides.items()
    } | _attributes(comparison, ("scenarios",))


def modified_gp_data(result: ModifiedGP) -> dict[str, Any]:
    """The result of modified geometric programming."""
    names = ("decision", "objectives", "dual_weights", "beyond_tolerance", "excess_percent")
    return _attributes(result, names)


def _class(kind: str) -> type:
    module, _, name = KINDS[kind].rpartition(".")
    found: type = getattr(import_module(f"fuzzyopt.{module}"), name)
    return found


def _attributes(item: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: Encoder().encode(getattr(item, name)) for name in names}
