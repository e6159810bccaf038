"""Dates and times of day in ISO 8601. Each must say which time zone it is in."""

import re
from collections.abc import Callable
from datetime import datetime, time
from typing import TypeVar

_UTC = re.compile(r"\s*(z|utc|gmt)$", re.I)
_OFFSET = re.compile(r" ?([+-]\d\d:?\d\d|Z)(?:\[[\w/+-]+\])?$")  # Java adds the zone's name
_LONGEST = 64  # characters

When = TypeVar("When", datetime, time)


def parse_moment(value: object) -> datetime:
    """Raises ValueError, in words that follow the value's name."""
    from dateutil.parser import isoparse  # Python 3.10 reads neither Z nor short fractions

    return _zoned(value, datetime, isoparse, "2027-05-01T12:00:00Z")


def parse_time_of_day(value: object) -> time:
    """As in `17:00Z` or `08:30:00+02:00`. `24:00` is midnight."""
    from dateutil.parser import isoparser

    return _zoned(value, time, isoparser().parse_isotime, "17:00Z")


def _zoned(value: object, kind: type[When], parse: Callable[[str], When], example: str) -> When:
    try:
        when = value if isinstance(value, kind) else parse(_tidied(value))
        offset = when.utcoffset()
    except (ValueError, OverflowError):
        raise ValueError(f"{value!r:.60} is not an ISO 8601 time, such as {example}") from None
    if offset is None:
        raise ValueError(f"'{value}' has no time zone; add Z or an offset, as in {example}")
    return when


def _tidied(value: object) -> str:
    if not isinstance(value, str) or len(value) > _LONGEST:
        raise ValueError
    text = re.sub(r"^(\d{4})/(\d\d)/", r"\1-\2-", value.strip())  # as GDAL and QGIS write it
    return _UTC.sub("Z", _OFFSET.sub(r"\1", text))
