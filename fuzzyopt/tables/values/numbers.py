"""Read a plain number, with either decimal mark and any usual grouping of thousands."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

LONGEST_NUMBER = 100
NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,' _]*[0-9])?\.?)"
    r"(?P<power>[eE][+-]?[0-9]{1,4})?"
)
# By decimal mark. Groups are of three, or of two and a last three as in India.
DIGITS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{other}' _])(?:[0-9]{{3}}\1)*[0-9]{{3}}"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
# Most cells match this, which is quick. Three decimals could be a group of thousands.
SIMPLE = re.compile(r"-?[0-9]{1,20}(?:\.(?![0-9]{3}$)[0-9]{1,20})?")
LOOKALIKES = str.maketrans("\u2212\u2013\u2019\u066b\u066a", "--'.%", "\u200b\u200e\u200f\ufeff")
YES, NO = ("1", "true", "yes", "y", "x", "t"), ("0", "false", "no", "n")


def tidy(text: str) -> str:
    """Return a text with ASCII digits, signs and single spaces."""
    if not text.isascii():
        # Superscripts and fractions stay as they are: 10² is not 102.
        text = "".join(
            str(unicodedata.decimal(c, c if c.isdigit() or c.isnumeric() else _plain(c)))
            for c in unicodedata.normalize("NFC", text).translate(LOOKALIKES)
        )
    return " ".join(text.split())


def _plain(character: str) -> str:
    return unicodedata.normalize("NFKC", character)


def readings(text: str) -> dict[str, float]:
    """Return the value of a tidy text under each decimal mark that fits it."""
    if SIMPLE.fullmatch(text):
        return dict.fromkeys("." if "." in text else ".,", float(text))
    found = NUMBER.fullmatch(text) if len(text) <= LONGEST_NUMBER else None
    values = {}
    for mark, pattern in DIGITS.items():
        if found and pattern.fullmatch(found["digits"]):
            digits = re.sub(f"[^0-9{mark}]", "", found["digits"]).replace(",", ".")
            if digits.count(".") <= 1:
                values[mark] = float(f"{found['sign']}{digits}{found['power'] or ''}")
    return values


def text_of(cell: Any) -> Any:
    """Turn a name that a spreadsheet or TOML took for a number back into text."""
    if isinstance(cell, bool) or not isinstance(cell, int | float) or not abs(cell) < 1e16:
        return cell
    return repr(cell).removesuffix(".0")


def flag(cell: Any) -> Any:
    """Return true or false for the words that spreadsheets use, and any other cell unchanged."""
    word = str(text_of(cell)).lower()
    return word in YES if word in (*YES, *NO) else cell
