"""Child processes: how long they are kept, and the surroundings in which they must start."""

import os
import subprocess
import sys

import pytest

from fuzzyopt.solvers.processes.child import ChildEndedError, ChildError
from fuzzyopt.solvers.processes.pool import Pool


@pytest.fixture
def pool():
    pool = Pool()
    yield pool
    pool.close()


def call(pool, function, *arguments):
    with pool.borrow() as child:
        return child.call(function, arguments, stop_after=60)


def test_a_child_is_kept_after_an_error_and_replaced_after_a_crash(pool):
    first = call(pool, os.getpid)
    with pytest.raises(ChildError, match=r"ValueError.*seven"):
        call(pool, int, "seven")
    assert call(pool, os.getpid) == first
    with pytest.raises(ChildEndedError, match="code 3"):
        call(pool, os._exit, 3)
    assert call(pool, os.getpid) != first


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
