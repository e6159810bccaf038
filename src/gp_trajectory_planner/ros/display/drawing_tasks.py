"""What the drawing worker runs. It keeps the map's markers between calls."""

from functools import lru_cache

import numpy as np
import shapely
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker, MarkerArray

from ...arrays import Floats
from ...errors import PlannerError
from ...flight.trajectory import Trajectory
from ...request import Request
from ...settings import Settings
from ..maps.map_conversions import DEFAULT_FRAME, MapContents
from ..maps.map_source import MapSource, MapSummary, read_map
from .markers import (
    fence_marker,
    notice_marker,
    path_marker,
    stop_markers,
    terrain_markers,
    zone_markers,
)

MAX_CORNERS_DRAWN = 40_000

_TALLEST = 1000.0  # metres drawn of an unbounded zone, however high the altitude band goes
_NOTHING = MapContents(DEFAULT_FRAME, [], None, None)

_map = _NOTHING


def warm_up_drawing() -> None:
    serialize_message(MarkerArray())


def load(source: MapSource) -> MapSummary:
    global _map
    _map = _NOTHING
    _map_markers.cache_clear()
    try:
        _map = read_map(source)[0]
    except PlannerError as error:
        return MapSummary(fault=error.message)
    return MapSummary(frame=_map.frame)


def serialised_scene(settings: Settings, route: tuple[Request, str, Trajectory] | None) -> bytes:
    """All there is to see, after an order to forget what was seen before."""
    markers = [Marker(action=Marker.DELETEALL, ns="", id=-1)]
    markers += _map_markers(_zones_to_draw(route[2].positions if route else None), _span(settings))
    if route:
        markers += [*stop_markers(*route[:2]), path_marker(*route, settings.max_speed)]
    return serialize_message(MarkerArray(markers=markers))


def _span(settings: Settings) -> tuple[float, float]:
    """From the lowest ground to the top of the altitude band."""
    bottom = float(np.nanmin(_map.terrain.heights, initial=1e4)) if _map.terrain else 0.0
    return bottom, min(settings.max_altitude, bottom + _TALLEST)


def _zones_to_draw(path: Floats | None) -> tuple[int, ...]:
    """All of them or, of a map too large for RViz, those nearest the path or the map's middle."""
    footprints = np.array([zone.footprint for zone in _map.zones], dtype=object)
    corners = shapely.get_num_coordinates(footprints)
    if corners.sum() <= MAX_CORNERS_DRAWN:
        return tuple(range(len(footprints)))
    if path is None:
        focus = shapely.box(*shapely.total_bounds(footprints)).centroid
    else:
        focus = shapely.LineString([path[0], *path]).simplify(10.0)
    nearest = np.argsort(shapely.distance(footprints, focus))
    nearest = nearest[corners[nearest] <= MAX_CORNERS_DRAWN]
    return tuple(sorted(nearest[np.cumsum(corners[nearest]) <= MAX_CORNERS_DRAWN].tolist()))


@lru_cache(maxsize=1)
def _map_markers(chosen: tuple[int, ...], span: tuple[float, float]) -> list[Marker]:
    frame, zones, terrain, fence = _map
    drawn = [zones[number] for number in chosen]
    markers = zone_markers(drawn, frame, span)
    if terrain:
        markers += terrain_markers(terrain, frame)
    if fence:
        markers.append(fence_marker(fence, frame, span))
    if len(drawn) < len(zones):
        west, south, east, north = shapely.total_bounds([zone.footprint for zone in drawn or zones])
        place = np.array([(west + east) / 2, (south + north) / 2, span[1]])
        text = f"Only {len(drawn):,} of {len(zones):,} zones are drawn"
        markers.append(notice_marker(text, frame, place, max(east - west, north - south) / 40))
    return markers
