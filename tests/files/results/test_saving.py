import copy
import csv
import json
import math
import os
import pickle
import stat
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzzyopt as fo
from fuzzyopt.files.results.codec import Decoder, Encoder
from fuzzyopt.files.results.json_format import KINDS, result_data, solution_data
from fuzzyopt.text import Table

CASES = Path(__file__).parents[3] / "models"
FORMAT_1 = Path(__file__).parents[1] / "format-1"
AWKWARD = ["=1+1", "+A1", "-2", "@SUM(1)", " =1", "#N/A", "007", 'a,"b"', "水槽", "$float", "a\nb"]
quick = settings(derandomize=True, deadline=None, database=None, max_examples=150)


def case(name):
    return fo.load_case(CASES / f"{name}.toml")


@cache
def solved(name):
    return fo.solve(case(name))


def again(result, folder):
    fo.save(result, folder / "result.json")
    return fo.load_result(folder / "result.json")


def own_model():
    m = pyo.ConcreteModel()
    m.T = pyo.Var(["a"], domain=pyo.PositiveReals)
    m.repair = fo.FuzzyParam(fo.Triangular(8, 10, 13))
    m.cost = fo.Goal(100 / m.T["a"] + m.repair * m.T["a"], target=65, tolerance=5)
    m.window = fo.SoftConstraint(m.T["a"] <= 2, tolerance=0.5)
    return m


def infeasible():
    return fo.load_result(FORMAT_1 / "batch.json")["printed"]


def named(names):
    return replace(solved("single-container"), decision=dict.fromkeys(names, -1.5))


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


@pytest.mark.parametrize(
    "name",
    ["three-containers", "selective-maintenance", "inventory", "replacement", "pump-activities"],
)
def test_a_saved_solution_repeats_its_run(name, tmp_path):
    solution = solved(name)
    loaded = again(solution, tmp_path)
    assert str(loaded) == str(solution)
    assert (loaded.case, loaded.settings) == (solution.case, solution.settings)
    assert (loaded.grades, loaded.duality) == (solution.grades, solution.duality)
    assert loaded.status is solution.status
    assert fo.solve(loaded.case).objectives == pytest.approx(solution.objectives, rel=1e-9)


def test_the_settings_of_the_call_are_saved(tmp_path):
    given = {"operator": "geometric-mean", "solver": "ipopt", "options": {"max_iter": 500}}
    loaded = again(fo.solve(case("single-container"), **given), tmp_path)
    assert loaded.case.settings == fo.Settings(**given)
    assert loaded.versions["fuzzyopt"] == fo.__version__
    assert "CasADi" in loaded.versions["ipopt"]


def test_a_stated_cut_is_not_lost_to_the_default_ranking(tmp_path):
    at_core = fo.solve(case("replacement"), alpha=1)
    assert at_core.objectives != solved("replacement").objectives
    assert fo.solve(again(at_core, tmp_path).case).objectives == at_core.objectives


@pytest.mark.parametrize(
    "make",
    [
        lambda: fo.compare(own_model(), alpha=0.8),
        lambda: fo.Comparison({"max-min": solved("single-container")}, {"max-min": infeasible()}),
        lambda: fo.sweep(own_model(), values=[0, 0.5, 1]),
        lambda: fo.sweep(case("single-container"), "available_time", [3, (1.8, 2, 2.5)]),
        lambda: fo.solve_all({"=a": own_model(), "b": case("single-container")}),
        lambda: fo.sensitivity(own_model()),
        lambda: fo.diagnose(case("single-container-as-printed")),
        lambda: fo.diagnose(own_model()),
        lambda: fo.load_result(FORMAT_1 / "benchmark.json"),
    ],
)
def test_every_result_saves_in_every_form(make, tmp_path):
    result = make()
    loaded, frame = again(result, tmp_path), result.to_frame()
    assert (type(loaded), str(loaded)) == (type(result), str(result))
    assert "<" in loaded._repr_html_()
    pandas.testing.assert_frame_equal(loaded.to_frame(), frame)
    fo.save(result, tmp_path / "r.csv")
    fo.save(result, tmp_path / "r.XLSX")
    read = pandas.read_csv(tmp_path / "r.csv")
    assert list(read.columns) == list(frame.columns)
    first = next(iter(sheets(tmp_path / "r.XLSX").values()))
    first = list(zip(*first, strict=True)) if isinstance(result, fo.Comparison) else first
    book = pandas.DataFrame(first[1:], columns=first[0])
    for column in frame.select_dtypes("number"):
        np.testing.assert_allclose(read[column], frame[column], rtol=1e-12)
        np.testing.assert_allclose(book[column].astype(float), frame[column], rtol=1e-15)


