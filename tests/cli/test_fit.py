"""The command ``fuzzyopt fit``."""

import json

import pytest

from fuzzyopt.cli import main

LOG = "Tag;Run;Code\na;10,5;X\nb;20;X\nc;29,5;Y\n"
FLAGS = ["--columns", "time=Run", "--columns", "event=Code", "--events", "X=failure"]


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    return tmp_path / "log.csv"


def test_the_flags_reach_the_reader_and_the_plot_is_saved(log, capsys):
    flags = [*FLAGS, "--events", "Y=end", "--plot", str(log.with_suffix(".png")), "--json"]
    assert main(["fit", str(log), "--distribution", "exponential", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["parameters"] == pytest.approx({"scale": 30})
    assert log.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--columns", "Run"], "NAME=VALUE"),
        (["--plot", "plot.bmp"], "must end in .png"),
        (["-o", "log.csv"], "would replace the log"),
    ],
)
def test_bad_flags_are_refused(log, flags, words, capsys, monkeypatch):
    monkeypatch.chdir(log.parent)
    assert main(["fit", str(log), *flags]) == 2
    assert words in capsys.readouterr().err
    assert log.read_text() == LOG
