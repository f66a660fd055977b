import csv
import json
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import openpyxl
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyopt as fo
from fuzzyopt.cli import main
from fuzzyopt.files.cases.loading import case_data, case_from_data

MODELS = Path(__file__).parents[3] / "models"
CASES = sorted(MODELS.glob("*.toml"))
TANK = """model = "containers"
available_time = 2
time_tolerance = 0.5
[[containers]]
name = "tank"
preventive_cost = 100
corrective_cost = [8, 10, 13]
weibull_shape = 2
weibull_scale = 1
time_factor = 1
"""
SUFFIXES = {3: ("low", "mode", "high"), 4: ("low", "core_low", "core_high", "high")}
each_case = pytest.mark.parametrize("case", CASES, ids=lambda path: path.stem)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return shutil.copytree(MODELS, tmp_path_factory.mktemp("cases") / "models")


def load(folder, content):
    (folder / "c.toml").write_bytes(content.encode() if isinstance(content, str) else content)
    return fo.load_case(folder / "c.toml")


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


def document(data):
    return "".join(f"{key} = {toml(value)}\n" for key, value in data.items())


def with_tables(data, form, folder, stem="t"):
    """The data with every list of records, at any depth, moved to a file of the given form."""
    result = {}
    for key, value in data.items():
        if isinstance(value, dict):
            value = with_tables(value, form, folder, f"{stem}-{key}")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            rows = [with_tables(row, form, folder, f"{stem}-{n}") for n, row in enumerate(value)]
            value = save([dict(cells(row, form)) for row in rows], form, folder / f"{stem}-{key}")
        result[key] = value
    return result


def cells(row, form, prefix=""):
    def text(number):
        return f"{number:,}".translate(str.maketrans(".,", ",.")) if form == "german" else number

    for key, value in row.items():
        if isinstance(value, dict):
            yield from cells(value, form, f"{prefix}{key}_")
        elif not isinstance(value, list):
            yield prefix + key, text(value) if isinstance(value, float) else value
        elif key == "times" or not value:
            yield prefix + key, "; ".join(str(text(x)) for x in value) or None
        elif form in ("columns", "xlsx"):
            yield from zip((f"{prefix}{key}_{s}" for s in SUFFIXES[len(value)]), value, strict=True)
        else:
            yield prefix + key, f"({'; '.join(str(text(x)) for x in value)})"


def save(rows, form, path):
    keys = list(dict.fromkeys(key for row in rows for key in row))
    grid = [keys, *([row.get(key) for key in keys] for row in rows)]
    if form in ("german", "xlsx"):
        grid[0] = [key.replace("_", " ").title() for key in keys]
        grid = [["Übersicht"], [], [None, *grid[0], "Notes"], *([None, *r, "ok"] for r in grid[1:])]
    path = path.with_suffix(".xlsx" if form == "xlsx" else ".csv")
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in grid:
            book.active.append(row)
        book.save(path)
    else:
        forms = {"german": (";", "cp1252"), "unicode": ("\t", "utf-16")}
        delimiter, encoding = forms.get(form, (",", "utf-8-sig"))
        with path.open("w", encoding=encoding, newline="") as stream:
            csv.writer(stream, delimiter=delimiter).writerows(grid)
    return path.name


def test_a_case_is_the_model_one_would_write(folder):
    tank = fo.models.Container(
        name="tank",
        preventive_cost=100,
        corrective_cost=fo.Triangular(8, 10, 13),
        weibull_shape=2,
        weibull_scale=1,
        time_factor=1,
    )
    assert load(folder, 'format_version = 1\nalpha = 0.5\nsolver = "scs"\n' + TANK) == (
        fo.models.ContainerMaintenance(
            containers=[tank],
            available_time=2,
            time_tolerance=0.5,
            settings=fo.Settings(alpha=0.5, solver="scs"),
        )
    )


