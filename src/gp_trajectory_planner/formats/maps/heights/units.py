"""What a feature's other fields say of a length: its unit, and what it is measured from."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from ..features import Reference
from ..lengths import FOOT, parse_length, unit_of
from .field_names import is_unit_field, length_in, may_state_unit, topic_of

_GROUND = r"a\.?g\.?l|a?sfc|gnd|(?:ground|surface|terrain)(?:[ _]?level)?"
_SEA = (
    r"a\.?m\.?s\.?l|m\.?s\.?l|(?:m\.? ?)?a\.?s\.?l|qnh|(?:mean[ _]?)?sea[ _]?level|alt|absolute"
    r"|orthometric|geoid|(?:egm|navd|ngvd|evrf)[ _-]?\d+"
)
_REFERENCED = re.compile(
    rf"(.*?)[ _,/]*[(\[]?(?:above[ _]?|relative[ _]?to[ _]?)?"
    rf"(?:({_GROUND})|({_SEA})|(std|qne))\.?[)\]]?",
    re.I | re.S,
)
_FLIGHT_LEVELS = ("fl", "flight level", "flight levels", "flightlevel", "flight_level")
_WORD = re.compile(r"[^\W\d]{2}|^[fm']$|\w\.[^\W\d]")  # unlike a flat's `4B`, or a count
_IN_FEET = re.compile(r"(?<![a-z])(ft|feet)(?![a-z])|'", re.I)
_LONGEST = 80  # characters


class Unit(NamedTuple):
    """How to read a number that says no more itself."""

    metres: float = 1.0
    reference: Reference | None = Reference.MAP  # None if it is stated, and unknown
    pressure: bool = False  # whether it is read off an altimeter at the standard setting
    scope: str | None = None  # of the field that states it, if one does
    fault: str = ""  # why a bare number cannot be read

    def length(self, value: Any) -> float:
        if self.fault and (self.reference is None or is_bare(value)):
            raise UnknownUnitError(self.fault)
        return parse_length(value, self.metres)

    def measured_from(self, level: "Unit") -> "Unit":
        return self._replace(reference=level.reference, pressure=level.pressure)


FLIGHT_LEVEL = Unit(100 * FOOT, Reference.SEA, pressure=True)


class UnknownUnitError(ValueError):
    """No default stands in for this: the number may be any size."""


class Given(NamedTuple):
    key: str
    value: Any
    unit: Unit

    @property
    def in_feet(self) -> bool:
        length = split_reference(self.value)[0]
        return self.unit.metres == FOOT if is_bare(length) else bool(_IN_FEET.search(str(length)))


def is_bare(value: Any) -> bool:
    """Whether it is a number that states no unit."""
    try:
        return math.isnan(parse_length(value, math.nan))
    except ValueError:
        return False


def split_reference(value: Any) -> tuple[Any, Unit | None]:
    """`400 ft AGL` as `400 ft`, and a unit that says only what it is measured from."""
    match = isinstance(value, str) and len(value) <= _LONGEST and _REFERENCED.fullmatch(value)
    if not match:
        return value, None
    rest = match[1] + " m" * bool(re.fullmatch(r"m\.? ?a\.?s\.?l", match[3] or "", re.I))
    level = Reference.GROUND if match[2] else Reference.SEA
    return rest.strip(), Unit(reference=level, pressure=bool(match[4]))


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
    for key, value in fields.items() if stating else ():
        if (named := length_in(key)) and named.quantity == quantity and value is not None:
            if named.unit:
                unit = _referenced(
                    _unit(key, named.unit)._replace(scope=quantity), fields, quantity
                )
            else:
                unit = unit_for(fields, quantity, default)
            level = split_reference(named.reference)[1]
            yield Given(key, value, unit.measured_from(level) if level else unit)


def unit_for(fields: Mapping[str, Any], quantity: str, default: float) -> Unit:
    """The most specific statement holds: `ceiling_unit`, then `height_unit`, then `unit`."""
    unit = Unit(default)
    for scope, stated in _statements(fields, quantity, "unit"):
        read = {key: (_unit(key, value), certain) for key, value, certain in stated}
        units = {one for one, certain in read.values() if certain or not one.fault}
        if len(units) > 1:
            keys = " and ".join(read)
            units = {Unit(fault=min(one.fault or f"its {keys} disagree" for one in units))}
        if units:
            unit = units.pop()._replace(scope=scope)
            break
    else:
        unit = unit._replace(fault=_doubt(fields, quantity, default))
    return _referenced(unit, fields, quantity)


def _doubt(fields: Mapping[str, Any], quantity: str, default: float) -> str:
    """Names a unit that may be meant for the quantity, and would make the zone larger."""
    if quantity == "levels":
        return ""
    scopes = _scopes(quantity)
    larger = -1 if scopes[0] == "floor" else 1
    for key, value in fields.items():
        if isinstance(value, str) and may_state_unit(key, scopes):
            unit = _unit(key, value)
            if not unit.fault and larger * (unit.metres - default) > 0:
                own = scopes[0] if scopes[0] in ("floor", "ceiling", "radius") else "height"
                return f"its {key} {value!r:.40} may be the unit of its {own}; add {own}_unit"
    return ""


def _referenced(unit: Unit, fields: Mapping[str, Any], quantity: str) -> Unit:
    if quantity not in ("floor", "ceiling") or unit.pressure:
        return unit
    for scope, stated in _statements(fields, quantity, "reference"):
        for _, value, _ in stated:
            rest, level = split_reference(value)
            if level and rest in ("", "m"):
                return unit.measured_from(level)
        for key, value, certain in stated:
            if scope and certain:
                fault = f"its {key} {value!r:.40} is neither AGL nor AMSL"
                return unit._replace(reference=None, fault=fault)
    return unit


def _unit(key: str, value: Any) -> Unit:
    word, level = split_reference(str(value).strip().lower())
    if word in _FLIGHT_LEVELS:
        return FLIGHT_LEVEL
    if metres := unit_of(word):
        return Unit(metres).measured_from(level or Unit())
    return Unit(fault=f"its {key} {value!r:.40} is not a known unit, such as m, ft, km, NM or FL")


def _statements(
    fields: Mapping[str, Any], quantity: str, subject: str
) -> Iterator[tuple[str, list[tuple[str, Any, bool]]]]:
    """For each scope that holds the quantity, narrowest first, the fields on that subject."""
    stated = [
        (topic.scope, (key, value, topic.certain))
        for key, value in fields.items()
        if (topic := topic_of(key)) and topic.subject == subject
        if _says_something(value, topic.scope != "" and subject == "unit")
    ]
    for scope in _scopes(quantity) if stated else ():
        yield scope, [statement for its_scope, statement in stated if its_scope == scope]


def _says_something(value: Any, may_be_code: bool) -> bool:
    """Some sources number their units, but a plain `unit` of 6 is a flat."""
    if value is None or isinstance(value, bool):
        return False
    return may_be_code or bool(_WORD.search(str(value).lower()))


def _scopes(quantity: str) -> tuple[str, ...]:
    own = "floor" if quantity == "base" else quantity
    return (own, "") if own == "radius" else (own, "vertical", "")
