import datetime
import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fuzzyopt as fo
from fuzzyopt.program.builtin.records import Amount, Count, CrispPositive, Interest, Record, Signed
from fuzzyopt.tables import limits


@dataclass(frozen=True, kw_only=True)
class Loan(Record):
    name: str
    cost: Signed
    interest: Interest = 0.0
    weight: CrispPositive = 1.0

    _noun = "loan"


@dataclass(frozen=True, kw_only=True)
class Year(Record):
    cost: Amount

    _table = "years"


@dataclass(frozen=True, kw_only=True)
class Duty(Record):
    hours: Amount
    crew: Count = 1


@dataclass(frozen=True, kw_only=True)
class Pump(Record):
    name: str
    spare: bool = False
    duty: Duty | None = None
    times: Sequence[CrispPositive] = ()
    years: Sequence[Year] = ()


CLEAN = "name,cost,interest\nA,1250.5,0.08\nB,3,0.1\n"
LOANS = [Loan(name="A", cost=1250.5, interest=0.08), Loan(name="B", cost=3, interest=0.1)]
ROWS = [["name", "cost", "interest"], ["A", 1250.5, 0.08], ["B", 3, 0.1]]


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(content, record=Loan, **options):
        if isinstance(content, openpyxl.Workbook):
            content.save("t.xlsx")
            return fo.read_rows("t.xlsx", record, **options)
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return fo.read_rows("t.csv", record, **options)

    return read


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n,,,,\n")),
        *(CLEAN.replace(",", mark) for mark in ("\t", ";", "|", " , ")),
        "sep=;\nname;cost;interest\nA;1.250,50 €;8 %\nB;3 €;10 %".encode("cp1252"),
        'Loans, 2024\nname of the bank: X\n\n,NAME, Cost ($),Interest\n,A,"$1,250.50",8%\n,B,3,10%',
        "Loan,cost,interest (%)\nA,1250.5,8\nB,3,10\n",
        "name,cost,interest\n,$,%\nA,1250.5,8\nB,3,10\n",
        "#,name,cost,interest,Notes,site,#price\n1,A,1250.5,.08,12,north,4\n2,B,3,.1\n",
        CLEAN + "Total,1253.5,\n# checked, twice\nSource: the bank\n",
        CLEAN.replace("B,", "name,cost,interest\nB,"),
        CLEAN.replace("0.08", "0.08,ask again"),
        CLEAN.replace("cost", "cost (min)"),
        "ID,name,cost,interest\n71,A,1250.5,0.08\n4,B,3,0.1",
    ],
)
def test_a_table_as_people_save_it(read, content):
    assert read(content) == LOANS


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,250.75", 1250.75),
        ("1.250,75", 1250.75),
        ("1\u202f250,75", 1250.75),
        ("CHF 1'250.75", 1250.75),
        ("₹12,34,567", 1234567),
        ("2,330,437", 2330437),
        ("1.039.563", 1039563),
        ("0,125", 0.125),
        ("1.125", 1.125),
        ("-$5", -5),
        ("\u22121,5E+03", -1500),
        ("\uff11\uff12\uff0e\uff15", 12.5),
        *(
            (text, fo.Triangular(2, 3, 4))
            for text in ("(2, 3, 4)", "[2,3,4]", "2;3;4", "2 3 4", "2, 3, 4", "Triangular(2, 3, 4)")
        ),
        ("(2,3, 4)", fo.Triangular(2, 3, 4)),
        ("(100,200,300)", fo.Triangular(100, 200, 300)),
        ("(0,6; 0,65; 0,7)", fo.Triangular(0.6, 0.65, 0.7)),
        ("(0,6, 0,65, 0,7)", fo.Triangular(0.6, 0.65, 0.7)),
        ("($900.50, $950, $1,100)", fo.Triangular(900.5, 950, 1100)),
        ("(-2, 1, 3, 4)", fo.Trapezoidal(-2, 1, 3, 4)),
    ],
)
def test_numbers_as_people_write_them(read, cell, value):
    assert read(f'name,cost\nA,"{cell}"')[0].cost == value


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        *((text, "two ways") for text in ("1,250", "100,200,300", "(1,2, 3, 4)", "(100)")),
        *((text, "finite") for text in ("NaN", "inf", "1e999", "10²", "1½", "5k", "2-4", "=1+1")),
        ("1,25,0.5.", "number"),
        ("5%", "give the amount"),
        ("(4, 3, 2)", "rising order"),
        ("(1, 2)", "three"),
        ("", "cost is missing"),
    ],
)
def test_what_is_not_a_number(read, cell, words):
    with pytest.raises(fo.InputError, match=rf"^t.csv, row 2, column B \(cost\): .*{words}"):
        read(f'name,cost\nA,"{cell}"')


