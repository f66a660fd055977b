import json
import shutil

import pandas
import pytest
from study_models import CASES

import fuzzyopt as fo
from fuzzyopt.cli import main


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    shutil.copy(CASES / "single-container.toml", tmp_path / "tank.toml")
    monkeypatch.chdir(tmp_path)


def test_a_sweep_prints_and_saves(capsys):
    line = "sweep tank.toml --over available_time --range 2 3 3 --operator max-min -o rows.csv"
    assert main(line.split()) == 0
    out, err = capsys.readouterr()
    assert ("0.5556" in out, err) == (True, "")
    saved = pandas.read_csv("rows.csv")
    assert list(saved["available_time"]) == [2, 2.5, 3]
    assert list(saved["satisfaction"]) == pytest.approx([5 / 9, 1, 1])


def test_json_is_one_object_that_loads_again(capsys, tmp_path):
    line = "sweep tank.toml --over operator --values max-min,arithmetic-mean --json --progress"
    assert main(line.split()) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)
    assert "0/2" in err
    (tmp_path / "sweep.json").write_text(out)
    levels = [s.satisfaction for s in fo.load_result("sweep.json").solutions]
    assert levels == pytest.approx([0.555556, 0.555728], abs=1e-6)


def test_a_sweep_with_no_solution_at_all_exits_with_1(capsys):
    assert main(["sweep", "tank.toml", "--over", "available_time", "--values", "1"]) == 1
    assert "infeasible" in capsys.readouterr().out


def test_a_benchmark_prints_and_saves(capsys):
    assert main(["benchmark", "tank.toml", "--solvers", "ipopt,highs", "-o", "b.json"]) == 0
    assert "unsupported" in capsys.readouterr().out
    first, second = fo.load_result("b.json").trials
    assert (first.model, first.objective, second.solver) == ("tank", pytest.approx(5 / 9), "highs")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sweep tank.toml --over available_time", "--values or --range"),
        ("sweep tank.toml --over availabel_time", "did you mean 'available_time'"),
        ("sweep tank.toml --range 0 1 0.1", "COUNT is how many"),
        ("sweep tank.toml --values low", "alpha must be a number"),
        ("sweep tank.toml --alpha 0.5", "not --alpha"),
        ("sweep tank.toml --workers 0", "workers must be"),
        ("sweep tank.toml -o rows.doc", "rows.doc"),
        ("benchmark tank.toml missing.toml", "missing.toml"),
        ("benchmark tank.toml --solvers higs", "did you mean 'highs'"),
    ],
)
def test_bad_input_exits_with_2(line, message, capsys):
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert (out, message in err) == ("", True)
