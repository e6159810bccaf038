"""Outlines, from a file's coordinates into the planner's plane, never covering less.

A fence is the other way round: with `outwards=False`, nothing ever covers more.
"""

import itertools
import math
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import shapely

from ....airspace.zone import Zone
from ....arrays import Floats
from ....errors import MapWarning
from ..features import LONLAT, invalid
from ..report import Report
from .frame import LOCAL, REACH, Frame, system, transform
from .systems import EARTH_RADIUS, is_same

# Metres added round every reprojected zone. It covers rounding, and the scale error of the
# systems that a path may be judged in later: UTM's 0.04% on 25 m of clearance.
MARGIN = 0.01
HORIZON = 2 * REACH  # metres from the origin beyond which zones are left out

_MAX_BEND = 0.05  # metres by which an edge may stray before it is cut into shorter ones
_MAX_CUTS = 2000  # of one edge
_CIRCLE_ERROR = 0.25  # metres by which a circle's corners may stand out, up to _MAX_SIDES
_MIN_SIDES, _MAX_SIDES = 32, 720


def project(
    outlines: np.ndarray, names: list[str], crs: str, frame: Frame, report: Report, outwards: bool
) -> np.ndarray:
    """Valid geometries in the frame's plane: empty for those beyond its horizon."""
    outlines = shapely.force_2d(outlines)
    if crs == LOCAL or is_same(crs, frame.plane):
        return _valid(outlines, names, report, outwards)
    if system(crs).is_geographic:
        outlines = _unwrapped(outlines)
        outlines = _within_horizon(outlines, names, crs, frame, report, outwards)

    def moved(geometries: np.ndarray) -> np.ndarray:
        return shapely.transform(geometries, lambda xy: transform(xy, crs, frame.plane))

    chords = moved(outlines)
    corners, owners = shapely.get_coordinates(chords, return_index=True)
    if len(lost := owners[~np.isfinite(corners).all(axis=1)]):
        raise invalid(f"zone {names[lost[0]]!r} is too far from the map's origin; see --origin")
    bends, longest = _bends(outlines, crs, frame.plane)
    result = _valid(chords, names, report, outwards)
    for index in np.flatnonzero(bends > _MAX_BEND):
        cuts = min(math.ceil(math.sqrt(bends[index] / _MAX_BEND)), _MAX_CUTS)
        # An edge is straight in the file's coordinates by RFC 7946, and a great circle in
        # aviation. Where the two differ, the zone covers both.
        ways = [shapely.segmentize, *([_great_circles] * system(crs).is_geographic)]
        dense = np.array([_cut(outlines[index], way, longest[index] / cuts) for way in ways])
        curved = _valid(moved(dense), [names[index]] * len(ways), Report(), outwards)
        if outwards or shapely.get_dimensions(curved[0]) == 2:
            curved[0] = (shapely.union_all if outwards else shapely.intersection_all)(curved)
        result[index], bends[index] = curved[0], _bends(dense[:1], crs, frame.plane)[0][0]
    margins = MARGIN + 1.1 * bends
    if outwards:
        return grown(result, margins)
    return np.where(shapely.get_dimensions(result) == 2, grown(result, -margins), result)


def grown(geometries: np.ndarray, margins: Floats) -> np.ndarray:
    """Moved out by a small margin, with sharp corners, so that no corners are added."""
    result = shapely.buffer(geometries, margins, cap_style="square", join_style="mitre")
    # GEOS may lose a sliver or a short edge when it buffers.
    lost = (margins > 0) & ~shapely.is_empty(geometries) & ~shapely.covers(result, geometries)
    for index in np.flatnonzero(lost):
        rounded = shapely.buffer(geometries[index], 2 * margins[index])
        result[index] = _areas([result[index], rounded, geometries[index]])
    return result


def with_slack(outline: shapely.Geometry, slack: float, outwards: bool) -> shapely.Geometry:
    whole = shapely.force_2d(outline if outline.is_valid else outline.convex_hull)
    if not outwards and not outline.is_valid:
        return outline  # to be refused with the other faulty fences
    return grown(np.array([whole]), np.array([slack if outwards else -slack]))[0]


def surround(geometry: shapely.Geometry, radius: float, outwards: bool = True) -> shapely.Geometry:
    """Everything within `radius` of the geometry, with the arcs' chords outside the true arcs."""
    quarter = _sides(radius) // 4
    if outwards:
        # GEOS rounds a corner's number of chords, so one may span one and a half steps. It also
        # first drops the corners of a line that stand out by less than 1% of the radius.
        radius /= math.cos(0.75 * (math.pi / 2) / quarter)
        radius *= 1.0 if isinstance(geometry, shapely.Point) else 1.011
    return shapely.buffer(geometry, radius, quad_segs=quarter)


def circle(centre: Floats, radius: float, outwards: bool) -> shapely.Polygon:
    """A circle on the ellipsoid, in longitude and latitude."""
    sides = _sides(radius)
    reach = radius / math.cos(math.pi / sides) if outwards else radius
    centres = np.tile(centre[:2], (sides, 1)).T
    azimuths = np.arange(sides) * 360 / sides
    longitudes, latitudes, _ = _ellipsoid().fwd(*centres, azimuths, np.full(sides, reach))
    return shapely.polygons(np.column_stack([longitudes, latitudes]))


def _sides(radius: float) -> int:
    wanted = math.pi / math.acos(radius / (radius + _CIRCLE_ERROR))
    return min(max(4 * math.ceil(wanted / 4), _MIN_SIDES), _MAX_SIDES)


