"""What the commands share: exit statuses, and the flags that override a case's settings."""

from __future__ import annotations

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.files.cases.loading import load_case
from fuzzyopt.models.model_file.model import ModelFile, Soften, Vary
from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.defuzzify.defuzzifier import ATTITUDES
from fuzzyopt.program.operators import OPERATORS

SOLVED, NO_SOLUTION, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
PLAN_FLAGS = {
    "--soften": "give constraints a tolerance, as in 'CAP*=10%%'",
    "--vary": "make right-hand sides fuzzy, as in 'DEM*=15%%' or 'DEM*=-5%%,+20%%'",
}
SETTINGS = {
    "operator": {"choices": tuple(OPERATORS), "help": "how memberships are combined"},
    "solver": {"metavar": "NAME", "help": "auto, or a name that 'fuzzyopt solvers' lists"},
    "alpha": {"type": float, "help": "the cut at which fuzzy data are taken, 0 to 1"},
    "attitude": {"choices": ATTITUDES, "help": "which end of that cut"},
    "ranking": {"metavar": "NAME", "help": "take fuzzy data at their rank value, such as yager"},
    "uncertainty_budget": {
        "type": float,
        "metavar": "COUNT",
        "help": "the most parameters of one constraint that go wrong at once",
    },
    "gamma": {"type": float, "help": "torabi-hassini: the share of the least membership"},
    "time_limit": {"type": float, "metavar": "SECONDS", "help": "stop after this long"},
    "gap": {"type": float, "help": "how close to its bound an optimum must be"},
}


def add_settings(parser: argparse.ArgumentParser, *, without: tuple[str, ...] = ()) -> None:
    """Add the flags that make a model file fuzzy, and a flag for each setting."""
    for flag, about in PLAN_FLAGS.items():
        parser.add_argument(
            flag,
            action="append",
            default=[],
            type=_names_and_amount,
            metavar="NAMES=AMOUNT",
            help=f"for an MPS or LP file: {about}; may be repeated",
        )
    for name, how in SETTINGS.items():
        if name not in without:
            parser.add_argument("--" + name.replace("_", "-"), **how)  # type: ignore[arg-type]


def open_case(path: Path, options: argparse.Namespace) -> BuiltInModel:
    """Load a case file or a model file, and add what ``--soften`` and ``--vary`` state."""
    case = load_case(path)
    if not options.soften and not options.vary:
        return case
    if not isinstance(case, ModelFile):
        raise InputError(
            f"--soften and --vary are for MPS and LP files; in {path}, state the tolerances and "
            "the fuzzy numbers in the case itself"
        )
    soften, vary = list(case.soften), list(case.vary)
    for names, amount in options.soften:
        soften.append(Soften(names=names, tolerance=amount))
    for names, amount in options.vary:
        vary.append(Vary(names=names, by=amount))
    return replace(case, soften=soften, vary=vary).checked()


def _names_and_amount(text: str) -> tuple[str, Any]:
    """Split ``CAP*=10%``. Two amounts, as in ``DEM*=-5%,+20%``, become a pair."""
    names, _, stated = text.rpartition("=")
    if not names.strip() or not stated.strip():
        raise argparse.ArgumentTypeError(
            f"write it as 'NAMES=AMOUNT', like 'CAP*=10%', not {text!r}"
        )
    if re.match(r"\s*0,\d", stated):  # 0,5 may mean a half
        raise argparse.ArgumentTypeError(
            f"write {stated!r} with a decimal point, or give a pair with its signs, like -5%,+20%"
        )
    amounts: list[Any] = []
    for part in stated.split(","):
        try:
            amounts.append(float(part))
        except ValueError:
            amounts.append(part)
    return names.strip(), amounts[0] if len(amounts) == 1 else tuple(amounts)


def case_with_settings(path: Path, options: argparse.Namespace) -> BuiltInModel:
    """Open a case, and let the flags override its settings."""
    case = open_case(path, options)
    given = {name: getattr(options, name, None) for name in SETTINGS}
    return replace(case, settings=case.settings.overridden(**given))
