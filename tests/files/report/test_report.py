import base64
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import cvxpy as cp
import pyomo.environ as pyo
import pytest

import fuzzyopt as fo
from fuzzyopt.cli import main

CASES = Path(__file__).parents[3] / "models"


class Page(HTMLParser):
    """A report as a reader meets it: text, table rows by section, and the text in its pictures."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.pictures = set(), [], []
        self.text, self.rows, self._tag, self._section = "", {}, None, None
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self._tag = tag
        self.addresses += [value for name, value in attrs if name in ("src", "href")]
        if tag == "tr":
            self.rows[self._section].append([])
        if tag == "img":
            svg = ElementTree.fromstring(base64.b64decode(dict(attrs)["src"].partition(",")[2]))
            self.pictures.append({node.text for node in svg.iterfind(".//{*}text")})

    def handle_endtag(self, tag):
        self._tag = None

    def handle_data(self, data):
        self.text += data
        if self._tag == "h2":
            self._section, self.rows[data] = data, []
        if self._tag in ("td", "th"):
            self.rows[self._section][-1].append(data)


def case(name):
    return fo.load_case(CASES / f"{name}.toml")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.html"


@pytest.mark.parametrize(
    ("name", "decided", "given"),
    [
        ("single-container", ["tank", "2.222", "67.22"], ["available_time", "2"]),
        ("selective-maintenance", ["S8", "Z", "8", "1", "4", "11"], ["budgets.repair_time", "40"]),
        ("inventory", ["shipments", "3"], ["demand", "(300, 600, 750)"]),
        ("replacement", ["year", "6"], ["interest", "(0.08, 0.09, 0.1, 0.12)"]),
        ("pump-activities", ["alternative", "A"], ["life", "(45, 50, 55)", "(55, 60, 70)"]),
    ],
)
def test_each_model_has_a_whole_page_that_needs_nothing_else(name, decided, given, path):
    solution = fo.report(case(name), path)
    page = Page(path)
    assert solution.summary in page.text
    assert {"Decision", "What binds", "Crisp against fuzzy", "Inputs"} <= set(page.rows)
    assert decided in page.rows["Decision"]
    assert given in page.rows["Inputs"]
    assert ["status", "optimal"] in page.rows["Solver's verdict"]
    assert len(page.pictures) >= 2
    assert all(address.startswith(("#", "data:")) for address in page.addresses)
    assert not page.tags & {"script", "link"}
    assert "one_choice" not in page.text
    assert "worked out" not in page.text


def test_a_model_of_ones_own_is_reported_and_left_as_it_was(path):
    m = pyo.ConcreteModel("Kiln")
    m.T = pyo.Var(domain=pyo.PositiveReals, initialize=1)
    m.repair = fo.FuzzyParam(["a"], initialize=fo.Triangular(8, 10, 13))
    m.cost = fo.Goal(100 / m.T + m.repair["a"] * m.T, target=65, tolerance=5)
    m.window = fo.SoftConstraint(m.T <= 2, tolerance=0.5)
    fo.report(m, path, solver="ipopt", gap=0.01)
    page = Page(path)
    assert "Kiln" in page.text
    assert "within a gap of 0.01" in page.text
    assert "Then cost is most likely 67.22 (62.78 to 73.89 at alpha 0)." in page.text
    assert [row[0] for row in page.rows["What binds"]] == ["constraint", "window", "cost"]
    assert ["repair[a]", "(8, 10, 13)"] in page.rows["Inputs"]
    assert ["T", "2", "2.222", "+11.1%"] in page.rows["Crisp against fuzzy"]
    assert m.T.value == 1


def test_a_crisp_model_has_no_comparison_and_an_unbounded_one_says_so(path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.gain = pyo.Objective(expr=2 * m.x, sense=pyo.maximize)
    assert fo.report(m, path).status == "unbounded"
    assert "improves without end" in Page(path).text
    m.cap = pyo.Constraint(expr=m.x <= 3)
    fo.report(m, path)
    page = Page(path)
    assert "Crisp against fuzzy" not in page.rows
    assert ["cap", "3", "<=", "3", "2"] in page.rows["What binds"]


def test_a_cvxpy_model(path):
    x = cp.Variable(name="x")
    model = fo.cvx.Model(
        low=fo.cvx.Goal(x, target=1, tolerance=2), high=fo.cvx.SoftConstraint(x >= 2, tolerance=2)
    )
    assert fo.report(model, path).satisfaction == pytest.approx(0.75)
    assert "Set x to 1.5" in Page(path).text


def test_a_local_optimum_is_not_called_proven(path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 20), initialize=4)
    m.height = pyo.Objective(expr=pyo.sin(m.x) - m.x / 10)
    fo.report(m, path, solver="ipopt")
    text = Page(path).text
    assert "locally-optimal" in text
    assert "It is proven" not in text


def test_a_spent_time_limit_still_gives_a_page(path):
    assert fo.report(case("single-container"), path, time_limit=1e-6).status == "limit"
    assert "reached a limit" in Page(path).text


def test_a_thousand_rows_and_awkward_names(path):
    names = ["<b>x</b>", "$a$", "=1+1", "</td><script>", "{{ 1 }}", "水槽", "_a"]
    names += [f"C{n}" for n in range(1000 - len(names))]
    base = case("single-container")
    (tank,) = base.containers
    tanks = [
        replace(tank, name=name, preventive_cost=100 - n / 100) for n, name in enumerate(names)
    ]
    model = replace(base, containers=tanks, available_time=5000)
    fo.report(model, path, title="<i>Farm</i>")
    page = Page(path)
    assert [row[0] for row in page.rows["Decision"] if row[0] != "name"] == names
    assert "<i>Farm</i>" in page.text
    assert not page.tags & {"b", "i", "script"}
    assert "1,000 rows" in page.text
    assert "the 10 costliest of 1,000" in page.pictures[0]
    assert "cost[$a$]" in page.pictures[1]
    assert path.stat().st_size < 2_000_000


def test_the_command_names_the_page_after_the_case(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["report", str(CASES / "replacement.toml"), "--alpha", "0.5"]) == 0
    assert capsys.readouterr().out.startswith("Wrote replacement.html: optimal. Replace")
    assert ["alpha", "0.5"] in Page("replacement.html").rows["Inputs"]


def test_an_infeasible_case_gets_its_diagnosis(path):
    assert main(["report", str(CASES / "single-container-as-printed.toml"), "-o", str(path)]) == 1
    page = Page(path)
    assert "Decision" not in page.rows
    assert ["cost[tank]", "goal", "<= 65", "5"] in page.rows["Why there is no solution"]


def test_bad_input_writes_nothing(tmp_path, capsys):
    source = tmp_path / "case.toml"
    source.write_bytes(before := (CASES / "single-container.toml").read_bytes())
    assert main(["report", str(source), "-o", str(source)]) == 2
    assert "must end in .html" in capsys.readouterr().err
    assert main(["report", str(source), "-o", str(tmp_path / "r.html"), "--alpha", "2"]) == 2
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def roster(needed):
    m = pyo.ConcreteModel()
    m.hours = pyo.Var(["pump", "a,b", "idle"], [1, 2], bounds=(0, 4))
    m.done = fo.SoftConstraint(
        ["pump", "a,b"], rule=lambda m, j: m.hours[j, 1] + m.hours[j, 2] >= needed, tolerance=1
    )
    m.cost = fo.Goal(sum(w * m.hours[j, w] for j, w in m.hours), target=100, tolerance=10)
    m.late = pyo.Constraint(expr=m.hours["idle", 1] + m.hours["idle", 2] <= 0)
    return m


def test_a_variable_with_two_indices_is_a_grid_without_its_empty_rows(path):
    fo.report(roster(8), path)
    page = Page(path)
    assert page.rows["Decision"][:3] == [["1", "2"], ["pump", "4", "4"], ["a,b", "4", "4"]]
    assert "Not shown: 2 variables at zero." in page.text
    assert 'class="answer good"' in path.read_text(encoding="utf-8")


def test_a_satisfaction_of_zero_is_not_green(path):
    assert fo.report(roster(9), path).satisfaction == pytest.approx(0, abs=1e-6)
    assert 'class="answer caution"' in path.read_text(encoding="utf-8")
    assert "The whole tolerance is used up for done[pump] and 1 other." in Page(path).text


def test_an_optimistic_plan_that_overruns_a_budget_is_not_green(path):
    fo.report(case("selective-maintenance"), path)
    assert 'class="answer caution"' in path.read_text(encoding="utf-8")
    assert "violates budget[repair_time] (46 against 40)" in Page(path).text


def test_the_risks_of_both_decisions_stand_side_by_side(tmp_path):
    m = pyo.ConcreteModel()
    m.crew = pyo.Var(bounds=(0, 200))
    m.work = fo.FuzzyParam(fo.Triangular(80, 100, 140))
    m.covered = pyo.Constraint(expr=m.crew >= m.work)
    m.cost = pyo.Objective(expr=m.crew)
    fo.report(m, tmp_path / "r.html", alpha=0.5)
    page = Page(tmp_path / "r.html")
    (row,) = (row for row in page.rows["Risk"] if row[0] == "covered")
    # The triangle's area above 100 and above 120, over its whole area.
    assert [float(cell[:-1]) for cell in row[1:3]] == pytest.approx([200 / 3, 100 / 6], abs=1.5)
    assert row[3:] == ["1", "1", "0", "0.5"]
    assert f"In {row[2]} of samples of the data, it violates a hard constraint" in page.text
