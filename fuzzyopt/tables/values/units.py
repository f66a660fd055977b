"""Parse a unit as people write it: ``min``, ``TEUR``, ``ct/kWh``, ``$'000 per year``.

Money, multiples and everyday spellings are handled here. Physical units are Pint's, which is
imported only when one is met.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from fuzzyopt.program.builtin.currencies import NAMES, SIGNS, standard

CURRENCY = "|".join(map(re.escape, sorted(SIGNS, key=len, reverse=True)))
TOKEN = re.compile(r"\b[A-Z]{1,2}\$|[^\W\d_]+(?:\^?[23](?!\d))?|\d+|[^\s\w.,:;'()\[\]*·-]")
PHRASES = {
    r"\bp\. ?a\b|\bpa\b|\bannual(ly)?\b|\byearly\b": "/year",
    r"\b(hour|week|month|quarter)ly\b": r"/\1",
    r"\bdaily\b": "/day",
    r"\bper ?cent\b|\bpct\b": "%",
    r"\b(per|pro|je)\b": "/",
    r"\bgpm\b": "gallon/minute",
    r"\b[x\u00d7] ?(?=1)": "",
    r"(?<=\d)[,.' ](?=000)": "",
    r"\b(10\^|1e)3\b": "1000",
    r"\b(10\^|1e)6\b": "1000000",
    r"\b(?:man|person)[ -]?(?=h)": "person ",
    r"\b(?:work(?:ing)?|business|man|person)[ -]?days?\b": "workday",
    r"\bhh?:mm(?::ss)?\b": "hour",
}


def _table(groups: dict[Any, str]) -> dict[str, Any]:
    return {word: meaning for meaning, words in groups.items() for word in words.split()}


MULTIPLES = _table(
    {
        1e2: "hundred hundreds",
        1e3: "k thousand thousands tsd tausend tys",
        1e5: "lakh lakhs",
        1e6: "million millions mio mn mill",
        1e7: "crore crores",
        1e9: "billion billions bn mrd",
    }
)
BESIDE_MONEY = {"k": 1e3, "t": 1e3, "m": 1e6, "mm": 1e6}  # as in TEUR and £m
CENTS = ("c", "ct", "cts", "cent", "cents", "¢", "p", "pence")
SPELLINGS = _table(
    {
        "second": "sec secs sek",
        "minute": "min mins minuten minutos minuti",
        "hour": "h hr hrs std stunde stunden heures horas oh bh",
        "day": "d tag tage tagen jours",
        "week": "w wk wks woche wochen",
        "month": "mo mos mon mth mths monat monate monaten mois",
        "year": "a y yr yrs annum jahr jahre jahren an ans",
        "megawatt": "mw",
        "megawatt_hour": "mwh",
        "kilowatt": "kw",
        "kilowatt_hour": "kwh",
        "metric_horsepower": "ps cv",
        "calendar_quarter": "quarter quarters",
        "operating_cycle": "cycle cycles",
        "work_shift": "shift shifts",
        "working_day": "workday",
        "apparent_power": "va kva mva",
    }
)
# Things that are counted. They do not change a number, but "per job" is not "per hour".
COUNTED = re.compile(
    "(unit|item|piece|pc|ea|each|set|no|number|count|qty|time|failure|repair|job|event|order|visit"
    "|shipment|lot|batch|component|machine|occurrence|stk|stück)s?"
)
FILLERS = re.compile(  # words that change nothing, and the symbols of Weibull parameters
    "in|of|s|operating|running|calendar|net|approx|ca|est|estimated?|person|people|men|fte"
    "|fraction|ratio|shape|scale|beta|eta|[\u03b2\u03b7\u03b8]"
)
PREFIXED = ("watt", "watt_hour", "joule", "meter", "liter", "gram", "pascal")


@dataclass(frozen=True)
class Stated:
    """A unit that a file states. ``above`` and ``below`` the stroke are Pint's names.

    ``unknown`` has the words that were not understood.
    """

    text: str = ""
    multiple: float = 1.0
    percent: bool = False
    currencies: tuple[str, ...] = ()
    above: tuple[str, ...] = ()
    below: tuple[str, ...] = ()
    per_item: bool = False
    unknown: tuple[str, ...] = ()


@cache
def registry() -> Any:
    """Return Pint's registry, with the units that maintenance records add to it."""
    import pint

    units: Any = pint.UnitRegistry()
    units.define("calendar_quarter = year / 4")
    # None of these has a fixed conversion.
    for name in ("operating_cycle", "work_shift", "working_day", "apparent_power"):
        units.define(f"{name} = [{name}]")
    return units


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Stated:
    """Split a text into its multiple, currency and physical units."""
    plain = unicodedata.normalize("NFKC", text[:200]).replace("_", " ")
    for phrase, meaning in PHRASES.items():
        plain = re.sub(phrase, meaning, plain, flags=re.IGNORECASE)
    tokens = [part for token in TOKEN.findall(plain) for part in _split_money(token)]
    currencies = tuple(dict.fromkeys(filter(None, map(_currency, tokens))))
    multiple, power, per_item = 1.0, 1, False
    names: dict[int, list[str]] = {1: [], -1: [], 0: []}
    for position, token in enumerate(tokens):
        word = token.lower()
        if token == "/":
            power = -1
        elif token in ("%", "1") or _currency(token):
            continue
        elif word in MULTIPLES or re.fullmatch("1?(000)+|100", word):
            multiple *= MULTIPLES.get(word, 10.0 ** word.count("0")) ** power
        elif currencies and power == 1 and word in BESIDE_MONEY:
            multiple *= BESIDE_MONEY[word]
        elif power == 1 and word in CENTS and (len(word) > 1 or "/" in tokens or word == "¢"):
            multiple /= 100
        elif COUNTED.fullmatch(word):
            per_item |= power == -1
        elif FILLERS.fullmatch(word) and (
            word != "s" or (position and tokens[position - 1] != "/")
        ):
            continue
        elif name := _physical(token):
            names[power].append(name)
            power = 1  # as in "per year in TEUR"
        else:
            names[0].append(token)
    above, below, unknown = (tuple(names[key]) for key in (1, -1, 0))
    return Stated(text, multiple, "%" in tokens, currencies, above, below, per_item, unknown)


def _currency(token: str) -> str | None:
    sign = token if token in SIGNS else NAMES.get(token.lower().removesuffix("s"), token.upper())
    return standard(sign) if sign in SIGNS else None


def _split_money(token: str) -> list[str]:
    """``TEUR`` is a multiple and a currency in one word."""
    for multiple, code in ((token[:1], token[1:]), (token[:3], token[3:]), (token[3:], token[:3])):
        if multiple.lower() in (*BESIDE_MONEY, "mio") and len(code) == 3 and _currency(code):
            return [multiple, code]
    return [token]


def _physical(token: str) -> str | None:
    """Pint's name for a word. Only common prefixes count, or most short words would be units."""
    word, power = token.rstrip("^23"), token[-1] if token[-1] in "23" else ""
    if word == "W" or word.lower() in SPELLINGS:
        return None if power else "watt" if word == "W" else SPELLINGS[word.lower()]
    for spelling in (word, word.lower()) if word.isalpha() and word != "M" else ():
        for prefix, name, _ in registry().parse_unit_name(spelling):
            usual = prefix in ("milli", "centi", "kilo", "mega", "giga") and name in PREFIXED
            if (usual or not prefix) and registry().get_dimensionality(name):
                return f"{prefix}{name}**{power}" if power else prefix + name
    return None
