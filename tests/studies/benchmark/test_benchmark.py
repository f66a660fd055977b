import os
import time

import pyomo.environ as pyo
import pytest
from study_models import CASES, knapsack, tank, verdegay

import fuzzyopt as fo
from fuzzyopt.studies.benchmark import study as module
from fuzzyopt.studies.benchmark import trials


class Faulty:
    """A Pyomo solver that misbehaves as its name says."""

    def __init__(self, name="raises", **_):
        self.name, self.options = name, {}

    def available(self, exception_flag=False):
        return True

    def solve(self, model, **_):
        if self.name == "crashes":
            os.write(2, b"out of memory")
            os._exit(3)
        if self.name == "hangs":
            time.sleep(600)
        raise RuntimeError("no licence")


def two_valleys():
    """x^4 - 8 x^2 + 3 x has a local minimum near 1.9, and its least near -2.09."""
    m = pyo.ConcreteModel("valleys")
    m.x = pyo.Var(bounds=(-3, 3), initialize=2)
    m.cost = fo.Goal(m.x**4 - 8 * m.x**2 + 3 * m.x)
    return m


@pytest.fixture(scope="module")
def result():
    case = fo.load_case(CASES / "single-container.toml")
    models = {"case": case, "knapsack": knapsack, "valleys": two_valleys()}
    return fo.benchmark(models, ["ipopt", "scip"], repeats=2)


def test_a_row_for_each_model_and_solver(result):
    frame = result.to_frame()
    assert list(zip(frame["model"], frame["solver"], frame["status"], strict=True)) == [
        ("case", "ipopt", "optimal"),
        ("case", "scip", "optimal"),
        ("knapsack", "ipopt", "unsupported"),
        ("knapsack", "scip", "optimal"),
        ("valleys", "ipopt", "locally-optimal"),
        ("valleys", "scip", "optimal"),
    ]
    assert list(frame["objective"][[0, 1, 3]]) == pytest.approx([5 / 9, 5 / 9, 7], abs=1e-6)
    assert list(frame["measure"][[0, 3, 4]]) == ["satisfaction", "worth", "cost"]
    assert "cannot take this MILP" in frame["message"][2]
    solved = frame.drop(2)
    assert (solved["violation"] < 1e-6).all()
    assert (solved[["build", "translate", "solve"]] > 0).all(axis=None)
    assert (solved["total"] > solved["solve"]).all()
    assert frame["version"].str.match(r"\d").all()
    assert list(result.cases) == ["case"]
    assert result.settings["case"].time_limit == 60


def test_a_local_optimum_shows_its_gap(result):
    """Both have satisfaction 1, by a target that each found for itself."""
    import numpy as np

    least, _, local = (x**4 - 8 * x**2 + 3 * x for x in sorted(np.roots([4, 0, -16, 3])))
    gaps = [trial.gap for trial in result.trials if trial.model == "valleys"]
    assert gaps == pytest.approx([(local - least) / abs(least), 0], abs=1e-5)


def test_it_prints_and_saves(result, tmp_path):
    assert "knapsack (times in median seconds of 2 runs)" in str(result)
    assert all(word in str(result) for word in ("total", f"{result.trials[0].total:.3f}"))
    assert "version" in f"{result:full}"
    fo.save(result, tmp_path / "b.json")
    assert fo.load_result(tmp_path / "b.json").trials == result.trials


def test_satisfactions_under_other_targets_have_no_gap():
    def timed(solver, status, level, target):
        trial = trials.Trial(
            model="m", solver=solver, status=status, measure="satisfaction", objective=level
        )
        return trials._Timed(trial, -1, ((target, 1.0),))  # noqa: SLF001

    easier, sure, short = trials.with_gaps(
        [trials.Entry("m", solver, None, {"solver": solver}, 1) for solver in "abc"],
        [
            timed("a", "locally-optimal", 0.9, 12.0),
            timed("b", "optimal", 0.6, 10.0),
            timed("c", "feasible", 0.5, 10.0),
        ],
    )
    assert (easier.gap, sure.gap, short.gap) == (None, 0, pytest.approx(0.1))
    assert "payoff table differs from that of b" in easier.message


def test_a_solver_that_raises_crashes_or_hangs_costs_one_row(monkeypatch, capfd):
    monkeypatch.setattr(module, "OVERRUN", 1.0)
    pyo.SolverFactory.register("registered")(Faulty)
    try:
        solvers = [Faulty("raises"), "registered", Faulty("crashes"), "ipopt", Faulty("hangs")]
        found = fo.benchmark(verdegay(), solvers, time_limit=3, min_satisfaction=1).trials
    finally:
        pyo.SolverFactory.unregister("registered")
    assert [t.status for t in found] == ["error", "error", "error", "optimal", "limit"]
    assert "no licence" in found[0].message
    assert "code 3: out of memory" in found[2].message
    assert "no licence" in found[1].message
    assert found[3].objective == pytest.approx(8.905767)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("models", "keywords", "message"),
    [
        ([], {}, "models is empty"),
        ("case.toml", {}, "load_case"),
        (tank, {"solvers": []}, "solvers is empty"),
        (tank, {"solvers": ["ipopt", "higs"]}, "did you mean 'highs'"),
        (tank, {"solvers": [None]}, "solver"),
        (tank, {"solver": "ipopt"}, "solvers="),
        (tank, {"repeats": 0}, "repeats must be at least 1"),
        (tank, {"repeats": 1.5}, "whole"),
        (tank, {"time_limit": 0}, "time_limit"),
    ],
)
def test_bad_input_is_refused(models, keywords, message):
    with pytest.raises(fo.InputError, match=message):
        fo.benchmark(models, **keywords)