def _valid(outlines: np.ndarray, names: list[str], report: Report, outwards: bool) -> np.ndarray:
    result = outlines.copy()
    is_area = shapely.get_dimensions(outlines) == 2
    for index in np.flatnonzero(is_area & ~shapely.is_valid(outlines)):
        name = names[index]
        if not outwards:
            reason = shapely.is_valid_reason(outlines[index])
            raise invalid(f"the fence {name!r} has a faulty outline: {reason}")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MapWarning)
            result[index] = Zone(outlines[index], id=name).footprint
        report.warn("faulty outlines were repaired so that they cover no less", name)
    return result


def _areas(geometries: Iterable[shapely.Geometry]) -> shapely.Geometry:
    return shapely.union_all([part for part in geometries if shapely.get_dimensions(part) == 2])


def _edges(geometries: np.ndarray) -> tuple[Floats, Floats, np.ndarray]:
    """The start and the end of every edge, and the index of its geometry."""
    is_area = shapely.get_dimensions(geometries) == 2
    lines = np.where(is_area, shapely.boundary(geometries), geometries)
    parts, owners = shapely.get_parts(lines, return_index=True)
    corners, part = shapely.get_coordinates(parts, return_index=True)
    joined = part[:-1] == part[1:]
    return corners[:-1][joined], corners[1:][joined], owners[part[:-1][joined]]


def _bends(geometries: np.ndarray, crs: str, plane: str) -> tuple[Floats, Floats]:
    """How far each geometry's edges stray from their chords, and its longest edge."""
    starts, ends, owners = _edges(geometries)
    bends, longest = np.zeros((2, len(geometries)))
    lengths = np.hypot(*(ends - starts).T)
    np.maximum.at(longest, owners, lengths)
    # An edge of under 50 m strays by less than a millimetre, except at the poles.
    long = lengths > (50 / 111e3 if system(crs).is_geographic else 50)
    starts, ends, owners = starts[long], ends[long], owners[long]
    a, b = transform(starts, crs, plane), transform(ends, crs, plane)
    along = (b - a) / np.maximum(np.hypot(*(b - a).T), 1e-9)[:, None]
    for share in (0.25, 0.5, 0.75):  # an edge across the equator bends both ways
        off = transform(starts + share * (ends - starts), crs, plane) - a
        np.maximum.at(bends, owners, np.abs(along[:, 0] * off[:, 1] - along[:, 1] * off[:, 0]))
    return bends, longest


def _cut(geometry: shapely.Geometry, way: Callable[..., Any], step: float) -> shapely.Geometry:
    """With no edge longer than `step`. Ring by ring, since GEOS would trim a faulty polygon."""
    parts = shapely.get_parts(geometry)
    if shapely.get_dimensions(geometry) < 2:
        return shapely.MultiLineString([way(line, step) for line in parts])
    ringed = ([way(ring, step) for ring in shapely.get_rings(polygon)] for polygon in parts)
    return shapely.MultiPolygon([shapely.Polygon(rings[0], rings[1:]) for rings in ringed])


def _great_circles(line: shapely.Geometry, step: float) -> shapely.LineString:
    corners = shapely.get_coordinates(line)
    points = [corners[0]]
    for start, end in itertools.pairwise(corners):
        if between := int(math.dist(start, end) / step):
            points += _ellipsoid().npts(*start, *end, between)
        points.append(end)
    return shapely.LineString(points)


def _ellipsoid() -> Any:
    return system(LONLAT).get_geod()


def _unwrapped(outlines: np.ndarray) -> np.ndarray:
    """An edge from 179 to -179 degrees crosses the antimeridian, not the whole world."""
    bounds = shapely.bounds(outlines)
    wide = np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180)
    starts, ends, owners = _edges(outlines[wide])
    jumps = np.abs(ends - starts)[:, 0]
    crossing = wide[np.unique(owners[(jumps > 180) & (jumps < 360)])]
    result = outlines.copy()
    result[crossing] = shapely.transform(
        outlines[crossing], lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]])
    )
    return result


def _within_horizon(
    outlines: np.ndarray, names: list[str], crs: str, frame: Frame, report: Report, outwards: bool
) -> np.ndarray:
    """The parts in a window round the origin: a tangent plane cannot hold the whole world."""
    if frame.origin is None:
        return outlines
    longitude, latitude = transform(frame.origin, LONLAT, crs)
    rise = math.degrees(HORIZON / EARTH_RADIUS)
    sine = math.sin(HORIZON / EARTH_RADIUS) / max(math.cos(math.radians(latitude)), 1e-9)
    run = math.degrees(math.asin(sine)) if sine < 1 else 180
    west = longitude - run + np.array([-360, 0, 360])
    window = shapely.union_all(shapely.box(west, latitude - rise, west + 2 * run, latitude + rise))
    shapely.prepare(window)
    result = outlines.copy()
    for index in np.flatnonzero(~shapely.covers(window, shapely.envelope(outlines))):
        if not window.intersects(outlines[index].envelope):
            result[index] = shapely.Polygon()
            continue
        whole = _valid(outlines[[index]], [names[index]], report, outwards)[0]
        parts = shapely.get_parts(whole.intersection(window))
        result[index] = shapely.union_all(
            parts[shapely.get_dimensions(parts) == shapely.get_dimensions(whole)]
        )
    return result
