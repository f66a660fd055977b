"""What the commands share: exit statuses, and the flags that override a case's settings."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path

from fuzzyopt.files.cases.loading import load_case
from fuzzyopt.program.builtin.model import BuiltInModel
from fuzzyopt.program.defuzzify.defuzzifier import ATTITUDES
from fuzzyopt.program.operators import OPERATORS

SOLVED, NO_SOLUTION, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130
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
    """Add a flag for each setting."""
    for name, how in SETTINGS.items():
        if name not in without:
            parser.add_argument("--" + name.replace("_", "-"), **how)  # type: ignore[arg-type]


def case_with_settings(path: Path, options: argparse.Namespace) -> BuiltInModel:
    """Load a case, and let the flags override its settings."""
    case = load_case(path)
    given = {name: getattr(options, name, None) for name in SETTINGS}
    return replace(case, settings=case.settings.overridden(**given))
