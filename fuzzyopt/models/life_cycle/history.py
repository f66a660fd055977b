"""The failure times of one or several like systems, as data for a renewal fit."""

from __future__ import annotations

import itertools
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from fuzzyopt.errors import InputError
from fuzzyopt.models.life_cycle.renewal import RenewalFit, System, fit_systems
from fuzzyopt.program.builtin.model import origin_of
from fuzzyopt.program.builtin.records import HOURS, CrispPositive, Record, Rule
from fuzzyopt.tables.rows import read_rows
from fuzzyopt.tables.values.dates import is_date

MOST_NAMED = 3  # ties in a note
Hours = Annotated[CrispPositive, HOURS]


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

    time: Hours
    system: str | None = None
    event: Literal["failure", "end"] = "failure"

    _table = "failures"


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

    times: Sequence[Hours] = ()
    log: Sequence[FailureTime] = ()
    observed_until: Hours | None = None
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

    def _warnings(self) -> Iterator[str]:
        return iter(self.fit().notes)

    def fit(self) -> RenewalFit:
        """Return the generalised renewal process of greatest likelihood."""
        notes = list(origin_of(self.log).notes)
        if self.times:
            systems = [_system("", self.times, self.observed_until, notes)]
        else:
            systems = list(self._systems(notes))
        fit = fit_systems(tuple(systems), self.kijima)
        return replace(fit, notes=(*notes, *fit.notes))

    def _systems(self, notes: list[str]) -> Iterator[System]:
        rows: dict[str | None, dict[str, list[float]]] = {}
        for row in self.log:
            rows.setdefault(row.system, {"failure": [], "end": []})[row.event].append(row.time)
        if None in rows and len(rows) > 1:
            raise InputError("some rows of the log have no system; name it in every row")
        for name, events in rows.items():
            label, times = f"system {name!r}: " if name else "", sorted(events["failure"])
            if len(events["end"]) > 1:
                raise InputError(f"{label}the observation has {len(events['end'])} ends; give one")
            if events["failure"] not in (times, times[::-1]):
                notes.append(f"{label}the failure times were sorted, as times since new")
            end = events["end"][0] if events["end"] else self.observed_until
            yield _system(label, times, end, notes)


def _system(label: str, times: Sequence[float], end: float | None, notes: list[str]) -> System:
    """Check one system's times. The process cannot fail twice at once, so a tie counts once."""
    for before, time in itertools.pairwise(times):
        if time < before:
            raise InputError(
                f"{label}the failure at {time:g} does not come after that at {before:g}; give "
                "each failure as the time since new, and not since the last failure"
            )
    if tied := [f"{time:g}" for time, count in Counter(times).items() if count > 1]:
        more = f" and {len(tied) - MOST_NAMED} other times" * (len(tied) > MOST_NAMED)
        notes.append(
            f"{label}the failures at the same time ({', '.join(tied[:MOST_NAMED])}{more}) were "
            "counted as one; give each its own time if they were separate"
        )
    if end is not None and times and end < times[-1]:
        raise InputError(
            f"{label}the observation ends at {end:g}, before the failure at {times[-1]:g}; "
            "end it at the last failure or later"
        )
    return tuple(dict.fromkeys(times)), times[-1] if end is None else end


def fit_renewal(
    times: Any, *, kijima: int = 2, observed_until: Any = None, **options: Any
) -> RenewalFit:
    """Fit a generalised renewal process by maximum likelihood, with ``0 <= q <= 1``.

    Parameters
    ----------
    times
        The failure times of one system, counted from when it was new; a dictionary of such lists
        for several like systems; or a failure log, as a path or a data frame. Durations are
        converted to hours. Dates need the options ``start`` and ``hours_per_day``.
    kijima
        1 or 2; see `RenewalFit`.
    observed_until
        The end of observation, or a dictionary of them by system; by default the last failure.
    **options
        Those of ``read_rows``, for a log or for dates.
    """
    log: list[FailureTime] = []
    if isinstance(times, str | os.PathLike) or hasattr(times, "itertuples"):
        log = read_rows(times, FailureTime, **options)
        known = {row.system for row in log}
    else:
        lists = _lists(times if isinstance(times, Mapping) else {None: times})
        known = set(lists)
        if options or any(is_date(time) for own in lists.values() for time in own[:1]):
            log = read_rows(_frame(lists), FailureTime, **options)
        elif not isinstance(times, Mapping):
            history = FailureHistory(
                times=lists[None], observed_until=observed_until, kijima=kijima
            )
            return history.fit()
        else:
            for system, own in lists.items():
                rows = [FailureTime(time=time, system=system) for time in own]
                if rows:  # in a list, the order is the user's own
                    _system(f"system {system!r}: ", [row.time for row in rows], None, [])
                log += rows
    ends = _ends(observed_until, known, log)
    return FailureHistory(log=log + ends, kijima=kijima).fit()


def _lists(times: Mapping[Any, Any]) -> dict[str | None, list[Any]]:
    for system, given in times.items():
        if isinstance(given, str) or not isinstance(given, Iterable):
            whose = "times" if system is None else f"the times of system {system!r}"
            raise InputError(f"{whose} must be a list, not {given!r}")
    return {None if name is None else str(name): list(given) for name, given in times.items()}


def _frame(lists: Mapping[str | None, list[Any]]) -> Any:
    import pandas as pd

    rows = [(system, time) for system, own in lists.items() for time in own]
    return pd.DataFrame(rows, columns=["system", "time"], dtype=object)


def _ends(given: Any, systems: set[str | None], log: list[FailureTime]) -> list[FailureTime]:
    """The rows that end the observation of each system."""
    if isinstance(given, Mapping):
        ends: dict[Any, Any] = {str(system): end for system, end in given.items()}
    else:
        unended = sorted(systems - {row.system for row in log if row.event == "end"}, key=str)
        ends = {} if given is None else dict.fromkeys(unended, given)
    for system in ends.keys() - systems:
        raise InputError(f"observed_until names {system!r}, which is not a system in times")
    for system in systems - {row.system for row in log} - ends.keys():
        raise InputError(f"system {system!r} has no failures; give its observed_until")
    return [FailureTime(time=end, system=system, event="end") for system, end in ends.items()]
