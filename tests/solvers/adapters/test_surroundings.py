"""Options that a solver fails on, the user's solver objects, warnings, and APOPT's platforms."""

import math
import os
import platform
import warnings
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest
from solvers import problems

import fuzzyopt as fo
from fuzzyopt.solvers.adapters import BUNDLED, apopt, base
from fuzzyopt.solvers.canonical.form import CanonicalForm, Relation, Variable
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Controls


@pytest.mark.parametrize(
    ("solver", "kind", "harmless", "name", "value"),
    [
        ("ipopt", Kind.NLP, {"tol": 1e-8}, "linear_solver", "ma57"),
        ("ipopt", Kind.GP, {"tol": 1e-8}, "linear_solver", "ma57"),
        ("ipopt", Kind.LP, {"tol": 1e-8}, "max_iter", "many"),
        ("bonmin", Kind.MINLP, {"tol": 1e-8}, "linear_solver", "ma57"),
        ("clarabel", Kind.LP, {"max_iter": 99}, "direct_solve_method", "guess"),
        ("cbc", Kind.MILP, {"cuts": "off"}, "MaxNumNode", "many"),
        ("scip_direct", Kind.LP, {"limits/nodes": 9}, "limits/nothing", 1),
    ],
)
def test_an_option_that_fails_late_is_named_alone(solver, kind, harmless, name, value):
    with pytest.raises(fo.InputError, match=f"{solver} refuses {name}={value!r}: "):
        fo.solve(problems.feasible(kind).model, solver=solver, options={**harmless, name: value})


@pytest.mark.parametrize("name", ["highs", "appsi_highs", "scip_direct"])
@pytest.mark.parametrize("kind", [Kind.MILP, Kind.MINLP])
def test_a_users_solver_object_keeps_its_settings(name, kind):
    solver = pyo.SolverFactory(name)
    solver.options["limits/nodes" if "scip" in name else "random_seed"] = 1000
    before = solver.config.value()
    status = problems.solved(problems.feasible(kind).model, solver, time_limit=50).status
    assert (status == "error") == (kind == Kind.MINLP and "highs" in name)
    assert solver.config.value().items() >= before.items()
    assert list(solver.options.values()) == [1000]
    m = problems.feasible(Kind.LP).model
    solver.solve(m)
    assert pyo.value(m.cost) == pytest.approx(-10.5)


def test_a_conic_solve_leaves_the_warnings_of_other_threads_alone():
    with ThreadPoolExecutor(1) as other:
        solving = other.submit(fo.solve, problems.feasible(Kind.CONVEX).model, solver="scs")
        while not solving.done():
            with pytest.raises(UserWarning):
                warnings.warn("still an error", stacklevel=1)
    assert solving.result().objectives["cost"] == pytest.approx(-25)


def test_apopt_takes_sums_of_long_products():
    """Forty of these terms would make a line of more than 15,000 characters."""
    size = 45
    power = 1 / (3 * size)
    rows = {tuple((j, power + k * 1e-3 / 7) for j in range(size)): 1 / 3 for k in range(size)}
    variables = [Variable(f"x{j}", 1.0, 2.0) for j in range(size)]
    objective = {((j, 1.0),): 1.0 for j in range(size)}
    problem = CanonicalForm(variables, [], objective, [Relation("long", rows, -math.inf, 99.0)])
    answer = BUNDLED["apopt"].solve(problem, Kind.NLP, Controls())
    assert (answer.status, answer.point.sum()) == ("optimal", pytest.approx(size))


@pytest.mark.skipif(platform.system() != "Linux", reason="WSL is a Linux kernel")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # GEKKO's own
def test_apopt_runs_its_linux_binary_under_wsl(monkeypatch, tmp_path):
    real = os.uname()
    release = "5.15.0-microsoft-standard-WSL2"
    monkeypatch.setattr(os, "uname", lambda: os.uname_result((*real[:2], release, *real[3:])))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(apopt, "printed", lambda: "")
    monkeypatch.setattr(base, "isolated", lambda function, *given, **_: function(*given))
    answer = BUNDLED["apopt"].solve(base.TRIALS[0], Kind.LP, Controls())
    assert list(answer.point) == pytest.approx([0, 1.5], abs=1e-6)


def test_apopt_makes_its_arm_binary_executable(monkeypatch, tmp_path):
    import gekko

    (tmp_path / "bin").mkdir()
    (binary := tmp_path / "bin" / "apm_aarch64").touch(0o644)
    monkeypatch.setattr(gekko, "__file__", str(tmp_path / "__init__.py"))
    monkeypatch.setattr(platform, "machine", lambda: "aarch64")
    monkeypatch.setattr("sys.platform", "linux")
    apopt._allow_execution()  # noqa: SLF001
    assert os.access(binary, os.X_OK)
