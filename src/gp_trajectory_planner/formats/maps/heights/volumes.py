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
from ..frames.frame import LOCAL, Frame, transform
from ..frames.systems import Placed, is_in_feet, vertical_unit
from ..lengths import UNITS, parse_number
from ..options import MapOptions
from ..report import Report
from ..schedules import hours_of
from . import drone_zones
from .fields import HeightRules, Span
from .radii import radius_of

_SIMPLE = (0, 1, 2, 3)  # Shapely's type ids of a point, a line, a ring and a polygon
_WALL = 0.01  # metres: half the thickness given to a vertical face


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
        plain = (shapely.get_type_id(geometries) == 3) & ~shapely.has_z(geometries)
        for feature, geometry, is_blank, is_plain, span in zip(
            placed.layer.features, geometries, blank, plain, _spans(geometries), strict=True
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
            try:
                outlines = [(geometry, 0.0)] if is_plain else self._outlines(feature, geometry)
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
        z_unit = 1.0 if placed.layer.format == "KML" else vertical_unit(placed.crs) or stated or 1.0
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
            default_height=self.options.default_height if self.outwards else None,
            default_is_for_buildings=self.map_has_buildings,
            grounded=frozenset(grounded),
            on_earth=placed.crs != LOCAL,
            outwards=self.outwards,
        )

    def _outlines(
        self, feature: Feature, geometry: shapely.Geometry
    ) -> list[tuple[shapely.Geometry, float]]:
        """The feature's areas as one outline, and each point and line with its radius."""
        parts = list(_simple_parts(geometry))
        areas = [part for part in parts if isinstance(part, shapely.Polygon) and not _is_wall(part)]
        walls = [part for part in parts if isinstance(part, shapely.Polygon) and _is_wall(part)]
        thin = [part for part in parts if not isinstance(part, shapely.Polygon)]
        outlines = [(shapely.multipolygons(areas) if areas[1:] else areas[0], 0.0)] if areas else []
        if walls and self.outwards:
            outlines.append((shapely.MultiLineString([wall.exterior for wall in walls]), _WALL))
        default = self.options.radius if self.outwards else None
        if thin and (radius := radius_of(feature, self.report, self.outwards) or default):
            outlines += [(part, radius) for part in thin]
            return outlines
        loops = [part for part in thin if self.outwards and _is_loop(part)]
        if loops:
            self.report.warn("closed lines with no radius were read as areas", feature.name)
            outlines += [(shapely.Polygon(loop.coords), 0.0) for loop in loops]
        if len(thin) > len(loops):
            hint = "; --radius makes obstacles of them" if self.outwards else " in the fence"
            self.report.skip("points and lines" + hint, feature.name)
        return outlines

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


def _spans(geometries: np.ndarray) -> list[Span]:
    """Each geometry's lowest and highest Z: NaN unless all its corners have one."""
    bottoms, tops = np.full((2, len(geometries)), np.nan)
    solid = np.flatnonzero(shapely.has_z(geometries))
    corners, owners = shapely.get_coordinates(geometries[solid], include_z=True, return_index=True)
    bottoms[solid], tops[solid] = np.inf, -np.inf
    with np.errstate(invalid="ignore"):
        np.minimum.at(bottoms, solid[owners], corners[:, 2])
        np.maximum.at(tops, solid[owners], corners[:, 2])
    return list(zip(bottoms.tolist(), tops.tolist(), strict=True))


def _simple_parts(geometry: shapely.Geometry) -> Iterator[shapely.Geometry]:
    for part in shapely.get_parts(geometry):
        if shapely.get_type_id(part) not in _SIMPLE:
            yield from _simple_parts(part)
        elif not part.is_empty:
            yield part


def _is_loop(part: shapely.Geometry) -> bool:
    """People draw an area as a path round it, and CAD programs export one so."""
    return bool(part.is_closed and part.convex_hull.area > 0)


def _is_wall(polygon: shapely.Polygon) -> bool:
    """Whether it is a vertical face of a 3D solid, which from above is only a line."""
    if not polygon.has_z or polygon.area > 1e-9 * polygon.length**2:
        return False
    corners = shapely.get_coordinates(polygon, include_z=True)
    return bool(np.ptp(corners[:, 2]) > 0 and polygon.convex_hull.area <= 1e-9 * polygon.length**2)
