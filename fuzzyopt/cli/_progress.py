"""Show on a terminal that a long call is still running."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

DELAY = 2.0  # seconds; a shorter call shows nothing
INTERVAL = 0.5


@contextmanager
def working(doing: str) -> Iterator[None]:
    """Keep a line such as ``Solving... 12 s`` on standard error, and erase it at the end."""
    if not sys.stderr.isatty():
        yield
        return
    done, begun = threading.Event(), time.monotonic()

    def show() -> None:
        line = ""
        while not done.wait(INTERVAL if line else DELAY):
            line = f"{doing}... {time.monotonic() - begun:.0f} s"
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
        if line:
            print(f"\r{' ' * len(line)}\r", end="", file=sys.stderr, flush=True)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
