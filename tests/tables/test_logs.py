import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fuzzyopt as fo
from fuzzyopt.models import FailureTime, fit_renewal
from fuzzyopt.models.lifetime import UnitLife

TIMES = [545, 1945, 3119, 3799, 4631, 5081, 6024, 6900]
NEW = pd.Timestamp("2020-01-01")


def entries(rows):
    return [(row.system, row.time, row.event) for row in rows]


@pytest.mark.parametrize(
    "title",
    ["Asset reference", "Equipment No.", "MachineID", "Tag", "Serial number", "Wind turbine"],
)
def test_usual_titles_of_the_machine(table, title):
    rows, notes = table(f"{title},Time (h)|1,100|2,150|1,300", FailureTime)
    assert ([(row.system, row.time) for row in rows], notes) == (
        [("1", 100), ("1", 300), ("2", 150)],
        "",
    )


@pytest.mark.parametrize(
    ("text", "machines", "words"),
    [
        ("Kit,Hours|A1,100|A2,150|A1,300", 2, "(Kit) was taken to name the machines"),
        ("Location,Hours|P1,100|P2,150|P1,300", 2, "(Location) was taken to name the machines"),
        ("Asset,Hours,Event|\u00e9,100,|e\u0301,150,", 1, "(Event) is empty"),
        ("Rig,Hours|1,100|2,150|1,300", 1, "all rows were taken as one machine"),
        ("Site,Pump,Hours|N,1,100|S,1,150", 1, "several values in column A (Site)"),
    ],
)
def test_a_doubt_about_the_machines_is_named(table, text, machines, words):
    rows, notes = table(text, FailureTime)
    assert len({row.system for row in rows}) == machines
    assert words in notes


@pytest.mark.parametrize(
    ("title", "failed", "ended"),
    [
        ("event", "F", "S"),
        ("event", "1", "0"),
        ("event", "1.0", "0.0"),
        ("censored", "0", "1"),
        ("Failed?", "Y", "N"),
        ("Status", "Failed", "Censored"),
        ("Censoring (1 = suspended)", "0", "1"),
        ("Finding", "breakdown", "still running"),
    ],
)
def test_flags_of_failure_and_suspension(table, title, failed, ended):
    text = f"unit,time,{title}|a,100,{failed}|a,200,{ended}"
    assert entries(table(text, FailureTime)[0]) == [("a", 100, "failure"), ("a", 200, "end")]
    assert [life.event for life in table(text, UnitLife)[0]] == [True, False]


@pytest.mark.parametrize(
    ("title", "preventive", "corrective"),
    [("Order type", "PM", "CM"), ("Planned", "Y", "N"), ("Work", "Preventive", "Corrective")],
)
def test_preventive_work_is_no_failure(table, title, preventive, corrective):
    rows, notes = table(f"Pump,Hours,{title}|a,100,{preventive}|a,200,{corrective}", FailureTime)
    assert entries(rows) == [("a", 200, "failure")]
    assert "row 2: preventive work" in notes


def test_a_remark_that_denies_a_failure_is_named(table):
    rows, notes = table("Pump,Hours,Notes|a,100,seal|a,200,still running", FailureTime)
    assert len(rows) == 2
    assert "row 3 counted as failed, although column C (Notes) says 'still running'" in notes


@pytest.mark.parametrize(
    ("text", "options", "times"),
    [
        ("TBF (h)|100|50|70", {}, [100, 150, 220]),
        ("time|100|50|70", {"times": "between-failures"}, [100, 150, 220]),
        ("time|100|50|70", {"times": "since-new"}, [50, 70, 100]),
        ("Time (min)|600|1200", {}, [10, 20]),
        ("Time (days)|10|20", {"hours_per_day": 8}, [80, 160]),
        ("Time (months)|1|2", {"hours_per_year": 1200}, [100, 200]),
        ("Installed,Failure date|01/01/2023,25/03/2023", {"hours_per_day": 10}, [830]),
        ("Date|01/02/2023", {"start": "2023-01-01", "hours_per_day": 1, "day_first": True}, [31]),
        ("Date|01/02/2023", {"start": "2023-01-01", "hours_per_day": 1, "day_first": False}, [1]),
        ("time,type|5,Z1|9,Z2", {"events": {"Z1": "ignore", "Z2": "failure"}}, [9]),
    ],
)
def test_times_become_operating_hours_since_new(table, text, options, times):
    assert [row.time for row in table(text, FailureTime, **options)[0]] == approx(times)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time|100|50|70", "times between failures"),
        ("Time (days)|10|20", "operating or calendar"),
        ("Time (km)|10|20", "does not fit"),
        ("Asset,Date|a,2023-03-01", "start of service of 'a'"),
        ("Installed,Date|01/01/2023,01/03/2023", "day or the month first"),
        ("time,status|1,1|2,2", "not known whether"),
        ("time,event|1,1|2,-1", "not known whether"),
    ],
)
def test_a_log_that_can_be_read_in_two_ways_is_refused(table, text, words):
    with pytest.raises(fo.InputError, match=words):
        table(text, FailureTime)


def test_installations_and_removals_are_lives(table):
    text = "Serial,Installed,Removed|1,2020-01-01,2020-01-31|2,2020-02-01,"
    lives, notes = table(text, UnitLife, end="2020-02-11")
    assert [(life.time, life.event) for life in lives] == [(30, True), (10, False)]
    assert "calendar days" in notes


@pytest.mark.parametrize(
    ("times", "dated"),
    [
        (pd.to_timedelta(TIMES, unit="h"), False),
        (pd.to_timedelta(TIMES, unit="h").to_numpy(), False),
        (np.array(TIMES, dtype="timedelta64[h]"), False),
        (pd.DataFrame({"time": pd.to_timedelta(TIMES, unit="h")}), False),
        (NEW + pd.to_timedelta(TIMES, unit="h"), True),
        ((NEW + pd.to_timedelta(TIMES, unit="h")).to_numpy(), True),
    ],
)
def test_durations_and_dates_of_pandas_and_numpy(times, dated):
    options = {"start": NEW, "hours_per_day": 24} if dated else {}
    assert fit_renewal(times, **options).scale == approx(fit_renewal(TIMES).scale)


def test_one_failure_a_unit_cannot_determine_q():
    fit = fit_renewal({unit: [time] for unit, time in enumerate(TIMES)})
    assert fit.q_interval == (0, 1)
    assert "cannot determine q" in str(fit)
