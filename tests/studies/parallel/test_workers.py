"""Studies on child processes, on executors and on a Dask cluster."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from study_models import knapsack, renewal, tank

import fuzzyopt as fo

LEVELS = np.linspace(0, 1, 9)


def assert_same(one, other):
    assert_frame_equal(one.to_frame(), other.to_frame(), check_exact=True)


def test_processes_give_the_serial_results_for_the_users_own_model():
    m = renewal()
    serial, parallel = (fo.sweep(m, values=LEVELS, workers=n) for n in (None, 2))
    assert_same(serial, parallel)
    assert parallel.optimal_value == serial.optimal_value
    assert parallel.solutions[0].value(m.T) == pytest.approx(10 / 13**0.5)
    assert parallel.solutions[0].value(m.repair * m.T) == pytest.approx(100 / 13**0.5)


SCRIPT = """
import os
import pyomo.environ as pyo
import fuzzyopt as fo

print("once")

def build(limit):
    if limit == 3:
        os._exit(9)
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1], domain=pyo.NonNegativeReals)
    m.cap = fo.SoftConstraint([1], rule=lambda m, i: m.x[i] <= limit, tolerance=lambda m, i: 2)
    m.gain = fo.Goal(m.x[1], sense=pyo.maximize, target=6, tolerance=6)
    return m

for s in fo.sweep(build, "limit", [2, 3, 4], workers=1).solutions:
    print(s.status, s.satisfaction and round(s.satisfaction, 6))
"""


def test_a_script_needs_no_main_guard_and_a_crash_costs_one_row():
    """Read from standard input, it has no file to import again, like a notebook."""
    done = subprocess.run(
        [sys.executable, "-W", "error", "-"], input=SCRIPT, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("once\noptimal 0.5\nerror None\noptimal 0.75\n", "")


class Breaking(Executor):
    """Finishes one task, loses the next, and then takes no more, as a process pool would."""

    calls = 0

    def submit(self, function, *arguments):
        self.calls += 1
        future = Future()
        if self.calls == 1:
            future.set_result(function(*arguments))
        elif self.calls == 2:
            future.set_exception(BrokenProcessPool("terminated abruptly"))
        else:
            raise BrokenProcessPool("not usable anymore")
        return future


def test_a_broken_executor_loses_no_finished_row():
    batch = fo.solve_all([tank()] * 3, workers=Breaking())
    assert [s.status for s in batch] == ["optimal", "error", "error"]
    assert "its worker was lost" in batch[1].message


def test_what_cannot_be_run_is_refused():
    with ThreadPoolExecutor(1) as closed:
        pass
    with pytest.raises(fo.InputError, match="takes no work"):
        fo.solve_all([tank()], workers=closed)
    m = tank()
    m.guard = threading.Lock()
    with pytest.raises(fo.InputError, match="cannot be sent to another process"):
        fo.solve_all([m], workers=2)


def test_an_interrupt_ends_the_children(tmp_path):
    parent, note = os.getpid(), tmp_path / "child"

    def slow():
        note.write_text(str(os.getpid()))
        os.kill(parent, signal.SIGUSR1)
        time.sleep(600)

    before = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            fo.solve_all([slow, slow], workers=1)
    finally:
        signal.signal(signal.SIGUSR1, before)
    with pytest.raises(ProcessLookupError):
        os.kill(int(note.read_text()), 0)


def test_a_dask_cluster_gives_the_serial_results_though_a_worker_is_lost(tmp_path):
    from distributed import Client, LocalCluster

    note = tmp_path / "lost"

    def build(room):
        if room == 5 and not note.exists():
            note.touch()
            os.kill(os.getppid(), signal.SIGTERM)  # the Dask worker that runs this task
            time.sleep(60)
        return knapsack(room)

    with (
        LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=tmp_path,
        ) as cluster,
        Client(cluster) as client,
    ):
        rooms = fo.sweep(build, "room", range(2, 8), workers=client)
    assert note.exists()
    assert_same(rooms, fo.sweep(knapsack, "room", range(2, 8)))
