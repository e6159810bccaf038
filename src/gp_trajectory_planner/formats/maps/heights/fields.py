"""A feature's floor and ceiling: from its fields, else its Z, else its building tags."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

from ..features import NO_CEILING, NO_FLOOR, RESPELT, Feature, Heights, Limit, Reference
from ..frames.vertical import Vertical
from ..report import Report
from ..schedules import HOURS_FIELDS
from . import drone_zones
from .bands import ROW_FIELDS, Band, band_of
from .field_names import is_unit_field
from .shapes_3d import ALOFT, Span, may_be_building
from .tags import (
    TAG_FIELDS,
    UnreadableError,
    height_of_storeys,
    is_building,
    tagged_base,
    tagged_height,
)
from .units import given, unit_for
from .unread_fields import unread_heights

NO_HEIGHT_GIVEN = "with no ceiling given"
FROM_Z = "from the geometry's Z"
FROM_SOLID = "from the bottom and the top of a 3D solid"

_FROM_DEFAULT = "from --default-height"
_FROM_NO_FIELD = (NO_HEIGHT_GIVEN, FROM_Z, _FROM_DEFAULT)
_KNOWN_FIELDS = (
    {"floor", "ceiling", "cost", "radius", "tags", "other_tags", "all_tags"}
    | {"name", "identifier", "id", "@id", "osm_id", "osm_way_id"}
    | TAG_FIELDS
    | ROW_FIELDS
    | HOURS_FIELDS
    | drone_zones.FAA_FIELDS
    | drone_zones.ZONE_FIELDS
)
# Airspace has such fields, and footprints do not.
_OF_AIRSPACE = re.compile(r"ceil|^upper|max_?alt|alt(itude)?_?max|^restriction|^airspace")
_MOST_STOREYS = 200
_SAME = 2.0  # metres by which a roof's Z may differ from its tagged height
_NO_DATA = -300.0  # metres: -999 ft, -9999 and the like are lower


def is_known_field(key: str) -> bool:
    return key in _KNOWN_FIELDS or is_unit_field(key) or _is_of_airspace(key)


@lru_cache(maxsize=4096)
def _is_of_airspace(key: str) -> bool:
    return bool(_OF_AIRSPACE.search(key))


@dataclass(frozen=True, kw_only=True)
class HeightRules:
    """How to read the heights of one layer."""

    report: Report
    source: str
    unit: float  # metres in one unit of a field that states none
    z_unit: float
    z_is_ellipsoidal: bool
    geoid_height: float | None
    default_height: float | None
    # So that a height meant for buildings does not put a lid on a no-fly area beside them.
    default_is_for_buildings: bool
    grounded: frozenset[Reference]  # those from which the ground's own height is known
    on_earth: bool  # so that a Z may be above sea level
    outwards: bool  # False for a fence, which a doubt must never make larger

    def heights(self, feature: Feature, span: Span) -> Heights:
        """Raises ValueError for what it cannot read."""
        fields, warn, outwards = feature.fields, self._warner(feature), self.outwards
        fixed = feature.heights or drone_zones.heights_in_fields(fields, warn, outwards=outwards)
        if fixed:
            fixed = drone_zones.beyond_doubt(fixed, warn, self.geoid_height, outwards=outwards)
        try:
            heights = fixed or self._heights(feature, span)
        except UnreadableError as error:
            heights = self._despite(error, feature, span)
        if outwards and _is_no_data(heights.ceiling, heights.floor):
            warn("a ceiling of 0 or -9999 would stop nothing, so it is unbounded")
            return heights._replace(floor=NO_FLOOR, ceiling=NO_CEILING)
        if heights.source in _FROM_NO_FIELD and (unread := unread_heights(fields)):
            warn(
                f"fields such as {', '.join(map(repr, unread[:4])):.200} may hold heights, and "
                "were not read; name the limits `floor` and `ceiling` to have them followed"
            )
        return heights

    def _warner(self, feature: Feature) -> Callable[[str], None]:
        return partial(self.report.warn, name=feature.name)

    def _despite(self, error: UnreadableError, feature: Feature, span: Span) -> Heights:
        if self.default_height is None:
            raise ValueError(f"{error}; correct it, or give --default-height (inf for no ceiling)")
        if not is_building(feature.fields):
            self.report.warn("a limit cannot be read, so the zone is unbounded", feature.name)
            return Heights(NO_FLOOR, NO_CEILING, "with limits that cannot be read")
        self.report.warn("a height cannot be read, so --default-height stands in", feature.name)
        rest = {key: value for key, value in feature.fields.items() if key != error.key}
        _, ceiling, source = self.heights(replace(feature, fields=rest), span)
        return Heights(NO_FLOOR, ceiling.reaching(self.default_height), source)

    def _heights(self, feature: Feature, span: Span) -> Heights:
        warn = self._warner(feature)
        fields, top = feature.fields, span.top * self.z_unit
        band = band_of(fields, self.unit, warn, outwards=self.outwards)
        if band.ceiling is not None:
            floor, ceiling, height = band.floor, band.ceiling, self._height_besides(feature)
            if height and height > ceiling.metres + 0.01:
                warn("the height is more than the ceiling, and was taken for the top")
                floor = self._floor(feature, band, True)  # both may be those of a room
            return Heights(floor, ceiling.reaching(height), "from floor and ceiling fields")
        if top == 0 or (self.outwards and _is_no_data(Limit(top, feature.z_reference), band.floor)):
            warn("a Z of 0 was not taken for a height" if top == 0 else "a Z means no data")
        elif not math.isnan(top) and "ceiling" in fields:
            warn("a blank ceiling field was not filled in from Z")
        elif not math.isnan(top):
            return self._from_z(feature, band, span)
        if tagged := tagged_height(fields, self.unit, warn):
            too_high = band.floor.metres >= tagged[0]  # no reading fits, so it will be refused
            floor = band.floor if too_high else self._floor(feature, band, True)
            return self._building(feature, floor, *tagged)
        return self._without_top(feature, band)

    def _from_z(self, feature: Feature, band: Band, span: Span) -> Heights:
        if self.z_unit < 0:
            raise ValueError("its Z is a depth; give it a `ceiling`, or convert it to heights")
        lift = Vertical(ellipsoidal=self.z_is_ellipsoidal).lift(self.geoid_height)
        if self.z_is_ellipsoidal:
            feature = replace(feature, z_reference=Reference.SEA)
        bottom, top = span.bottom * self.z_unit + lift, span.top * self.z_unit + lift
        height = self._height_besides(feature)
        ceiling = self._roof(feature, bottom, top, height)
        floor = self._floor(feature, band, bool(height))
        has_floor_field = any(given(feature.fields, "floor", ("floor",), self.unit))
        is_low = bottom <= (ALOFT if self.outwards else 0)
        if has_floor_field or is_low or height or is_building(feature.fields):
            return Heights(floor, ceiling, FROM_Z)
        if span.solid_width:
            known = ceiling.reference in self.grounded or not self.outwards
            if known or not may_be_building(bottom, top, span.solid_width):
                return Heights(Limit(bottom, ceiling.reference), ceiling, FROM_SOLID)
            self._warner(feature)(
                "small solids may be buildings on ground of unknown height, so they reach all the "
                "way down; --terrain or a field `floor` settles it"
            )
        elif feature.extruded is False and self.outwards:
            self._warner(feature)(
                "shapes in the air that are not closed solids were read as tops, and reach all "
                "the way down; a field `floor` gives them one"
            )
        return Heights(floor, ceiling, FROM_Z)

    def _height_besides(self, feature: Feature) -> float:
        """The tagged height of a feature that has another top, or 0."""
        warn = self._warner(feature)
        try:
            tagged = tagged_height(feature.fields, self.unit, warn) if self.outwards else None
        except UnreadableError:
            warn("a height cannot be read, and was left aside")
            return 0.0
        return tagged[0] if tagged else 0.0

    def _roof(self, feature: Feature, bottom: float, top: float, height: float) -> Limit:
        """A Z may be a building's roof, or the ground that it stands on."""
        reference = feature.z_reference
        if not height:
            stated = unit_for(feature.fields, "ceiling", 1.0).reference
            on_ground = self.outwards and reference is Reference.MAP and stated is Reference.GROUND
            return Limit(top, Reference.GROUND if on_ground else reference)
        if height > top + 0.01:
            self.report.warn("tags say more than the geometry's Z, and were followed", feature.name)
        may_be_base = self.on_earth or is_building(feature.fields)
        lifted = reference is Reference.SEA or top > height + _SAME
        if (
            may_be_base
            and lifted
            and reference not in self.grounded
            and bottom + height > top + _SAME
        ):
            self.report.warn(
                "a Z may be the ground under a building, so its height was added; --terrain tells",
                feature.name,
            )
            top = bottom + height
        return Limit(top, reference).reaching(height)

    def _floor(self, feature: Feature, band: Band, has_height: bool) -> Limit:
        """Without a ceiling beside it, `floor` may count a building's storeys."""
        fields = feature.fields
        if not (self.outwards and band.bare_floor):
            return band.floor
        foreign = RESPELT + "floor" in fields or self.default_height is not None
        if has_height or is_building(fields) or (foreign and "ceiling" not in fields):
            self.report.warn(
                "a floor may count storeys, so the zone stands on the ground; "
                "write a real one with its unit, as in `12 m`",
                feature.name,
            )
            return NO_FLOOR
        if "ceiling" not in fields and band.floor.metres <= _MOST_STOREYS:
            self.report.warn(
                "a floor with no ceiling was read as a height, with free air below it; "
                "if it counts storeys, rename it building:levels",
                feature.name,
            )
        return band.floor

    def _building(self, feature: Feature, floor: Limit, height: float, source: str) -> Heights:
        base = tagged_base(feature.fields, self.unit, self._warner(feature))
        if base >= height:
            self.report.warn(
                "min_height is not below the height, so the zone runs from the ground to their sum",
                feature.name,
            )
            height += base
        elif base > 0 and floor == NO_FLOOR:
            floor = Limit(base, Reference.GROUND)
        return Heights(floor, Limit(height, Reference.GROUND), source)

    def _without_top(self, feature: Feature, band: Band) -> Heights:
        fields, floor = feature.fields, self._floor(feature, band, False)
        if self.default_height and self._takes_default(feature):
            height = max(self.default_height, height_of_storeys(fields))
            if math.isfinite(height):
                text = f"zones in {self.source} took --default-height for their top"
                self.report.warn(text, feature.name)
            ceiling = Limit(height, Reference.GROUND) if height > floor.metres else NO_CEILING
            return Heights(floor, ceiling, _FROM_DEFAULT)
        if is_building(fields):
            self.report.warn(
                "buildings without a height have no ceiling; --default-height gives them one",
                feature.name,
            )
        return Heights(floor, NO_CEILING, NO_HEIGHT_GIVEN)

    def _takes_default(self, feature: Feature) -> bool:
        fields = feature.fields
        if is_building(fields):
            return True
        our_floor = fields.get("floor") is not None and RESPELT + "floor" not in fields
        return not (self.default_is_for_buildings or our_floor or any(map(_is_of_airspace, fields)))


def _is_no_data(ceiling: Limit, floor: Limit) -> bool:
    """Whether a top is a figure that files write for none. With a floor beneath it, it is real."""
    top, lowest = ceiling.metres, 0 if ceiling.reference is Reference.GROUND else _NO_DATA
    return (top in (0, -1) or top <= lowest) and not -math.inf < floor.metres < top
