"""Parse the TOML of a case file, and suggest a fix for common syntax errors."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.tables.decoding import read_text
from fuzzyopt.tables.grids.files import SUFFIXES
from fuzzyopt.tables.limits import MOST_NESTING
from fuzzyopt.tables.validation import shown

# The parser's time grows with the square of the number of parts in a dotted key.
LONG_KEY = re.compile(
    rf"""(?:^|[{{,])[ \t\[]{{0,99}}+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+)"""
    rf"{{{MOST_NESTING}}}",
    re.MULTILINE,
)
HINTS = {
    "[\u2018\u2019\u201c-\u201e]": 'use straight quotes (")',
    "[\u00a0\u202f\u3000\u200b]": "the line has a special space; type it anew",
    r"\\": "write a path with forward slashes",
    r"=\s*\(": "write a fuzzy number in square brackets, as in [2, 3, 4]",
    r"=[^\"']*%": 'put a percentage in quotes, as in "8%"',
    r"=\s*-?\d+,\d": "write a number with a decimal point and no thousands separator",
    r"[=\[,]\s*-?\.\d": "write a zero before the decimal point",
    r"=\s*0\d": 'put a name such as "007" in quotes, and write a number without leading zeros',
    r"=\s*(True|False|TRUE|FALSE)": "write true or false in lower case",
    r"=\s*[^\W\d]": "put text in quotes",
}


def read_toml(path: Path) -> dict[str, Any]:
    """The keys of a case file."""
    if path.suffix.lower() in set(SUFFIXES) - {".txt"}:
        raise InputError(
            f"{path} is a table, not a case; name it in a TOML case file, "
            f'as in containers = "{path.name}"'
        )
    text = read_text(path)
    try:
        if LONG_KEY.search(text):
            raise RecursionError
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is nested past the limit of {MOST_NESTING} levels") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}{_hint(text, str(error))}") from None


def _hint(text: str, message: str) -> str:
    number = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(number[1]) - 1 if number else -1][:500]
    if "overwrite" in message:
        return f"; {shown(line)} gives a key a second time"
    code = line.partition("#")[0]
    fix = next((f": {fix}" for sign, fix in HINTS.items() if re.search(sign, code)), "")
    return f"; see {shown(line)}{fix}" if line.strip() else ""


def check_plain(data: Any, depth: int = 0) -> None:
    """Refuse nesting, and integers, that later code could not even print."""
    if depth > MOST_NESTING:
        raise InputError(f"the case is nested past the limit of {MOST_NESTING} levels")
    if isinstance(data, int) and data.bit_length() > 1024:
        raise InputError("a whole number in the case is too large to compute with")
    if isinstance(data, dict | list | tuple):
        for item in data.values() if isinstance(data, dict) else data:
            check_plain(item, depth + 1)
