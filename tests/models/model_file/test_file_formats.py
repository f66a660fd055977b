"""MPS and LP files, against the arrays that other programs wrote them from."""

import gzip
import math
from pathlib import Path

import highspy
import numpy as np
import pyomo.environ as pyo
import pyscipopt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.repn import generate_standard_repn
from pytest import approx

import fuzzyopt as fo

HERE = Path(__file__).parent
TEXT = {kind: (HERE / f"plant.{kind}").read_text() for kind in ("mps", "lp")}
INF = math.inf
PLANT = {
    "objective": (pyo.maximize, {"TABLES": 30, "BOARDS": 8.5}, -100),
    "rows": {
        "CAP1": (-INF, {"TABLES": 4, "BOARDS": 1}, 100),
        "CAP2": (-INF, {"TABLES": 2, "BOARDS": 1.5}, 80),
        "DEM1": (10, {"TABLES": 1}, INF),
        "DEM2": (20, {"BOARDS": 1}, INF),
        "MIX": (-15, {"TABLES": 1, "BOARDS": -1}, 5),
    },
    "columns": {"TABLES": (0, 40, True), "BOARDS": (0, INF, False)},
}


def terms(expression):
    form = generate_standard_repn(expression)
    return {v.name: c for v, c in zip(form.linear_vars, form.linear_coefs, strict=True)}


def ends(member):
    return -INF if member.lb is None else member.lb, INF if member.ub is None else member.ub


def read(path):
    model = fo.fuzzify(path).model
    aim = next(iter(model.objectives.values()))
    return {
        "objective": (aim.sense, terms(aim.expr), generate_standard_repn(aim.expr).constant),
        "rows": {
            c.name: (ends(c)[0], terms(c.body), ends(c)[1]) for c in model.constraints.values()
        },
        "columns": {v.name: (*ends(v), v.is_integer()) for v in model.variables.values()},
    }


def edited(folder, kind, *changes):
    text = TEXT[kind]
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    (path := folder / f"plant.{kind}").write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize("kind", TEXT)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_read_however_it_was_saved(tmp_path, kind, encoding):
    data = TEXT[kind].replace("\n", "\r\n").encode(encoding)
    (plain := tmp_path / f"a.b.{kind.upper()}").write_bytes(data)
    (packed := tmp_path / f"a.{kind}.gz").write_bytes(gzip.compress(data))
    assert read(plain) == read(str(packed)) == PLANT


