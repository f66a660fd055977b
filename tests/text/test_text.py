from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyopt.text import Shown, Table, figure, rounded


class Result(Shown):
    def __init__(self, *parts):
        self.parts = parts

    def _parts(self):
        return self.parts


@pytest.mark.parametrize(
    "name", ["水槽\u3000一号", "Tank\xa04", "\u0645\u200c\u0646", "007", "$a$"]
)
def test_a_name_in_any_script_is_shown_as_it_is(name):
    assert figure(name) == name


def test_control_characters_are_spelt_out():
    assert figure("a\x1b[2J\n\u202eb") == r"a\x1b[2J\n\u202eb"


def test_a_terminal_gets_aligned_columns():
    table = Table(["name", "value"], [("007", 2 / 3), ("1e3", None)])
    assert f"{Result('Plan', table):full}".splitlines() == [
        "Plan",
        "",
        "name        value",
        "------  ---------",
        "007     0.6666667",
        "1e3             -",
    ]


def test_a_notebook_gets_a_table_in_which_names_stay_text():
    result = Result("<i>Plan</i>", Table(["<b>", "value"], [("<b>x</b>", 1.5)]))
    page = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
    assert list(page.itertext()) == ["<i>Plan</i>", "<b>", "value", "<b>x</b>", "1.5"]
    assert [cell.get("style") for cell in page.iter("td")] == [
        "text-align: left",
        "text-align: right",
    ]


def test_a_long_table_loses_its_middle_but_its_frame_does_not():
    table = Table(["n"], [[n] for n in range(1000)])
    assert str(table).splitlines()[25:28] == ["23", "... 953 more", "977"]
    assert len(table.to_frame()) == 1000


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((1040157.6,), "1,040,158"),
        ((2823.344,), "2,823"),
        ((0.3150019,), "0.315"),
        ((0.99997,), "0.99997"),
        ((9999.7,), "10,000"),
        ((59.32959, 59.3295), "59.3296"),
        ((2.0000000001, 2.0), "2"),
        ((2031,), "2031"),
        ((-0.0,), "0"),
    ],
)
def test_a_number_keeps_the_digits_that_mean_something(arguments, text):
    assert rounded(*arguments) == text


WORDS = st.text("ab \n", max_size=20).flatmap(lambda text: st.sampled_from([text, text * 40]))
TABLES = st.builds(
    lambda cell, columns, rows: Table([cell] * columns, [[cell] * columns] * rows),
    WORDS | st.floats(),
    st.integers(1, 40),
    st.integers(0, 60),
)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(WORDS | TABLES, max_size=20))
def test_any_result_fits_on_a_screen(parts):
    lines = str(Result(*parts)).splitlines()
    assert len(lines) <= 50
    assert all(len(line) <= 100 for line in lines)


def test_tables_are_cut_before_warnings_and_full_cuts_nothing():
    warnings = "\n".join(f"note  warning {n}" for n in range(30))
    result = Result(Table(["n"], [[n] for n in range(1000)]), warnings)
    assert warnings in str(result)
    assert "... 984 more" in str(result)
    assert len(f"{result:full}".splitlines()) == 1033
