"""Time a plant-sized linear model against Pyomo's own HiGHS interface.

    python benchmarks/plant_timings.py [linear] [growth] [setups] [--products 130]

The plants are simulated. No time includes building the Pyomo model. Each of ours includes reading
the model and verifying the answer. The exit status is 1 if an answer disagrees with Pyomo's.
"""

import argparse
import gc
import math
import multiprocessing
import os
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import production_plan as plans
import psutil
import pyomo.environ as pyo
from tabulate import tabulate
from timing import in_turn

import fuzzyopt as fo

PERIODS = 52
GAP = 1e-6  # fuzzyopt's default, which Pyomo's HiGHS is given too


def by_pyomo(model):
    """The optimal value, from one solve by Pyomo's ``highs`` interface."""
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": GAP})
    return pyo.value(next(model.component_data_objects(pyo.Objective)))


def softened(data):
    model = plans.crisp(data)
    return fo.fuzzify(model).soften(model.capacity, tolerance=f"{plans.STRETCH:.0%}")


def varied(data):
    model = plans.crisp(data)
    return fo.fuzzify(model).vary(model.capacity, f"{plans.STRETCH:.0%}")


def profit(model):
    return fo.solve(model).objectives["profit"]


def satisfaction(model):
    return fo.solve(model).satisfaction


def compared(model):
    return fo.compare(model, operators=["max-min"]).fuzzy["max-min"].satisfaction


def swept(model, over="min_satisfaction"):
    """The profit at level 1, where it is that of the crisp model, after all 11 levels."""
    solutions = fo.sweep(model, over, both_ends=False).solutions
    if any(solution.status != "optimal" for solution in solutions):
        sys.exit(f"wrong answer: a level of the sweep over {over} is not optimal")
    return solutions[-1].objectives["profit"]


# For each case: how to build the model, the call to time, and which value that call must give.
CASES = {
    "Pyomo's highs": (plans.crisp, by_pyomo, "profit"),
    "crisp solve": (plans.crisp, profit, "profit"),
    "fuzzy solve": (plans.fuzzy, satisfaction, "satisfaction"),
    "compare, max-min": (plans.fuzzy, compared, "satisfaction"),
    "11 levels of satisfaction": (partial(plans.fuzzy, aim=pyo.Objective), swept, "profit"),
    "fuzzify: fuzzy solve": (softened, satisfaction, "satisfaction"),
    "fuzzify: compare, max-min": (softened, compared, "satisfaction"),
    "fuzzify: 11 levels of satisfaction": (softened, swept, "profit"),
    "fuzzify: 11 levels of alpha": (varied, partial(swept, over="alpha"), "profit"),
}
WITH_FUZZY_DATA = {
    "Pyomo's highs, fuzzy data at their modes": (plans.uncertain, by_pyomo, "profit"),
    "11 levels of alpha": (plans.uncertain, partial(swept, over="alpha"), "profit"),
}


def timed(build, call, repeats):
    """The result, and the medians of the elapsed time and of this process's processor time."""
    elapsed, own = [], []
    for _ in range(repeats):
        model = build()
        gc.collect()
        begun = time.perf_counter(), time.process_time()
        result = call(model)
        elapsed.append(time.perf_counter() - begun[0])
        own.append(time.process_time() - begun[1])
    return result, statistics.median(elapsed), statistics.median(own)


def by_hand(data, repeats=1):
    """Werners' method as three Pyomo models: the values, and the seconds for all three."""
    worst, first, _ = timed(partial(plans.crisp, data), by_pyomo, repeats)
    best, second, _ = timed(partial(plans.crisp, data, plans.STRETCH), by_pyomo, repeats)
    gain, third, _ = timed(partial(plans.max_min, data, worst, best), by_pyomo, repeats)
    return {"profit": worst, "satisfaction": gain / (best - worst)}, first + second + third


def require_equal(name, found, expected, tolerance=GAP):
    if not math.isclose(found, expected, rel_tol=tolerance):
        sys.exit(f"wrong answer: {name} gives {found}, but Pyomo gives {expected}")


def warm_up():
    """Load the libraries and start the solver's process, which no side should be timed for."""
    by_pyomo(plans.crisp(plans.plant(2, 2)))
    fo.solve(plans.fuzzy(plans.plant(10, 5, setups=True)))


def linear(products):
    """Make, stock and sell over 52 periods, against one crisp solve by Pyomo."""
    data = plans.plant(products, PERIODS)
    uncertain = {"profit": by_pyomo(plans.uncertain(data))}
    for cases, expected in (CASES, by_hand(data)[0]), (WITH_FUZZY_DATA, uncertain):
        peer, *ours = cases
        for name in ours:
            sides = (partial(prepared, *cases[side][:2], data) for side in (name, peer))
            both = in_turn(*sides, 5)
            require_equal(name, both.ours, expected[cases[name][2]], 10 * GAP)
            row = {"case": name, "seconds": both.our_seconds, "Pyomo": both.their_seconds}
            yield row | {"times Pyomo": both.ratio}


def prepared(build, call, data):
    return partial(call, build(data))


def measured_alone(name, products):
    """The two times of one case, and the peak megabytes of this process and its solver's."""
    build, call, _ = (CASES | WITH_FUZZY_DATA)[name]
    warm_up()
    _, seconds, own = timed(partial(build, plans.plant(products, PERIODS)), call, 1)
    processes = [psutil.Process(), *psutil.Process().children()]
    status = "".join(Path(f"/proc/{process.pid}/status").read_text() for process in processes)
    kilobytes = sum(int(line.split()[1]) for line in status.splitlines() if "VmHWM" in line)
    return seconds, own, kilobytes / 1024


def growth(products):
    """Ten times the products. Own time leaves out our solver's process; memory needs Linux."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as fresh:
        for cases in CASES, WITH_FUZZY_DATA:
            peer = None
            for name in cases:
                small, large = fresh.map(measured_alone, [name] * 2, [products, 10 * products])
                peer = peer or large[0]
                row = {"case": name, "seconds": large[0], "times Pyomo": large[0] / peer}
                row |= {"own seconds": large[1], "own growth": large[1] / small[1]}
                yield row | {"peak MB": large[2], "memory growth": large[2] / small[2]}


def setups(_):
    """12 products and 10 periods with set-up binaries, against the three MILPs by hand."""
    for seed in range(5):
        data = plans.plant(12, 10, setups=True, seed=seed)
        expected, theirs = by_hand(data, 3)
        found, ours, _ = timed(partial(plans.fuzzy, data), satisfaction, 3)
        require_equal(f"seed {seed}", found, expected["satisfaction"], 100 * GAP)
        yield {"seed": seed, "by hand": theirs, "fuzzy solve": ours, "times by hand": ours / theirs}


def main():
    tables = {table.__name__: table for table in (linear, growth, setups)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("tables", nargs="*", help=", ".join(tables))
    parser.add_argument("--products", type=int, default=130)
    given = parser.parse_args()
    if not set(given.tables) <= set(tables):
        parser.error(f"the tables are: {', '.join(tables)}")
    warm_up()
    for name in given.tables or tables:
        text = tabulate(tables[name](given.products), "keys", "github", floatfmt=".3g")
        print(f"\n{tables[name].__doc__}\n\n{text}", flush=True)


if __name__ == "__main__":
    main()
