"""A feature's hours: our own two fields, and the periods of ED-269 and ED-318."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import MAXYEAR, datetime
from typing import Any

from ...airspace.hours import DAYS, Period, iso
from .features import Feature, tidy_fields
from .report import Report

# A Shapefile cuts field names to ten characters.
_FROM = ("active_from", "activefrom", "active_fro")
_UNTIL = ("active_until", "activeuntil", "active_unt", "activeunti")
_PERIODS = ("applicability", "limitedapplicability", "applicabil", "limitedapp")
HOURS_FIELDS = frozenset((*_FROM, *_UNTIL, *_PERIODS))

_EPOCH = datetime(1970, 1, 1)
_DAY_NAMES = ("MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY")
_DAYS = dict(zip(DAYS + _DAY_NAMES, DAYS * 2, strict=True))


def hours_of(feature: Feature, report: Report, *, timed: bool) -> tuple[Period, ...]:
    """Empty if it is always active. If `timed`, a fault in our own fields raises ValueError."""
    fields = feature.fields
    if HOURS_FIELDS.isdisjoint(fields):
        return ()
    periods: list[Period] = []
    try:
        ends = _one_of(fields, _FROM), _one_of(fields, _UNTIL)
        periods += [Period(*ends)] if ends != (None, None) else []
    except ValueError as error:
        if timed:
            raise
        report.warn("zones with faulty hours count as always active", f"{feature.name}: {error}")
        return ()
    try:
        for key in _PERIODS:
            periods += [period for entry in _entries(fields.get(key)) for period in _periods(entry)]
    except (ValueError, RecursionError):
        report.warn("zones whose schedule cannot be read count as always active", feature.name)
        return ()
    if not periods or Period() in periods:
        return ()
    if any(map(_is_never, periods)):
        report.warn(
            "zones whose hours last no time, or look like blanks, count as always active",
            feature.name,
        )
        return ()
    if not timed:
        report.warn(
            "zones with time windows count as always active without a departure", feature.name
        )
    return tuple(periods)


def hours_as_fields(periods: Sequence[Period]) -> dict[str, Any]:
    """Fields from which `hours_of` reads the same periods."""
    if len(periods) == 1 and periods[0].daily_from is None:
        return _filled(active_from=periods[0].active_from, active_until=periods[0].active_until)
    entries = []
    for period in periods:
        entry = _filled(startDateTime=period.active_from, endDateTime=period.active_until)
        if daily := _filled(startTime=period.daily_from, endTime=period.daily_until):
            entry["schedule"] = [{"day": list(period.days)} | daily]
        entries.append(entry)
    return {"limitedApplicability": entries} if entries else {}


def _is_never(period: Period) -> bool:
    """Databases write a missing time as the year 1, 1899, 1970 or 9999, or repeat the other end."""
    begin, end = period.active_from, period.active_until
    if isinstance(end, datetime) and (end == begin or end.replace(tzinfo=None) <= _EPOCH):
        return True
    return isinstance(begin, datetime) and begin.year == MAXYEAR


def _filled(**times: Any) -> dict[str, Any]:
    return {key: iso(time) for key, time in times.items() if time is not None}


def _one_of(fields: Mapping[str, Any], keys: tuple[str, ...]) -> Any:
    values = [fields[key] for key in keys if fields.get(key) is not None]
    if any(value != values[0] for value in values):
        raise ValueError(f"it gives {keys[0]} twice")
    return values[0] if values else None


def _entries(value: Any) -> list[dict[str, Any]]:
    """A list of objects, one alone, or either as the JSON text that a table holds."""
    value = json.loads(value) if isinstance(value, str) else value
    entries = [] if value is None else value if isinstance(value, list) else [value]
    if not all(isinstance(entry, dict) for entry in entries):
        raise ValueError("it is not a list of periods")
    return [tidy_fields(entry.items()) for entry in entries]


def _periods(entry: Mapping[str, Any]) -> Iterator[Period]:
    if str(entry.get("permanent") or "no").lower() not in ("no", "false"):
        yield Period()
        return
    ends = entry.get("startdatetime"), entry.get("enddatetime")
    dailies = _entries(entry.get("schedule")) + _entries(entry.get("dailyperiod"))
    if not dailies:
        yield Period(*ends)
    for daily in dailies:
        if daily.get("startevent") or daily.get("endevent"):
            raise ValueError("it goes by sunrise or sunset")
        times = {"daily_from": daily.get("starttime"), "daily_until": daily.get("endtime")}
        yield Period(*ends, **times, days=_days(daily.get("day")))


def _days(value: Any) -> Sequence[str]:
    """From a list, or from text such as `SAT, SUN` or `Mon-Fri`."""
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value or "")
    days: list[str] = []
    for part in re.split(r"[,;]", text.upper().replace(" ", "")):
        if part in ("", "ANY"):
            return DAYS
        first, dash, last = (_DAYS.get(word, word) for word in part.partition("-"))
        begin = DAYS.index(first)
        days += (DAYS * 2)[begin : (DAYS * 2).index(last if dash else first, begin) + 1]
    return days
