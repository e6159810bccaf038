"""What a feature's other fields say of a length: its unit, and what it is measured from."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

from ..features import Reference
from ..lengths import FOOT, parse_length, unit_of

REFERENCES = {
    **dict.fromkeys(("agl", "sfc", "asfc", "gnd", "ground", "surface"), Reference.GROUND),
    **dict.fromkeys(("amsl", "msl", "masl", "asl", "qnh", "sea level"), Reference.SEA),
}
REFERENCED = re.compile(rf"(.*?)(?:above )?\(?({'|'.join(REFERENCES)})\)?", re.I | re.S)

# How a field's name says which lengths it is about. "" is all of them.
_SCOPES = {
    "ceiling": ("ceiling", "ceil", "upper", "upper_limit", "top", "max_alt", "max_altitude"),
    "floor": ("floor", "lower", "lower_limit", "bottom", "min_alt", "min_altitude"),
    "vertical": ("height", "heights", "alt", "altitude", "vertical", "vert", "limit", "limits"),
    "radius": ("radius", "rad", "distance", "dist", "horizontal", "range"),
    "": ("", "length", "measure", "measurement", "dimensions"),
}
_SUBJECTS = {
    "unit": ("unit", "units", "uom", "unit_of_measure", "unit_of_measurement", "unit_name"),
    "reference": ("ref", "reference", "datum"),
}
_SHAPEFILE_NAME = 10  # characters
_IN_ITS_NAME = re.compile(
    r"(floor|ceiling|height|radius)_?[(\[]?(?:in_)?(m|ft|km|nm|fl|feet|meters|metres)[)\]]?"
    r"(?:_?(agl|amsl|msl))?"
)
_FLIGHT_LEVELS = ("fl", "flight level", "flight levels", "flightlevel", "flight_level")
_PRESSURE = ("std", "qne")
_WORD = re.compile(r"[^\W\d]{2}|^[fm']$")  # unlike `4B` or `12`: a flat's number, or their count


class Unit(NamedTuple):
    """How to read a number that says no more itself."""

    metres: float = 1.0
    reference: Reference = Reference.MAP
    pressure: bool = False  # whether it is read off an altimeter at the standard setting
    scope: str | None = None  # of the field that states it, if one does
    fault: str = ""  # why a bare number cannot be read

    def length(self, value: Any) -> float:
        if self.fault and is_bare(value):
            raise UnknownUnitError(self.fault)
        return parse_length(value, self.metres)


FLIGHT_LEVEL = Unit(100 * FOOT, Reference.SEA, pressure=True)


class UnknownUnitError(ValueError):
    """No default stands in for this: the number may be any size."""


class Given(NamedTuple):
    key: str
    value: Any
    unit: Unit


def is_bare(value: Any) -> bool:
    """Whether it is a number that states no unit."""
    try:
        return math.isnan(parse_length(value, math.nan))
    except ValueError:
        return False


@lru_cache(maxsize=4096)
def is_unit_field(key: str) -> bool:
    return bool(_meaning(key) or _IN_ITS_NAME.fullmatch(key))


@lru_cache(maxsize=4096)
def _has_unit_field(keys: tuple[str, ...]) -> bool:
    return any(map(is_unit_field, keys))


def given(
    fields: Mapping[str, Any], quantity: str, keys: tuple[str, ...], default: float
) -> Iterator[Given]:
    """Each value of a floor, ceiling, height or radius: under these keys, or as in `ceiling_ft`."""
    stating = _has_unit_field(tuple(fields))
    for key in keys:
        if (value := fields.get(key)) is not None:
            yield Given(
                key, value, unit_for(fields, quantity, default) if stating else Unit(default)
            )
    for key in filter(is_unit_field, fields) if stating else ():
        match = _IN_ITS_NAME.fullmatch(key)
        if match and match[1] == quantity and fields[key] is not None:
            unit = _unit(key, match[2] + (match[3] or ""))._replace(scope=quantity)
            yield Given(key, fields[key], _referenced(unit, fields, quantity))


def unit_for(fields: Mapping[str, Any], quantity: str, default: float) -> Unit:
    """The most specific statement holds: `ceiling_unit`, then `height_unit`, then `unit`."""
    unit = Unit(default)
    for scope, stated in _statements(fields, quantity, "unit"):
        units = {_unit(k, value) for k, value in stated if _WORD.search(str(value).lower())}
        if len(units) > 1:
            keys = " and ".join(key for key, _ in stated)
            units = {Unit(fault=min(one.fault or f"its {keys} disagree" for one in units))}
        if units:
            unit = units.pop()._replace(scope=scope)
            break
    return _referenced(unit, fields, quantity)


def _referenced(unit: Unit, fields: Mapping[str, Any], quantity: str) -> Unit:
    if quantity not in ("floor", "ceiling") or unit.pressure:
        return unit
    for scope, stated in _statements(fields, quantity, "reference"):
        for key, value in stated:
            word = str(value).lower().removeprefix("above ").removesuffix(" level")
            if word in _PRESSURE:
                return unit._replace(reference=Reference.SEA, pressure=True)
            if reference := REFERENCES.get(word) or REFERENCES.get(f"{word} level"):
                return unit._replace(reference=reference)
            if scope == quantity:
                return unit._replace(fault=f"its {key} {value!r:.40} is neither AGL nor AMSL")
    return unit


def _unit(key: str, value: Any) -> Unit:
    word, reference = str(value).strip().lower(), Reference.MAP
    if word == "masl":
        return Unit(1.0, Reference.SEA)
    if match := REFERENCED.fullmatch(word):
        word, reference = match[1].strip(" _,/-"), REFERENCES[match[2]]
    if word in _FLIGHT_LEVELS:
        return FLIGHT_LEVEL
    if metres := unit_of(word):
        return Unit(metres, reference)
    return Unit(fault=f"its {key} {value!r:.40} is not a known unit, such as m, ft, km, NM or FL")


def _statements(
    fields: Mapping[str, Any], quantity: str, subject: str
) -> Iterator[tuple[str, list[tuple[str, Any]]]]:
    """For each scope that holds the quantity, narrowest first, the fields on that subject."""
    if keys := [key for key in fields if _meaning(key) and fields[key] is not None]:
        for scope in (quantity, "") if quantity == "radius" else (quantity, "vertical", ""):
            yield scope, [(key, fields[key]) for key in keys if _meaning(key) == (scope, subject)]


@lru_cache(maxsize=4096)
def _meaning(key: str) -> tuple[str, str] | None:
    """The scope and the subject of a field that is about other fields."""
    return _meanings().get(re.sub(r"[\W_]", "", key))


@lru_cache
def _meanings() -> dict[str, tuple[str, str]]:
    whole, cut = {}, {}
    for scope, subject in product(_SCOPES, _SUBJECTS):
        for pair in product(_SCOPES[scope], _SUBJECTS[subject]):
            for (first, second), joint in product((pair, pair[::-1]), ("_", "")):
                name = f"{first}{joint}{second}".strip("_")
                whole[name.replace("_", "")] = scope, subject
                if len(first + joint) < _SHAPEFILE_NAME:
                    cut[name[:_SHAPEFILE_NAME].replace("_", "")] = scope, subject
    return cut | whole
