"""Headers in a plant's own words, and layouts that would change the answer unnoticed."""

from pathlib import Path

import pytest

import fuzzyopt as fo
from fuzzyopt.models import Activity, Component, FailureTime, Year
from fuzzyopt.models.lifetime import UnitLife


def components(title, first, second, system="p"):
    header = f"Tag,System,Beta,Eta,Age,{title},Replacement time (min)"
    return f"{header}|P1,p,2,200,100,{first},90|P2,{system},2,200,100,{second},30"


@pytest.mark.parametrize(
    "state",
    [
        ("Status", "OK", "Failed"),
        ("Condition", "up", "down"),
        ("Failed?", "no", "yes"),
        ("Not working", 0, 1),
        ("Status (1=failed)", 0, 1),
        ("Working (0=yes)", 0, 1),
    ],
)
def test_the_state_of_a_component(table, state):
    rows, notes = table(components(*state), Component)
    found = [(row.name, row.working, row.replace_time) for row in rows]
    assert (found, notes) == ([("P1", True, 1.5), ("P2", False, 0.5)], "")


@pytest.mark.parametrize(
    ("text", "costs"),
    [
        ("Yr,O&M cost|2,15|1,10", [10, 15]),
        (
            "Year,Maintenance cost,Fuel,Total running cost|1,1,10,11|2,2,15,17|3,4,22,26",
            [11, 17, 26],
        ),
        ("Date,Running cost|2026-01-05,22|2026-01-05,15", [22, 15]),
        ("Date,Running cost|2026-12-31,22|2025-12-31,15", [15, 22]),
    ],
)
def test_running_costs(table, text, costs):
    assert [row.running_cost for row in table(text, Year)[0]] == costs


@pytest.mark.parametrize(
    "text",
    [
        "time,In service|100,no|200,yes",
        "Cycles to failure,Runout|100,0|200,1",
        "duration,observed|100,True|200,False",
        "Number in State,State F or S,State End Time|1,F,100|1,S,200",
        "Hours|100|>200",
    ],
)
def test_survivors(table, text):
    rows, notes = table(text, UnitLife)
    assert ([(row.time, row.event) for row in rows], notes) == ([(100, True), (200, False)], "")


def test_numbers_as_tags_and_a_state_that_is_only_a_note(table):
    rows, notes = table(components("#Condition", "fair", "poor").replace("|P", "|10"), Component)
    assert ([(row.name, row.working) for row in rows], notes) == (
        [("101", True), ("102", True)],
        "",
    )


def test_an_export_with_joined_words_for_headers(table):
    text = "ASSETNUM,WORKTYPE,STATUS,REPORTDATE|A,CM,CLOSE,2023-01-11|A,PM,COMP,2023-01-15"
    text += "|A,CM,CAN,2023-01-17|A,EM,COMP,2023-01-21"
    rows, _ = table(text, FailureTime, start="2023-01-01", hours_per_day=10)
    assert [row.time for row in rows] == [100, 200]


@pytest.mark.parametrize(
    ("text", "record", "words"),
    [
        (components("Working", "yes", ""), Component, "row 3: column F (Working) is blank"),
        (components("Working", "-", "no"), Component, "row 2: column F (Working) is blank"),
        (components("Working", 1, 1, system="P"), Component, "'p' and 'P' in column B"),
        (
            "Task,Phase,Duration,Hourly rate,Spare cost,Cost|oil,operation,2,50,30,130",
            Activity,
            "(Cost) equals the labour, tools and spares together",
        ),
        ("Task,Phase,Cost (EUR/year),Qty|oil,operation,1200,12", Activity, "by the count"),
        ("Task,Phase,Cost,Notes|oil,operation,9,per month", Activity, "says 'per month'"),
        ("Hours,Failure mode|100,wear|200,|300,none", UnitLife, "rows 3 to 4 counted as failed"),
    ],
)
def test_a_doubt_is_named(table, text, record, words):
    assert words in table(text, record)[1]


@pytest.mark.parametrize(
    ("text", "record", "words"),
    [
        (components("Condition", "good", "poor"), Component, "'poor' is not a known state"),
        ("Task,Phase,Qty,Total cost|oil,operation,20,100", Activity, "'Total cost'; use one of"),
        ("Asset,Hours|A,100|A,250|MTBF,125", FailureTime, "'mtbf' looks like"),
    ],
)
def test_refusals(table, text, record, words):
    with pytest.raises(fo.InputError, match=words):
        table(text, record)


def test_a_bare_break_beside_minutes_is_named(table):
    table(components("Working", 1, 1), Component)
    case = 'model = "component-maintenance"\nmission = 8\nbreak_time = 480\ncomponents = "t.csv"'
    Path("case.toml").write_text(case)
    assert (
        "break_time that have no unit were taken in hours"
        in fo.solve(fo.load_case("case.toml")).notes[0]
    )
