"""Whole cases, with tables laid out as a maintenance engineer would lay them out."""

from pathlib import Path

import pytest
from pytest import approx

import fuzzyopt as fo
from fuzzyopt.cli import main
from fuzzyopt.models import FailureHistory, FailureTime

ACTIVITIES = """model = "life-cycle-cost"
interest = 0
[[alternatives]]
name = "fan"
life = 1
activities = "t.csv"
"""
JOBS = f"{ACTIVITIES}failures_per_year = 1"
YEARS = """model = "replacement"
purchase_cost = 10000
interest = 0.08
years = "t.csv"
"""
LOG = """model = "life-cycle-cost"
interest = 0.05
[[alternatives]]
name = "fan"
life = 10
acquisition_cost = 5000
operation = { hours_per_year = 4000, power = 1, energy_price = 0.1 }
activities = [{ name = "repair", phase = "corrective", cost = 1000 }]
failure_history = { log = "t.csv" }
"""
FLEET = [(1, 4100), (2, 5200), (3, 6400), (1, 9300), (3, 10100), (2, 11900), (1, 13000)]
FLEET += [(2, 15500), (3, 16800)]
HOURS = "|".join(f"F-{fan},{hours}" for fan, hours in FLEET)
DAYS = "|".join(f"F-{fan},{hours / 24:.6f}" for fan, hours in FLEET)
GAPS = "time|4100|5200|3700|4800|2900|6100"
COSTS = "1,1000,7000|2,1500,5500|3,2200,4200|4,3200,3000|5,4500,2000"
EXTRA_COST = "Year,Running cost,Salvage value,Maintenance cost|1,1000,7000,100|2,1500,5500,900"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(case, table):
    Path("case.toml").write_text(case, encoding="utf-8")
    Path("t.csv").write_text(table.replace("|", "\n"), encoding="utf-8")
    return fo.load_case("case.toml")


def log_with(options):
    return LOG.replace('"t.csv"', f'{{ file = "t.csv", {options} }}')


@pytest.mark.parametrize(
    ("case", "table", "cost"),
    [
        (YEARS, f"Year,Running cost,Salvage value|0,0,10000|{COSTS}", 3930.973),
        (
            JOBS,
            "name,phase,Duration (min),crew,labour rate (EUR/h)|a,corrective,90,2,45",
            135,
        ),
        (ACTIVITIES, "name,phase,Cost (TEUR)|fan,acquisition,2.6", 2600),
        (ACTIVITIES, "name,phase,cost|#1 seal,acquisition,200|#2 seal,acquisition,8-10-13", 210.25),
        (ACTIVITIES, "name,phase,Min cost,Likely cost,Max cost|fan,acquisition,8,10,13", 10.25),
        (ACTIVITIES, "name,phase,cost|fan,acquisition,8-10-13|belt,acquisition,10 ± 2", 20.25),
        (
            JOBS,
            "name,phase,duration,crew,labour rate,Line total|a,corrective,3,2,45,270",
            270,
        ),
        (LOG, f"Asset reference,Time (h)|{HOURS}", 1800.167),
        (LOG, f"system,time|{HOURS}|F-1,9300", 1800.167),
        (log_with("hours_per_day = 24"), f"system,Time (days)|{DAYS}", 1800.167),
        (log_with('times = "between-failures"'), GAPS, 1890.862),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_cost_is_right(case, table, cost):
    assert list(fo.solve(load(case, table)).objectives.values()) == approx([cost], rel=1e-6)


@pytest.mark.parametrize(
    ("case", "table", "words"),
    [
        (LOG, f"system,Time (days)|{DAYS}", "operating or calendar"),
        (LOG, GAPS, "times between failures"),
        (LOG.replace("log =", "times ="), f"Asset,Time (h)|{HOURS}", "several machines"),
        (
            ACTIVITIES,
            "name,phase,cost|a,acquisition,2600 EUR|b,acquisition,1 JPY",
            "EUR and in JPY",
        ),
    ],
    ids=["days", "gaps", "pooled", "currencies"],
)
def test_the_case_is_refused_with_its_cause(case, table, words):
    with pytest.raises(fo.InputError, match=words):
        load(case, table)


def test_a_suspension_ends_the_observation():
    table = f"system,time,event|{HOURS.replace('|', ',F|')},F|F-1,17000,S"
    log = [FailureTime(system=f"F-{fan}", time=hours) for fan, hours in FLEET]
    expected = FailureHistory(log=[*log, FailureTime(system="F-1", time=17000, event="end")])
    assert load(LOG, table).alternatives[0].failure_history.fit() == expected.fit()


def test_the_export_of_a_maintenance_system():
    table = (
        "Work order,Asset ID,Failure date,Type,Downtime (h),Description"
        "|WO-1,F-1,2023-03-12 12:00,CM,3,belt|WO-2,F-2,2023-06-20 00:00,CM,2,bearing"
        "|WO-3,F-1,2023-11-01 14:20,PM,1,grease|WO-4,F-1,2024-01-01 00:00,CM,5,motor"
    )
    with pytest.raises(fo.InputError, match="start of service"):
        load(LOG, table)
    case = load(log_with("start = 2023-01-01, end = 2025-01-01, hours_per_day = 10"), table)
    assert [(r.system, r.time, r.event) for r in case.alternatives[0].failure_history.log] == [
        ("F-1", 705, "failure"),
        ("F-1", 3650, "failure"),
        ("F-1", 7310, "end"),
        ("F-2", 1700, "failure"),
        ("F-2", 7310, "end"),
    ]


def test_a_warning_reaches_the_notes_the_terminal_and_the_report(capsys):
    words = "(Maintenance cost) holds numbers"
    solution = fo.solve(load(YEARS, EXTRA_COST))
    assert words in solution.notes[0]
    for command in ("check case.toml", "solve case.toml", "solve case.toml --json"):
        assert main(command.split()) == 0
        assert words in " ".join(capsys.readouterr().out.split())
    assert main(["report", "case.toml", "-o", "report.html"]) == 0
    assert words in Path("report.html").read_text(encoding="utf-8")


def test_case_and_quotes_do_not_matter_in_settings():
    case = load(YEARS.replace('"replacement"', '"REPLACEMENT"\nalpha = "0.5"'), EXTRA_COST)
    assert case.settings.alpha == 0.5
