"""A floor or a ceiling as charts write it: `120`, `400 ft AGL`, `2500 ft SFC`, `FL95`, `UNL`."""

import re
from typing import Any

from ..features import NO_CEILING, NO_FLOOR, Limit, Reference
from ..lengths import check_point_is_decimal
from .units import FLIGHT_LEVEL, Unit, split_reference

UP, DOWN = 1, -1
# Metres, and a share of itself, by which a pressure altitude may lie above or below its figure:
# at 1050 hPa in air 20 K warmer than standard, and at 950 hPa in air 30 K colder.
_WEATHER = {UP: (310.0, 0.08), DOWN: (550.0, 0.12)}
PRESSURE_MARGIN = (
    "flight levels move with the weather, so they were taken as {:g} m and {:.0%} higher, "
    "or {:g} m and {:.0%} lower, whichever is safe".format(*_WEATHER[UP], *_WEATHER[DOWN])
)

_FLIGHT_LEVEL = re.compile(r"(?:fl?|flight level)[ .-]?(\d+)|(\d+) ?fl")
_OPEN_FLOOR = re.compile(r"(?:(?:gnd|sfc|gl|msl|ground(?: level)?|surface)/?)+")
_OPEN_CEILINGS = ("unl", "unlim", "unltd", "unlimited", "no limit")
_METRES = Unit()


def parse_ceiling(value: Any, unit: Unit = _METRES, safe: int = UP) -> Limit:
    """`safe` is the way in which a flight level is moved for the weather."""
    if isinstance(value, str) and value.lower() in _OPEN_CEILINGS:
        return NO_CEILING
    return _limit(value, unit, safe)


def parse_floor(value: Any, unit: Unit, safe: int = DOWN) -> Limit:
    if isinstance(value, str) and _OPEN_FLOOR.fullmatch(value.lower()):
        return NO_FLOOR
    floor = _limit(value, unit, safe)
    return NO_FLOOR if floor.reference is not Reference.MAP and floor.metres <= 0 else floor


def is_by_pressure(value: Any, unit: Unit) -> bool:
    return _reading(value, unit)[1].pressure


def is_open(value: Any) -> bool:
    """Whether it is a word for no limit, such as `GND` or `UNL`."""
    word = str(value).lower()
    return word in _OPEN_CEILINGS or bool(_OPEN_FLOOR.fullmatch(word))


def _reading(value: Any, unit: Unit) -> tuple[Any, Unit]:
    """The length in a limit, and the unit as the limit's own words amend it."""
    length, level = split_reference(value)
    if isinstance(length, str) and (match := _FLIGHT_LEVEL.fullmatch(length.lower())):
        return match[1] or match[2], FLIGHT_LEVEL
    if level and unit.reference is None:
        unit = unit._replace(fault="")
    return length, unit.measured_from(level) if level else unit


def _limit(value: Any, unit: Unit, safe: int) -> Limit:
    length, unit = _reading(value, unit)
    check_point_is_decimal(length)
    metres = unit.length(length)
    assert unit.reference is not None  # or it would have had no length
    if unit.pressure and metres > 0:
        margin, share = _WEATHER[safe]
        metres += safe * (margin + share * metres)
    return Limit(metres, unit.reference)