SAME = [
    ("mps", "OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
    ("mps", "NAME          PLANT\nOBJSENSE\n    MAX", "*SENSE:Maximize\nNAME PLANT"),
    ("mps", "ROWS\n", "OBJNAME\n PROFIT\nROWS\n N  OTHER\n"),
    ("mps", "  8.5", "85D-1"),
    ("mps", "    RNG       MIX", " MIX"),
    ("mps", " UP BND       TABLES", " UP TABLES"),
    ("mps", " L  MIX", " E  MIX", " 20.0\nBOUNDS", "-20.0\nBOUNDS"),
    ("mps", " L  MIX", " G  MIX", "MIX                5.0", "MIX -15"),
    ("mps", "ENDATA", " UP BND BOARDS 1e30\nENDATA"),
    ("lp", "BOARDS <= 100", "BOARDS + 7 =< 107"),
    ("lp", "4 TABLES", "2 * TABLES + TABLES\n - -1TABLES"),
    ("lp", "-15 <= TABLES - BOARDS <= 5", "6 >= TABLES + 1 - BOARDS >= -14"),
    ("lp", "TABLES >= 10", "10 <= TABLES \\ a comment"),
    ("lp", "Maximize\n", "MAX", "Subject To\n", "s.t.", "General\n", "integers"),
]


@pytest.mark.parametrize("change", SAME, ids=str)
def test_other_spellings_mean_the_same(tmp_path, change):
    assert read(edited(tmp_path, *change)) == PLANT


def test_names_may_have_spaces_in_fixed_columns_and_may_be_keywords(tmp_path):
    (path := tmp_path / "a.mps").write_text(TEXT["mps"].replace("CAP1", "C  1"))
    assert read(path)["rows"]["C  1"] == PLANT["rows"]["CAP1"]
    for name in ("NAME", "RHS", "x[1,a]"):
        path.write_text(TEXT["mps"].replace("BOARDS", name))
        assert read(path)["rows"]["DEM2"] == (20, {name: 1}, INF)
    for name in ("inflow", "e1", "x[1,a]", "end", "max"):
        (path := tmp_path / "a.lp").write_text(TEXT["lp"].replace("BOARDS", name))
        assert read(path)["rows"]["DEM2"] == (20, {name: 1}, INF)


REFUSED = [
    ("line 17: expected a number, not '8,5'", "mps", "8.5", "8,5"),
    ("line 17: expected a number", "mps", "8.5", "nan"),
    ("line 17: a coefficient must be less", "mps", "8.5", "1e400"),
    ("line 14: the row 'CAP3' is not in ROWS", "mps", "TABLES    CAP2", "TABLES    CAP3"),
    ("two coefficients", "mps", "TABLES    CAP2", "TABLES    CAP1"),
    ("'TABLES' begins a second time", "mps", "TABLES    CAP2", "TABELS    CAP2"),
    ("can never hold", "lp", "-15", "15"),
    ("declared twice", "mps", " L  CAP2", " L  CAP1"),
    ("unknown row type", "mps", " L  CAP2", " X  CAP2"),
    ("two sets", "mps", "RHS       DEM2", "RHS2      DEM2"),
    ("in RHS twice", "mps", "RHS       DEM2", "RHS       DEM1"),
    ("'TABLE' is not in COLUMNS", "mps", "BND       TABLES", "BND       TABLE "),
    ("is not in COLUMNS", "mps", "TABLES            40.0", "TABLES"),
    ("two different upper bounds", "mps", "ENDATA", " UP BND TABLES 3\nENDATA"),
    ("did you mean 'RANGES'", "mps", "RANGES", "RANGE"),
    ("must be binary", "mps", "ENDATA", "INDICATORS\n IF MIX TABLES 1\nENDATA"),
    ("unknown OBJSENSE", "mps", "MAX", "MOST"),
    ("after ENDATA", "mps", "RANGES", "ENDATA\nRANGES"),
    ("line 3: .* decimal point", "lp", "8.5", "8,5"),
    ("line 5: expected <=, >= or =, not 'BOARDS'", "lp", "4 TABLES +", "4 TABLES"),
    ("line 7: expected a number", "lp", ">= 10", ">= BOARDS"),
    ("line 7: .* only a number on the right", "lp", ">= 10", ">= 10 - BOARDS"),
    ("line 7: .* only a number on the right", "lp", ">= 10", ">= 10 BOARDS"),
    ("line 5", "lp", "4 TABLES + BOARDS", "4 (TABLES + BOARDS)"),
    ("line 5", "lp", "4 TABLES", "4 BOARDS * TABLES"),
    ("line 5", "lp", "4 TABLES", "\u2212TABLES"),
    ("line 4", "lp", "Subject To", "Subjet To"),
    ("two constraints are named", "lp", "CAP2", "CAP1"),
    ("<= twice", "lp", "BOARDS <= 5", "BOARDS >= 5"),
    ("negative upper bound", "lp", "<= 40", "<= -40"),
    ("must be binary", "lp", "TABLES >= 10", "b = 1 -> TABLES >= 10"),
    ("lp_solve", "lp", "Maximize", "max: "),
    ("cannot be read", "lp", "End", "General Constraints\n g: y = ABS ( x )\nEnd"),
    ("rename the variable", "lp", "8.5 BOARDS", "8.5 bin", "General\n", "General\n bin\n"),
    ("can never hold", "lp", ">= 10", ">= inf"),
    ("after End", "lp", "General", "End\nGeneral"),
]


@pytest.mark.parametrize("case", REFUSED, ids=str)
def test_a_malformed_file_is_refused_with_the_line_and_the_cause(tmp_path, case):
    with pytest.raises(fo.InputError, match=f"plant.*{case[0]}"):
        fo.fuzzify(edited(tmp_path, *case[1:]))


@pytest.mark.parametrize("kind", TEXT)
def test_a_file_that_is_cut_anywhere_is_refused(tmp_path, kind):
    data = TEXT[kind].rstrip().encode()
    for name, whole in ((f"a.{kind}", data), (f"a.{kind}.gz", gzip.compress(data))):
        for length in range(len(whole)):
            (tmp_path / name).write_bytes(whole[:length])
            with pytest.raises(fo.InputError):
                fo.fuzzify(tmp_path / name)


def test_a_file_that_cannot_be_read_is_named(tmp_path, monkeypatch):
    with pytest.raises(fo.InputError, match=r"cannot read .*none\.mps"):
        fo.fuzzify(tmp_path / "none.mps")
    with pytest.raises(fo.InputError, match=r"must end in \.mps"):
        fo.fuzzify("plant.xlsx")
    monkeypatch.setattr("fuzzyopt.models.model_file.reading.MOST_UNPACKED_BYTES", 100)
    with pytest.raises(fo.InputError, match="larger than the limit"):
        fo.fuzzify(HERE / "plant.mps")


@pytest.mark.parametrize(
    ("note", "change"),
    [
        ("taken as 0 or 1: TABLES", ("mps", " UP BND       TABLES            40.0\n", "")),
        ("unbounded below: BOARDS", ("mps", "ENDATA", " UP BND BOARDS -1\nENDATA")),
        ("only if made goals: CAP2", ("mps", " L  CAP2", " N  CAP2")),
        ("may be misspelt: TABELS", ("lp", "General\n TABLES", "General\n TABELS")),
    ],
)
def test_what_a_file_leaves_open_gets_a_note(tmp_path, note, change):
    try:
        solution = fo.solve(fo.fuzzify(edited(tmp_path, *change)))
    except fo.SolveError as error:
        solution = error.solution
    assert any(note in each for each in solution.notes)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_files_written_by_highs_and_scip_give_back_their_arrays(tmp_path_factory, seed):
    random, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("written")
    bounds = [(0, INF), (-INF, INF), (-INF, -2), (-3, 4), (0, 1), (2, 2), (5, INF)]
    columns = {f"x{n}": (*bounds[random.integers(7)], random.random() < 0.4) for n in range(40)}

    def draw():
        return {
            name: float(random.integers(1, 99) * random.choice([-8, 1]) / 8) for name in columns
        }

    sides = [(-INF, 7.5), (-2, INF), (3, 3), (-INF, 0)]
    rows = {f"r{n}": (lower, draw(), upper) for n, (lower, upper) in enumerate(sides)}
    costs, maximise = draw(), random.random() < 0.5
    scip, highs = pyscipopt.Model(), highspy.Highs()
    scip.hideOutput()
    highs.silent()
    own, other = {}, {}
    for name, (lower, upper, whole) in columns.items():
        own[name] = scip.addVar(name, "I" if whole else "C", lower, upper, costs[name])
        kind = highspy.HighsVarType(int(whole))
        other[name] = highs.addVariable(lower, upper, costs[name], kind, name)
    for name, (lower, row, upper) in rows.items():
        body = pyscipopt.quicksum(c * own[v] for v, c in row.items())
        scip.addCons(pyscipopt.ExprCons(body, lower, upper), name)
        highs.addConstr(lower <= highs.qsum(c * other[v] for v, c in row.items()) <= upper, name)
    scip.addObjoffset(12.5)
    highs.changeObjectiveOffset(12.5)
    if maximise:
        scip.setMaximize()
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    objective = (pyo.maximize if maximise else pyo.minimize, costs, 12.5)
    for kind in TEXT:
        scip.writeProblem(str(folder / f"scip.{kind}"), verbose=False)
        highs.writeModel(str(folder / f"highs.{kind}"))
    for path in folder.iterdir():
        assert read(path) == {"objective": objective, "rows": rows, "columns": columns}


@pytest.mark.parametrize("kind", TEXT)
def test_quadratic_terms_and_ordered_sets_written_by_pyomo(tmp_path, kind):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var([1, 2, 3], bounds=(0, 4)), pyo.Var([1, 2], bounds=(-9, 9))
    m.one = pyo.SOSConstraint(var=m.x, sos=1)
    m.disc = pyo.Constraint(expr=m.y[1] ** 2 + m.y[1] * m.y[2] + m.y[2] ** 2 <= 3)
    square = (m.y[1] + m.y[2] - 5) ** 2
    m.cost = pyo.Objective(expr=square - sum(n * m.x[n] for n in m.x))
    m.write(str(path := tmp_path / f"m.{kind}"), io_options={"symbolic_solver_labels": True})
    assert fo.solve(fo.fuzzify(path)).objectives == {"cost": approx(9 - 12, rel=1e-5)}


@pytest.mark.parametrize(("need", "cost"), [(0, 0), (1, 3), (2, 5), (7, 7)])
def test_a_semicontinuous_variable_is_zero_or_within_its_bounds(tmp_path, need, cost):
    lp = f"min\n c: x + 3 y\nst\n x + y >= {need}\nbounds\n 5 <= x <= 9\nsemi\n x\nend"
    mps = "ROWS\n N c\n G r\nCOLUMNS\n x c 1 r 1\n y c 3 r 1\n"
    mps += f"RHS\n r {need}\nBOUNDS\n LO x 5\n SC x 9\nENDATA"
    for name, text in (("a.lp", lp), ("a.mps", mps)):
        (tmp_path / name).write_text(text)
        assert fo.solve(fo.fuzzify(tmp_path / name)).objectives == {"c": approx(cost)}


INDICATORS = {
    "a.lp": "Maximize\n obj: x - {cost} z\nSubject To\n cap: z = 0 -> x <= 2\n"
    "Bounds\n x <= 5\nBinary\n z\nEnd",
    "a.mps": "NAME\nOBJSENSE MAX\nROWS\n N obj\n L cap\nCOLUMNS\n x obj 1 cap 1\n z obj -{cost}\n"
    "RHS\n R cap 2\nBOUNDS\n UP B x 5\n BV B z\nINDICATORS\n IF cap z 0\nENDATA",
}


@pytest.mark.parametrize("name", INDICATORS)
@pytest.mark.parametrize(("cost", "best", "pessimistic"), [(1, 4, 4), (3.5, 2, 1.5)])
def test_an_indicator_constraint(tmp_path, name, cost, best, pessimistic):
    (tmp_path / name).write_text(INDICATORS[name].format(cost=cost))
    plan = fo.fuzzify(tmp_path / name)
    assert fo.solve(plan).objectives["obj"] == approx(best)
    assert fo.solve(plan.vary("cap", 1), alpha=0).objectives["obj"] == approx(pessimistic)


DIALECTS = {
    "glpk.lp": "Minimize\n obj: + x\n\\* constant term = -5 *\\\n\nSubject To\n c: x >= 8\nEnd",
    "gurobi.lp": "Maximize\n obj: x\nSubject To\n c: x <= 4\nLazy Constraints 2\n d: x <= 3\nEnd",
    "miplib.mps": "NAME\nROWS\n N obj\n G c\nCOLUMNS\n x obj 1 c 1\nRHS\n R c 3\nENDATA\n"
    "IMPORTANCES\nx 2",
}


@pytest.mark.parametrize("name", DIALECTS)
def test_what_one_program_adds_to_the_format(tmp_path, name):
    (tmp_path / name).write_text(DIALECTS[name])
    assert fo.solve(fo.fuzzify(tmp_path / name)).objectives == approx({"obj": 3})


@pytest.mark.parametrize(
    ("bounds", "note", "least"),
    [(" UP B x 9", "has no 'INTEND'", 1), (" SC B x 9\n LO B x 1.1", "0 or a whole number", 2)],
)
def test_a_column_that_solvers_read_differently_is_integer_with_a_note(
    tmp_path, bounds, note, least
):
    (tmp_path / "a.mps").write_text(
        "NAME\nROWS\n N obj\n G c\nCOLUMNS\n M 'MARKER' 'INTORG'\n x obj 1 c 1\nRHS\n R c 0.5\n"
        f"BOUNDS\n{bounds}\nENDATA"
    )
    solution = fo.solve(fo.fuzzify(tmp_path / "a.mps"))
    assert solution.objectives["obj"] == approx(least)
    assert note in " ".join(solution.notes)
