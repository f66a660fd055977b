"""Read a user's file as text, whichever editor saved it."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from fuzzyopt.errors import InputError
from fuzzyopt.tables.limits import MOST_BYTES

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins like UTF-16's mark, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What other code pages, and damaged UTF-8, look like when they are read as Windows-1252.
NOT_WESTERN = re.compile(
    r"[^\0-\x7f\xa0]{3}|(?<![A-Za-zÀ-ÿ])[À-ÿ]{2}(?![A-Za-zÀ-ÿ])"
    r"|[ƒ†‡\u02c6\u2039\u203a\u02dc¤¦¨¬¯\u00b8¶¹Ÿ]|[ÂÃâ][^\0-\x7fÀ-ÿ]"
    r"|[A-Za-zÀ-ÿ][\u201a„…‰¡¢£¥§©±²³¼½¾¿šžŠŽ][a-zà-ÿ]|[£¥¼½¾³][a-zà-ÿ]"
)


def read_bytes(path: Path) -> bytes:
    """Return the file's content, or raise an error that names the file."""
    try:
        with path.open("rb") as stream:
            data = stream.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"{path} is larger than the limit of {MOST_BYTES // 10**6} MB")
    return data


def read_text(path: Path) -> str:
    """Return the file's text, with Unix line ends."""
    return decode(read_bytes(path), str(path))


def decode(data: bytes, source: str, encoding: str | None = None, fix: str = "") -> str:
    """Decode by the byte-order mark, else as stated, else as UTF-8 or Western Windows text."""
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), encoding)
    encoding = encoding or _unmarked_utf16(data)
    fix = f"save it as UTF-8{fix}"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        text = data.decode("cp1252", errors="replace")
        if encoding or "\ufffd" in text or NOT_WESTERN.search(text):
            line = data[: error.start].count(b"\n") + 1
            what = (
                f"is not {encoding}" if encoding else "is in a code page that cannot be identified"
            )
            raise InputError(f"{source}, line {line}: the text {what}; {fix}") from None
    except (LookupError, ValueError):
        raise InputError(
            f"{source}: unknown encoding {encoding!r}; use one like 'cp1251'"
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{source} is not a text file; {fix}")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits, delimiters and keys are ASCII, which in UTF-16 leaves every other byte zero."""
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) <= len(data[:2000]) / 8:
        return None
    return "utf-16-le" if odd > 4 * even else "utf-16-be" if even > 4 * odd else None
