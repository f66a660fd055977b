from pathlib import Path

import pytest

import fuzzyopt as fo
from fuzzyopt.program.builtin.model import origin_of


@pytest.fixture
def table(tmp_path, monkeypatch):
    """Read CSV text in which | ends a line. Return the records, and the warnings as one text."""
    monkeypatch.chdir(tmp_path)

    def table(text, record, **options):
        Path("t.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        rows = fo.read_rows("t.csv", record, **options)
        return rows, "\n".join(origin_of(rows).notes)

    return table
