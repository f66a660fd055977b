"""``fuzzyopt fit``: fit a lifetime distribution to a failure log."""

from __future__ import annotations

import argparse
import io
from pathlib import Path
from typing import Any

import fuzzyopt as fo
from fuzzyopt.cli import _study
from fuzzyopt.cli._progress import working
from fuzzyopt.cli.common import SOLVED

ABOUT = "fit a lifetime distribution to a failure log"
DATE, HOURS = {"metavar": "DATE"}, {"type": float, "metavar": "HOURS"}
PAIR = {"action": "append", "metavar": "NAME=VALUE"}
READING: dict[str, dict[str, Any]] = {
    "sheet": {"help": "the sheet of a workbook"},
    "encoding": {"help": "the code page of a text file, such as cp1251"},
    "decimal": {"choices": (".", ","), "metavar": "MARK", "help": "the decimal mark: . or ,"},
    "columns": {**PAIR, "help": "the header of a column, as in 'time=Hours run'; repeatable"},
    "events": {**PAIR, "help": "the meaning of a code, as in PM01=failure; repeatable"},
    "times": {"choices": ("since-new", "between-failures"), "help": "what the times count from"},
    "start": {**DATE, "help": "when service began"},
    "end": {**DATE, "help": "when observation ended"},
    "observed_from": {**DATE, "help": "when the records begin, if units were in service before"},
    "day_first": {"action": argparse.BooleanOptionalAction, "help": "01/02/2024 is in February"},
    "hours_per_day": {**HOURS, "help": "the operating hours in a calendar day"},
    "hours_per_year": {**HOURS, "help": "the operating hours in a calendar year"},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("log", type=Path, metavar="LOG", help="a CSV file or a spreadsheet")
    parser.add_argument(
        "--distribution",
        default="weibull",
        metavar="NAME",
        help="weibull (default), lognormal, gamma, gompertz, exponential, or best (by AIC)",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="save the probability plot as .png, .svg or .pdf"
    )
    _study.add_output(parser)
    reading = parser.add_argument_group("reading the log")
    for name, how in READING.items():
        reading.add_argument("--" + name.replace("_", "-"), **how)


def run(options: argparse.Namespace) -> int:
    """Print the fit, and save it and its plot if asked."""
    from fuzzyopt.files import writing
    from fuzzyopt.files.results import saving

    if options.output and saving.check_target(options.output).resolve() == options.log.resolve():
        raise fo.InputError(f"--output would replace the log {options.log}; choose another name")
    picture = options.plot and writing.target(options.plot, (".png", ".svg", ".pdf"))
    stated = {name: value for name in READING if (value := getattr(options, name)) is not None}
    stated |= {name: _pairs(name, stated[name]) for name in ("columns", "events") if name in stated}
    with working("Fitting"):
        fit = fo.models.fit_lifetime(options.log, options.distribution, **stated)
    _study.finish(fit, options)
    if picture:
        writing.write_whole(picture, _drawn(fit, picture.suffix[1:].lower()))
    return SOLVED


def _pairs(flag: str, words: list[str]) -> dict[str, str]:
    for word in words:
        if "=" not in word:
            raise fo.InputError(f"--{flag} takes NAME=VALUE, not {word!r}")
    return dict(word.split("=", 1) for word in words)


def _drawn(fit: Any, kind: str) -> bytes:
    from matplotlib.figure import Figure

    figure, stream = Figure(figsize=(8, 4.5), layout="constrained"), io.BytesIO()
    fo.plots.probability_plot(fit, ax=figure.add_subplot())
    figure.savefig(stream, format=kind, dpi=150)
    return stream.getvalue()
