"""Places, directions and speeds as a pilot writes them. What is unclear raises ValueError."""

import math
import re
from typing import NamedTuple

from ..arrays import Point
from .maps.lengths import parse_length, parse_number

# fmt: off
_COMPASS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse",
            "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
# fmt: on
_SPEEDS = {"": 1.0, "m/s": 1.0, "km/h": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704}
_SPEEDS |= dict.fromkeys(("kt", "kts", "kn", "knots"), 1852 / 3600)
_DEGREE_SIGNS = "°\N{MASCULINE ORDINAL INDICATOR}"
_NUMBER = r"\d+(?:[.,]\d+)?"
_DEGREES = re.compile(
    rf"(?P<before>[nsew])? ?(?P<sign>[+-])?(?P<degrees>{_NUMBER}) ?[{_DEGREE_SIGNS}:]?"
    rf"(?:(?<=[{_DEGREE_SIGNS}: ]) ?(?P<minutes>{_NUMBER}) ?[':]?"
    rf"(?:(?<=[': ]) ?(?P<seconds>{_NUMBER}) ?(?:\"|'')?)?)? ?(?P<after>[nsew])?"
)
_LOOKALIKES = str.maketrans(
    "\N{MINUS SIGN}\N{PRIME}\N{RIGHT SINGLE QUOTATION MARK}"
    "\N{DOUBLE PRIME}\N{RIGHT DOUBLE QUOTATION MARK}",
    "-''\"\"",
)


class Place(NamedTuple):
    """A point as its user gave it: in the map's own coordinates, unless it says otherwise."""

    point: Point
    lonlat: bool = False  # x and y are WGS84 longitude and latitude
    above_ground: bool = False  # z counts from the ground beneath it
    above_sea: bool = False  # z counts from sea level


def parse_degrees(text: str) -> tuple[float, str]:
    """A longitude or a latitude, as in `-8.61`, `8.61W` or `8°36'40"W`, and any letter it has."""
    if re.fullmatch(r"[+-]?\d(\.\d*)?e[+-]\d\d?", plain := _plain(text)):
        return float(plain), ""
    found = _DEGREES.fullmatch(plain)
    if not found or sum(map(bool, found.group("before", "sign", "after"))) > 1:
        raise ValueError("it is not an angle in degrees, such as -8.61 or 8°36'40\"W")
    parts = found.group("degrees", "minutes", "seconds")
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if max(minutes, seconds) >= 60 or (minutes and degrees % 1) or (seconds and minutes % 1):
        raise ValueError("its minutes and seconds do not fit its degrees")
    letter = found["before"] or found["after"] or ""
    sign = -1 if found["sign"] == "-" or letter in ("s", "w") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600), letter


def parse_height(text: str) -> tuple[float, bool]:
    """Metres, from `30`, `100 ft` or `30 m AGL`, and whether they are above the ground."""
    plain = _plain(text)
    return parse_length(plain.removesuffix("agl")), plain.endswith("agl")


def parse_bearing(text: str) -> float:
    """Degrees clockwise from north, from a number or a point of the compass such as `SSW`."""
    plain = _plain(text).rstrip(_DEGREE_SIGNS)
    letters = re.sub(r"orth|outh|ast|est|[- ]", "", plain)
    if letters in _COMPASS:
        return 22.5 * _COMPASS.index(letters)
    try:
        if 0 <= (degrees := parse_number(plain)) <= 360:
            return degrees
    except ValueError:
        pass
    raise ValueError("a bearing is 0 to 360 degrees, or a point of the compass such as NW")


def parse_speed(text: str) -> float:
    """Metres a second, from a number of them or one with `kt`, `km/h` or `mph`."""
    found = re.fullmatch(rf"({_NUMBER}) ?([a-z/]*)", _plain(text))
    if not found or found[2] not in _SPEEDS:
        raise ValueError("a speed is a number of m/s, or has a unit, as in 15kt, 28km/h or 17mph")
    return parse_number(found[1]) * _SPEEDS[found[2]]


def heading_of(bearing: float) -> float:
    """From degrees clockwise from north to radians anticlockwise from east."""
    return math.radians(90 - bearing)


def _plain(text: str) -> str:
    return " ".join(text.translate(_LOOKALIKES).lower().split())
