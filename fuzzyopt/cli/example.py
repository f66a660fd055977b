"""``fuzzyopt example``: list or copy the shipped cases."""

from __future__ import annotations

import argparse
import textwrap
from pathlib import Path

from fuzzyopt.cli.common import SOLVED
from fuzzyopt.files.cases import examples
from fuzzyopt.text.results import WIDTH

ABOUT = "list the shipped cases, or copy one into the current folder"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("name", nargs="?", metavar="NAME")


def run(options: argparse.Namespace) -> int:
    """List or copy."""
    if options.name is None:
        cases = examples.shipped()
        width = max(map(len, cases)) + 2
        for name, path in cases.items():
            line = name.ljust(width) + examples.summary(path)
            print(textwrap.fill(line, WIDTH, subsequent_indent=" " * width))
    else:
        paths = examples.copy_example(options.name, Path())
        print(f"Copied {', '.join(map(str, paths))}. Next: fuzzyopt solve {paths[0]}")
    return SOLVED
