"""Numbers as people write them: ``1.250,5 €``, ``8%``, ``(2, 3, 4)``."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.program.builtin.records import Field
from fuzzyopt.tables.validation import shown

LONGEST_NUMBER = 100
CURRENCY = (
    r"(?:US|[ACR]|AU|CA|NZ|HK)?\$|[¢-¥\u20a0-\u20c0฿元円]|Rs\.?|kr\.?|zł|Kč"
    r"|USD|EUR|GBP|JPY|CNY|RMB|INR|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|KRW|RUB|TRY"
)
NUMBER = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<before>{CURRENCY})? ?(?P<late_sign>[+-]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' _]*[0-9])?\.?)(?P<power>[eE][+-]?[0-9]{1,4})?"
    rf" ?(?:(?P<percent>%)|(?P<after>{CURRENCY}))?"
)
# By decimal mark. Groups are of three, or of two and a last three as in India.
DIGITS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{other}' _])(?:[0-9]{{3}}\1)*[0-9]{{3}}"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
# Most cells are such, and need no more thought. Three decimals could be a group of thousands.
SIMPLE = re.compile(r"-?[0-9]{1,20}(?:\.(?![0-9]{3}$)[0-9]{1,20})?")
BRACKETED = re.compile(r"(?:triangular|trapezoidal)? ?[(\[{<](.*)[)\]}>]", re.IGNORECASE)
LOOKALIKES = str.maketrans("\u2212\u2013\u2019\u066b\u066a", "--'.%", "\u200b\u200e\u200f\ufeff")
# Elsewhere "5%" would mean a share of some other figure, as for a tolerance or a salvage value.
RATIOS = ("factor", "weight", "_rate", "efficiency", "probability", "share", "spreads")


class Percentage(float):
    """A number that a spreadsheet shows in per cent."""


@dataclass(frozen=True)
class Style:
    """The decimal mark of a table's numbers, and of its corners; ``None`` where it is not known.

    The two can differ: a spreadsheet saves numbers in the local way, but corners as typed.
    """

    marks: tuple[str | None, str | None] = (None, None)
    point_is_decimal: bool = True  # in 1.250, where the mark is not known
    mend: str = ""


def tidy(text: str) -> str:
    """Text with ASCII digits, signs and single spaces."""
    if not text.isascii():
        # Superscripts and fractions stay as they are: 10² is not 102.
        text = "".join(
            str(unicodedata.decimal(c, c if c.isdigit() or c.isnumeric() else _plain(c)))
            for c in text.translate(LOOKALIKES)
        )
    return " ".join(text.split())


def _plain(character: str) -> str:
    return unicodedata.normalize("NFKC", character)


def readings(text: str) -> dict[str, float]:
    """The value of a tidy text under each decimal mark that fits it."""
    if SIMPLE.fullmatch(text):
        return dict.fromkeys("." if "." in text else ".,", float(text))
    found = NUMBER.fullmatch(text) if len(text) <= LONGEST_NUMBER else None
    if not found or (found["sign"] and found["late_sign"]):
        return {}
    values = {}
    for mark, pattern in DIGITS.items():
        if pattern.fullmatch(found["digits"]):
            digits = re.sub(f"[^0-9{mark}]", "", found["digits"]).replace(",", ".")
            if digits.count(".") <= 1:
                power = int((found["power"] or "e0")[1:]) - 2 * bool(found["percent"])
                values[mark] = float(f"{found['sign']}{found['late_sign']}{digits}e{power}")
    return values


def pieces(text: str) -> list[str]:
    """The numbers in a tidy text, as text: one, or the corners of a fuzzy number."""
    if SIMPLE.fullmatch(text) or len(text) > 5 * LONGEST_NUMBER:
        return [text]
    inside = BRACKETED.fullmatch(text)
    if not inside and readings(text):
        groups = re.split("[, ]", text)
        if _are_corners(groups) and readings(groups[-1])["."] <= 5 * readings(groups[0])["."]:
            whole, corners = "".join(groups), ", ".join(groups)
            raise InputError(f"{text!r} can be read in two ways; write {whole} or ({corners})")
        return [text]
    body = (inside[1] if inside else text).strip()
    if re.search("[;|]", body):
        return re.split(" ?[;|] ?", body)
    splits = [re.split(separator, body) for separator in (" ?, ", " ?, ?")]
    if "," not in body or ", " not in body:
        splits.append(body.split(" "))
    fitting = set(filter(_are_corners, set(map(tuple, splits))))
    if len(fitting) > 1:
        raise InputError(f"{shown(text)} can be read in two ways; part the corners with semicolons")
    if fitting:
        return list(fitting.pop())
    if inside and readings(body) and "," not in body:
        raise InputError(f"{shown(text)} can be read in two ways; write {body} or -{body}")
    numeric = [split for split in splits if len(split) > 1 and all(map(readings, split))]
    return numeric[0] if numeric else [text]


def listed(text: str) -> list[str]:
    """The entries of a list in one cell, parted by semicolons or by a comma and a space."""
    text = tidy(text)
    body = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    separator = ";" if ";" in body else ", "
    return re.split(rf"{separator}(?![^()\[\]]{{0,200}}[)\]])", body)  # not between corners


def _are_corners(texts: Sequence[str]) -> bool:
    """Whether they are three or four numbers that rise, under one decimal mark or the other."""
    if len(texts) not in (3, 4) or any(re.match("0[0-9]", text) for text in texts):
        return False
    values = [readings(text) for text in texts]
    columns = [[value[mark] for value in values if mark in value] for mark in DIGITS]
    return any(len(column) == len(texts) and column == sorted(column) for column in columns)


def style_of(cells: Iterable[Any], delimiter: str | None, stated: str | None) -> Style:
    """What the cells prove: ``0,7`` shows that ``1.250`` beside it is 1250."""
    if stated:
        return Style((stated, stated))
    plain: set[str] = set()
    corners: set[str] = set()
    for cell in {cell for cell in cells if isinstance(cell, str) and re.search("[.,]", cell)}:
        with suppress(InputError):  # reported when the cell is read
            found = [readings(piece) for piece in pieces(tidy(cell))]
            (corners if len(found) > 1 else plain).update(*(f for f in found if len(f) == 1))
    if delimiter == "," and "," in plain:  # more likely a slip than the table's way
        plain.add(".")
    proven = plain or corners, corners or plain & {"."} if len(plain) == 1 else corners
    first, second = (next(iter(marks)) if len(marks) == 1 else None for marks in proven)
    usual = delimiter not in (";", "\t") and "," not in plain | corners
    return Style((first, second), usual, ', or state the decimal mark, as in decimal = "."')


def currencies(cell: Any) -> set[str]:
    """The currency symbols in a cell."""
    return set(re.findall("[$£¥€₹₩₽]", cell)) if isinstance(cell, str) else set()


def is_numeric(cell: Any) -> bool:
    """Whether a cell holds figures rather than words."""
    if not isinstance(cell, str):
        return isinstance(cell, int | float | Decimal | list | tuple) or hasattr(cell, "cut")
    try:
        return all(map(readings, pieces(tidy(cell))))
    except InputError:
        return True


def quantity(field: Field, cell: Any, style: Style, percent: bool = False) -> Any:
    """A number or a list of corners; the record checks it. ``percent`` is said by the header."""
    parts = pieces(tidy(cell)) if isinstance(cell, str) else [cell]
    if isinstance(cell, list | tuple) or len(parts) > 1:
        corners = parts if isinstance(cell, str) else cell
        return [_number(field, corner, style, percent, corner=True) for corner in corners]
    return _number(field, parts[0], style, percent, corner=False)


def _number(field: Field, cell: Any, style: Style, percent: bool, corner: bool) -> Any:
    marked = isinstance(cell, Percentage) or (isinstance(cell, str) and "%" in tidy(cell))
    value = _read(field, tidy(cell), style, corner) if isinstance(cell, str) else cell
    if not (marked or percent) or isinstance(value, bool) or not isinstance(value, int | float):
        return value
    value = float(value) if marked else float(Decimal(str(value)) / 100)
    if not field.rule.fraction and not field.name.endswith(RATIOS):
        raise InputError(
            f"{field.name} is an amount, so {100 * value:g}% is unclear; give the amount itself"
        )
    return value


def _read(field: Field, text: str, style: Style, corner: bool) -> float:
    values = readings(text)
    if not values:
        fuzzy = ", or corners such as (2, 3, 4)" if field.rule.fuzzy else ""
        raise InputError(f"{field.name} must be a finite number{fuzzy}, not {shown(text)}")
    if len(set(values.values())) == 1:
        return next(iter(values.values()))
    mark = style.marks[corner] or ("." if style.point_is_decimal and "," not in text else None)
    small, large = sorted(values.values())
    if mark is None and field.rule.most is not None and small <= field.rule.most < large:
        return small
    if mark is None:
        raise InputError(
            f"{text!r} is ambiguous: it can be read in two ways; "
            f"write {large:.10g} or {small:.4f}{style.mend}"
        )
    return values[mark]


def text_of(cell: Any) -> Any:
    """A name that a spreadsheet or TOML took for a number, as text again."""
    if isinstance(cell, bool) or not isinstance(cell, int | float) or not abs(cell) < 1e16:
        return cell
    return repr(cell).removesuffix(".0")


def flag(cell: Any) -> Any:
    """True or false, from the words that spreadsheets use."""
    word = str(text_of(cell)).lower()
    return {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}.get(
        word, cell
    )
