"""Time ``evaluate`` against a crisp solve, and ``pareto`` against pyaugmecon.

    python benchmarks/decisions.py evaluate
    python benchmarks/decisions.py pareto --peer PYTHON

pyaugmecon 2 needs Python 3.12. ``PYTHON`` is the interpreter of an environment that has it, psutil,
and the same version of highspy as this one. The exit status is 1 if an answer is wrong.
"""

import argparse
import json
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import psutil
import pyomo.environ as pyo

KNAPSACK = json.loads(
    (Path(__file__).parents[1] / "tests/studies/pareto/knapsack.json").read_text()
)
PERIODS, SAMPLES = 52, 10_000


def cpu_seconds():
    """The CPU time of this process and its children, whether they have ended or not."""
    me = psutil.Process()
    return sum(sum(process.cpu_times()[:4]) for process in [me, *me.children(recursive=True)])


def timed(function, repeats):
    """The result, and the medians of the elapsed and the CPU seconds."""
    times = []
    for _ in range(repeats):
        clock, cpu = time.perf_counter(), cpu_seconds()
        result = function()
        times.append((time.perf_counter() - clock, cpu_seconds() - cpu))
    return result, [statistics.median(column) for column in zip(*times, strict=True)]


def require(holds, what):
    if not holds:
        sys.exit(f"wrong answer: {what}")


def evaluate(options):
    """Sample the risk of the crisp optimum of a production plan. Building it is not timed."""
    import production_plan

    import fuzzyopt as fo

    fo.solve(production_plan.crisp(production_plan.plant(10, 5)))  # loads the libraries
    model = production_plan.crisp(production_plan.plant(options.products, PERIODS))
    solution, solving = timed(lambda: fo.solve(model), options.repeats)
    yield f"crisp solve of {model.nvariables():,} variables", solving
    plan = fo.fuzzify(model).vary(model.capacity, "10%")
    for varied in ("capacities", "capacities, prices and hours"):
        if "prices" in varied:
            plan.vary(model.profit, "10%", coefficients=model.sell)
            plan.vary(model.capacity, "5%", coefficients=model.make)
        risk, seconds = timed(lambda: fo.evaluate(plan, solution, samples=SAMPLES), options.repeats)
        # A binding constraint with symmetric data is violated in half of the samples.
        binding = [row.name for row in model.capacity.values() if abs(row.uslack()) < 1e-7]
        mean = statistics.mean(risk[name].violation_probability for name in binding)
        require(abs(mean - 0.5) < 0.01, "the probability of a violation")
        yield f"evaluate, fuzzy {varied}", seconds


def knapsack():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(KNAPSACK["profit"][0])), domain=pyo.Binary)
    m.room, m.obj_list = pyo.ConstraintList(), pyo.ObjectiveList()
    for weights, capacity in zip(KNAPSACK["weight"], KNAPSACK["capacity"], strict=True):
        m.room.add(sum(w * m.x[i] for i, w in enumerate(weights)) <= capacity)
    for profits in KNAPSACK["profit"]:
        m.obj_list.add(sum(p * m.x[i] for i, p in enumerate(profits)), sense=pyo.maximize)
    return m


def pareto(options):
    """Find the 35 points of a knapsack problem with HiGHS. Imports are not timed."""
    import fuzzyopt as fo

    front, seconds = timed(lambda: fo.pareto(knapsack(), "all", solver="highs"), options.repeats)
    require(list(map(front.goal_values, front)) == KNAPSACK["front"], "our front")
    yield "fuzzyopt, with the compromise", seconds
    for workers in options.workers if options.peer else ():
        command = [options.peer, Path(__file__).resolve(), "peer", "--workers", str(workers)]
        with tempfile.TemporaryDirectory() as folder:  # the peer writes its logs there
            command += ["--repeats", str(options.repeats)]
            output = subprocess.check_output(command, cwd=folder)
        yield f"pyaugmecon, workers={workers}", json.loads(output.splitlines()[-1])


def peer(options):
    """Run in the peer's environment. With two goals, its payoff table gives the exact nadir."""
    from pyaugmecon import PyAugmecon, PyAugmeconConfig

    multiprocessing.set_start_method("spawn", force=True)  # which its workers use
    quiet = {"write_csv": False, "progress_bar": False, "log_to_console": False}
    config = PyAugmeconConfig(workers=options.workers[0], nadir_strategy="payoff", **quiet)
    result, seconds = timed(lambda: PyAugmecon(knapsack(), config).solve(), options.repeats)
    points = sorted(([round(value) for value in point] for point in result.points), reverse=True)
    require(points == KNAPSACK["front"], "pyaugmecon's front")
    print(json.dumps(seconds))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["evaluate", "pareto", "peer"])
    parser.add_argument("--products", type=int, default=130)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--peer", type=os.path.abspath, metavar="PYTHON")
    parser.add_argument("--workers", type=int, nargs="+", default=[1, os.cpu_count()])
    options = parser.parse_args()
    if options.part == "peer":
        return peer(options)
    from tabulate import tabulate

    rows = list({"evaluate": evaluate, "pareto": pareto}[options.part](options))
    first = rows[0][1]
    table = [(name, a, a / first[0], b, b / first[1]) for name, (a, b) in rows]
    headers = ["", "seconds", "times the first", "CPU seconds", "times the first"]
    return print(tabulate(table, headers, "github", floatfmt=".3g"))


if __name__ == "__main__":
    main()
