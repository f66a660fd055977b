"""Options, logs, files, signals and crashes."""

import _thread
import json
import os
import signal
import tempfile
import threading
import time

import pytest
from solvers import problems
from solvers.problems import solved

import fuzzyopt as fo
from fuzzyopt.cli import main
from fuzzyopt.solvers.adapters import NAMES, coin
from fuzzyopt.solvers.adapters.ipopt import Ipopt
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.processes import worker
from fuzzyopt.solvers.processes.child import Child

OPTIONS = {  # one that each solver has, with a good value and a bad one
    "ipopt": ("mu_strategy", "adaptive", "quick"),
    "bonmin": ("node_comparison", "depth-first", "quick"),
    "scs": ("alpha", 1.4, 7),
    "clarabel": ("max_iter", 150, "many"),
    "scip": ("limits/nodes", 1000, "many"),
    "highs": ("presolve", "off", "quick"),
    "cbc": ("presolve", "off", "quick"),
    "apopt": ("minlp_branch_method", 1, "quick"),
}


@pytest.fixture(autouse=True)
def _keyboard():
    """A test run in the background starts with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def lp():
    return problems.feasible(Kind.LP).model


@pytest.mark.parametrize("solver", NAMES)
def test_native_options(solver, capfd):
    name, good, bad = OPTIONS[solver]
    assert fo.solve(lp(), solver=solver, options={name: good}).status == "optimal"
    with pytest.raises(fo.InputError, match="no_such_thing"):
        fo.solve(lp(), solver=solver, options={"no_such_thing": 1})
    with pytest.raises(fo.InputError, match=f"options: {solver} refuses"):
        fo.solve(lp(), solver=solver, options={name: bad})
    assert capfd.readouterr() == ("", "")


def test_options_need_a_named_solver():
    with pytest.raises(fo.InputError, match="name it as well"):
        fo.solve(lp(), options={"tol": 1e-3})


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("ipopt", {"tol": 10, "compl_inf_tol": 10, "constr_viol_tol": 10}),
        ("scs", {"eps_abs": 0.5, "eps_rel": 0.5}),
        ("highs", {"mip_rel_gap": 0.99}),
        ("scip", {"limits/gap": 1e3}),
        ("cbc", {"ratioGap": 0.99}),
        ("bonmin", {"allowable_fraction_gap": 1e3}),
    ],
)
def test_a_loosened_tolerance_does_not_make_a_worse_point_optimal(solver, options):
    if solver in ("ipopt", "scs"):
        solution = solved(lp(), solver, options=options)
        assert solution.status != "optimal" or solution.objectives["cost"] == pytest.approx(-10.5)
    else:
        solution = solved(problems.market_split(Kind.MILP), solver, options=options)
        assert solution.status == "feasible"


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "bonmin"])
def test_a_wide_gap_ends_a_hard_search_with_a_true_bound(solver):
    m = problems.market_split(Kind.MILP)
    m.cost.expr += 1e5
    solution = fo.solve(m, solver=solver, gap=0.1)
    assert solution.status == "optimal"
    assert 0.9 * solution.objectives["cost"] <= solution.bound <= 1e5 + 16


@pytest.mark.parametrize("solver", NAMES)
def test_the_log_is_shown_when_asked_and_no_file_is_left(solver, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    fo.solve(lp(), solver=solver, verbose=True)
    assert len(capsys.readouterr().out.splitlines()) > 2
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("solver", ["scip", "apopt"])
def test_ctrl_c_stops_a_search_and_leaves_nothing(solver, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    used, call = [], Child.call
    monkeypatch.setattr(Child, "call", lambda *a, **k: used.append(a[0]) or call(*a, **k))

    def press():
        while not any(log.stat().st_size for log in tmp_path.glob("*/solver.log")):
            time.sleep(0.02)
        _thread.interrupt_main()

    model = problems.market_split(Kind.MILP)
    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        fo.solve(model, solver=solver, verbose=True, time_limit=60)
    assert not used[-1].alive
    assert list(tmp_path.iterdir()) == []
    assert model.x[0].value is None


def test_ctrl_c_is_not_swallowed_by_ipopt(monkeypatch):
    import casadi

    class Press(casadi.Callback):
        def get_n_in(self):
            return casadi.nlpsol_n_out()

        def get_sparsity_in(self, _):
            return casadi.Sparsity(0, 0)

        def eval(self, _):
            _thread.interrupt_main()
            return [0]

    press = Press()
    press.construct("press", {})
    monkeypatch.setitem(coin.QUIET, "iteration_callback", press)
    with pytest.raises(KeyboardInterrupt):
        fo.solve(problems.feasible(Kind.NLP).model, solver="ipopt")


class Crash:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (7,)


def test_a_crash_costs_one_answer():
    answer = worker.isolated(print, Controls(), Crash())
    assert (answer.status, answer.message) == ("error", "the solver's process ended with code 7")
    assert fo.solve(lp(), solver="scip").status == "optimal"


@pytest.mark.parametrize(
    "claim",
    [
        Answer(Status.ERROR, "gave up"),
        Answer(Status.INFEASIBLE, "wrongly"),
        Answer(Status.UNBOUNDED, "wrongly"),
    ],
)
def test_auto_moves_on_from_a_solver_that_fails(claim, monkeypatch):
    monkeypatch.setattr(Ipopt, "solve", lambda *_: claim)
    solution = fo.solve(problems.feasible(Kind.CONVEX).model)
    assert (solution.status, solution.objectives["cost"]) == ("optimal", pytest.approx(-25))
    # Testing a claim of "unbounded" begins with finding a feasible point.
    assert [(a.solver, a.status) for a in solution.attempts] == [
        ("ipopt", "feasible" if claim.status == Status.UNBOUNDED else "error"),
        ("clarabel", "optimal"),
    ]


def test_the_command_lists_every_solver(capsys):
    assert main(["solvers", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert tuple(listed) == NAMES
    assert all(solver["version"] for solver in listed.values())
    assert listed["bonmin"]["classes"]["MINLP"] == "local"
    assert "MILP" not in listed["ipopt"]["classes"]
