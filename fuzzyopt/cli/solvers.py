"""``fuzzyopt solvers``: list the bundled solvers."""

from __future__ import annotations

import argparse
import json
from typing import Any

from fuzzyopt.cli.common import SOLVED
from fuzzyopt.solvers import adapters
from fuzzyopt.solvers.canonical.structure import Kind
from fuzzyopt.text import table

ABOUT = "list the solvers, their versions and the problems that each can take"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")


def run(options: argparse.Namespace) -> int:
    """Print a row for each solver."""
    solvers = {name: _describe(name) for name in adapters.BUNDLED}
    if options.json:
        print(json.dumps(solvers, indent=2))
        return SOLVED
    rows = [
        [name, solver["version"] or "not installed", *map(solver["classes"].get, Kind)]
        for name, solver in solvers.items()
    ]
    print(table(["solver", "version", *Kind], rows, labels=2 + len(Kind)))
    print("\nglobal: its optimum is proven. local: a better point may exist. -: it is refused.")
    return SOLVED


def _describe(name: str) -> dict[str, Any]:
    adapter = adapters.BUNDLED[name]
    try:
        version = adapter.version()
    except ImportError:
        version = None
    classes = {
        kind.value: "global" if kind in adapter.proves else "local"
        for kind in Kind
        if kind in adapter.accepts
    }
    source = {"package": adapter.package, "licence": adapter.licence}
    return {"version": version, **source, "classes": classes}
