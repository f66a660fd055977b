"""Run one task of a study in a child process, so that a crash or a hang costs only that task."""

from __future__ import annotations

import os
import pickle
import queue
import sys
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.solvers.outcome import Controls, Status
from fuzzyopt.solvers.processes.worker import LOG, Worker

LINGER = 10.0  # seconds that an idle child waits for more; on a cluster nobody says when to stop
LOADING = 120.0  # seconds for a child to start and read a task that has a time limit


@dataclass(frozen=True)
class Failure:
    """A task that gave no result. ``fault`` is the error, if the user's input was to blame."""

    status: Status
    message: str
    fault: InputError | None = None

    @classmethod
    def of(cls, error: BaseException) -> Failure:
        if isinstance(error, InputError):
            return cls(Status.ERROR, str(error), error)
        return cls(Status.ERROR, f"{type(error).__name__}: {' '.join(str(error).split())[:300]}")


def attempt(task: Any, item: Any) -> Any:
    """``task(item)``, or its failure."""
    try:
        return task(item)
    except Exception as error:
        return Failure.of(error)


class _Crew:
    """The children that serve one study in this process."""

    def __init__(self) -> None:
        self.idle: dict[Worker, threading.Timer] = {}
        self.busy: set[Worker] = set()
        self.dismissed = False


_crews: dict[str, _Crew] = {}
_lock = threading.Lock()


def apart(study: str, task: bytes, item: bytes, seconds: float | None) -> bytes | Failure:
    """Run a pickled task on a pickled item, and return the pickled result.

    A child keeps the task of its ``study``, and with it whatever that task has built. With
    ``seconds``, the task's ``prepare(item)`` comes first and is not counted.
    """
    worker = _take(study)
    if worker is None:
        return Failure(Status.ERROR, "the study was stopped")
    reply: Any = None
    try:
        if seconds is not None:
            reply = _call(worker, (task, item, True), LOADING)
        if not isinstance(reply, Failure):
            reply = _call(worker, (task, item, False), seconds)
    finally:
        _release(study, worker, sound=isinstance(reply, bytes))
    result: bytes | Failure = reply
    return result


def dismiss(study: str) -> None:
    """End the children of a study, even in the middle of a task."""
    with _lock:
        crew = _crews.setdefault(study, _Crew())
        crew.dismissed = True
        idle, crew.idle = crew.idle, {}
        for worker in crew.busy:
            worker.replies.put(None)  # its own thread wakes, and stops it
    for worker, timer in idle.items():
        timer.cancel()
        worker.stop()


def _take(study: str) -> Worker | None:
    with _lock:
        crew = _crews.setdefault(study, _Crew())
        if crew.dismissed:
            return None
        while crew.idle:
            worker, timer = crew.idle.popitem()
            timer.cancel()
            if worker.process.poll() is None:
                break
            worker.stop()
        else:
            worker = Worker()
        crew.busy.add(worker)
        return worker


def _release(study: str, worker: Worker, *, sound: bool) -> None:
    with _lock:
        crew = _crews[study]
        crew.busy.remove(worker)
        if sound and not crew.dismissed:
            timer = crew.idle[worker] = threading.Timer(LINGER, _retire, (crew, worker))
            timer.daemon = True
            timer.start()
            return
    worker.stop()


def _retire(crew: _Crew, worker: Worker) -> None:
    with _lock:
        idle = crew.idle.pop(worker, None)
    if idle:
        worker.stop()


def _call(worker: Worker, arguments: tuple[Any, ...], seconds: float | None) -> bytes | Failure:
    with tempfile.TemporaryDirectory(prefix="fuzzyopt-", ignore_cleanup_errors=True) as folder:
        log = Path(folder, LOG)
        log.touch()
        worker.send((folder, os.getcwd(), None, pickle.dumps((_serve, Controls(), arguments))))
        try:
            reply = worker.replies.get(timeout=seconds)
        except queue.Empty:
            worker.stop()
            return Failure(Status.LIMIT, "it overran the time limit and was stopped")
        if reply is None:
            worker.stop()
            return Failure(Status.ERROR, f"its process {worker.last_words(log)}")
    result = reply[0]
    if isinstance(result, bytes):
        return result
    return Failure(Status.ERROR, getattr(result, "message", str(result)))


_kept: list[Any] = []  # in a child: the task of its study


def _serve(_: Controls, task: bytes, item: bytes, prepare: bool) -> bytes:
    """The child's side."""
    import cloudpickle

    if not _kept:
        package = sys.modules["fuzzyopt"]
        if not hasattr(package, "__version__"):  # a solver's child skips the package's __init__
            source = Path(package.__path__[0], "__init__.py")
            package.__file__, package.__package__ = str(source), "fuzzyopt"
            exec(compile(source.read_bytes(), source, "exec"), vars(package))
        _kept.append(pickle.loads(task))
    result = attempt(_kept[0].prepare if prepare else _kept[0], pickle.loads(item))
    reply: bytes = cloudpickle.dumps(result)
    return reply


def _forget_all() -> None:
    """A forked copy of this process must not use the original's children, or its lock."""
    global _lock
    _lock = threading.Lock()
    _crews.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)
