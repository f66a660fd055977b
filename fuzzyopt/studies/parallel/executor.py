"""Run the tasks of a study here, in child processes or on an executor, with the same results."""

from __future__ import annotations

import numbers
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from queue import SimpleQueue
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.solvers.outcome import Status
from fuzzyopt.studies.parallel.tasks import Failure, attempt, run_in_child, stop_study


def run_tasks(
    task: Callable[[Any], Any],
    items: Sequence[Any],
    workers: Any,
    progress: bool,
    seconds: Sequence[float] | None = None,
) -> list[Any]:
    """Return ``task(item)`` or a ``Failure`` for each item, in order.

    With ``workers`` each runs in a child, which is stopped after that item's ``seconds``.
    """
    results: list[Any] = [None] * len(items)
    with ExitStack() as stack:
        if workers is None:
            finished: Iterator[tuple[int, Any]] = enumerate(attempt(task, item) for item in items)
        else:
            finished = _submit(stack, _executor(stack, workers), task, items, seconds)
        advance = stack.enter_context(progress_bar(len(items), progress))
        for position, result in finished:
            results[position] = result
            advance()
    return results


def raise_if_all_wrong(results: Sequence[Any]) -> None:
    """Raise the first ``InputError`` if every task had one, since then the call itself is wrong."""
    if all(isinstance(result, Failure) and result.fault for result in results):
        raise results[0].fault


def _executor(stack: ExitStack, workers: Any) -> Any:
    if isinstance(workers, numbers.Integral) and not isinstance(workers, bool) and int(workers) > 0:
        return stack.enter_context(ThreadPoolExecutor(int(workers), "fuzzyopt"))
    if hasattr(workers, "get_executor"):  # a Dask client
        return workers.get_executor()
    if isinstance(workers, Executor):
        return workers
    raise InputError(
        "workers must be a number of processes (1 or more), a concurrent.futures.Executor or a "
        f"Dask client, not {workers!r}"
    )


def _submit(
    stack: ExitStack,
    executor: Executor,
    task: Any,
    items: Sequence[Any],
    seconds: Sequence[float] | None,
) -> Iterator[tuple[int, Any]]:
    from fuzzyopt.studies.parallel.pickling import pack

    study, packed, packed_items = uuid.uuid4().hex, pack(task), [pack(item) for item in items]
    done: SimpleQueue[Future[Any]] = SimpleQueue()
    places: dict[Future[Any], list[int]] = {}
    stack.callback(stop_study, study)
    stack.callback(lambda: [future.cancel() for future in list(places)])
    for position, packed_item in enumerate(packed_items):
        allowed = seconds[position] if seconds else None
        try:
            future = executor.submit(run_in_child, study, packed, packed_item, allowed)
        except RuntimeError as error:  # broken by a lost worker, or shut down
            if not position:
                raise InputError(f"workers: the executor takes no work: {error}") from None
            future = Future()
            future.set_exception(error)
        places.setdefault(future, []).append(position)
        future.add_done_callback(done.put)

    def finished() -> Iterator[tuple[int, Any]]:
        while places:
            future = done.get()
            yield from ((position, _result(future)) for position in places.pop(future, ()))

    return finished()


def _result(future: Future[Any]) -> Any:
    if future.cancelled():
        return Failure(Status.ERROR, "the executor cancelled it")
    if error := future.exception():
        return Failure(Status.ERROR, f"its worker was lost ({Failure.of(error).message})")
    reply = future.result()
    return reply if isinstance(reply, Failure) else attempt(pickle.loads, reply)


@contextmanager
def progress_bar(total: int, shown: bool) -> Iterator[Callable[[], Any]]:
    """Yield the function that advances a bar on standard error, which is erased at the end."""
    if not shown:
        yield lambda: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit="solve", file=sys.stderr, leave=False) as bar:
        yield bar.update
