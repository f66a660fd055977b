"""Time fuzzyopt against its peers: ``python benchmarks/run.py [GROUP ...]``.

Each group prints a table. The exit status is 1 if one of our answers disagrees with its check.
"""

import os
import platform
import statistics
import subprocess
import sys
import time
import warnings
from functools import partial
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
sys.path.append(str(Path(__file__).parents[1] / "tests"))  # for the oracle

import bisection
import container_peers
import lot_sizing
import numpy as np
from container_instances import container_instance
from selective_instances import selective_instance
from tabulate import tabulate
from timing import in_turn, ready

import fuzzyopt as fo

OPERATORS = ("max-min", "arithmetic-mean", "geometric-mean")
PEER_LIMIT = 30
HERE = Path(__file__).parent
# The groups that have a script of their own, with its arguments. Each runs in a fresh process.
SCRIPTS = {
    "linear": ["plant_timings.py", "linear"],
    "growth": ["plant_timings.py", "growth"],
    "setups": ["plant_timings.py", "setups"],
    "component_maintenance": ["component_maintenance.py"],
    "evaluate": ["decisions.py", "evaluate"],
    "infeasibility": ["infeasibility.py"],
    "report": ["report_time.py"],
}


def timed(function, *arguments, repeats=5, **keywords):
    """The result, and the median of the seconds taken."""
    seconds = []
    for _ in range(repeats):
        begun = time.perf_counter()
        result = function(*arguments, **keywords)
        seconds.append(time.perf_counter() - begun)
    return result, statistics.median(seconds)


def require(holds, what):
    if not holds:
        sys.exit(f"wrong answer: {what}")


def satisfaction_of(case, operator, cycles):
    """The satisfaction of some cycle lengths, whoever found them."""
    c = bisection.columns(case)
    late = (c.time_factor @ cycles - case.available_time) / case.time_tolerance
    excess = np.r_[(bisection.cost(c, cycles) - c.cost_target) / c.cost_tolerance, late]
    levels = np.clip(1 - excess, 1e-300, 1)
    means = {"arithmetic-mean": levels.mean(), "geometric-mean": np.exp(np.log(levels).mean())}
    return means.get(operator, levels.min())


def checked(case, operator, solution):
    """The best satisfaction by bisection, and the error of our solution."""
    best = bisection.satisfaction(case, operator)
    error = abs(satisfaction_of(case, operator, np.array(list(solution.decision.values()))) - best)
    require(solution.status == "optimal" and error < 1e-6, f"containers, {operator}")
    return best, f"{error:.0e}"


def containers():
    """1,000 containers against the same program by hand; errors are against bisection."""
    case = container_instance(1000)
    peers = ("cvxpy_by_container", "cvxpy_vectorised", "casadi_vectorised")
    for operator in OPERATORS:
        solve = partial(fo.solve, case, operator=operator)
        solution, ours = timed(solve)
        best, error = checked(case, operator, solution)
        yield {"operator": operator, "by": "fuzzyopt", "seconds": ours, "error": error}
        for name in peers:
            row = {"operator": operator, "by": name.replace("_", " ")}
            peer = partial(getattr(container_peers, name), case, operator)
            try:
                both = in_turn(ready(solve), ready(peer), 1 if "by" in name else 25)
            except container_peers.cp.SolverError:
                yield row | {"error": "failed"}
                continue
            error = f"{abs(satisfaction_of(case, operator, both.theirs) - best):.0e}"
            yield row | {"seconds": both.their_seconds, "error": error, "ours / this": both.ratio}


def peak_megabytes(size, operator):
    """Of a fresh process that solves one instance, with that of its solver's process added."""
    code = (
        "import psutil, fuzzyopt as fo; from container_instances import container_instance;"
        f"fo.solve(container_instance({size}), operator={operator!r}); me = psutil.Process();"
        "print(*(open(f'/proc/{p.pid}/status').read() for p in [me, *me.children()]))"
    )
    status = python(code).splitlines()
    return sum(int(line.split()[1]) for line in status if "VmHWM" in line) / 1024


def scaling():
    """10,000 containers against our own 1,000 (memory needs Linux)."""
    for operator in OPERATORS:
        large, small = (container_instance(size) for size in (10000, 1000))
        calls = (partial(fo.solve, case, operator=operator) for case in (large, small))
        both = in_turn(*map(ready, calls), 9)
        _, error = checked(large, operator, both.ours)
        less, more = (peak_megabytes(size, operator) for size in (1000, 10000))
        times = {"seconds": both.our_seconds, "times 1,000": both.ratio, "error": error}
        yield {"operator": operator, **times, "peak MB": more, "times memory": more / less}


