"""``fuzzyopt example``: list or copy the shipped cases."""

from __future__ import annotations

import argparse
from pathlib import Path

from fuzzyopt.cli.common import SOLVED
from fuzzyopt.files.cases import examples
from fuzzyopt.text import table

ABOUT = "list the shipped cases, or copy one into the current folder"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("name", nargs="?", metavar="NAME")


def run(options: argparse.Namespace) -> int:
    """List or copy."""
    if options.name is None:
        rows = [(name, examples.summary(path)) for name, path in examples.shipped().items()]
        print(table(["name", "case"], rows, labels=2))
    else:
        paths = examples.copy_example(options.name, Path())
        print(f"Copied {', '.join(map(str, paths))}. Next: fuzzyopt solve {paths[0]}")
    return SOLVED