@each_case
@pytest.mark.parametrize("form", ["cells", "columns", "german", "unicode", "xlsx"])
def test_shipped_cases_in_each_form(folder, case, form):
    model = fo.load_case(case)
    assert load(folder, document(with_tables(case_data(model), form, folder))) == model


@each_case
def test_shipped_cases_from_windows_editors_and_from_data(folder, case):
    model = fo.load_case(case)
    text = "# Coût\n" + case.read_text(encoding="utf-8")
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        assert load(folder, text.replace("\n", "\r\n").encode(encoding)) == model
    assert case_from_data(json.loads(json.dumps(case_data(model), allow_nan=False))) == model


def test_data_of_any_fuzzy_number(folder):
    model = load(folder, TANK)

    def again(time):
        return case_from_data(case_data(replace(model, available_time=time))).available_time

    for exact in (fo.Interval(1, 2), fo.FuzzyNumber([(0, 1, 9), (0.3, 2, 4), (1, 3, 3)])):
        assert again(exact) == exact
    curved = fo.Triangular(1, 2, 3) ** 2
    assert again(curved).cut(0.3) == pytest.approx((1.3**2, 2.7**2), rel=1e-5)


def test_what_is_not_data(folder):
    model = load(folder, TANK)
    with pytest.raises(fo.InputError, match="ranking is a"):
        case_data(replace(model, settings=fo.Settings(ranking=lambda number: 1)))
    with pytest.raises(fo.InputError, match="only a built-in"):
        case_data(pyo.ConcreteModel())
    with pytest.raises(fo.InputError, match="not name a file"):
        case_from_data(case_data(model) | {"containers": str(MODELS / "three-containers.csv")})


@pytest.mark.parametrize(
    "table",
    [
        "545\n1945,5\n3119\n",
        "Pump A\nTime (h);\n545;\n1945,5;\n3119;",
        "no,times\n1,545\n2,1945.5\n3,3119",
    ],
)
def test_a_list_of_numbers_from_a_table(folder, table):
    data = tomllib.loads((MODELS / "pump-activities.toml").read_text(encoding="utf-8"))
    data["alternatives"][0]["failure_history"]["times"] = {"file": "times.csv"}
    (folder / "times.csv").write_text(table)
    assert load(folder, document(data)).alternatives[0].failure_history.times == (545, 1945.5, 3119)
    (folder / "times.csv").write_text(table.replace("3119", "-1"))
    with pytest.raises(fo.InputError, match=r"times.csv, row \d, column .*not -1"):
        load(folder, document(data))


def test_every_fault_at_once(folder):
    text = TANK.replace("available_time", "availble_time").replace("= 100", "= nan")
    with pytest.raises(fo.InputError) as caught:
        load(folder, f'alpha = 2\noperator = "maxmin"\n{text}wieght = 2\nsolver = "scs"\n')
    expected = [
        "c.toml: unknown operator 'maxmin'; did you mean 'max-min'?",
        "c.toml: alpha must be at most 1, not 2",
        "c.toml: unknown key 'availble_time'; did you mean 'available_time'?",
        "entry 1: unknown key 'wieght'; did you mean 'weight'?",
        "entry 1: unknown key 'solver'; move it above the first [table] of the file",
        "entry 1: container 'tank': preventive_cost must be a finite number, not nan",
    ]
    lines = str(caught.value).splitlines()
    assert [line[-len(end) :] for line, end in zip(lines, expected, strict=True)] == expected


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("format_version = 2", "later fuzzyopt"),
        ("format_version = true", "reads 1"),
        ("settings = {}", "unknown key 'settings'"),
        ("time_weight = (1, 2, 3)", "square brackets"),
        ("time_weight = 0,5", "decimal point"),
        ("time_weight = 8%", "in quotes"),
        ('time_weight = "1,250"', "two ways"),
        ("time_weight = \"__import__('os')\"", "must be a finite number"),
        ("solver = \u201cscs\u201d", "straight quotes"),
        ("time_tolerance = 1", "second time"),
        ('options = {hsllib = "evil"}', "cannot be set in a case"),
        ('options = {output_file = "notes"}', "cannot be set in a case"),
        ('options = {tol = "1\\noutput_file x"}', "cannot be set in a case"),
        pytest.param("x = " + "[" * 5000, "nested past", id="deep lists"),
        pytest.param("x = " + "[" * 30 + "]" * 30, "nested past", id="lists"),
        pytest.param("x." * 100_000 + "x = 1", "nested past", id="deep keys"),
        pytest.param("alpha = 0x" + "f" * 5000, "too large", id="long number"),
    ],
)
def test_faults_of_a_case(folder, line, words):
    with pytest.raises(fo.InputError, match=rf"c\.toml.*{words}"):
        load(folder, f"{line}\n{TANK}")