def own_model():
    """Lot sizes of 1,000 items in Pyomo, building included, against CVXPY by item."""
    data = lot_sizing.items(1000)
    lots, ours = timed(lot_sizing.with_fuzzyopt, *data)
    theirs, seconds = timed(lot_sizing.with_cvxpy, *data, repeats=1)
    level, other = (lot_sizing.satisfaction(*data, found) for found in (lots, theirs))
    require(level >= other - 1e-6, "lot sizing")
    yield {"by": "fuzzyopt", "seconds": ours, "satisfaction": f"{level:.7f}"}
    row = {"by": "cvxpy by item", "seconds": seconds, "satisfaction": f"{other:.7f}"}
    yield row | {"times ours": seconds / ours}


def attempt(case, **settings):
    try:
        return fo.solve(case, **settings)
    except fo.SolveError as error:
        return error.solution


def selective():
    """Selective maintenance under max-min, against the paper's program on three solvers."""
    for size, gap, peers in (90, 1e-4, ("bonmin", "scip", "apopt")), (3000, 1e-3, ()):
        case = selective_instance(size)
        best, ours = timed(fo.solve, case, gap=gap, repeats=5 if peers else 1)
        require(best.status == "optimal", f"{size} subsystems")
        runs = [("auto", best, ours)]
        for solver in peers:
            settings = {"solver": solver, "gap": gap, "time_limit": PEER_LIMIT}
            found, seconds = timed(attempt, case, repeats=1, **settings)
            runs.append((solver, found, min(seconds, PEER_LIMIT)))
        for solver, found, seconds in runs:
            # A peer's own payoff table may be unfinished, so its plan is evaluated on ours.
            levels = [
                1 - (g.lower - found.grades[k].value) / g.tolerance
                for k, g in best.grades.items()
                if found.grades
            ]
            level = min(levels, default=None)
            require(level is None or level <= best.bound + 1e-9, f"{solver} beats the bound")
            row = {"subsystems": size, "solver": solver, "status": str(found.status)}
            row["satisfaction"] = None if level is None else f"{level:.5f}"
            yield row | {"seconds": seconds, "times ours": seconds / ours}


def sweep():
    """101 levels of alpha on 100 containers with fuzzy costs, against separate solves."""
    case, levels = container_instance(100, fuzzy=True), np.linspace(0, 1, 101).tolist()

    def separately(operator):
        return [fo.solve(case, alpha=alpha, operator=operator) for alpha in levels]

    for operator in OPERATORS:
        swept, ours = timed(fo.sweep, case, "alpha", levels, operator=operator)
        apart, seconds = timed(separately, operator)
        pairs = zip(swept.solutions, apart, strict=True)
        difference = max(abs(a.satisfaction - b.satisfaction) for a, b in pairs)
        require(difference < 1e-6, f"sweep, {operator}")
        times = {"sweep": ours, "separate": seconds, "times ours": seconds / ours}
        yield {"operator": operator, **times, "difference": f"{difference:.0e}"}


def python(code):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=HERE, check=True, capture_output=True, text=True).stdout


def imports():
    """A fresh interpreter; names are loaded on first use, so the last row uses some."""
    lines = ("import pyomo.environ", "import fuzzyopt", "from fuzzyopt import Goal, solve")
    seconds = [timed(python, line, repeats=15)[1] for line in lines]
    for line, taken in zip(lines, seconds, strict=True):
        yield {"statement": line, "seconds": taken, "times Pyomo": taken / seconds[0]}


def print_table(group):
    fo.solve(container_instance(5))  # loads the libraries, which no side should be timed for
    container_peers.cvxpy_by_container(container_instance(5), "max-min")
    rows = [
        {key: f"{x:.3g}" if isinstance(x, float) else x for key, x in row.items()}
        for row in group()
    ]
    table = tabulate(rows, "keys", "github", disable_numparse=True)
    print(f"\n{group.__doc__}\n\n{table}")


def main():
    tables = {f.__name__: f for f in (containers, scaling, own_model, selective, sweep, imports)}
    groups = [*tables, *SCRIPTS]
    if not set(sys.argv[1:]) <= set(groups):
        sys.exit(f"the groups are: {', '.join(groups)}")
    warnings.simplefilter("ignore")  # CVXPY advises vectorising, which is what is measured
    sys.stdout.reconfigure(line_buffering=True)  # keeps our lines in order with a script's
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in sys.argv[1:] or groups:
        if name in tables:
            print_table(tables[name])
            continue
        script, *arguments = SCRIPTS[name]
        if subprocess.run([sys.executable, HERE / script, *arguments], check=False).returncode:
            sys.exit(f"the group {name} failed")


if __name__ == "__main__":
    main()
