import json
import shutil

import pytest

from fuzzyopt.cli import main
from fuzzyopt.files.cases import examples


@pytest.fixture
def spoil(tmp_path, monkeypatch):
    """Change one datum in a copy of the shipped cases, and have the command read the copy."""
    shutil.copytree(examples.shipped()["inventory"].parent, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(examples, "shipped", lambda: {p.stem: p for p in tmp_path.glob("*.toml")})

    def change(name, old, new):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert old in text
        (tmp_path / name).write_text(text.replace(old, new, 1), encoding="utf-8")

    return change


def test_all_five_by_default_from_any_folder(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["reproduce", "--json"]) == 0
    out, err = capfd.readouterr()
    data = json.loads(out)
    assert (data["passed"], len(data["papers"]), err) == (True, 5, "")
    assert [each["kind"] for each in data["papers"]["inventory"]["inputs"]] == ["fitted", "assumed"]
    first = data["papers"]["life-cycle-cost"]["sections"][0]["figures"][0]
    assert "crosses the ends" in first.pop("cause")
    assert first == {
        "name": "A at alpha 0",
        "published": [832172.3, 1248204],
        "ours": pytest.approx([832024.56, 1248491.74], abs=0.01),
        "tolerance": [0.1, 1],
        "verdict": "differs",
        "recomputed": pytest.approx([832172.3, 1248204.2], abs=0.1),
    }


def test_named_papers_come_once_each_in_the_order_given(capsys):
    assert main(["reproduce", "life-cycle-cost", "replacement", "life-cycle-cost"]) == 0
    lines = capsys.readouterr().out.splitlines()
    headings = [lines[n - 1] for n, line in enumerate(lines) if line.startswith("==")]
    assert headings == ["life-cycle-cost", "replacement"]
    assert lines[-1].startswith("Every figure matches")


def test_an_unknown_paper_is_refused_before_any_work(capsys):
    assert main(["reproduce", "replacement", "container"]) == 2
    out, err = capsys.readouterr()
    assert (out, "'containers'" in err) == ("", True)


SHOULD_MATCH, UNEXPLAINED = "FAILS: it should match", "does not explain it"
PER_GROUP = "selective-maintenance-per-group.toml"


@pytest.mark.parametrize(
    ("paper", "name", "old", "new", "shown"),
    [
        ("containers", "single-container.toml", "cost = 100", "cost = 100.01", SHOULD_MATCH),
        ("containers", "three-containers.csv", "4.55", "4.56", SHOULD_MATCH),
        ("containers", "three-containers.toml", "time = 10", "time = 10.1", UNEXPLAINED),
        ("containers", "single-container.toml", "target = 65", "target = 5", "FAILS: no solution"),
        ("selective-maintenance", PER_GROUP, "0.6, 0.65, 0.7", "0.6, 0.651, 0.7", SHOULD_MATCH),
        ("selective-maintenance", PER_GROUP, "repair_time = 40", "repair_time = 41", UNEXPLAINED),
        ("inventory", "inventory.toml", "setup_cost = 20", "setup_cost = 20.001", SHOULD_MATCH),
        ("inventory", "inventory.toml", "order_cost = 20", "order_cost = 0.2", "none"),
        ("replacement", "replacement.toml", "[2900,", "[2901,", SHOULD_MATCH),
        ("replacement", "replacement.toml", "[5900,", "[5901,", UNEXPLAINED),
        ("life-cycle-cost", "pump-totals.toml", "45, 50, 55", "45, 51, 55", SHOULD_MATCH),
        ("life-cycle-cost", "pump-totals.toml", "29740", "29750", UNEXPLAINED),
    ],
)
def test_a_spoilt_input_fails_the_run(spoil, capsys, paper, name, old, new, shown):
    spoil(name, old, new)
    assert main(["reproduce", paper]) == 1
    out = capsys.readouterr().out
    assert shown in out
    assert f"Not reproduced: {paper}." in out


def test_one_failure_leaves_the_other_papers_and_the_json_whole(spoil, capsys):
    spoil("single-container.toml", "target = 65", "target = 5")
    assert main(["reproduce", "containers", "life-cycle-cost", "--json"]) == 1
    data = json.loads(capsys.readouterr().out)
    assert [data["passed"], *(p["passed"] for p in data["papers"].values())] == [False, False, True]
    assert "infeasible" in data["papers"]["containers"]["error"]


def test_no_line_is_longer_than_100_columns(capfd):
    assert main(["reproduce", "replacement", "life-cycle-cost"]) == 0
    assert max(map(len, capfd.readouterr().out.splitlines())) <= 100