def valid_or_refused(folder, content):
    try:
        model = load(folder, content)
    except fo.InputError as error:
        message = str(error)
    else:
        assert case_from_data(json.loads(json.dumps(case_data(model), allow_nan=False))) == model
        return
    assert str(folder) in message.splitlines()[0]
    assert len(message) < 100_000


SCRAPS = st.text(max_size=4) | st.sampled_from(
    [*"\"'\n,;\t()[]{}=.-%#0", "e308", "e-320", "nan", "1,250", "(1,2,3)", "_low", "Total", "\0"]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | SCRAPS,
    lambda inner: (
        st.lists(inner, max_size=4)
        | st.dictionaries(st.sampled_from(["cuts", "file", "name", "sheet"]), inner, max_size=2)
    ),
    max_leaves=6,
)


@st.composite
def damaged(draw, text):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(SCRAPS) + text[start + draw(st.integers(0, 4)) :]
    return text


@seeded
@given(
    st.binary()
    | st.text()
    | st.sampled_from(CASES).flatmap(lambda case: damaged(case.read_text(encoding="utf-8")))
)
def test_any_text_is_a_case_or_an_input_error(folder, content):
    valid_or_refused(folder, content)


@seeded
@given(st.binary() | st.text() | damaged((MODELS / "three-containers.csv").read_text()))
def test_any_text_is_a_table_or_an_input_error(folder, content):
    (folder / "any.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    valid_or_refused(folder, TANK.partition("[[")[0] + 'containers = "any.csv"')


@seeded
@given(st.sampled_from(CASES), st.data())
def test_any_value_is_taken_or_an_input_error(case, source):
    data = node = case_data(fo.load_case(case))
    while True:
        key = source.draw(st.sampled_from(list(node) if type(node) is dict else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and source.draw(st.booleans())):
            break
        node = node[key]
    node[key] = source.draw(VALUES)
    try:
        model = case_from_data(data, "x.json")
    except fo.InputError as error:
        message = str(error)
    else:
        json.dumps(case_data(model), allow_nan=False)
        return
    assert message.startswith("x.json")


@each_case
def test_an_example_is_copied_with_its_tables(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["example"]) == 0
    assert case.stem in capsys.readouterr().out
    assert main(["example", case.stem]) == main(["example", case.stem]) == 0
    assert fo.load_case(case.name) == fo.load_case(case)


def test_an_example_overwrites_nothing(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("three-containers.csv").write_text("mine")
    assert main(["example", "three-containers"]) == 2
    assert "three-containers.csv" in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "three-containers.csv": "mine"
    }
    assert main(["example", "tree-containers"]) == 2
    assert "did you mean 'three-containers'" in capsys.readouterr().err


def test_a_missing_shipped_case_says_how_to_get_it(tmp_path):
    with pytest.raises(fo.InputError, match="fuzzyopt example inventory"):
        fo.load_case(tmp_path / "inventory.toml")
    (tmp_path / "inventory.toml").write_text("name = 007")
    with pytest.raises(fo.InputError, match=r"did you mean .*inventory\.toml"):
        fo.load_case(tmp_path / "inventory")
    with pytest.raises(fo.InputError, match='"007" in quotes'):
        fo.load_case(tmp_path / "inventory.toml")
