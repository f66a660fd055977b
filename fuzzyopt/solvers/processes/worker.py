"""Run a solver in a child process, and turn a crash or an overrun into an answer.

Native solvers print, ignore Ctrl-C, overrun their time limits and sometimes crash. A child process
can be silenced and stopped.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from fuzzyopt.solvers.outcome import Answer, Controls, Status
from fuzzyopt.solvers.processes.child import ChildEndedError, ChildError, ChildTimeoutError
from fuzzyopt.solvers.processes.pool import Pool

GRACE = 2.0  # seconds past the time limit in which a solver may still hand over its best point
SOLVERS = Pool()
Result = TypeVar("Result")


def isolated(
    function: Callable[..., Result], controls: Controls, *arguments: Any, recovers: bool = False
) -> Result | Answer:
    """Return ``function(controls, *arguments)`` from a child, or an answer that says why not.

    ``recovers`` says that the solver can be used again after it was interrupted at the time limit.
    """
    left = controls.remaining()
    seconds = math.inf if left is None else left
    # Only the wall clock is sure to be the same in both processes.
    call = (function, replace(controls, solver="", timings={}), time.time() + seconds, *arguments)
    begun, solving = time.perf_counter(), None
    result: Result | Answer
    with SOLVERS.borrow() as child:
        try:
            result, solving = child.call(
                _run,
                call,
                interrupt_after=seconds + GRACE / 10,  # some solvers count only processor time
                stop_after=seconds + GRACE,
                verbose=controls.verbose,
            )
        except ChildTimeoutError as error:
            result = Answer(Status.LIMIT, f"the solver {error}")
        except ChildEndedError as error:
            result = Answer(Status.ERROR, f"the solver's {error}")
            if child.interrupted:
                result = Answer(Status.LIMIT, "the time limit was reached")
        except ChildError as error:
            result = Answer(Status.ERROR, str(error))
        finally:
            if child.interrupted and not recovers:
                child.stop()
    solving = time.perf_counter() - begun if solving is None else solving
    controls.timings["solve"] = controls.timings.get("solve", 0.0) + solving
    return result


def prestart() -> None:
    """Start a child unless one is idle, so that it loads while the caller reads the model."""
    with SOLVERS.borrow():
        pass


def _run(
    function: Callable[..., Any], controls: Controls, deadline: float, *arguments: Any
) -> tuple[Any, float]:
    """In the child, return the function's result and the seconds that its solver took."""
    controls.started = time.perf_counter()
    controls.time_limit = deadline - time.time() if math.isfinite(deadline) else None
    return function(controls, *arguments), controls.timings.get("solve", 0.0)