def test_the_table_or_the_user_settles_the_decimal_mark(read):
    assert read('name,cost,weight\nA,"1,250",0.5')[0].cost == 1250
    assert read("name;cost;weight\nA;1,250;0,5")[0].cost == 1.25
    assert read("name;cost;weight\nA;1.250;0,5")[0].cost == 1250
    assert read("name;cost;weight\nA;(1.125, 1.5, 2);0,5")[0].cost.corners == (1.125, 1.5, 2)
    assert [read("name;cost\nA;1,250", decimal=mark)[0].cost for mark in ".,"] == [1250, 1.25]
    for unsettled in (
        "name;cost\nA;1.250",
        "name;cost;weight\nA;1,250;0,5\nB;1;0.5",
        'name,cost,weight\nA,1.250,"0,5"',
        "name;cost;weight\nA;(1.125, 1.250, 1.375);0,5",
    ):
        with pytest.raises(fo.InputError, match=r"two ways.*decimal ="):
            read(unsettled)


@pytest.mark.parametrize(
    "content",
    [
        "name,cost,weight\nA,(2, 3, 4),1\nB,5,1",
        "name,cost_low,cost_mode,cost_high\nA,2,3,4\nB,,5,",
        "name,Cost (max),Cost (min),Cost\nA,4,2,3\nB,,,5",
        "name,Cost ($),,\n,low,most likely,high\nA,2,3,4\nB,5,5,5",
        "name,cost_low,cost_core_low,cost_core_high,cost_high\nA,2,3,3,4\nB,5,5,5,5",
    ],
)
def test_fuzzy_values_in_cells_or_columns(read, content):
    assert [loan.cost for loan in read(content)] == [fo.Triangular(2, 3, 4), 5]


def test_names_are_kept_as_typed(read):
    names = ["007", "NA", "nan", "1e5", "TRUE", "=1+1", "#3", "-", "Фильтр", "泵 1", "<b>x</b>"]
    loans = read("name,cost\n" + "".join(f"{name},1\n" for name in names))
    assert [loan.name for loan in loans] == names


@pytest.mark.parametrize(
    ("name", "page"),
    [("Фильтр", "cp1251"), ("Łódź", "cp1250"), ("水泵", "gbk"), ("ポンプ", "cp932")],
)
def test_only_the_western_code_page_is_assumed(read, name, page):
    assert read("name,cost\nKühler Größe,1".encode("cp1252"))[0].name == "Kühler Größe"
    content = f"name,cost\n{name},1".encode(page)
    with pytest.raises(fo.InputError, match=r"line 2.*encoding ="):
        read(content)
    assert read(content, encoding=page)[0].name == name


