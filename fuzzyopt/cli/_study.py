"""What the commands that make many solves share: workers, progress and output."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Any

from fuzzyopt.cli.common import SETTINGS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how the study runs and where its result goes."""
    parser.add_argument("--workers", type=int, metavar="N", help="solve on this many processes")
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar on standard error (default: on a terminal)",
    )
    add_output(parser)


def add_output(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how a result is printed and saved."""
    parser.add_argument("--full", action="store_true", help="print every row, to seven digits")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="also save it as .json, .csv or .xlsx"
    )


def listed(words: list[str]) -> list[str]:
    """Words that were separated by spaces or by commas."""
    return [part.strip() for word in words for part in word.split(",") if part.strip()]


def begin(options: argparse.Namespace) -> dict[str, Any]:
    """Check that the result can be saved, and return the study's keyword arguments."""
    from fuzzyopt.files.results import saving

    if options.output:
        saving.check_target(options.output)
    given = {name: getattr(options, name, None) for name in SETTINGS}
    return {
        "workers": options.workers,
        "progress": sys.stderr.isatty() if options.progress is None else options.progress,
        **{name: value for name, value in given.items() if value is not None},
    }


def finish(result: Any, options: argparse.Namespace) -> None:
    """Print and save the result; if one of the two fails, the other is still done."""
    from fuzzyopt.files.results import saving

    try:
        if options.json:
            print(saving.json_text(result))
        else:
            print(f"{result:full}" if options.full else result)
    finally:
        if options.output:
            saving.save(result, options.output)
