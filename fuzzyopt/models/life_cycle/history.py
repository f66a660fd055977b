"""Failure times of one or several like systems."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from fuzzyopt.errors import InputError
from fuzzyopt.models.life_cycle.renewal import RenewalFit, System, fit_systems
from fuzzyopt.program.builtin.records import CrispPositive, Record, Rule


@dataclass(frozen=True, kw_only=True)
class FailureTime(Record):
    """A row of a failure log.

    Attributes
    ----------
    time
        Operating hours since the system was new.
    system
        Which of several like systems.
    event
        ``"failure"``, or ``"end"`` for the end of that system's observation.
    """

    time: CrispPositive
    system: str | None = None
    event: Literal["failure", "end"] = "failure"


@dataclass(frozen=True, kw_only=True)
class FailureHistory(Record):
    """Observed failures, from which those of each year are predicted.

    Attributes
    ----------
    times
        The failures of one system, in operating hours since it was new.
    log
        Instead, rows for one or several systems.
    observed_until
        The end of observation of each system that has no ``"end"`` row; by default its last
        failure.
    kijima
        1 if a repair undoes only wear since the last one, or 2 if wear of any age.
    seed
        Of the simulation.
    """

    times: Sequence[CrispPositive] = ()
    log: Sequence[FailureTime] = ()
    observed_until: CrispPositive | None = None
    kijima: Annotated[int, Rule(least=1, most=2, whole=True)] = 2
    seed: Annotated[int, Rule(least=0, most=2**53, whole=True)] = 0

    _noun = "failure history"

    def _faults(self) -> Iterator[str]:
        if bool(self.times) == bool(self.log):
            yield "give either times, for one system, or a log"
            return
        try:
            self.fit()
        except InputError as fault:
            yield str(fault)

    def fit(self) -> RenewalFit:
        """The generalised renewal process of greatest likelihood."""
        if self.times:
            return fit_systems((_system("", self.times, self.observed_until),), self.kijima)
        rows: dict[str | None, dict[str, list[float]]] = {}
        for row in self.log:
            rows.setdefault(row.system, {"failure": [], "end": []})[row.event].append(row.time)
        if None in rows and len(rows) > 1:
            raise InputError("some rows of the log have no system; name it in every row")
        systems = []
        for name, events in rows.items():
            label = f"system {name!r}: " if name else ""
            if len(events["end"]) > 1:
                raise InputError(f"{label}the observation has {len(events['end'])} ends; give one")
            end = events["end"][0] if events["end"] else self.observed_until
            systems.append(_system(label, sorted(events["failure"]), end))
        return fit_systems(tuple(systems), self.kijima)


def _system(label: str, times: Sequence[float], end: float | None) -> System:
    for before, time in itertools.pairwise(times):
        if time <= before:
            raise InputError(
                f"{label}the failure at {time:g} does not come after that at {before:g}; give "
                "each failure once, as the time since new and not since the last failure"
            )
    if end is not None and times and end < times[-1]:
        raise InputError(
            f"{label}the observation ends at {end:g}, before the failure at {times[-1]:g}; "
            "end it at the last failure or later"
        )
    return tuple(times), times[-1] if end is None else end


def fit_renewal(times: Any, *, kijima: int = 2, observed_until: Any = None) -> RenewalFit:
    """Fit a generalised renewal process by maximum likelihood, with ``0 <= q <= 1``.

    Parameters
    ----------
    times
        The failure times of one system, counted from when it was new; or a dictionary of such
        lists for several like systems.
    kijima
        1 or 2; see `RenewalFit`.
    observed_until
        The end of observation, or a dictionary of them by system; by default the last failure.
    """
    if not isinstance(times, Mapping):
        return FailureHistory(times=times, observed_until=observed_until, kijima=kijima).fit()
    ends = observed_until
    if not isinstance(ends, Mapping):
        ends = {} if ends is None else dict.fromkeys(times, ends)
    for system in ends.keys() - times.keys():
        raise InputError(f"observed_until names {system!r}, which is not a system in times")
    log = [FailureTime(time=end, system=str(system), event="end") for system, end in ends.items()]
    for system, given in times.items():
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"the times of system {system!r} must be a list, not {given!r}")
        rows = [FailureTime(time=time, system=str(system)) for time in given]
        if not rows and system not in ends:
            raise InputError(f"system {system!r} has no failures; give its observed_until")
        if rows:
            _system(f"system {system!r}: ", [row.time for row in rows], None)
        log += rows
    return FailureHistory(log=log, kijima=kijima).fit()
