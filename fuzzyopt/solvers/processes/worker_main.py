"""The child of ``worker.py``: reads calls on standard input and replies on standard output."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import shutil
import signal
import sys
import tempfile
import threading
import time
import traceback
import types
from typing import Any, BinaryIO


def main() -> None:
    """Serve calls until the parent goes away."""
    signal.signal(signal.SIGINT, lambda *_: None)  # meant for the solver, if it listens
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    sys.path[:] = pickle.load(requests)
    # The package's own __init__ would load all of Pyomo, which no solver here needs.
    package = sys.modules["fuzzyopt"] = types.ModuleType("fuzzyopt")
    package.__path__ = [os.path.dirname(os.path.dirname(os.path.dirname(__file__)))]
    from fuzzyopt.solvers.processes.worker import LOG

    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    while True:
        folder, home, deadline, call = calls.get()
        tempfile.tempdir = folder
        with open(os.path.join(folder, LOG), "ab") as log:
            os.dup2(log.fileno(), 1)
            os.dup2(log.fileno(), 2)
        with contextlib.chdir(home):
            reply = _answer(call, deadline)
        os.dup2(nowhere, 1)
        os.dup2(nowhere, 2)
        pickle.dump(reply, replies)
        replies.flush()


def _answer(call: bytes, deadline: float | None) -> tuple[Any, float]:
    from fuzzyopt.errors import InputError
    from fuzzyopt.solvers.outcome import Answer, Status
    from fuzzyopt.solvers.processes.worker import solver_log

    timings: dict[str, float] = {}
    try:
        function, controls, arguments = pickle.loads(call)
        controls.started, controls.timings = time.perf_counter(), timings
        controls.time_limit = None if deadline is None else deadline - time.time()
        result = function(controls, *arguments)
    except InputError as error:
        result = error
    except Exception as error:
        traceback.print_exc()
        result = Answer(Status.ERROR, f"{type(error).__name__}: {str(error).strip()[-300:]}")
    solver_log()  # flushes it
    return result, timings.get("solve", 0.0)


def _listen(requests: BinaryIO, calls: queue.SimpleQueue[Any]) -> None:
    """Pass on the calls; when the parent is gone, end even in the middle of a solve."""
    folder = None
    try:
        while True:
            call = pickle.load(requests)
            folder = call[0]
            calls.put(call)
    finally:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        if sys.platform != "win32":
            os.killpg(0, signal.SIGKILL)  # the group is this process and its children
        os._exit(0)


if __name__ == "__main__":
    os.chdir(os.path.dirname(__file__))  # between calls, keep none of the user's folders in use
    main()
