"""Time ``diagnose`` against HiGHS's own IIS: ``python benchmarks/infeasibility.py [FILE ...]``.

Without files it uses generated problems. Each file is an infeasible LP in MPS or LP format. Our
time includes reading the Pyomo model, verifying the conflict and finding the fixes; HiGHS's is for
``run`` and ``getIis`` on a model that it already holds. The exit status is 1 if a check fails.
"""

import os
import statistics
import sys
from functools import partial
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import highspy
import infeasible_instances as instances
import numpy as np
from tabulate import tabulate
from timing import in_turn, ready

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


def measured(name, source, repeats=5):
    model = fo.fuzzify(source) if isinstance(source, Path) else instances.as_pyomo(source)
    both = in_turn(
        ready(partial(fo.diagnose, model)), lambda: partial(their_iis, in_highs(source)), repeats
    )
    found = both.ours
    if found.feasible is not False or not found.proven:
        sys.exit(f"wrong answer: {name} is infeasible, but the diagnosis says {found.status}")
    sizes = both.theirs, len(found.conflict), found.minimal, len(found.mends)
    return name, both.their_seconds, both.our_seconds, both.ratio, *sizes


def main(paths):
    sources = {p.name: p for p in paths} or {name: make() for name, make in GENERATED.items()}
    rows = [measured(name, source) for name, source in sources.items()]
    headers = ["problem", "HiGHS, s", "diagnose, s", "ratio", "its IIS", "ours", "minimal", "fixes"]
    print(tabulate(rows, headers, floatfmt=".3g"))
    _, theirs, ours, ratios, *_ = zip(*rows, strict=True)
    print(f"\nratio of the total times: {sum(ours) / sum(theirs):.2f}")
    print(f"median of the ratios: {statistics.median(ratios):.2f}")
    print(f"geometric mean of the ratios: {statistics.geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main([Path(argument) for argument in sys.argv[1:]])
