"""The files in workbooks/ were written by LibreOffice, xlwt, odfpy and XlsxWriter."""

from pathlib import Path

import openpyxl
import pytest

import fuzzyopt as fo
from fuzzyopt.models import Activity
from fuzzyopt.program.builtin.model import origin_of

FOLDER = Path(__file__).parent / "workbooks"


def xlsx(path, second_currency="[$€-407]"):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Name", "Phase", "Cost", "Duration (min)", "Labour rate"])
    sheet.append(["fan", "acquisition", 2600])
    sheet.append(["old fan", "acquisition", 9999])
    sheet.append(["swap", "corrective", None, 90, 45])
    sheet["C2"].number_format = "#,##0.00 [$€-407]"
    sheet["C3"].number_format = f"#,##0.00 {second_currency}"
    sheet.row_dimensions[3].hidden = True
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", ["xls", "ods", "xlsx"])
def test_every_format_gives_units_currencies_and_hidden_rows(suffix, tmp_path):
    path = xlsx(tmp_path / "t.xlsx") if suffix == "xlsx" else FOLDER / f"activities.{suffix}"
    items = fo.read_rows(path, Activity)
    assert [item.total_cost for item in items] == [2600, 9999, 67.5]
    assert origin_of(items).currency == "EUR"
    (note,) = origin_of(items).notes
    assert "row 3 was counted although hidden" in note


def test_two_currencies_in_cell_formats_are_refused(tmp_path):
    with pytest.raises(fo.InputError, match=r"in EUR and in \$"):
        fo.read_rows(xlsx(tmp_path / "t.xlsx", "[$$-409]"), Activity)


def test_a_formula_that_was_never_calculated_is_not_zero():
    with pytest.raises(fo.InputError, match=r"row 2, column C.*never calculated"):
        fo.read_rows(FOLDER / "not-calculated.xlsx", Activity)


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_a_workbook_that_was_cut_short_is_refused(suffix, tmp_path):
    path = tmp_path / f"t.{suffix}"
    path.write_bytes((FOLDER / f"activities.{suffix}").read_bytes()[:900])
    with pytest.raises(fo.InputError, match="not a readable"):
        fo.read_rows(path, Activity)


@pytest.mark.parametrize("suffix", ["xls", "ods", "xlsx"])
def test_a_cell_that_shows_thousands_under_such_a_header_is_not_multiplied_again(suffix):
    rows = fo.read_rows(FOLDER / f"thousands.{suffix}", Activity)  # 2.6 and 1.2 under "Cost (k€)"
    assert [row.cost for row in rows] == [2600, 1200]


def test_formats_of_durations():
    rows = fo.read_rows(FOLDER / "durations.xls", Activity)  # h:mm, [h]:mm, 0 "min", [mm], mm:ss
    assert [row.duration for row in rows] == pytest.approx([1.5, 30, 1.5, 1.5, 0.025])


def test_a_merged_cost_is_named():
    rows = fo.read_rows(FOLDER / "merged.ods", Activity)
    assert "counts in each of its rows" in origin_of(rows).notes[0]
