"""Every code block of the manual and every script in models/ runs, and prints what is shown."""

import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from pytest import approx

from fuzzyopt.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "solvers.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|sh|toml)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.M | re.S)
NUMBER = re.compile(r"[-+]?\d+\.?\d*(?:e[-+]?\d+)?")


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)  # one script imports another
    monkeypatch.setenv("MPLBACKEND", "agg")


def words_and_numbers(text):
    text = re.sub(r"-{2,}", "", text)
    return NUMBER.sub("#", text).split(), [float(n) for n in NUMBER.findall(text)]


def run_block(language, code, names):
    if language == "python":
        exec(code, names)
    elif language == "toml":
        tomllib.loads(code)
    for command in re.findall(r"(?:^|&& )fuzzyopt (.*)", code, re.M) if language == "sh" else ():
        assert main(shlex.split(command, comments=True)) == int("as-printed" in command)


@pytest.mark.usefixtures("workplace")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs_as_shown(page, capsys):
    names = {"__name__": "manual"}
    for language, code, shown in BLOCK.findall(page.read_text(encoding="utf-8")):
        run_block(language, code, names)
        printed = capsys.readouterr().out
        if shown:
            (words, numbers), (expected, figures) = map(words_and_numbers, (printed, shown))
            assert words == expected
            assert numbers == approx(figures, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


@pytest.mark.usefixtures("workplace")
@pytest.mark.parametrize("script", sorted(ROOT.glob("models/*.py")), ids=lambda path: path.name)
def test_a_script_runs(script, capsys):
    runpy.run_path(script.name, run_name="__main__")
    assert NUMBER.search(capsys.readouterr().out)
