"""Run a solver in a child process, which is kept for the next solve.

Native solvers print, ignore Ctrl-C, overrun their time limits and sometimes crash. A child can be
silenced and stopped. It is a plain subprocess, not a ``multiprocessing`` one, so it needs no
``__main__`` guard and may be started from a notebook or a daemonic worker.
"""

from __future__ import annotations

import atexit
import codecs
import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.solvers.outcome import Answer, Controls, Status

GRACE = 2.0  # seconds past the limit in which a solver may still hand over its best point
LOG = "solver.log"
_idle: list[Worker] = []


class Worker:
    """One child, and a thread that collects its replies."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("worker_main.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,  # a buffer's lock would not survive a fork
            start_new_session=True,  # so that its own children can be ended with it
        )
        self.nudged = False
        self.replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        self.send(sys.path)

    def _listen(self) -> None:
        assert self.process.stdout
        with open(os.dup(self.process.stdout.fileno()), "rb") as pipe:
            try:
                while True:
                    self.replies.put(pickle.load(pipe))
            except (EOFError, OSError, pickle.UnpicklingError):
                self.replies.put(None)

    def send(self, message: Any) -> None:
        assert self.process.stdin
        data = memoryview(pickle.dumps(message))
        with contextlib.suppress(OSError):  # a dead child is reported by the listener
            while data:
                data = data[self.process.stdin.write(data) :]

    def nudge(self) -> None:
        """Ask the solver to stop, as Ctrl-C would; some count only processor time."""
        self.nudged = True
        if sys.platform != "win32":
            self.process.send_signal(signal.SIGINT)

    def stop(self) -> None:
        if self.process.returncode is None:
            if sys.platform == "win32":
                command = ["taskkill", "/F", "/T", "/PID", str(self.process.pid)]
                subprocess.run(command, capture_output=True, check=False)
            else:
                with contextlib.suppress(OSError):
                    os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
        self.disown()

    def last_words(self, log: Path) -> str:
        """How a stopped child ended, with the last line that it wrote."""
        last = log.read_text(errors="replace").strip().rpartition("\n")[2][-200:]
        ended = f"ended with code {self.process.returncode}"
        return f"{ended}: {last}" if last else ended

    def disown(self) -> None:
        for pipe in (self.process.stdin, self.process.stdout):
            if pipe:
                pipe.close()


def isolated(
    function: Callable[..., Answer], controls: Controls, *arguments: Any, recovers: bool = False
) -> Answer:
    """Call ``function(controls, *arguments)`` in a child; a crash is an ``ERROR`` answer.

    ``recovers`` says that the solver can be used again after it was asked to stop.
    """
    worker, sound = _take(), False
    with tempfile.TemporaryDirectory(prefix="fuzzyopt-", ignore_cleanup_errors=True) as folder:
        log = Path(folder, LOG)
        log.touch()
        try:
            seconds = controls.remaining()
            deadline = None if seconds is None else time.time() + seconds
            # Wrapped, so that the child can tell a request it cannot read from a closed pipe.
            call = pickle.dumps((function, replace(controls, solver="", timings={}), arguments))
            worker.send((folder, os.getcwd(), deadline, call))
            begun = time.perf_counter()
            reply = _wait(worker, log, deadline, controls.verbose)
            sound = isinstance(reply, tuple)
        finally:
            if sound and (recovers or not worker.nudged):
                worker.nudged = False
                _idle.append(worker)
            else:
                worker.stop()
        result, seconds = reply if sound else (reply, time.perf_counter() - begun)
        controls.timings["solve"] = controls.timings.get("solve", 0.0) + seconds
        if result is None and worker.nudged:
            return Answer(Status.LIMIT, "the time limit was reached")
        if result is None:
            return Answer(Status.ERROR, f"the solver's process {worker.last_words(log)}")
    if isinstance(result, InputError):
        raise result
    answer: Answer = result
    return answer


def solver_log() -> str:
    """In the child, all that has been printed during this call."""
    sys.stdout.flush()
    if sys.platform != "win32":
        import ctypes

        ctypes.CDLL(None).fflush(None)
    return Path(tempfile.gettempdir(), LOG).read_text(errors="replace")


def _wait(worker: Worker, log: Path, deadline: float | None, verbose: bool) -> Any:
    """The child's reply, ``None`` if it died, or an answer of our own if it overran."""
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    with log.open("rb") as printed:
        while True:
            try:
                return worker.replies.get(timeout=0.05)
            except queue.Empty:
                late = 0.0 if deadline is None else time.time() - deadline
                if late > GRACE:
                    return Answer(Status.LIMIT, "the solver overran the time limit and was stopped")
                if late > GRACE / 10 and not worker.nudged:
                    worker.nudge()
            finally:
                if verbose:
                    sys.stdout.write(decoder.decode(printed.read()))


def _take() -> Worker:
    while True:
        try:
            worker = _idle.pop()
        except IndexError:
            return Worker()
        if worker.process.poll() is None:
            return worker
        worker.stop()


@atexit.register
def _stop_all() -> None:
    while _idle:
        _idle.pop().stop()


def _forget_all() -> None:
    """A forked copy of this process must not talk to the original's children."""
    while _idle:
        worker = _idle.pop()
        worker.disown()
        worker.process.returncode = 0


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)
