"""A model file as a plan, as a case and on the command line, against enumeration."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fuzzyopt as fo
from fuzzyopt.cli import main

HERE = Path(__file__).parent
FLAGS = ["--soften", "CAP*=10%", "--vary", "DEM*=-5%,+80%", "--alpha", "0.4"]
CASE = """model = "file"
path = "plant.mps"
alpha = 0.4
soften = [{ names = "CAP*", tolerance = "10%" }]
vary = [{ names = "DEM*", by = ["-5%", "+80%"] }]
"""


def best_profit(stretch):
    """With the capacities stretched by a share, and the demands at alpha 0.4: 14.8 and 29.6."""
    tables = np.arange(15, 41)
    limits = 100 * (1 + stretch) - 4 * tables, (80 * (1 + stretch) - 2 * tables) / 1.5, tables + 15
    boards = np.min(limits, axis=0)
    return max(
        (30 * tables + 8.5 * boards - 100)[boards >= np.maximum(29.6, tables - 5)], default=0
    )


@pytest.fixture(scope="module")
def satisfaction():
    low, high, worst, best = 0.0, 1.0, best_profit(0), best_profit(0.1)
    while high - low > 1e-9:
        level = (low + high) / 2
        met = best_profit(0.1 * (1 - level)) >= worst + level * (best - worst)
        low, high = (level, high) if met else (low, level)
    return low


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "cases").mkdir()
    for name in ("plant.mps", "plant.lp"):
        shutil.copy(HERE / name, tmp_path / "cases")
    (tmp_path / "cases/plant.toml").write_text(CASE)
    monkeypatch.chdir(tmp_path)
    return Path("cases")


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_plan_for_a_file(satisfaction, solver):
    plan = fo.fuzzify(HERE / "plant.lp").soften("CAP*", "10%").vary("DEM?", ("-5%", "+80%"))
    solution = fo.solve(plan, alpha=0.4, solver=solver)
    assert solution.satisfaction == approx(satisfaction, abs=1e-6)
    assert set(solution.memberships) == {"PROFIT", "CAP1", "CAP2"}
    assert plan.model.variables["TABLES"].value == solution.decision["TABLES"]


@pytest.mark.parametrize("arguments", [["plant.toml"], ["plant.mps", *FLAGS], ["plant.lp", *FLAGS]])
def test_solve_prints_json_in_the_files_names(folder, capsys, satisfaction, arguments):
    assert main(["solve", str(folder / arguments[0]), *arguments[1:], "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    tables, boards = found["decision"]["TABLES"], found["decision"]["BOARDS"]
    assert found["satisfaction"] == approx(satisfaction, abs=1e-6)
    assert found["objectives"] == {"PROFIT": approx(30 * tables + 8.5 * boards - 100)}


def test_the_other_commands_take_the_flags(folder, satisfaction):
    path = str(folder / "plant.mps")
    assert main(["sweep", path, *FLAGS[:4], "--values", "0.4", "-o", "sweep.json"]) == 0
    assert main(["benchmark", path, *FLAGS, "--solvers", "highs", "-o", "trials.json"]) == 0
    assert main(["report", path, *FLAGS]) == 0
    (swept,), (trial,) = (
        fo.load_result("sweep.json").solutions,
        fo.load_result("trials.json").trials,
    )
    assert swept.satisfaction == approx(satisfaction, abs=1e-6) == trial.objective
    assert fo.solve(swept.case).satisfaction == approx(satisfaction, abs=1e-6)
    assert "CAP1" in Path("plant.html").read_text(encoding="utf-8")


def test_a_case_states_goals_coefficients_and_chance_constraints(folder):
    (path := folder / "more.toml").write_text("""model = "file"
        path = "plant.lp"
        alpha = 0
        vary = [{ names = "PROFIT", coefficients = "*", by = "10%" },
                { names = "DEM*", by = "80%" }]
        chance = [{ names = "DEM*", measure = "credibility", level = 0.8 }]
        goal = [{ names = "PROFIT", target = 700, tolerance = 400 }]""")
    profit = 0.9 * (best_profit(0) + 100) - 100
    assert fo.solve(fo.load_case(path)).satisfaction == approx((profit - 300) / 400)


@pytest.mark.parametrize(
    ("message", "arguments"),
    [
        ("the nearest names are 'CAP", ["cases/plant.mps", "--soften", "cap*=10%"]),
        ("greater than 0", ["cases/plant.mps", "--soften", "CAP*=0%"]),
        ("greater than 0", ["cases/plant.mps", "--vary", "DEM*=0%"]),
        ("a change down and a change up", ["cases/plant.mps", "--vary", "DEM*=1,5"]),
        ("a number or a percentage", ["cases/plant.mps", "--soften", "CAP*=ten"]),
        ("are for MPS and LP files", [str(HERE.parents[2] / "models/inventory.toml"), *FLAGS]),
    ],
)
def test_bad_flags_are_refused(folder, capsys, message, arguments):
    assert main(["solve", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_a_decimal_comma_is_not_read_as_a_pair(folder, capsys):
    with pytest.raises(SystemExit):
        main(["solve", "cases/plant.mps", "--vary", "DEM*=0,5"])
    assert "decimal point" in capsys.readouterr().err


def test_a_plan_for_a_file_goes_to_workers(satisfaction):
    plan = fo.fuzzify(HERE / "plant.mps").soften("CAP*", 1).vary("DEM?", ("-5%", "+80%"))
    swept = fo.sweep(plan, "CAP*.tolerance", ["5%", "10%"], alpha=0.4, workers=2)
    assert swept.solutions[1].satisfaction == approx(satisfaction, abs=1e-6)


def test_varying_without_an_alpha_gets_a_note():
    plan = fo.fuzzify(HERE / "plant.mps").vary("CAP*", "5%")
    assert "alpha is 1 by default" in fo.solve(plan).notes[0]
    assert not fo.solve(plan, alpha=1).notes
    with pytest.raises(fo.InputError, match="coefficients="):
        plan.vary("PROFIT", "5%")


def test_a_case_states_the_shape_of_a_membership(tmp_path):
    (tmp_path / "a.lp").write_text("Maximize\n output: x\nSubject To\n cap: x <= 10\nEnd")
    text = """model = "file"
path = "a.lp"
soften = [{ names = "cap", tolerance = 2, shape = "exponential", steepness = 2 }]
goal = [{ names = "output", target = 12, tolerance = 2, shape = "exponential", steepness = 2 }]
"""
    (tmp_path / "a.toml").write_text(text)
    solution = fo.solve(fo.load_case(tmp_path / "a.toml"))
    halfway = (np.exp(-1) - np.exp(-2)) / (1 - np.exp(-2))
    assert (solution.decision["x"], solution.satisfaction) == approx((11, halfway), rel=1e-5)
    fo.save(solution, tmp_path / "a.json")
    assert str(fo.load_result(tmp_path / "a.json")) == str(solution)
    (tmp_path / "a.toml").write_text(text.replace("exponential", "hyperbolic"))
    with pytest.raises(fo.InputError, match="steepness is only for"):
        fo.load_case(tmp_path / "a.toml")
