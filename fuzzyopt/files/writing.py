"""Write a file whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Sequence
from pathlib import Path

from fuzzyopt.errors import InputError


def target(path: str | os.PathLike[str], endings: Sequence[str]) -> Path:
    """Return the path if a file with one of these endings can be written there."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file name such as 'result{endings[0]}', not {path!r:.40}")
    path = Path(os.path.expanduser(path))
    if path.suffix.lower() not in endings:
        raise InputError(f"cannot write {path}: its name must end in {' or '.join(endings)}")
    if not os.path.isdir(path.parent):
        raise InputError(f"cannot write {path}: there is no folder {path.parent}; create it first")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"cannot write {path}: it is a folder or a device; choose another name")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only; choose another name or folder")
    return path


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the file and then rename, so that a failure leaves any old file as it was."""
    try:
        real = Path(os.path.realpath(path))  # a link keeps pointing to the file
        draft = real.with_name(f".fuzzyopt-{secrets.token_hex(8)}.tmp")
        try:
            with draft.open("xb") as stream:
                if real.exists():
                    shutil.copymode(real, draft)
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            os.replace(draft, real)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        fix = "; close it in other programs" if isinstance(error, PermissionError) else ""
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot write {path}: {reason}{fix}") from None


def utf8(text: str) -> bytes:
    """Encode; half a surrogate pair, as from a badly decoded name, becomes its escape."""
    return text.encode("utf-8", "backslashreplace")
