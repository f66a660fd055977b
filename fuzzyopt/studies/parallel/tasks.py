"""Run one task of a study in a child process, so that a crash or a hang costs only that task."""

from __future__ import annotations

import math
import pickle
from dataclasses import dataclass
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.solvers.outcome import Status
from fuzzyopt.solvers.processes.child import ChildEndedError, ChildError, ChildTimeoutError
from fuzzyopt.solvers.processes.pool import Pool

LINGER = 10.0  # seconds that an idle child waits for a task; a cluster sends no signal to stop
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
    """Return ``task(item)``, or a ``Failure`` if it raises an error."""
    try:
        return task(item)
    except Exception as error:
        return Failure.of(error)


_pools: dict[str, Pool] = {}  # by study
_kept: list[Any] = []  # in a child: the task of its study


def run_in_child(study: str, task: bytes, item: bytes, seconds: float | None) -> bytes | Failure:
    """Run a pickled task on a pickled item, and return the pickled result.

    A child keeps the task of its ``study``, and with it whatever that task has built. With
    ``seconds``, the task's ``prepare(item)`` comes first and is not counted.
    """
    try:
        with _pool(study).borrow() as child:
            if seconds is not None:
                child.call(_serve, (task, item, True), stop_after=LOADING)
            allowed = math.inf if seconds is None else seconds
            reply: bytes = child.call(_serve, (task, item, False), stop_after=allowed)
            return reply
    except ChildTimeoutError as error:
        return Failure(Status.LIMIT, f"it {error}")
    except ChildEndedError as error:
        return Failure(Status.ERROR, f"its {error}")
    except (ChildError, InputError) as error:
        return Failure(Status.ERROR, str(error))


def stop_study(study: str) -> None:
    """End the children of a study, even in the middle of a task."""
    _pool(study).close()


def _pool(study: str) -> Pool:
    return _pools.setdefault(study, Pool(whole_package=True, linger=LINGER))


def _serve(task: bytes, item: bytes, prepare: bool) -> bytes:
    """In the child, run the task or its preparation."""
    import cloudpickle

    if not _kept:
        _kept.append(pickle.loads(task))
    result = attempt(_kept[0].prepare if prepare else _kept[0], pickle.loads(item))
    reply: bytes = cloudpickle.dumps(result)
    return reply
