"""``fuzzyopt reproduce``: compare the papers' figures with ours."""

from __future__ import annotations

import argparse
import json

from fuzzyopt import papers
from fuzzyopt.checks import choice
from fuzzyopt.cli._progress import working
from fuzzyopt.cli.common import NO_SOLUTION, SOLVED
from fuzzyopt.papers import report

ABOUT = "solve the papers' examples, and set each published figure beside ours"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "papers", nargs="*", metavar="PAPER", help=f"{', '.join(papers.NAMES)}; all if left out"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")
    parser.epilog = "The exit status is 1 if a figure neither matches nor has a checked cause."


def run(options: argparse.Namespace) -> int:
    """Reproduce each paper, printing it as soon as it is done."""
    names = [choice("paper", name, papers.NAMES) for name in options.papers] or papers.NAMES
    done = []
    for name in dict.fromkeys(names):
        with working(f"Solving {name}"):
            done.append(papers.reproduce(name))
        if not options.json:
            print(report.paper_text(done[-1]), end="\n\n", flush=True)
    if options.json:
        print(json.dumps(report.papers_data(done), indent=2, allow_nan=False))
    else:
        print(report.summary_text(done))
    return SOLVED if all(paper.passed for paper in done) else NO_SOLUTION