def test_a_sensitivity_and_a_diagnosis_keep_their_case(tmp_path):
    model = case("single-container")
    assert again(fo.sensitivity(model), tmp_path).solution.case == model
    assert again(fo.diagnose(model, alpha=0.5), tmp_path).case.settings.alpha == 0.5


def test_a_case_is_stored_once_however_many_solves_share_it():
    data = result_data(fo.sweep(case("single-container"), "gamma", [0, 0.5, 1]))
    assert [entry["available_time"] for entry in data["inputs"]] == [2]


def test_the_json_has_the_figures_at_the_top():
    data = solution_data(solved("single-container"))
    assert (data["status"], data["solver"]) == ("optimal", "ipopt")
    assert data["satisfaction"] == pytest.approx(5 / 9)
    assert data["memberships"] == pytest.approx({"cost[tank]": 5 / 9, "time": 5 / 9})
    assert data["decision"] == pytest.approx({"tank": 20 / 9})
    assert data["objectives"] == pytest.approx({"tank": 45 + 200 / 9})
    cuts = solution_data(solved("pump-activities"))["cuts"]
    assert [row[0] for row in cuts["A"]] == [0, 0.2, 0.4, 0.6, 0.8, 1]


def test_the_json_is_strict(tmp_path):
    details = {"status": "other", "x": [math.nan, np.int64(3), np.float32(0.5)]}
    odd = replace(named(["\ud800"]), bound=-math.inf, details=details)
    loaded = again(odd, tmp_path)
    data = json.loads((tmp_path / "result.json").read_bytes(), parse_constant=pytest.fail)
    assert (data["status"], data["x"]) == ("optimal", [None, 3, 0.5])
    assert (loaded.bound, loaded.decision) == (-math.inf, {"\ud800": -1.5})


def test_a_loaded_solution_gives_values_by_component(tmp_path):
    loaded = pickle.loads(pickle.dumps(again(fo.solve(own_model()), tmp_path)))
    m = own_model()
    assert loaded.value(m.T) == pytest.approx({"a": 20 / 9})
    assert loaded.value(m.cost) == pytest.approx(45 + 200 / 9)
    assert loaded.value(m.window) == pytest.approx(20 / 9)
    with pytest.raises(fo.InputError, match="loaded solution"):
        loaded.value(2 * m.T["a"])


def test_a_function_is_named_and_never_silently_replaced(tmp_path):
    def cautious(number):
        return number.support[1]

    solution = fo.solve(case("replacement"), ranking=cautious)
    loaded = again(solution, tmp_path)
    assert loaded.objectives == solution.objectives
    with pytest.raises(fo.InputError, match="cautious could not be saved"):
        fo.solve(loaded.case)
    assert fo.solve(loaded.case, ranking=cautious).objectives == solution.objectives


def test_a_case_that_holds_a_function_still_saves(tmp_path):
    model = replace(
        case("inventory"), failures=fo.models.Failures(cumulative_hazard=lambda t: t / 4)
    )
    solution = replace(solved("inventory"), case=model)
    loaded = again(solution, tmp_path)
    (kept,) = json.loads((tmp_path / "result.json").read_bytes())["inputs"]
    assert (loaded.case, loaded.decision) == (None, solution.decision)
    assert kept["production_rate"] == 1000
    assert "cumulative_hazard" in kept["unsaved"]


def test_a_loaded_case_takes_no_option_that_names_a_file(tmp_path):
    options = {"output_file": "log.txt", "tol": 1e-9}
    solution = replace(solved("single-container"), settings=fo.Settings(options=options))
    loaded = again(solution, tmp_path)
    assert (loaded.settings.options, loaded.case.settings.options) == (options, {"tol": 1e-9})


def kept(old, new):
    """``new``, without the keys that were added since."""
    if isinstance(old, dict):
        return {key: kept(old[key], new[key]) for key in old if key != "saved_by"}
    return [kept(*pair) for pair in zip(old, new, strict=True)] if isinstance(old, list) else new


