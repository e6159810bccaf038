"""The limits of authorities' drone zones: EUROCAE ED-269 and ED-318, and FAA UAS facility maps."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from ..features import (
    NO_CEILING,
    NO_FLOOR,
    Heights,
    Limit,
    Reference,
    field_key,
    tidy_fields,
)
from ..lengths import FOOT, parse_length
from ..options import MAX_GEOID_HEIGHT
from .limits import is_open
from .units import unit_for

_UNLIMITED = 99999  # in any unit
_REFERENCES = {
    **dict.fromkeys(("agl", "gnd", "sfc"), Reference.GROUND),
    **dict.fromkeys(("amsl", "msl", "wgs84"), Reference.SEA),
}
_ED269_KEYS = ("lowerlimit", "lowerverticalreference", "upperlimit", "upperverticalreference")
_ED318_KEYS = ("lower", "lowerreference", "upper", "upperreference")
FAA_FIELDS = frozenset(("map_eff", "arpt_count", "airspace_1")) | {
    f"apt{number}_{part}" for number in range(1, 6) for part in ("faaid", "icao", "name", "laanc")
}
ZONE_FIELDS = frozenset((*_ED269_KEYS, *_ED318_KEYS, "uomdimensions", "restriction", "type"))


def is_ed318(fields: Mapping[str, Any]) -> bool:
    return {"identifier", "country", "variant"} <= fields.keys() and "ceiling" not in fields


def is_unrestricted(fields: Mapping[str, Any]) -> bool:
    """ED-269 says so under `restriction`, and ED-318 under `type`."""
    kind = fields.get("restriction") or fields.get("type")
    return isinstance(kind, str) and field_key(kind) == "no_restriction"


def ed318_heights(layer: Mapping[str, Any]) -> Heights:
    return Heights(*_limits(layer, _ED318_KEYS), "from ED-318 layers")


def heights_in_fields(
    fields: Mapping[str, Any], warn: Callable[[str], None], *, outwards: bool
) -> Heights | None:
    """The limits of an FAA cell, or of a drone zone saved as a table row, in any format."""
    if "upperlimit" in fields and "upperverticalreference" in fields:
        return ed269_heights(fields)
    if "upper" in fields and "upperreference" in fields:
        return ed318_heights(fields)
    if FAA_FIELDS.isdisjoint(fields):
        return None
    if fields.keys() & FAA_FIELDS == {"airspace_1"}:  # any table of airspace may have that
        if not outwards:
            return None
        warn(
            "a ceiling may be the top of a zone or, as in an FAA facility map, its bottom, so it "
            "is closed at every height; keep the field MAP_EFF, or rename airspace_1"
        )
        return Heights(NO_FLOOR, NO_CEILING, "with limits that can be read two ways")
    allowed = _length("CEILING", fields.get("ceiling") or 0, FOOT)
    if not outwards:
        return Heights(NO_FLOOR, Limit(allowed, Reference.GROUND), "below an FAA cell's ceiling")
    floor = Limit(allowed, Reference.GROUND) if allowed > 0 else NO_FLOOR
    return Heights(floor, NO_CEILING, "above the ceiling of an FAA facility map cell")


def ed269_heights(volume: Mapping[str, Any]) -> Heights:
    return Heights(*_limits(volume, _ED269_KEYS), "from ED-269 limits")


def beyond_doubt(
    heights: Heights, warn: Callable[[str], None], geoid_height: float | None, *, outwards: bool
) -> Heights:
    """With each limit moved to the safe end of its doubt: outwards, or inwards for a fence."""

    def moved(limit: Limit, unbounded: Limit) -> Limit:
        if not limit.doubt:
            return limit
        if math.isinf(limit.doubt):
            if not outwards:
                raise ValueError("a limit of the fence says neither AGL nor AMSL")
            warn("a limit says neither AGL nor AMSL, so it was taken as unbounded")
            return unbounded
        if geoid_height is not None:
            return Limit(limit.metres - geoid_height, limit.reference)
        way, sign = ("outwards", 1) if outwards else ("inwards", -1)
        warn(
            f"a limit above the ellipsoid was moved {way} by {limit.doubt:g} m; see --geoid-height"
        )
        shift = sign * math.copysign(limit.doubt, unbounded.metres)
        return Limit(limit.metres + shift, limit.reference)

    floor, ceiling, source = heights
    return Heights(moved(floor, NO_FLOOR), moved(ceiling, NO_CEILING), source)


def _limits(volume: Mapping[str, Any], keys: tuple[str, ...]) -> tuple[Limit, Limit]:
    lower, lower_word, upper, upper_word = (
        tidy_fields([(key, volume.get(key))])[key] for key in keys
    )

    def limit(value: Any, word: Any, unbounded: Limit, outwards: int) -> Limit:
        if value is None or is_open(value):
            return unbounded
        unit = unit_in(volume, "ceiling" if outwards > 0 else "floor")
        metres = _length("limit", value, unit)
        if (metres >= _UNLIMITED * unit) if outwards > 0 else (metres <= 0):
            return unbounded
        word = str(word).lower()
        if metres <= 0:
            return Limit(0.0, Reference.GROUND)  # no limit at all, as HeightRules will say
        if word not in _REFERENCES:
            return Limit(metres, doubt=math.inf)
        return Limit(metres, _REFERENCES[word], doubt=MAX_GEOID_HEIGHT * (word == "wgs84"))

    return limit(lower, lower_word, NO_FLOOR, -1), limit(upper, upper_word, NO_CEILING, 1)


def _length(what: str, value: Any, unit: float) -> float:
    try:
        return parse_length(value, unit)
    except ValueError as error:
        raise ValueError(f"its {what} {value!r:.40} is unclear: {error}") from None


def unit_in(volume: Mapping[str, Any], quantity: str, default: float = 1.0) -> float:
    fields = tidy_fields(pair for pair in volume.items() if "ref" not in pair[0])
    unit = unit_for(fields, quantity, default)
    if unit.fault or unit.pressure:
        raise ValueError(f"its unit is neither M nor FT: {unit.fault or 'it is a flight level'}")
    return unit.metres
