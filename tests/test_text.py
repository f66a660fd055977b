from xml.etree import ElementTree

import pytest

from fuzzyopt.text import Shown, Table, figure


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
    assert str(Result("Plan", table)).splitlines() == [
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
    assert str(table).splitlines()[21:24] == ["19", "... 960 more", "980"]
    assert len(table.to_frame()) == 1000
