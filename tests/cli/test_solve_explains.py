"""``fuzzyopt solve`` says why a case is infeasible, and on request what binds."""

import json

import pytest

import fuzzyopt as fo
from fuzzyopt.cli import main
from fuzzyopt.files.cases.examples import shipped
from fuzzyopt.files.results.json_format import result_from_data

PRINTED, SOLVABLE = (str(shipped()[f"single-container{end}"]) for end in ("-as-printed", ""))


def test_an_infeasible_case_is_explained_unasked(capsys):
    assert main(["solve", PRINTED]) == 1
    assert "These 2 constraints conflict" in capsys.readouterr().out


def test_the_diagnosis_is_inside_the_one_json_object(capsys):
    assert main(["solve", PRINTED, "--json", "--sensitivity", "--time-limit", "100"]) == 1
    data = json.loads(capsys.readouterr().out)
    assert (data["status"], "sensitivity" in data) == ("infeasible", False)
    diagnosis = result_from_data(data["diagnosis"])
    assert [limit.name for limit in diagnosis.conflict] == ["cost[tank]", "time"]
    assert diagnosis.settings.time_limit == 100


def test_what_binds_is_shown_on_request(capsys, tmp_path):
    assert main(["solve", SOLVABLE, "--json", "-o", str(tmp_path / "answer.json")]) == 0
    assert not {"sensitivity", "diagnosis"} & json.loads(capsys.readouterr().out).keys()
    assert fo.load_result(tmp_path / "answer.json").satisfaction == pytest.approx(5 / 9)
    assert main(["solve", SOLVABLE, "--json", "--sensitivity"]) == 0
    found = result_from_data(json.loads(capsys.readouterr().out)["sensitivity"])
    assert found["time"].per_limit == pytest.approx(82 / 81)


def test_a_bad_output_path_is_refused_before_the_solve(capsys, tmp_path):
    assert main(["solve", SOLVABLE, "-o", str(tmp_path / "answer.doc")]) == 2
    assert not capsys.readouterr().out


def test_what_binds_is_named_without_being_asked_for(capsys):
    assert main(["solve", SOLVABLE]) == 0
    assert "What binds: cost[tank] and time." in capsys.readouterr().out
