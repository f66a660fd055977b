"""Find the parts of a model by names with the wildcards ``*`` and ``?``."""

from __future__ import annotations

import difflib
import fnmatch
import re
from collections.abc import Collection

from fuzzyopt.errors import InputError

MOST_COMPARED = 5_000  # names that are searched for a near match, which is slow


def matching(pattern: str, names: Collection[str], what: str) -> list[str]:
    """The names that match a pattern, in which square brackets are literal.

    ``what`` is a noun such as ``"constraint"``, for the error raised when nothing matches.
    """
    if pattern in names:
        return [pattern]
    matches = re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match
    if found := list(filter(matches, names)):
        return found
    if not names:
        raise InputError(f"nothing matches {pattern!r}: the model has no {what}")
    nearest = ", ".join(map(repr, _nearest(pattern, names)))
    raise InputError(f"no {what} matches {pattern!r}; the nearest names are {nearest}")


def _nearest(pattern: str, names: Collection[str]) -> list[str]:
    wanted = re.sub(r"[*?]", "", pattern).lower()[:200]
    spelt = {name.lower(): name for name in names}
    candidates = sorted(spelt, key=lambda name: (name[:2] != wanted[:2], len(name)))
    close = difflib.get_close_matches(wanted, candidates[:MOST_COMPARED], n=3, cutoff=0)
    return [spelt[name] for name in close]
