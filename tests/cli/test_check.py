import pytest

from fuzzyopt.cli import main
from fuzzyopt.files.cases.shipped import shipped


def check(tmp_path, table):
    case = 'model = "replacement"\npurchase_cost = 9000\ninterest = "8%"\nyears = "t.csv"\n'
    (tmp_path / "case.toml").write_text(case)
    (tmp_path / "t.csv").write_text(table)
    return main(["check", str(tmp_path / "case.toml")])


def test_check_accounts_for_every_column_and_row(tmp_path, capsys):
    assert check(tmp_path, "Press 4\nYear,Running cost (TEUR),Oil\n0,0,0\n1,1,7\n2,3,9\n") == 0
    printed = " ".join(capsys.readouterr().out.split())
    for words in (
        "interest 0.08",
        "B Running cost (TEUR) running_cost EUR/year, from TEUR (x 1000)",
        "C Oil not read",
        "used rows 4 to 5",
        "skipped row 1: above the header",
        "skipped row 3: year 0",
        "3 warnings:",
    ):
        assert words in printed


def test_check_fails_on_a_case_that_cannot_be_read(tmp_path, capsys):
    assert check(tmp_path, "Year,Running cost\n1,1\n3,2\n") == 2
    assert "year 2 is missing" in capsys.readouterr().err


@pytest.mark.parametrize("name", shipped())
def test_every_shipped_case_passes(name, capsys):
    assert main(["check", str(shipped()[name])]) == 0
    assert max(map(len, capsys.readouterr().out.splitlines()[1:])) <= 100
