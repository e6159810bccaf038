"""A feature's floor and ceiling: from its fields, else its Z, else its building tags."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ..features import NO_CEILING, NO_FLOOR, Feature, Heights, Limit, Reference
from ..readers import drone_zones
from ..report import Report
from ..schedules import HOURS_FIELDS
from .lengths import UNITS, parse_length, parse_number

LEVEL_HEIGHT = 3.0  # metres
NO_HEIGHT_GIVEN = "with no ceiling given"

# A Shapefile cuts field names to ten characters.
_HEIGHT = ("height", "building_height", "building_h")
_LEVELS = ("building_levels", "building_l")
_ROOF_HEIGHT = ("roof_height", "roof_heigh")
_ROOF_LEVELS = ("roof_levels", "roof_level")
_BUILDING = ("building", "building_part", "building_p")
_UNIT = ("height_unit", "unit", "units", "uom")
_KNOWN_FIELDS = (
    {*_HEIGHT, *_LEVELS, *_ROOF_HEIGHT, *_ROOF_LEVELS, *_BUILDING, *_UNIT}
    | {"floor", "ceiling", "min_height", "cost", "radius", "tags", "other_tags", "all_tags"}
    | {"name", "identifier", "id", "@id", "osm_id", "osm_way_id", "objectid"}
    | HOURS_FIELDS
    | drone_zones.FAA_FIELDS
    | drone_zones.ZONE_FIELDS
)
_REFERENCED = re.compile(r"(.*?)(agl|amsl|msl|asl)", re.I | re.S)
_OPEN_FLOORS = ("gnd", "sfc", "ground", "surface")
_OPEN_CEILINGS = ("unl", "unltd", "unlimited")


def is_known_field(key: str) -> bool:
    return key in _KNOWN_FIELDS


def is_building(fields: Mapping[str, Any]) -> bool:
    return any(fields.get(key) not in (None, "no") for key in _BUILDING)


def parse_ceiling(value: Any, unit: float = 1.0) -> Limit:
    """As in `120`, `400 ft AGL`, `1500 m AMSL` or `UNL`."""
    return _limit(value, unit, _OPEN_CEILINGS, NO_CEILING)


@dataclass(frozen=True)
class HeightRules:
    """How to read the heights of one layer."""

    report: Report
    unit: float  # metres in one unit of a field that states none
    z_unit: float
    default_height: float | None
    # So that a height meant for buildings does not put a lid on a no-fly area beside them.
    default_is_for_buildings: bool

    def heights(self, feature: Feature, top: float) -> Heights:
        """`top` is the feature's highest Z, or NaN. Raises ValueError for what it cannot read."""
        fields, name = feature.fields, feature.name
        if fixed := feature.heights or drone_zones.heights_in_fields(fields, name, self.report):
            return fixed
        try:
            return self._heights(feature, top)
        except _UnreadableError as error:
            if self.default_height is None:
                raise ValueError(
                    f"{error}; correct it, or give --default-height (inf for no ceiling)"
                ) from None
            self.report.warn("a height cannot be read, so --default-height stands in", name)
            return self._default(NO_FLOOR)

    def _heights(self, feature: Feature, top: float) -> Heights:
        fields = feature.fields
        unit = next(
            (UNITS[word] for key in _UNIT if (word := _word(fields, key)) in UNITS), self.unit
        )
        floor = _field(fields, ("floor",), lambda v: _limit(v, unit, _OPEN_FLOORS, NO_FLOOR))
        ceiling = _field(fields, ("ceiling",), lambda v: parse_ceiling(v, unit))
        if floor is None or (floor.reference is not Reference.MAP and floor.metres <= 0):
            floor = NO_FLOOR
        if ceiling is not None:
            return Heights(floor, ceiling, "from floor and ceiling fields")

        if top == 0:
            self.report.warn("a Z of 0 was not taken for a height", feature.name)
        elif not math.isnan(top) and "ceiling" in fields:
            self.report.warn("a blank ceiling field was not filled in from Z", feature.name)
        elif not math.isnan(top):
            top *= self.z_unit
            if self._tagged_higher(fields, unit, top):
                self.report.warn("the top is the geometry's Z, though tags say more", feature.name)
            return Heights(floor, Limit(top, feature.z_reference), "from the geometry's Z")

        if tagged := _tagged_height(fields, unit):
            return self._building(feature, floor, unit, *tagged)
        if self.default_height and (is_building(fields) or not self.default_is_for_buildings):
            return self._default(floor)
        if is_building(fields):
            self.report.warn(
                "buildings without a height have no ceiling; --default-height gives them one",
                feature.name,
            )
        return Heights(floor, NO_CEILING, NO_HEIGHT_GIVEN)

    def _building(
        self, feature: Feature, floor: Limit, unit: float, height: float, source: str
    ) -> Heights:
        base = _field(feature.fields, ("min_height",), lambda v: min(_lengths(v, unit))) or 0
        if base >= height:
            self.report.warn(
                "min_height is not below the height, so the zone runs from the ground to their sum",
                feature.name,
            )
            height += base
        elif base > 0 and floor == NO_FLOOR:
            floor = Limit(base, Reference.GROUND)
        return Heights(floor, Limit(height, Reference.GROUND), source)

    def _default(self, floor: Limit) -> Heights:
        height = self.default_height or math.inf
        ceiling = Limit(height, Reference.GROUND) if height > floor.metres else NO_CEILING
        return Heights(floor, ceiling, "from --default-height")

    @staticmethod
    def _tagged_higher(fields: Mapping[str, Any], unit: float, top: float) -> bool:
        try:
            tagged = _tagged_height(fields, unit)
        except _UnreadableError:
            return False  # the tags are not needed
        return tagged is not None and tagged[0] > top + 0.01


