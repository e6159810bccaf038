"""A feature's own `floor` and `ceiling` fields. Of two readings, the larger zone is taken."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..features import NO_CEILING, NO_FLOOR, RESPELT, Limit, Reference
from ..lengths import FOOT, parse_number
from .limits import DOWN, PRESSURE_MARGIN, UP, is_by_pressure, parse_ceiling, parse_floor
from .tags import is_building, parsed
from .units import Given, given, is_bare, split_reference

ROW_FIELDS = frozenset(("objectid", "objectid_1", "globalid", "fid", "last_edit"))  # ArcGIS adds

_FAA_CEILINGS = range(0, 401, 50)  # feet
_FAA_DOUBT = "a CEILING may be that of an FAA facility map cell, which forbids what is above it"
_FAA_HINT = "; keep the field MAP_EFF if so, and give a floor if not"


class Band(NamedTuple):
    floor: Limit
    ceiling: Limit | None
    bare_floor: bool  # whether nothing but its name says that the floor is a height


def band_of(
    fields: Mapping[str, Any], unit: float, warn: Callable[[str], None], *, outwards: bool
) -> Band:
    """`outwards` is False for a fence, in which the larger reading would be the unsafe one."""
    floors = list(given(fields, "floor", ("floor",), unit))
    ceilings = list(given(fields, "ceiling", ("ceiling",), unit))
    if not (floors or ceilings):
        return Band(NO_FLOOR, None, False)
    if any(is_by_pressure(value, its_unit) for _, value, its_unit in floors + ceilings):
        warn(PRESSURE_MARGIN)
    if outwards:
        floors = [_lowest_reading(floor, fields, ceilings, warn) for floor in floors]
    up, down = (UP, DOWN) if outwards else (DOWN, UP)
    floor = _only(parsed(floors, lambda v, u: parse_floor(v, u, down)), down) or NO_FLOOR
    ceiling = _only(parsed(ceilings, lambda v, u: parse_ceiling(v, u, up)), up)
    if outwards and len(ceilings) == 1 and _may_be_faa(fields, ceilings[0]):
        if ceilings[0].unit.scope == "" and ceilings[0].unit.metres == FOOT:
            warn(f"{_FAA_DOUBT}, so it is closed at every height{_FAA_HINT}")
            return Band(NO_FLOOR, NO_CEILING, False)
        warn(f"{_FAA_DOUBT}, but was read as the top of a zone{_FAA_HINT}")
    plain = floor.reference is Reference.MAP and floor.metres > 0
    if outwards and plain and ceiling and ceiling.reference is Reference.SEA:
        warn("a floor with no reference was taken above sea level, like its ceiling")
        floor = floor._replace(reference=Reference.SEA)
    plain_top = ceiling and ceiling != NO_CEILING and ceiling.reference is Reference.MAP
    if outwards and ceiling and plain_top and floor.reference is Reference.GROUND:
        warn("a ceiling with no reference was taken above ground, like its floor")
        ceiling = ceiling._replace(reference=Reference.GROUND)
    return Band(
        floor, ceiling, plain and all(is_bare(v) and u.scope != "floor" for _, v, u in floors)
    )


def _only(limits: list[Limit], safe: int) -> Limit | None:
    """Of `ceiling_m` and `ceiling_ft`, the safer."""
    if len({limit.reference for limit in limits}) > 1:
        raise ValueError("it gives one limit twice, measured from different levels")
    return max(limits, key=lambda limit: safe * limit.metres, default=None)


def _lowest_reading(
    floor: Given, fields: Mapping[str, Any], ceilings: list[Given], warn: Callable[[str], None]
) -> Given:
    unit = floor.unit
    if not is_bare(number := split_reference(floor.value)[0]) or parse_number(number) <= 0:
        return floor
    if unit.scope == "" and unit.metres > 1 and not unit.pressure and fields.get("radius"):
        warn("a unit may be only the radius's, so the floor was read in metres")
        return floor._replace(unit=unit._replace(metres=1.0))
    if (
        unit.scope is None
        and unit.metres > FOOT
        and any(
            ceiling.in_feet or is_by_pressure(ceiling.value, ceiling.unit) for ceiling in ceilings
        )
    ):
        warn("a floor with no unit was read in feet, like its ceiling")
        return floor._replace(unit=unit._replace(metres=FOOT))
    return floor


def _may_be_faa(fields: Mapping[str, Any], ceiling: Given) -> bool:
    """Whether it is all that is left of a cell once the fields that tell it are trimmed."""
    if "floor" in fields or "name" in fields or is_building(fields) or ceiling.key != "ceiling":
        return False
    foreign = RESPELT + "ceiling" in fields or not ROW_FIELDS.isdisjoint(fields)
    usual = ceiling.unit.scope is None or ceiling.unit.metres == FOOT
    return (
        foreign
        and usual
        and is_bare(ceiling.value)
        and parse_number(ceiling.value) in _FAA_CEILINGS
    )