# These files stand for what users have saved. Never write them anew to make a test pass.
@pytest.mark.parametrize("path", sorted(FORMAT_1.glob("*.json")), ids=lambda path: path.stem)
def test_format_1_opens_whole(path):
    data = json.loads(path.read_bytes())
    assert kept(data, result_data(fo.load_result(path))) == kept(data, data)


def test_format_1_keeps_its_meaning():
    assert set(KINDS) <= {path.stem for path in FORMAT_1.iterdir()}
    solution = fo.load_result(FORMAT_1 / "solution.json")
    assert solution.satisfaction == pytest.approx(5 / 9)
    assert fo.solve(solution.case).decision == pytest.approx({"tank": 20 / 9})
    assert fo.load_result(FORMAT_1 / "diagnosis.json").feasible is False
    assert fo.load_result(FORMAT_1 / "sensitivity.json")["time"].binds
    low, high = fo.load_result(FORMAT_1 / "sweep.json").optimal_value.support
    assert (low, high) == pytest.approx((20 * 8**0.5, 20 * 13**0.5))


def test_old_versions_are_kept_and_unknown_keys_passed_over(tmp_path):
    data = json.loads((FORMAT_1 / "solution.json").read_bytes())
    data |= {"versions": {"ipopt": "3.0"}, "added_later": 1, "fuzzyopt_format": 1.0}
    (tmp_path / "old.json").write_text(json.dumps(data), encoding="utf-16")
    assert again(fo.load_result(tmp_path / "old.json"), tmp_path).versions == {"ipopt": "3.0"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:500], r"line \d+, column \d+: it is not JSON, or is cut short"),
        (lambda text: "", "not JSON"),
        (lambda text: "[1]", "not a result that fuzzyopt saved"),
        (lambda text: "[" * 100_000, "nested too deeply"),
        (('"fuzzyopt_format": 1', '"fuzzyopt_format": 2'), "format 2.*upgrade"),
        (('"solution"', '"solutoin"'), "did you mean 'solution'"),
        (('"optimal"', '"best"'), "unknown status 'best'"),
        (('"solver": "ipopt",', ""), "solver is missing"),
        (('"kind":', '"status": "error", "kind":'), "'status' is there twice"),
        (('"upper": 65.0', '"upper": NaN'), "NaN is not a finite number"),
        (('"upper": 65.0', '"upper": 1e999'), "1e999 is not a finite number"),
        (('"upper": 65.0', f'"upper": {10**400}'), "is not a finite number"),
        (('"upper": 65.0', '"upper": "65"'), r"grades\['cost\[tank\]'\].upper must be a number"),
        (('"input": 0', '"input": 3'), "case.input is 3"),
        (('"preventive_cost": 100.0', '"preventive_cost": -1'), r"inputs\[0\].*preventive_cost"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(change, message, tmp_path):
    text = (FORMAT_1 / "solution.json").read_text(encoding="utf-8")
    (tmp_path / "bad.json").write_text(change(text) if callable(change) else text.replace(*change))
    with pytest.raises(fo.InputError, match=rf"bad\.json.*{message}"):
        fo.load_result(tmp_path / "bad.json")


@pytest.mark.parametrize(
    ("path", "message"),
    [("no.json", "no such file"), ("r.csv", "only JSON"), ("c.toml", "load_case"), (3, "path")],
)
def test_what_is_no_saved_result(path, message):
    with pytest.raises(fo.InputError, match=message):
        fo.load_result(path)


def places(data):
    items = data.items() if isinstance(data, dict) else enumerate(data)
    for key, item in items:
        yield data, key
        if isinstance(item, dict | list):
            yield from places(item)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("saving")


JUNK = [None, True, -1, 10**400, 0.5, "", "x", [], [[]], {}, {"a": {}}, {"$pairs": [[{}, 1]]}]
JUNK += [{"$fuzzy": [2, 1]}, {"$fuzzy": {"breaks": 1, "values": 2}}, {"$float": "x"}, "delete"]


@quick
@given(st.sampled_from(sorted(KINDS)), st.integers(0, 10**6), st.sampled_from(JUNK))
def test_a_damaged_file_loads_or_gives_an_input_error(scratch, kind, position, junk):
    data = json.loads((FORMAT_1 / f"{kind}.json").read_bytes())
    every = list(places(data))
    holder, key = every[position % len(every)]
    holder[key] = copy.deepcopy(junk)
    if junk == "delete":
        del holder[key]
    (scratch / "damaged.json").write_text(json.dumps(data))
    try:
        loaded = fo.load_result(scratch / "damaged.json")
    except fo.InputError:
        return
    assert str(loaded)
    assert json.dumps(result_data(loaded), allow_nan=False)


keys = st.text(max_size=3) | st.sampled_from(["$float", "$pairs", "$unsaved"]) | st.integers()
leaves = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
leaves |= st.sampled_from([fo.Interval(1, 2), fo.Triangular(1, 2, 3), fo.Triangular(1, 2, 3) ** 2])


@quick
@given(
    st.recursive(
        leaves,
        lambda inner: st.lists(inner) | st.dictionaries(keys | st.tuples(keys, keys), inner),
        max_leaves=6,
    )
)
def test_any_details_come_back_equal(value):
    text = json.dumps(Encoder().encode(value), allow_nan=False)
    assert Decoder().decode(object, json.loads(text), "details") == value


def test_names_stay_text_in_a_workbook(tmp_path):
    tables = {"a/b: [c]" * 9: Table(["=h"], [["=2"]]), "A/B: [C]" * 9: Table(["x"], [[math.inf]])}
    fo.save(replace(named([*AWKWARD, "bell\a"]), tables=tables), tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    rows = list(book["solution"].iter_rows(min_row=2, max_row=len(AWKWARD) + 2, values_only=True))
    assert rows == [("decision", name, -1.5, "optimal") for name in (*AWKWARD, r"bell\x07")]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert max(len(sheet.title) for sheet in book) <= 31
    assert book.worksheets[2]["A2"].value == "inf"


def test_names_stay_text_in_a_csv_file(tmp_path):
    fo.save(named(AWKWARD), tmp_path / "r.csv")
    assert (tmp_path / "r.csv").read_bytes().startswith(b"\xef\xbb\xbfkind,")
    with (tmp_path / "r.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.reader(stream))[1 : len(AWKWARD) + 1]
    assert [row[1] for row in rows] == [f"'{name}" for name in AWKWARD[:5]] + AWKWARD[5:]
    assert {row[2] for row in rows} == {"-1.5"}


def test_a_table_without_figures_still_has_the_status(tmp_path):
    fo.save(infeasible(), tmp_path / "r.csv")
    assert list(pandas.read_csv(tmp_path / "r.csv")["status"]) == ["infeasible"]


def test_a_workbook_has_the_verdict_and_the_inputs(tmp_path):
    fo.save(solved("selective-maintenance"), tmp_path / "r.xlsx")
    book = sheets(tmp_path / "r.xlsx")
    assert ("status", "optimal") in book["verdict"]
    assert ("alpha", 0.5) in book["settings"]
    assert ("budgets.repair_time", 40) in book["inputs"]
    rows = pandas.read_excel(tmp_path / "r.xlsx", sheet_name="subsystems")
    subsystems = fo.read_rows(rows, fo.models.Subsystem)
    assert tuple(subsystems) == case("selective-maintenance").subsystems


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(step, failure, tmp_path, monkeypatch):
    def fail(*args):
        raise failure

    solution = solved("single-container")
    (tmp_path / "r.json").write_text("old")
    monkeypatch.setattr(os, step, fail)
    with pytest.raises(fo.InputError if isinstance(failure, OSError) else KeyboardInterrupt):
        fo.save(solution, tmp_path / "r.json")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"r.json": "old"}


def test_a_replaced_file_keeps_its_permissions_and_links(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(0o600)
    link.symlink_to(real)
    fo.save(solved("single-container"), link)
    assert link.is_symlink()
    assert real.read_text().startswith("kind,name,value,status")
    assert stat.S_IMODE(real.stat().st_mode) == 0o600


@pytest.mark.parametrize(
    ("name", "message"),
    [("r.txt", r"end in \.json or \.csv"), ("no/r.csv", "no folder"), ("dir.csv", "is a folder")],
)
def test_a_bad_path_is_refused(name, message, tmp_path):
    (tmp_path / "dir.csv").mkdir()
    with pytest.raises(fo.InputError, match=message):
        fo.save(solved("single-container"), tmp_path / name)


def test_only_results_are_saved(tmp_path):
    with pytest.raises(fo.InputError, match=r"expected a result.*not a ContainerMaintenance"):
        fo.save(case("single-container"), tmp_path / "r.json")
