"""The tutorial runs in a real Jupyter kernel, and results draw themselves there."""

import re
from pathlib import Path

import nbformat
from nbclient import NotebookClient

TUTORIAL = Path(__file__).parents[1] / "docs/tutorial.md"


def test_the_tutorial_runs_in_a_jupyter_kernel(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    code = re.findall(r"^```python\n(.*?)^```", TUTORIAL.read_text(encoding="utf-8"), re.M | re.S)
    shown = ['hours["pumps"]', "fuzzy", "fo.evaluate(plan, fuzzy)", "fo.compare(plan, alpha=0.5)"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, code + shown)))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2
    number, *results = (cell.outputs[0].data for cell in notebook.cells[len(code) :])
    assert "<svg" in number["image/svg+xml"]
    assert "46,100" in results[0]["text/html"]
    for result in results:
        assert 2 <= result["text/html"].count("<tr") <= 30
