import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from fuzzyopt.cli import _progress, main
from fuzzyopt.studies import compare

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
    assert done.stdout.startswith("Renew tank every 2.222")
    assert "optimal (bonmin)" in done.stdout
    assert re.search(r"cycle length tank +2 +2.222 +\+11.1%", done.stdout)


@pytest.mark.parametrize("case", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_shipped_case_fits_on_a_screen(case, capsys):
    main(["solve", str(case)])
    lines = capsys.readouterr().out.splitlines()
    assert 5 < len(lines) <= 50
    assert max(map(len, lines)) <= 100


def test_full_prints_the_working_and_every_operator(capsys):
    main(["solve", str(CASES / "selective-maintenance.toml"), "--full"])
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("0.906498", "Budgets", "geometric-mean"))


def test_the_answer_is_printed_before_the_comparison_starts(capsys, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(compare, "comparison_of", interrupt)
    assert main(["solve", str(CASES / "single-container.toml")]) == 130
    assert "Renew tank every 2.222" in capsys.readouterr().out


@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_call_shows_progress_only_on_a_terminal(terminal, capsys, monkeypatch):
    monkeypatch.setattr(_progress, "DELAY", 0.0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    main(["solve", str(CASES / "single-container.toml")])
    assert ("Solving... " in capsys.readouterr().err) == terminal
