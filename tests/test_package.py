import re
import subprocess
import sys
from pathlib import Path

import fuzzyopt as fo

ROOT = Path(__file__).parents[1]
HEAVY = {"casadi", "cvxpy", "gekko", "highspy", "matplotlib", "pandas", "pyscipopt", "scipy"}


def test_the_layers_hold_and_there_are_no_import_cycles():
    code = "from importlinter.cli import lint_imports_command; lint_imports_command(['--no-cache'])"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert "2 kept, 0 broken" in done.stdout


def test_importing_loads_nothing_heavy_and_prints_nothing():
    code = "import sys, fuzzyopt; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not HEAVY & set(done.stdout.split())
    assert not done.stderr


def test_the_reference_names_everything_public():
    named = set(re.findall(r"\w+", (ROOT / "docs/api.md").read_text(encoding="utf-8")))
    for module in (fo, fo.models, fo.cvx, fo.plots):
        assert all(hasattr(module, name) for name in module.__all__)
        assert set(module.__all__) <= named
