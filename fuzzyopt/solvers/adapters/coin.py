"""What the COIN-OR solvers in the CasADi wheel share."""

from __future__ import annotations

import re
from importlib import metadata
from pathlib import Path

NO_VALUE = 1e49  # CBC's word for an objective or a bound that it does not have is 1e50
NUMBER = r"(-?[\d.]+(?:e[-+]?\d+)?)"


def bundled_version(library: str) -> str:
    """A solver's version, from the build's own description of it, and CasADi's."""
    wheel = metadata.distribution("casadi")
    description = Path(str(wheel.locate_file(f"casadi/pkgconfig/{library}.pc")))
    text = description.read_text(errors="replace") if description.is_file() else ""
    found = re.search(r"^Version: *(\S+)", text, re.MULTILINE)
    return f"{found[1]} (CasADi {wheel.version})" if found else f"CasADi {wheel.version}"


def logged_bound(log: str) -> float | None:
    """The bound of a search that was stopped, which CasADi does not hand over."""
    found = re.findall(rf"Partial search - best objective \S+ \(best possible {NUMBER}\)", log)
    if not found or abs(bound := float(found[-1])) > NO_VALUE:
        return None
    return bound - 1e-7 * abs(bound)  # it is printed to eight digits


def logged_gap(log: str) -> float | None:
    """The absolute gap at which a search stopped early; ``None`` if the log names none."""
    found = re.search(rf"Exiting as integer gap of {NUMBER}", log)
    return float(found[1]) if found else None


def reason(error: Exception) -> str:
    """The last line of a CasADi error, without its place in CasADi's source."""
    if re.search(r'generic_type\.cpp|Assertion "is_|type mismatch', str(error)):
        return "a value is of the wrong type"
    return re.sub(r".*\.[ch]pp:\d+: ", "", str(error).strip().rpartition("\n")[2])
