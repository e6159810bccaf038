"""Dates and times of day in ISO 8601. Each must say which time zone it is in."""

import re
from datetime import datetime, time

_UTC = re.compile(r"\s*(z|utc|gmt)$", re.I)
_LONGEST = 64  # characters


def parse_moment(value: object) -> datetime:
    """Raises ValueError, in words that follow the value's name."""
    from dateutil.parser import isoparse  # Python 3.10 reads neither Z nor short fractions

    example = "2027-05-01T12:00:00Z"
    try:
        moment = value if isinstance(value, datetime) else isoparse(_tidied(value))
        offset = moment.utcoffset()
    except (ValueError, OverflowError):
        raise ValueError(f"{value!r:.60} is not an ISO 8601 time, such as {example}") from None
    if offset is None:
        raise ValueError(f"'{value}' has no time zone; add Z or an offset, as in {example}")
    return moment


def parse_time_of_day(value: object) -> time:
    """As in `17:00Z` or `08:30:00+02:00`. `24:00` is midnight."""
    from dateutil.parser import isoparser

    try:
        clock = value if isinstance(value, time) else isoparser().parse_isotime(_tidied(value))
        offset = clock.utcoffset()
    except (ValueError, OverflowError):
        raise ValueError(f"{value!r:.60} is not a time of day, such as 17:00Z") from None
    if offset is None:
        raise ValueError(f"'{value}' has no time zone; add Z or an offset, as in 17:00Z")
    return clock


def _tidied(value: object) -> str:
    if not isinstance(value, str) or len(value) > _LONGEST:
        raise ValueError
    return _UTC.sub("Z", value.strip())
