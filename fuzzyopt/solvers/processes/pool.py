"""Keep child processes between calls, since starting one takes longer than a small solve."""

from __future__ import annotations

import atexit
import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

from fuzzyopt.solvers.processes.child import Child, ChildError


class Pool:
    """Children that any thread may borrow. It starts a new one whenever none is idle.

    With ``linger``, a child that has been idle for that many seconds is ended.
    """

    def __init__(self, *, whole_package: bool = False, linger: float | None = None) -> None:
        self.whole_package, self.linger = whole_package, linger
        self._lock = threading.Lock()
        self._idle: dict[Child, threading.Timer | None] = {}
        self._busy: set[Child] = set()
        self._closed = False
        _pools.add(self)

    @contextmanager
    def borrow(self) -> Iterator[Child]:
        """Lend a child for the length of a ``with`` block."""
        child = self._take()
        try:
            yield child
        finally:
            self._give_back(child)

    def close(self) -> None:
        """End every child, even in the middle of a call."""
        with self._lock:
            self._closed = True
            for child in self._busy:
                child.abandon()
            while self._idle:
                self._remove(next(iter(self._idle))).stop()

    def forget(self) -> None:
        """In a forked copy of the process, let go of the original's children and of its lock."""
        for child in (*self._idle, *self._busy):
            child.disown()
        self._lock, self._idle, self._busy = threading.Lock(), {}, set()

    def _take(self) -> Child:
        with self._lock:
            if self._closed:
                raise ChildError("the work was stopped")
            for child in [child for child in self._idle if not child.alive]:
                self._remove(child).stop()
            if self._idle:
                child = self._remove(next(reversed(self._idle)))
            else:
                child = Child(whole_package=self.whole_package)
            self._busy.add(child)
            return child

    def _give_back(self, child: Child) -> None:
        with self._lock:
            self._busy.discard(child)
            if self._closed or not child.alive:
                child.stop()
            elif self.linger is None:
                self._idle[child] = None
            else:
                timer = self._idle[child] = threading.Timer(self.linger, self._retire, (child,))
                timer.daemon = True
                timer.start()

    def _retire(self, child: Child) -> None:
        with self._lock:
            if child in self._idle:
                self._remove(child).stop()

    def _remove(self, child: Child) -> Child:
        if timer := self._idle.pop(child):
            timer.cancel()
        return child


_pools: weakref.WeakSet[Pool] = weakref.WeakSet()


@atexit.register
def _close_all() -> None:
    for pool in list(_pools):
        pool.close()


def _forget_all() -> None:
    for pool in list(_pools):
        pool.forget()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)
