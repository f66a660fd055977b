"""Time ``diagnose`` against HiGHS's own IIS: ``python benchmarks/infeasibility.py [FILE ...]``.

Without files it uses generated problems. Each file is an infeasible LP in MPS or LP format. Our
time includes reading the Pyomo model, verifying the conflict and finding the fixes; HiGHS's is for
``run`` and ``getIis`` on a model that it already holds. The exit status is 1 if a check fails.
"""

import os
import statistics
import sys
import time
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import highspy
import infeasible_instances as instances
import numpy as np
from tabulate import tabulate

import fuzzyopt as fo

GENERATED = {
    "network, 300 nodes": lambda: instances.network(300),
    "network, 2,000 nodes": lambda: instances.network(2000),
    "staircase, 20 by 24": lambda: instances.staircase(20, 24),
    "staircase, 130 by 52": lambda: instances.staircase(130, 52),
    "process, 200 rows": lambda: instances.process(200),
    "process, 800 rows": lambda: instances.process(800),
    "blend, 50 by 100": lambda: instances.blend(50, 100),
}
IRREDUCIBLE = 2 | 4  # HiGHS's strategy: the elasticity filter, and then the deletion filter


def in_highs(source):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("iis_strategy", IRREDUCIBLE)
    if isinstance(source, Path):
        highs.readModel(str(source))
    else:
        matrix = source.matrix
        highs.addVars(len(source.upper), np.zeros_like(source.upper), source.upper)
        rows = len(source.row_lower), source.row_lower, source.row_upper
        highs.addRows(*rows, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    return highs


def their_iis(highs):
    highs.run()
    iis = highs.getIis()[1]
    free = int(highspy.IisBoundStatus.kIisBoundStatusFree)
    return len(iis.row_index_) + sum(bound != free for bound in iis.col_bound_)


def timed(function, make, repeats):
    """The result, and the median of the seconds taken."""
    seconds = []
    for argument in (make() for _ in range(repeats)):
        begun = time.perf_counter()
        result = function(argument)
        seconds.append(time.perf_counter() - begun)
    return result, statistics.median(seconds)


def measured(name, source, repeats=3):
    model = fo.fuzzify(source) if isinstance(source, Path) else instances.as_pyomo(source)
    size, theirs = timed(their_iis, lambda: in_highs(source), repeats)
    found, ours = timed(fo.diagnose, lambda: model, repeats)
    if found.feasible is not False or not found.proven:
        sys.exit(f"wrong answer: {name} is infeasible, but the diagnosis says {found.status}")
    sizes = size, len(found.conflict), found.minimal, len(found.mends)
    return name, theirs, ours, ours / theirs, *sizes


def main(paths):
    sources = {p.name: p for p in paths} or {name: make() for name, make in GENERATED.items()}
    rows = [measured(name, source) for name, source in sources.items()]
    headers = ["problem", "HiGHS, s", "diagnose, s", "ratio", "its IIS", "ours", "minimal", "fixes"]
    print(tabulate(rows, headers, floatfmt=".3g"))
    print(f"\ngeometric mean of the ratios: {statistics.geometric_mean(r[3] for r in rows):.2g}")


if __name__ == "__main__":
    main([Path(argument) for argument in sys.argv[1:]])
