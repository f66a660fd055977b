"""Time two sides in turn, so that a machine whose speed drifts treats them alike."""

import gc
import statistics
import time
from typing import Any, NamedTuple


class Timed(NamedTuple):
    """The last result of each side, their median seconds, and the median of ours over theirs."""

    ours: Any
    theirs: Any
    our_seconds: float
    their_seconds: float
    ratio: float


def ready(call):
    """A side that needs no preparation."""
    return lambda: call


def in_turn(ours, theirs, repeats):
    """Each side is a function that prepares, untimed, and returns the call to time."""
    results, seconds = [None, None], ([], [])
    for _ in range(repeats):
        for side, prepare in enumerate((ours, theirs)):
            call = prepare()
            gc.collect()  # neither side pays for the other's garbage
            begun = time.perf_counter()
            results[side] = call()
            seconds[side].append(time.perf_counter() - begun)
    ratio = statistics.median(a / b for a, b in zip(*seconds, strict=True))
    return Timed(*results, *map(statistics.median, seconds), ratio)
