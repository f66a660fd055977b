"""Child processes: what they keep, and the surroundings in which they must start."""

import operator
import os
import subprocess
import sys

import pytest

from fuzzyopt.solvers.processes.child import ChildEndedError, ChildError, Resident
from fuzzyopt.solvers.processes.pool import Pool


@pytest.fixture
def pool():
    pool = Pool()
    yield pool
    pool.close()


def call(pool, function, *arguments):
    with pool.borrow(arguments) as child:
        return child.call(function, arguments, stop_after=60)


def test_a_resident_is_kept_between_calls_and_rebuilt_after_a_crash(pool):
    numbers = Resident(list, (1, 2))
    assert call(pool, operator.iadd, numbers, [3]) == [1, 2, 3]
    assert call(pool, operator.iadd, numbers, [4]) == [1, 2, 3, 4]
    with pytest.raises(ChildEndedError, match="code 3"):
        call(pool, os._exit, 3)
    assert call(pool, operator.iadd, numbers, [5]) == [1, 2, 5]


def test_a_call_goes_to_the_child_that_has_its_resident(pool):
    numbers = Resident(list)
    with pool.borrow():
        call(pool, operator.iadd, numbers, [1])
    assert call(pool, operator.iadd, numbers, [2]) == [1, 2]


def test_a_resident_that_cannot_be_built_fails_each_time_for_its_own_reason(pool):
    broken = Resident(int, "seven")
    for _ in range(2):
        with pytest.raises(ChildError, match=r"ValueError.*seven"):
            call(pool, str, broken)


def test_output_at_the_start_of_python_is_ignored(pool, tmp_path, monkeypatch):
    noise = "import os\nos.write(1, b'I am \\x80\\x04' * 20_000)\nprint('welcome', end='')\n"
    (tmp_path / "sitecustomize.py").write_text(noise)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    assert call(pool, eval, "__import__('sys').modules['sitecustomize'].__file__") == str(
        tmp_path / "sitecustomize.py"
    )


SCRIPT = """
import os
import pyomo.environ as pyo
import fuzzyopt as fo

m = pyo.ConcreteModel()
m.x = pyo.Var(bounds=(0, 9))
m.need = pyo.Constraint(expr=m.x >= 2)
m.cost = pyo.Objective(expr=m.x)
os.rmdir(os.getcwd())
for solver in ("highs", "ipopt", "scip", "cbc", "bonmin", "apopt"):
    print(round(fo.solve(m, solver=solver).objectives["cost"], 5))
print(fo.solve_all([m], workers=1)[0].objectives["cost"])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot delete a working folder")
def test_a_deleted_working_folder_does_no_harm(tmp_path):
    (folder := tmp_path / "gone").mkdir()
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=folder, capture_output=True, text=True
    )
    assert (done.stdout.split(), done.stderr) == (["2.0"] * 7, "")