def test_every_fault_at_once(read):
    with pytest.raises(fo.InputError) as caught:
        read("Loans\nname,cost,interest,wieght\nA,x,8,1\n\nA,,0.1,1\n")
    expected = [
        "t.csv, row 2, column D: unknown column 'wieght'; did you mean 'weight'?",
        "t.csv, row 3, column B (cost): cost must be a finite number",
        "t.csv, row 3, column C (interest): loan 'A': interest must be at most 1, not 8; for 8%",
        "t.csv, row 5, column A (name): the name 'A' is also in row 3",
        "t.csv, row 5, column B (cost): loan 'A': cost is missing",
    ]
    lines = str(caught.value).splitlines()
    assert [line[: len(start)] for line, start in zip(lines, expected, strict=True)] == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no header row"),
        ("name,cost\n", "no rows"),
        ("name,weight\nA,1", "column cost is missing"),
        ("name,cost,importance\nA,1,2", "unknown column 'importance'"),
        ("name,cost,Cost\nA,1,2", "repeats column B"),
        ("name,cost (k$)\nA,1", "not converted"),
        ("name,cost\nA,1,5", "row 2, column C: '5' has no header"),
        ("cost,name\n1,Tank, north", "'north' has no header"),
        ("name,cost,weight\nA,1", "fewer cells"),
        ("name,cost_low,cost_high\nA,1,2", "cost_low, _mode and _high"),
        ("name,cost,cost_low,cost_mode,cost_high\nA,9,1,2,3", "one value alone"),
        ("name,cost\nA,$1\nB,€2", "use one"),
        ('name,cost,notes\nA,1,"six\nB,2,', "row 2: a quote"),
        ('name,cost,notes\nA,1,"six\nB,2,\nC,3,"ten', "whole rows"),
        (CLEAN + "Total,99,", "row of sums"),
        (b"\xd0\xcf\x11\xe0 old", "save it as plain xlsx"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
    ],
)
def test_faults_of_a_table(read, content, words):
    with pytest.raises(fo.InputError, match=f"^t.csv.*{words}"):
        read(content)


def test_a_column_of_years_must_be_complete(read):
    for years in ("1,5\n2,6", "2,6\n1,5"):
        assert read(f"year,cost\n{years}", Year) == [Year(cost=5), Year(cost=6)]
    for years in ("1,5\n1,6", "1,5\n3,6", "3,5\n4,6"):
        with pytest.raises(fo.InputError, match="must count 1, 2, 3"):
            read(f"year,cost\n{years}", Year)


def test_nested_records_and_lists(read, tmp_path):
    (tmp_path / "y.csv").write_text("cost\n1,5\n2\n")
    header = "name,spare,duty.hours,duty crew,times,years\n"
    assert read(header + "P,yes,8,2,5; 9,y.csv\nQ,,,,,", Pump) == [
        Pump(
            name="P",
            spare=True,
            duty=Duty(hours=8, crew=2),
            times=[5, 9],
            years=[Year(cost=1.5), Year(cost=2)],
        ),
        Pump(name="Q"),
    ]
    with pytest.raises(fo.InputError, match=r"row 2, column C.*hours is missing"):
        read(header + "P,,,2,,", Pump)


def test_a_workbook_as_it_is_seen(read):
    book = workbook([["Loans"], [], *ROWS, [7, "(2, 3, 4)", None]])
    book.active["C4"].number_format = "0%"
    book.active["A6"].number_format = "000"
    book.active.merge_cells("C5:C6")
    book.create_sheet("Read me", 0).append(["name", "of the author"])
    book["Read me"]["A1"] = "Prepared in May"
    assert read(book) == [*LOANS, Loan(name="007", cost=(2, 3, 4), interest=0.1)]


def test_a_sheet_is_never_guessed(read):
    book = workbook(ROWS)
    book.copy_worksheet(book.active).title = "Old"
    book["Old"]["B2"] = 9
    with pytest.raises(fo.InputError, match="'Sheet', 'Old'; choose one"):
        read(book)
    with pytest.raises(fo.InputError, match=r"unknown sheet .*Old"):
        read(book, sheet="Older")
    assert read(book, sheet="Old")[0].cost == 9
    book["Sheet"].title = "Loans"
    assert read(book) == LOANS


@pytest.mark.parametrize(
    ("cell", "words"),
    [("=1/10", "no saved value"), ("#REF!", "#REF!"), (datetime.date(2004, 3, 2), "is a date")],
)
def test_unusable_cells_do_not_fall_back_to_a_default(read, cell, words):
    with pytest.raises(fo.InputError, match=f"row 2, column C.*{words}"):
        read(workbook([ROWS[0], ["A", 1, cell]]))


