"""When a zone is active: periods, each perhaps only on some days and between two times of day."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import datetime, time, timedelta
from typing import Any

from ..errors import PlannerError, Status
from ..moments import parse_moment, parse_time_of_day

DAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")

Window = tuple[float, float]  # from and until, both included

_DAY = 86_400.0  # seconds
_FIRST_WEEKDAY = DAYS.index("THU")  # of 1 January 1970


@dataclass(frozen=True)
class Period:
    """From one moment until another, or within those only for some hours of some days.

    Times are datetimes and times with a time zone, or ISO 8601 text. None leaves an end open.
    Daily hours begin on each of `days`, and run past midnight if they end no later than they begin.
    """

    active_from: datetime | str | None = None
    active_until: datetime | str | None = None
    _: KW_ONLY
    daily_from: time | str | None = None
    daily_until: time | str | None = None
    days: Sequence[str] = DAYS

    def __post_init__(self) -> None:
        for name in ("active_from", "active_until"):
            self._parse(name, parse_moment)
        for name in ("daily_from", "daily_until"):
            self._parse(name, parse_time_of_day)
        begin, end = self._span()
        if end < begin:
            ends = f"{iso(self.active_until)}, before it begins at {iso(self.active_from)}"
            raise _refusal(f"the window ends at {ends}")
        if not self.days or not set(self.days) <= set(DAYS):
            raise _refusal(f"days must be some of {', '.join(DAYS)}, not {self.days!r:.60}")
        object.__setattr__(self, "days", tuple(day for day in DAYS if day in self.days))
        given = [self.daily_from is not None, self.daily_until is not None]
        if (any(given) or self.days != DAYS) and not all(given):
            raise _refusal("daily hours need both daily_from and daily_until")

    def windows(self, first: float, last: float) -> Iterator[Window]:
        """Those that touch the time from `first` to `last`. All are Unix times."""
        begin, end = self._span()
        for opens, closes in self._daily(max(begin, first), min(end, last)):
            opens, closes = max(opens, begin), min(closes, end)
            if opens <= closes and opens <= last and closes >= first:
                yield opens, closes

    def __str__(self) -> str:
        ends = (("from", self.active_from), ("until", self.active_until))
        words = [f"{word} {iso(moment)}" for word, moment in ends if moment]
        if self.daily_from is not None:
            days = "daily" if self.days == DAYS else " ".join(self.days)
            words.append(f"{days} {iso(self.daily_from)} to {iso(self.daily_until)}")
        return " ".join(words) or "always"

    def _parse(self, name: str, parse: Callable[[Any], object]) -> None:
        if (value := getattr(self, name)) is not None:
            try:
                object.__setattr__(self, name, parse(value))
            except ValueError as error:
                raise _refusal(f"{name} {error}") from None

    def _span(self) -> Window:
        begin, end = self.active_from, self.active_until
        return (
            begin.timestamp() if isinstance(begin, datetime) else -math.inf,
            end.timestamp() if isinstance(end, datetime) else math.inf,
        )

    def _daily(self, first: float, last: float) -> Iterator[Window]:
        if not (isinstance(self.daily_from, time) and isinstance(self.daily_until, time)):
            yield -math.inf, math.inf
            return
        opens = _after_utc_midnight(self.daily_from)
        length = _after_utc_midnight(self.daily_until) - opens
        length = max(length, length % _DAY or _DAY)  # over a day, if the time zones differ enough
        # Schedules write 23:59 or 23:59:59 for the end of the day, which is no gap to fly in.
        if (self.daily_until.hour, self.daily_until.minute) == (23, 59):
            length += 60 - self.daily_until.second - self.daily_until.microsecond / 1e6
        for day in range(int(first // _DAY) - 3, int(last // _DAY) + 3):
            if DAYS[(day + _FIRST_WEEKDAY) % 7] in self.days:
                yield day * _DAY + opens, day * _DAY + opens + length


def windows_of(
    periods: Iterable[Period], departure: datetime, horizon: float, margin: float
) -> list[Window]:
    """In seconds after departure: those up to the horizon, widened by the margin, and joined."""
    zero = departure.timestamp()
    return joined(
        (opens - zero - margin, closes - zero + margin)
        for period in periods
        for opens, closes in period.windows(zero - margin, zero + horizon + margin)
    )


def joined(windows: Iterable[Window]) -> list[Window]:
    """The same times as windows in order, no two of which touch."""
    result: list[Window] = []
    for opens, closes in sorted(windows):
        if result and opens <= result[-1][1]:
            result[-1] = result[-1][0], max(result[-1][1], closes)
        else:
            result.append((opens, closes))
    return result


def iso(value: datetime | time | str | None) -> str:
    """Text that reads back as the same time. Empty for None."""
    return value.isoformat() if isinstance(value, datetime | time) else value or ""


def _after_utc_midnight(clock: time) -> float:
    local = clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6
    return local - (clock.utcoffset() or timedelta()).total_seconds()


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_MAP, message)
