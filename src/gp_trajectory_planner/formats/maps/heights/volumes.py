"""From a layer's features to volumes: footprints in the plane, with heights not yet settled."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ....airspace.hours import Period
from ....errors import PlannerError
from ..features import LONLAT, Feature, Heights, Reference, invalid
from ..frames import footprints
from ..frames.frame import LOCAL, Frame, system, transform
from ..frames.systems import Placed, is_in_feet
from ..frames.vertical import vertical_of
from ..lengths import UNITS, parse_number
from ..options import MapOptions
from ..report import Report
from ..schedules import hours_of
from . import drone_zones
from .fields import HeightRules
from .outlines import Outliner, simple_parts
from .shapes_3d import is_solid, spans, width_of
from .tags import is_building


class Volume(NamedTuple):
    name: str
    footprint: shapely.Geometry
    heights: Heights
    cost: float
    feature: Feature
    hours: tuple[Period, ...] = ()


class _Piece(NamedTuple):
    """Those parts of a feature that have one dimension, in the file's coordinates."""

    feature: Feature
    outline: shapely.Geometry
    heights: Heights
    radius: float  # metres still to be added round the outline
    hours: tuple[Period, ...]


@dataclass(frozen=True)
class VolumeMaker:
    frame: Frame
    options: MapOptions
    report: Report
    map_has_buildings: bool
    outwards: bool = True  # False for a fence

    def volumes(self, placed: Placed) -> list[Volume]:
        try:
            pieces = list(self._pieces(placed))
            circles = [piece for piece in pieces if self._is_circle(piece, placed.crs)]
            others = [piece for piece in pieces if not self._is_circle(piece, placed.crs)]
            rounded = [self._rounded(piece, placed.crs) for piece in circles]
            return self._projected(others, placed.crs) + self._projected(rounded, LONLAT)
        except PlannerError as error:
            raise invalid(f"{placed.layer.source}: {error}") from None

    def _pieces(self, placed: Placed) -> Iterator[_Piece]:
        rules, geometries = self._rules(placed), placed.geometries
        blank = shapely.is_missing(geometries) | shapely.is_empty(geometries)
        unit = _horizontal_unit(placed.crs)
        outliner = Outliner(self.report, self.options.radius, self.outwards, in_degrees=not unit)
        plain = (shapely.get_type_id(geometries) == 3) & ~shapely.has_z(geometries)
        for feature, geometry, is_blank, is_plain, span in zip(
            placed.layer.features, geometries, blank, plain, spans(geometries), strict=True
        ):
            name = feature.name
            if drone_zones.is_unrestricted(feature.fields):
                self.report.skip("zones marked as unrestricted", name)
                continue
            if is_blank and feature.doubt:
                raise invalid(f"zone {name!r} cannot be placed: {feature.doubt}")
            if is_blank:
                self.report.skip("features without geometry", name)
                continue
            if feature.doubt:
                self.report.warn(feature.doubt, name)
            parts = [] if is_plain else list(simple_parts(geometry))
            may_float = parts[1:] and not (feature.extruded or is_building(feature.fields))
            if may_float and is_solid(parts, span):
                span = span._replace(solid_width=width_of(geometry, unit))
            try:
                outlines = [(geometry, 0.0)] if is_plain else outliner.outlines(feature, parts)
                heights = rules.heights(feature, span) if outlines else None
                hours = self._hours(feature) if outlines else ()
            except ValueError as error:
                raise invalid(f"zone {name!r} cannot be read: {error}") from None
            for outline, radius in outlines:
                assert heights is not None
                if feature.slack:
                    outline = footprints.with_slack(outline, feature.slack, self.outwards)
                yield _Piece(feature, outline, heights, radius, hours)

    def _hours(self, feature: Feature) -> tuple[Period, ...]:
        if self.outwards:
            return hours_of(feature, self.report, timed=self.options.timed)
        if hours_of(feature, Report(), timed=False):
            self.report.warn("a fence holds at all times, whatever its hours", feature.name)
        return ()

    def _rules(self, placed: Placed) -> HeightRules:
        stated = UNITS[self.options.height_unit.lower()] if self.options.height_unit else None
        if stated is None and is_in_feet(placed.crs):
            self.report.warn(
                f"{placed.layer.source} is in feet, but heights that state no unit were read as "
                "metres; --height-unit ft or m settles it"
            )
        vertical = vertical_of(None if placed.crs == LOCAL else system(placed.crs))
        z_unit = 1.0 if placed.layer.format == "KML" else vertical.unit or stated or 1.0
        grounded = {Reference.GROUND}
        if self.options.terrain is not None:
            grounded = set(Reference)
        elif self.options.ground_elevation is not None:
            grounded.add(Reference.SEA)
        return HeightRules(
            report=self.report,
            source=placed.layer.source,
            unit=stated or 1.0,
            z_unit=z_unit,
            z_is_ellipsoidal=vertical.ellipsoidal,
            geoid_height=self.options.geoid_height,
            default_height=self.options.default_height if self.outwards else None,
            default_is_for_buildings=self.map_has_buildings,
            grounded=frozenset(grounded),
            on_earth=placed.crs != LOCAL,
            outwards=self.outwards,
        )

    def _is_circle(self, piece: _Piece, crs: str) -> bool:
        """Whether it is a point whose radius is measured over the Earth, and not in the plane."""
        if not piece.radius or crs == LOCAL or not isinstance(piece.outline, shapely.Point):
            return False
        return piece.feature.radius is not None or crs != self.frame.plane

    def _rounded(self, piece: _Piece, crs: str) -> _Piece:
        centre = transform(shapely.get_coordinates(piece.outline)[0], crs, LONLAT)
        outline = footprints.circle(centre, piece.radius, self.outwards)
        return piece._replace(outline=outline, radius=0.0)

    def _projected(self, pieces: list[_Piece], crs: str) -> list[Volume]:
        if not pieces:
            return []
        if not self.outwards:
            pieces = _joined(pieces)
        names = [piece.feature.name for piece in pieces]
        outlines = np.array([piece.outline for piece in pieces], dtype=object)
        outlines = footprints.project(outlines, names, crs, self.frame, self.report, self.outwards)
        volumes = []
        for piece, name, outline, gone in zip(
            pieces, names, outlines, shapely.is_empty(outlines), strict=True
        ):
            if gone:
                self.report.skip(f"zones over {footprints.HORIZON / 1e3:,.0f} km away", name)
                continue
            if piece.radius:
                outline = footprints.surround(outline, piece.radius, self.outwards)
            heights = self._checked(piece.heights, name)
            cost = self._cost(piece.feature)
            volumes.append(Volume(name, outline, heights, cost, piece.feature, piece.hours))
        return volumes

    def _checked(self, heights: Heights, name: str) -> Heights:
        floor, ceiling, _ = heights
        levels = {floor.reference, ceiling.reference}
        comparable = len(levels) == 1 or not (Reference.SEA in levels or self.options.terrain)
        if comparable and max(ceiling.metres, ceiling.height or -math.inf) <= floor.metres:
            raise invalid(
                f"zone {name!r} has ceiling {ceiling.metres:g}, not above floor {floor.metres:g}"
            )
        return heights

    def _cost(self, feature: Feature) -> float:
        given = feature.fields.get("cost")
        if given is None or not self.outwards:
            return 0.0
        try:
            cost = parse_number(given)
        except ValueError:
            cost = math.nan
        if not 0 <= cost < math.inf:
            raise invalid(
                f"zone {feature.name!r} has the cost {given!r:.40}; it must be a number from 0 up"
            )
        if cost:
            self.report.warn("zones with a cost are soft: a path may cross them", feature.name)
        return cost


def _joined(pieces: list[_Piece]) -> list[_Piece]:
    """A fence's areas as one, since shrinking each alone would open slits between them."""
    areas = [piece for piece in pieces if not piece.radius]
    if len(areas) < 2 or not all(piece.outline.is_valid for piece in areas):
        return pieces
    whole = shapely.union_all([piece.outline for piece in areas])
    bands = {piece.heights: piece._replace(outline=whole) for piece in reversed(areas)}
    return [*bands.values(), *(piece for piece in pieces if piece.radius)]


def _horizontal_unit(crs: str) -> float:
    """Metres in one unit of x and y, or 0 for degrees."""
    if crs == LOCAL:
        return 1.0
    return 0.0 if system(crs).is_geographic else system(crs).axis_info[0].unit_conversion_factor
