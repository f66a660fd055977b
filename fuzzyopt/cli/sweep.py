"""``fuzzyopt sweep``: solve a case at each value of one input."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import fuzzyopt as fo
from fuzzyopt.checks import number
from fuzzyopt.cli import _study
from fuzzyopt.cli.common import NO_SOLUTION, SETTINGS, SOLVED, add_settings, open_case
from fuzzyopt.solvers.outcome import WITH_POINT

ABOUT = "solve a case at each level of alpha, or at each value of any input"
MOST_VALUES = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("case", type=Path, metavar="CASE", help="a case, MPS or LP file")
    parser.add_argument(
        "--over",
        default="alpha",
        metavar="NAME",
        help="a setting, or a field such as available_time or containers.A.weight (default: alpha)",
    )
    values = parser.add_mutually_exclusive_group()
    values.add_argument(
        "--values", nargs="+", metavar="VALUE", help="the values (for alpha: 0, 0.1 .. 1)"
    )
    values.add_argument(
        "--range",
        nargs=3,
        type=float,
        metavar=("FIRST", "LAST", "COUNT"),
        help="evenly spaced values instead",
    )
    parser.add_argument(
        "--both-ends",
        action=argparse.BooleanOptionalAction,
        help="solve both attitudes, for the fuzzy optimal value (default: with one goal)",
    )
    add_settings(parser)
    _study.add_arguments(parser)


def run(options: argparse.Namespace) -> int:
    """Sweep and print; the status is 1 only if no value has a solution."""
    from fuzzyopt.studies.sweep.inputs import find_input

    if getattr(options, options.over, None) is not None and options.over in SETTINGS:
        flag = options.over.replace("_", "-")
        raise fo.InputError(f"{options.over} is what the sweep varies; use --values, not --{flag}")
    case = open_case(options.case, options)
    if options.range:
        values = _spaced(*options.range)
    elif options.values:
        values = list(map(_value, _study.listed(options.values)))
    elif options.over in ("alpha", "gamma"):
        values = None
    else:
        find_input(case, options.over)  # report a wrong name before the missing values
        raise fo.InputError(f"give the values of {options.over}, with --values or --range")
    result = fo.sweep(
        case, options.over, values, both_ends=options.both_ends, **_study.begin(options)
    )
    _study.finish(result, options)
    return SOLVED if any(s.status in WITH_POINT for s in result.solutions) else NO_SOLUTION


def _spaced(first: float, last: float, count: float) -> list[Any]:
    first, last = number("--range: FIRST", first), number("--range: LAST", last)
    if not count.is_integer() or not 2 <= count <= MOST_VALUES:
        raise fo.InputError(
            f"--range: COUNT is how many values, a whole number from 2 to {MOST_VALUES}, "
            f"not {count:g}"
        )
    # Rounded, so that the fourth of eleven levels is 0.3 and a count of units stays whole.
    return [float(f"{first + (last - first) * n / (count - 1):.14g}") for n in range(int(count))]


def _value(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text, text)
