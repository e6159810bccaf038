"""The free point nearest to a goal that lies in an obstacle, or outside the airspace."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..airspace.airspace import Airspace
from ..airspace.check import check_path
from ..arrays import Point
from ..settings import Settings

_MARGIN = 0.05  # metres beyond the clearance, so that a flight can end there
_QUARTER = 8  # segments in a quarter circle
_OUTER = 1 / math.cos(math.pi / (4 * _QUARTER))  # such a polygon then contains its circle
_MOST_LEVELS = 24


def nearest_free_point(
    airspace: Airspace,
    point: Point,
    tolerance: float,
    settings: Settings,
    parked: Sequence[Point] = (),
) -> Point | None:
    """The point itself if it is free, else the nearest within `tolerance` metres, else None.

    At the point's own height, and just over each roof and under each floor nearby, the zones are
    grown by the clearance and united. The nearest point outside them then passes the exact check.
    `parked` are the places of other vehicles, from which the separation is kept.
    """
    strict, ground = replace(settings, escape_clearance=False), _lowest(airspace, point, settings)

    def is_free(place: Point) -> bool:
        top = (*place[:2], max(place[2], _lowest(airspace, place, settings)))
        is_apart = all(math.dist(place, other) >= settings.separation for other in parked)
        return is_apart and not check_path(airspace, [top, place], strict)

    if is_free(point):
        return point
    room, centre = settings.clearance + _MARGIN, shapely.Point(point[:2])
    hard = [zone for zone in airspace.zones if not zone.cost]
    footprints = np.array([zone.footprint for zone in hard], object)
    near = np.flatnonzero(shapely.dwithin(footprints, centre, tolerance + room))
    grown = shapely.buffer(footprints[near], room * _OUTER, quad_segs=_QUARTER)
    floors = np.array([hard[n].floor - room for n in near])
    ceilings = np.array([hard[n].ceiling + room for n in near])
    allowed = centre.buffer(2 * tolerance)
    limits = [ground + _MARGIN, settings.max_altitude - _MARGIN]
    if fence := airspace.fence:
        allowed &= fence.footprint.buffer(-room * _OUTER, quad_segs=_QUARTER)
        limits += fence.floor + room, fence.ceiling - room

    def candidates() -> Iterator[Point]:
        heights = np.unique([point[2], *floors, *ceilings, *limits])
        heights = heights[np.argsort(abs(heights - point[2]))][:_MOST_LEVELS]
        for z in heights[abs(heights - point[2]) <= tolerance].tolist():
            # Below the band, the landing's vertical leg must be free too.
            blocking = [*grown[(floors < max(z, ground)) & (z < ceilings)]]
            for x, y, height in parked:
                across = (settings.separation + _MARGIN) ** 2 - (z - height) ** 2
                radius = math.sqrt(max(across, 0)) * _OUTER
                blocking.append(shapely.Point(x, y).buffer(radius, quad_segs=_QUARTER))
            if not (free := allowed - shapely.union_all(blocking)).is_empty:
                x, y = shapely.shortest_line(free, centre).coords[0]
                yield x, y, z

    nearby = sorted((math.dist(place, point), place) for place in candidates())
    return next((place for gap, place in nearby if gap <= tolerance and is_free(place)), None)


def _lowest(airspace: Airspace, point: Point, settings: Settings) -> float:
    """The bottom of the altitude band there."""
    ground = airspace.terrain.height_at(point)[0] if airspace.terrain else math.nan
    return float(np.fmax(settings.min_altitude, ground + settings.min_agl))
