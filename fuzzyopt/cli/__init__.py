"""The ``fuzzyopt`` command. Exit status: 0 solved, 1 no solution, 2 bad input."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence

import fuzzyopt as fo
from fuzzyopt.cli.common import BAD_INPUT, INTERRUPTED, SOLVED


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if "run" not in options:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names that the console cannot show
    try:
        status: int = options.run(options)
        sys.stdout.flush()
    except fo.InputError as error:
        print(f"fuzzyopt: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("fuzzyopt: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return SOLVED
    return status


def _parser() -> argparse.ArgumentParser:
    """Each module here but the shared ones is a command, with ``add_arguments`` and ``run``."""
    parser = argparse.ArgumentParser(
        prog="fuzzyopt",
        description="Fuzzy optimisation.",
        epilog="To start, 'fuzzyopt example' lists the shipped cases.",
    )
    parser.add_argument("--version", action="version", version=f"fuzzyopt {fo.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    names = [found.name for found in pkgutil.iter_modules(__path__)]
    for name in (name for name in names if name != "common" and not name.startswith("_")):
        module = importlib.import_module(f"{__name__}.{name}")
        command = commands.add_parser(
            name, help=module.ABOUT, description=module.ABOUT, allow_abbrev=False
        )
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    return parser
