import json
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from fuzzyopt.cli import main

CASES = Path(__file__).parents[2] / "models"


@pytest.mark.parametrize(
    ("name", "decision", "objectives"),
    [
        ("single-container", {"tank": 2.222222}, {"tank": 67.2222}),
        ("inventory", {"cycle_time": 0.315002, "shipments": 3}, {"annual_cost": 636.3231}),
        ("replacement", {"year": 6}, {"annual_cost": 2823.34}),
    ],
)
def test_json_is_one_object(name, decision, objectives, capfd):
    assert main(["solve", str(CASES / f"{name}.toml"), "--json"]) == 0
    printed, errors = capfd.readouterr()
    data = json.loads(printed)
    assert (data["status"], errors) == ("optimal", "")
    assert data["decision"] == approx(decision, rel=2e-6)
    assert data["objectives"] == approx(objectives, rel=2e-6)
    assert {"solver", "satisfaction", "memberships", "comparison"} <= data.keys()


def test_json_has_the_cuts_of_each_alternative(capsys):
    main(["solve", str(CASES / "pump-totals.toml"), "--json"])
    data = json.loads(capsys.readouterr().out)
    assert data["decision"] == {"alternative": "A"}
    assert data["cuts"]["A"][3] == approx([0.6, 956852.16, 1123412.95], abs=0.01)


def test_flags_override_the_file(capsys):
    flags = ["--operator", "arithmetic-mean", "--attitude", "pessimistic", "--json"]
    main(["solve", str(CASES / "selective-maintenance.toml"), *flags])
    data = json.loads(capsys.readouterr().out)
    assert data["satisfaction"] == approx(0.7601133, abs=1e-6)
    assert set(data["decision"]["S7"]) == {"replace", "repair"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.toml"], "missing.toml"),
        ([str(CASES / "single-container.toml"), "--alpha", "2"], "alpha must be at most 1"),
        ([str(CASES / "single-container.toml"), "--solver", "highs"], "ipopt"),
    ],
)
def test_bad_input_exits_with_2(arguments, words, capsys):
    assert main(["solve", *arguments]) == 2
    printed, errors = capsys.readouterr()
    assert not printed
    assert words in errors


def test_the_command_prints_the_decision_and_its_comparison():
    command = [sys.executable, "-m", "fuzzyopt", "solve", CASES / "single-container.toml"]
    done = subprocess.run([*command, "--solver", "bonmin"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("status        optimal (bonmin")
    assert "Crisp against fuzzy" in done.stdout
