"""Time the HTML report against the solve, on generated selective-maintenance instances."""

import statistics
import tempfile
import timeit
from functools import partial
from pathlib import Path

from selective_instances import selective_instance
from tabulate import tabulate

import fuzzyopt as fo


def measured(size, path):
    case = selective_instance(size)
    calls = partial(fo.solve, case), partial(fo.report, case, path)
    # The first run of each call also loads libraries, so it is left out.
    solve, report = (statistics.median(timeit.repeat(c, number=1, repeat=4)[1:]) for c in calls)
    return size, solve, report, report / solve


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        rows = [measured(size, Path(folder) / "report.html") for size in (30, 90)]
    print(tabulate(rows, ["subsystems", "solve, s", "report, s", "ratio"], floatfmt=".3g"))
