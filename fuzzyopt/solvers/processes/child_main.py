"""The program of a child process: it reads calls on standard input and replies on standard output.

It is run as a script, so it may import the package only after it has received the parent's path.
"""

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
import traceback
import types
import warnings
from pathlib import Path
from typing import Any, BinaryIO

LOG = "solver.log"  # in the temporary folder of each call
READY = b"fuzzyopt child ready\n"


def main() -> None:
    """Serve calls until the parent goes away."""
    signal.signal(signal.SIGINT, lambda *_: None)  # the signal is for a solver that listens to it
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    _redirect_output(nowhere)
    replies.write(READY)
    sys.path[:], whole_package = pickle.load(requests)
    if not whole_package:
        warnings.simplefilter("ignore")  # even under PYTHONWARNINGS=error, a solver must finish
        package = sys.modules["fuzzyopt"] = types.ModuleType("fuzzyopt")
        package.__path__ = [str(Path(__file__).parents[2])]
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    home = os.getcwd()
    while True:
        folder, working_folder, request = calls.get()
        tempfile.tempdir = folder
        with open(os.path.join(folder, LOG), "ab") as log:
            _redirect_output(log.fileno())
        with contextlib.suppress(OSError):
            os.chdir(working_folder)
        reply = _answer(request)
        os.chdir(home)
        _redirect_output(nowhere)
        pickle.dump(reply, replies)
        replies.flush()


def printed() -> str:
    """In the child, return all that has been printed during this call."""
    _flush()
    return Path(tempfile.gettempdir(), LOG).read_text(errors="replace")


def _flush() -> None:
    sys.stdout.flush()
    if sys.platform != "win32":
        import ctypes

        ctypes.CDLL(None).fflush(None)


def _redirect_output(file: int) -> None:
    _flush()
    os.dup2(file, 1)
    os.dup2(file, 2)


def _answer(request: bytes) -> tuple[Any, Exception | str | None]:
    """The result of a call, and its ``InputError`` or the text of any other error."""
    from fuzzyopt.errors import InputError

    try:
        function, arguments = pickle.loads(request)
        return function(*arguments), None
    except InputError as error:
        return None, error
    except Exception as error:
        traceback.print_exc()
        return None, f"{type(error).__name__}: {str(error).strip()[-300:]}"


def _listen(requests: BinaryIO, calls: queue.SimpleQueue[Any]) -> None:
    """Pass on the calls. When the parent is gone, end even in the middle of a solve."""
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
    main()
