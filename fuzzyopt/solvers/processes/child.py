"""A child Python process that runs the functions it is sent, one at a time.

It is a plain subprocess, not a ``multiprocessing`` one, so it needs no ``__main__`` guard and may
be started from a notebook or a daemonic worker. ``child_main.py`` is the program that it runs.
"""

from __future__ import annotations

import codecs
import contextlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from fuzzyopt.solvers.processes.child_main import LOG, READY

POLL = 0.05  # seconds between two checks of the time and of the log


class ChildError(Exception):
    """The child gave no result. Unless a subclass says otherwise, the function raised an error."""


class ChildEndedError(ChildError):
    """The process ended during the call."""


class ChildTimeoutError(ChildError):
    """The child was stopped because its time was up."""


class Child:
    """One process, and a thread that collects its replies.

    Unless ``whole_package`` is set, the child skips the package's ``__init__``, and with it Pyomo.
    """

    def __init__(self, *, whole_package: bool = False) -> None:
        program = Path(__file__).with_name("child_main.py")
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(program)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=program.parent,  # between calls, it keeps none of the user's folders in use
            bufsize=0,  # a buffer's lock would not survive a fork
            start_new_session=True,  # so that its own children can be ended with it
        )
        self.interrupted = False  # whether the last call was asked to stop
        self._replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        assert self.process.stdout
        replies = os.dup(self.process.stdout.fileno())
        threading.Thread(target=self._listen, args=(replies,), daemon=True).start()
        self._send((sys.path, whole_package))

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def call(
        self,
        function: Callable[..., Any],
        arguments: Sequence[Any],
        *,
        interrupt_after: float = math.inf,
        stop_after: float = math.inf,
        verbose: bool = False,
    ) -> Any:
        """Return ``function(*arguments)``, or raise its ``InputError`` or a ``ChildError``.

        The child gets the signal of Ctrl-C after ``interrupt_after`` seconds, and is ended after
        ``stop_after``. What it prints goes to a log, which ``verbose`` copies to standard output.
        """
        begun, self.interrupted = time.perf_counter(), False
        # Pickled on its own, so that a child that cannot read it can still reply.
        request = pickle.dumps((function, arguments))
        with tempfile.TemporaryDirectory(prefix="fuzzyopt-", ignore_cleanup_errors=True) as folder:
            log = Path(folder, LOG)
            log.touch()
            try:
                self._send((folder, _working_folder(folder), request))
                reply = self._wait(log, begun + interrupt_after, begun + stop_after, verbose)
            except BaseException:
                self.stop()
                raise
            if reply is None:
                self.stop()
                last = log.read_text(errors="replace").strip().rpartition("\n")[2][-200:]
                ended = f"process ended with code {self.process.returncode}"
                raise ChildEndedError(f"{ended}: {last}" if last else ended)
        result, error = reply
        if error is not None:
            raise ChildError(error) if isinstance(error, str) else error
        return result

    def abandon(self) -> None:
        """From another thread, make the call in progress stop the child and raise."""
        self._replies.put(None)

    def stop(self) -> None:
        """End the process and any that it started."""
        if self.process.returncode is None:
            if sys.platform == "win32":
                command = ["taskkill", "/F", "/T", "/PID", str(self.process.pid)]
                subprocess.run(command, capture_output=True, check=False)
            else:
                with contextlib.suppress(OSError):
                    os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
        self.disown()

    def disown(self) -> None:
        """Close the pipes, and treat the process as ended without touching it."""
        for pipe in (self.process.stdin, self.process.stdout):
            if pipe:
                pipe.close()
        self.process.returncode = self.process.returncode or 0

    def _send(self, message: Any) -> None:
        assert self.process.stdin
        data = memoryview(pickle.dumps(message))
        with contextlib.suppress(OSError):  # a dead child is reported by the listener
            while data:
                data = data[self.process.stdin.write(data) :]

    def _listen(self, replies: int) -> None:
        with open(replies, "rb") as pipe:
            try:
                # Whatever a sitecustomize module printed comes before the child's first reply.
                any(line.endswith(READY) for line in pipe)
                while True:
                    self._replies.put(pickle.load(pipe))
            except Exception:  # the pipe was closed, or the reply cannot be read
                self._replies.put(None)

    def _wait(self, log: Path, interrupt_at: float, stop_at: float, verbose: bool) -> Any:
        """The child's reply, or ``None`` if it died."""
        decoder = codecs.getincrementaldecoder("utf-8")("replace")
        with log.open("rb") as printed:
            while True:
                try:
                    return self._replies.get(timeout=POLL)
                except queue.Empty:
                    if time.perf_counter() > stop_at:
                        raise ChildTimeoutError("overran the time limit and was stopped") from None
                    if time.perf_counter() > interrupt_at and not self.interrupted:
                        self.interrupted = True
                        if sys.platform != "win32":
                            self.process.send_signal(signal.SIGINT)
                finally:
                    if verbose:
                        sys.stdout.write(decoder.decode(printed.read()))


def _working_folder(otherwise: str) -> str:
    try:
        return os.getcwd()
    except OSError:  # it has been deleted
        return otherwise