class _UnreadableError(ValueError):
    pass


def _tagged_height(fields: Mapping[str, Any], unit: float) -> tuple[float, str] | None:
    """Data sets write 0 or less for a height that they do not know."""

    def length(value: Any) -> float:
        return max(0, *_lengths(value, unit))

    def levels(value: Any) -> float:
        return max(0, *map(parse_number, _alternatives(value))) * LEVEL_HEIGHT

    if height := _field(fields, _HEIGHT, length):
        return height, "from height tags"
    if walls := _field(fields, _LEVELS, levels):
        roof = _field(fields, _ROOF_HEIGHT, length) or _field(fields, _ROOF_LEVELS, levels) or 0
        return walls + roof, f"from building:levels, at {LEVEL_HEIGHT:g} m each"
    return None


def _field(fields: Mapping[str, Any], keys: tuple[str, ...], parse: Callable[[Any], Any]) -> Any:
    for key in keys:
        if (value := fields.get(key)) is not None:
            try:
                return parse(value)
            except ValueError as error:
                raise _UnreadableError(f"its {key} {value!r:.40} is unclear: {error}") from None
    return None


def _limit(value: Any, unit: float, open_words: tuple[str, ...], unbounded: Limit) -> Limit:
    if isinstance(value, str):
        if value.lower() in open_words:
            return unbounded
        if match := _REFERENCED.fullmatch(value):
            reference = Reference.GROUND if match[2].lower() == "agl" else Reference.SEA
            return Limit(parse_length(match[1], unit), reference)
    return Limit(parse_length(value, unit))


def _lengths(value: Any, unit: float) -> list[float]:
    return [parse_length(part, unit) for part in _alternatives(value)]


def _alternatives(value: Any) -> list[Any]:
    """OpenStreetMap parts several values with semicolons."""
    return value.split(";") if isinstance(value, str) else [value]


def _word(fields: Mapping[str, Any], key: str) -> str:
    value = fields.get(key)
    return value.lower() if isinstance(value, str) else ""
