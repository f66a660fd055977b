import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

import fuzzyopt as fo
from fuzzyopt.models import Activity, Container, Operation


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Duration (min)", "90"),
        ("Duration [mins]", "90"),
        ("Duration in minutes", "90"),
        ("duration_min", "90"),
        ("Duration (s)", "5400"),
        ("Duration", "90 min"),
        ("Duration (min)", "1.5 h"),
        ("Duration", "1h30"),
        ("Duration (hh:mm)", "01:30"),
    ],
)
def test_a_job_of_ninety_minutes(table, title, cell):
    (job,), notes = table(f"name,phase,{title},labour rate|a,corrective,{cell},45", Activity)
    assert (job.duration, notes) == (1.5, "")


@pytest.mark.parametrize(
    ("title", "cell", "cost"),
    [
        ("Cost (TEUR)", "2.6", 2600),
        ("Cost (k€)", "2.6", 2600),
        ("Cost ($'000)", "2.6", 2600),
        ("Cost (in thousands)", "2.6", 2600),
        ("Cost (Mio. €)", "2.6", 2_600_000),
        ("Cost", "$2.6M", 2_600_000),
        ("Cost (cents)", "260", 2.6),
        ("Cost", "8-10-13", fo.Triangular(8, 10, 13)),
        ("Cost", "8/10/13", fo.Triangular(8, 10, 13)),
        ("Cost", "10 ± 2", fo.Triangular(8, 10, 12)),
        ("Cost (k$)", "10 +/- 20%", fo.Triangular(8000, 10_000, 12_000)),
        ("Min cost,Likely cost,Max cost", "8,10,13", fo.Triangular(8, 10, 13)),
        ("Pessimistic cost,Likely cost,Optimistic cost", "13,10,8", fo.Triangular(8, 10, 13)),
    ],
)
def test_amounts_as_they_are_typed(table, title, cell, cost):
    (item,), notes = table(f"name,phase,{title}|a,acquisition,{cell}", Activity)
    assert (item.cost, notes) == (cost, "")


@pytest.mark.parametrize(
    ("text", "duration"),
    [
        ("name,phase,duration,labour rate|,,min,EUR/h|a,corrective,90,45", 1.5),
        ("name,phase,duration,labour rate|-,-,-,-|a,corrective,90,45", 90),
        ("name,phase,duration (min),labour rate|,,minutes,|a,corrective,90,45", 1.5),
        ("```csv|name,phase,duration,labour rate|a,corrective,90,45|```", 90),
        ("name,phase,duration,unit,labour rate|a,corrective,90,min,45", 1.5),
    ],
)
def test_units_in_a_row_or_a_column_of_their_own(table, text, duration):
    assert [job.duration for job in table(text, Activity)[0]] == [duration]


def test_power_and_the_price_of_energy(table):
    (run,), _ = table("Hours per year,Power (MW),Energy price (EUR/MWh)|4000,1.2,80", Operation)
    assert (run.power, run.energy_price) == (1200, 0.08)


def test_a_model_with_its_own_unit_of_time_takes_the_first_that_is_stated(table):
    header = "name,preventive cost,corrective cost,shape,scale,time factor"
    tanks, _ = table(f"{header}|a,1,1,2,2 years,1|b,1,1,2,18 months,1", Container)
    assert [tank.weibull_scale for tank in tanks] == [2, 1.5]


@pytest.mark.parametrize(
    ("titles", "rows", "words"),
    [
        ("cost", "2600 EUR|b,acquisition,150000 JPY", "EUR and in JPY"),
        ("cost (EUR),tool cost (USD)", "1,1", "EUR and in USD"),
        ("cost,currency", "1,EUR|b,acquisition,1,USD", "EUR and in USD"),
        ("duration (kg),labour rate", "1,1", "'kg' does not fit duration"),
        ("duration (shifts),labour rate", "1,1", "does not fit"),
        ("duration (working days),labour rate", "1,1", "does not fit"),
        ("cost", "13-10-8", "must be a finite number"),
        ("Minutes,labour rate", "90,1", r"column C \(Minutes\): note that it was not read"),
    ],
)
def test_what_cannot_be_converted_is_refused(table, titles, rows, words):
    with pytest.raises(fo.InputError, match=words):
        table(f"name,phase,{titles}|a,acquisition,{rows}", Activity)


@pytest.mark.parametrize(
    ("titles", "row", "cost", "words"),
    [
        ("duration (days),labour rate", "2,1", 48, "24 hours a day"),
        ("duration (man-hours),crew,labour rate", "3,2,1", 6, "multiplied by the crew"),
        ("Monthly cost", "100", 1200, "multiplied by 12"),
        ("Cost (excl. VAT)", "5", 5, "'excl VAT' in the header"),
    ],
)
def test_an_assumption_about_a_unit_is_named(table, titles, row, cost, words):
    (item,), notes = table(f"name,phase,{titles}|a,operation,{row}", Activity)
    assert item.total_cost == cost
    assert words in notes


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    hours=st.floats(0.01, 1000),
    unit=st.sampled_from([("h", 1), ("min", 60), ("seconds", 3600), ("days", 1 / 24)]),
    in_header=st.booleans(),
)
def test_a_duration_does_not_depend_on_its_unit(table, hours, unit, in_header):
    title, cell = "duration", f"{hours * unit[1]:.12f}"
    title, cell = (f"{title} ({unit[0]})", cell) if in_header else (title, f"{cell} {unit[0]}")
    (job,), _ = table(f"name,phase,{title},labour rate|a,corrective,{cell},1", Activity)
    assert job.duration == approx(hours)