def repacked(book, change):
    saved, result = io.BytesIO(), io.BytesIO()
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)))
    return result.getvalue()


def test_a_formula_gives_its_saved_value(read):
    def calculated(xml):
        xml = xml.replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
        return xml.replace(b"<v></v>", b"<v>3</v>").replace(b'ref="A1:C3"', b'ref="A1"')

    assert read(repacked(workbook([*ROWS[:2], ["B", "=1+2", 0.1]]), calculated)) == LOANS


def test_data_frames():
    frame = pd.DataFrame(ROWS[1:], columns=["Name", "cost", "interest"])
    untouched = frame.copy()
    indexed = frame.set_index("Name")
    for form in (frame, frame.convert_dtypes(), indexed, indexed.rename_axis(None)):
        assert fo.read_rows(form, Loan) == LOANS
    pd.testing.assert_frame_equal(frame, untouched)
    costs = [fo.Triangular(2, 3, 4), (2, 3, 4), np.array([2, 3, 4]), "(2, 3, 4)"]
    loans = fo.read_rows(pd.DataFrame({"name": range(4), "cost": costs, "weight": np.nan}), Loan)
    assert loans == [Loan(name=name, cost=(2, 3, 4)) for name in "0123"]
    with pytest.raises(fo.InputError, match=r"(?s)frame, row 0, column B.*missing.*row 1.*finite"):
        fo.read_rows(frame.assign(cost=[np.nan, np.inf]), Loan)


def test_limits(read, monkeypatch):
    with pytest.raises(fo.InputError, match="limit of 20 MB"):
        read(b"x" * (limits.MOST_BYTES + 1))
    with pytest.raises(fo.InputError, match="limit of 100,000 rows"):
        read("name,cost\n" + "A,1\n" * (limits.MOST_ROWS + 200))
    with pytest.raises(fo.InputError, match="limit of 500 columns"):
        read("name,cost\nA" + ",1" * 600)
    with pytest.raises(fo.InputError, match="first 100 faults"):
        read("name,cost\n" + "A,x\n" * 500)
    monkeypatch.setattr("fuzzyopt.tables.grids.files.MOST_UNPACKED_BYTES", 10**6)
    with pytest.raises(fo.InputError, match="unpacks to more"):
        read(repacked(workbook(ROWS), lambda xml: xml + b" " * 10**6))


@pytest.mark.parametrize(
    ("table", "record", "options", "words"),
    [
        ("absent.csv", Loan, {}, "cannot read absent.csv"),
        (".", Loan, {}, "cannot read"),
        ([{"name": "A"}], Loan, {}, "path or a pandas"),
        ("t.csv", "Loan", {}, "must be a class"),
        ("t.csv", Loan, {"decimal": ";"}, "decimal must be"),
        ("t.csv", Loan, {"encoding": "zip"}, "unknown encoding"),
        ("t.csv", Loan, {"sheet": "A"}, "not a workbook"),
    ],
)
def test_wrong_arguments(read, table, record, options, words):
    read(CLEAN)
    with pytest.raises(fo.InputError, match=words):
        fo.read_rows(table, record, **options)


def test_a_gap_in_a_column_of_amounts_is_not_taken_for_zero(tmp_path):
    path = tmp_path / "years.csv"
    path.write_text("running_cost,salvage_value\n1,9\n2,\n4,3\n")
    with pytest.raises(fo.InputError, match=r"row 3, column B .*salvage_value is missing"):
        fo.read_rows(path, fo.models.Year)
    path.write_text("running_cost,salvage_value\n1,9\n2,-\n4,0\n")
    assert [year.salvage_value for year in fo.read_rows(path, fo.models.Year)] == [9, 0, 0]
    path.write_text("running_cost,salvage_value\n1,\n2,\n")
    assert [year.salvage_value for year in fo.read_rows(path, fo.models.Year)] == [0, 0]
