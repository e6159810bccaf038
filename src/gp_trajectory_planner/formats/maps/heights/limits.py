"""A floor or a ceiling as charts write it: `120`, `400 ft AGL`, `2500 ft SFC`, `FL95`, `UNL`."""

import re
from typing import Any

from ..features import NO_CEILING, NO_FLOOR, Limit, Reference
from ..lengths import parse_number
from .units import FLIGHT_LEVEL, REFERENCED, REFERENCES, Unit

UP, DOWN = 1, -1
# Metres, and a share of itself, by which a pressure altitude may lie above or below its figure:
# at 1050 hPa in air 20 K warmer than standard, and at 950 hPa in air 30 K colder.
_WEATHER = {UP: (310.0, 0.08), DOWN: (550.0, 0.12)}
PRESSURE_MARGIN = (
    "flight levels move with the weather, so they were taken as {:g} m and {:.0%} higher, "
    "or {:g} m and {:.0%} lower, whichever is safe".format(*_WEATHER[UP], *_WEATHER[DOWN])
)

_FLIGHT_LEVEL = re.compile(r"(?:fl|flight level)[ .-]?(\d+)(?: std)?|(\d+) ?fl")
_OPEN_FLOOR = re.compile(r"(?:(?:gnd|sfc|gl|msl|ground(?: level)?|surface)/?)+")
_OPEN_CEILINGS = ("unl", "unlim", "unltd", "unlimited")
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
    return _level(value) is not None or (unit.pressure and number_in(value) == value)


def number_in(value: Any) -> Any:
    """The limit without its reference."""
    match = REFERENCED.fullmatch(value) if isinstance(value, str) else None
    return match[1] if match else value


def _level(value: Any) -> float | None:
    match = _FLIGHT_LEVEL.fullmatch(value.lower()) if isinstance(value, str) else None
    return parse_number(match[1] or match[2]) if match else None


def _limit(value: Any, unit: Unit, safe: int) -> Limit:
    if (level := _level(value)) is not None:
        value, unit = level, FLIGHT_LEVEL
    if isinstance(value, str) and (match := REFERENCED.fullmatch(value)):
        number = f"{match[1]} m" if match[2].lower() == "masl" else match[1]
        return Limit(unit.length(number), REFERENCES[match[2].lower()])
    metres = unit.length(value)
    if unit.pressure and metres > 0:
        margin, share = _WEATHER[safe]
        metres += safe * (margin + share * metres)
    return Limit(metres, unit.reference)
