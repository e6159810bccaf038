"""What RViz is shown. Each kind of thing has a namespace, so that it can be switched off."""

import textwrap
from collections.abc import Sequence

import numpy as np
import shapely
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Pose, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from ...airspace.terrain import Terrain
from ...airspace.zone import Zone
from ...arrays import Floats
from ...flight.trajectory import Trajectory
from ...formats import meshes
from ...request import Request

_COLOURS = {
    "terrain": (0.45, 0.55, 0.40, 1.0),
    "zones": (0.85, 0.42, 0.36, 1.0),
    "floating_zones": (0.85, 0.42, 0.36, 0.3),  # a path may run under these, or through the next
    "soft_zones": (0.95, 0.75, 0.20, 0.25),
    "zone_edges": (1.0, 0.75, 0.70, 1.0),
    "fence": (0.75, 0.45, 1.0, 1.0),
    "notice": (1.0, 1.0, 1.0, 1.0),
    "start": (0.20, 0.90, 0.35, 1.0),
    "via": (1.0, 1.0, 1.0, 1.0),
    "goal": (1.0, 0.85, 0.10, 1.0),
    "path": (0.10, 0.75, 1.0, 1.0),
    "candidates": (0.70, 0.90, 1.0, 0.6),
    "traffic": (1.0, 0.55, 0.10, 1.0),
}
_BY_SPEED = np.array([(0.55, 0.25, 0.90), (0.10, 0.65, 1.0), (0.20, 0.90, 0.50), (1.0, 0.95, 0.15)])
_LOWLAND, _HIGHLAND = np.array([0.25, 0.42, 0.27]), np.array([0.80, 0.74, 0.58])
_SUN, _SHADES = np.array([-0.36, -0.18, 0.91]), 24
_LABEL_WIDTH = 50  # characters
_LEAST_HEIGHT = 10.0  # metres drawn of an unbounded zone that lies beyond the altitude band


def zone_markers(zones: Sequence[Zone], frame: str, span: tuple[float, float]) -> list[Marker]:
    """Solids and their upper edges. `span` is where unbounded floors and ceilings are drawn."""
    if not zones:
        return []
    footprints = np.array([zone.footprint for zone in zones], dtype=object)
    floors, ceilings = _heights(zones, span)
    soft = np.array([zone.cost > 0 for zone in zones])
    aloft = floors > span[0]
    kinds = {"zones": ~soft & ~aloft, "floating_zones": ~soft & aloft, "soft_zones": soft}
    markers = []
    for name, chosen in kinds.items():
        if chosen.any():
            triangles = meshes.solids(footprints[chosen], floors[chosen], ceilings[chosen])
            markers.append(_marker(name, frame, Marker.TRIANGLE_LIST, 1.0, triangles))
            markers[-1].colors, markers[-1].color.a = _shaded(triangles, _COLOURS[name]), 1.0
    width = np.median(np.sqrt(shapely.area(footprints))) / 80
    edges = meshes.rims(footprints, ceilings)
    return [*markers, _marker("zone_edges", frame, Marker.LINE_LIST, width, edges)]


def fence_marker(fence: Zone, frame: str, span: tuple[float, float]) -> Marker:
    """Two rails, since a solid would hide all that is inside it."""
    rails = meshes.rims([fence.footprint] * 2, np.concatenate(_heights([fence], span)))
    return _marker("fence", frame, Marker.LINE_LIST, fence.footprint.area**0.5 / 400, rails)


def terrain_markers(terrain: Terrain, frame: str) -> list[Marker]:
    triangles = meshes.surface(terrain)
    if not len(triangles):
        return []
    marker = _marker("terrain", frame, Marker.TRIANGLE_LIST, 1.0, triangles)
    heights = triangles[..., 2].reshape(-1, 1)
    share = (heights - heights.min()) / (np.ptp(heights) or 1.0)
    tints = _LOWLAND + share * (_HIGHLAND - _LOWLAND)
    marker.colors = [ColorRGBA(r=r, g=g, b=b, a=1.0) for r, g, b in tints.tolist()]
    return [marker]


def notice_marker(text: str, frame: str, place: Floats, size: float) -> Marker:
    marker = _marker("notice", frame, Marker.TEXT_VIEW_FACING, size, np.empty((0, 3)))
    marker.text, marker.pose = text, Pose(position=_points(place)[0])
    return marker


def status_marker(
    lines: Sequence[str], frame: str, place: Floats, request: Request | None, is_trouble: bool
) -> Marker:
    """Text over a place, in a size that suits the request."""
    size = 5 * _line_width(request) if request else 1.0
    rows = [row for line in lines for row in textwrap.wrap(line, _LABEL_WIDTH)]
    text = "\n".join(rows)
    marker = notice_marker(text, frame, place + np.array([0, 0, size * (1 + len(rows) / 2)]), size)
    marker.ns = "flight_status"
    if is_trouble:
        marker.color.r, marker.color.g, marker.color.b, _ = _COLOURS["traffic"]
    return marker


def stop_markers(request: Request, frame: str) -> list[Marker]:
    """The start, the via points and the goal."""
    stops = {"start": [request.start], "via": _via(request), "goal": [request.goal]}
    return [
        _marker(name, frame, Marker.SPHERE_LIST, 4 * _line_width(request), np.array(points))
        for name, points in stops.items()
        if points
    ]


def path_marker(request: Request, frame: str, flight: Trajectory, max_speed: float) -> Marker:
    """From violet at rest to yellow at `max_speed`, or at the top speed that a tailwind gives."""
    marker = _marker("path", frame, Marker.LINE_STRIP, _line_width(request), flight.positions)
    speeds = np.linalg.norm(flight.velocities, axis=1)
    shares, knots = speeds / max(max_speed, speeds.max()), np.linspace(0, 1, len(_BY_SPEED))
    tints = np.column_stack([np.interp(shares, knots, channel) for channel in _BY_SPEED.T])
    marker.colors = [ColorRGBA(r=r, g=g, b=b, a=1.0) for r, g, b in tints.tolist()]
    return marker


def traffic_markers(name: str, frame: str, way: Floats, separation: float) -> list[Marker]:
    """A vehicle at the first point, its name and its way. Two balls touch at the separation."""
    size = max(separation, 1.0)
    label = _marker("traffic", frame, Marker.TEXT_VIEW_FACING, size / 3, np.empty((0, 3)))
    label.text, label.pose = name, Pose(position=_points(way[0] + (0, 0, 0.7 * size))[0])
    ball = _marker("traffic", frame, Marker.SPHERE_LIST, size, way[:1])
    ball.color.a = 0.35
    line = _marker("traffic", frame, Marker.LINE_STRIP, size / 25, way)
    return [label, ball, line] if len(way) > 1 else [label, ball]


def fading(markers: list[Marker], namespace: str, lifetime: float) -> list[Marker]:
    for number, marker in enumerate(markers):
        marker.ns, marker.id = namespace, number
        marker.lifetime = Duration(sec=int(lifetime), nanosec=int(lifetime % 1 * 1e9))
    return markers


def evolution_markers(
    request: Request, frame: str, candidates: Sequence[Floats], lifetime: float
) -> list[Marker]:
    """The stops and the best few curves. They fade by themselves, however the search ends."""
    markers = stop_markers(request, frame)
    markers += [
        _marker("candidates", frame, Marker.LINE_STRIP, _line_width(request) / 2, curve)
        for curve in candidates
        if len(curve) > 1 and np.isfinite(curve).all()
    ]
    return fading(markers, "evolution", lifetime)


def _shaded(triangles: Floats, colour: Sequence[float]) -> list[ColorRGBA]:
    """A colour for each corner, by the way its face looks. RViz's own light leaves roofs dark."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    light = normals @ _SUN / np.maximum(np.linalg.norm(normals, axis=1), 1e-30)
    tints = np.outer(np.linspace(0.15, 1, _SHADES), colour[:3]).tolist()
    shades = [ColorRGBA(r=r, g=g, b=b, a=colour[3]) for r, g, b in tints]
    return [shades[n] for n in np.rint((light + 1) / 2 * (_SHADES - 1)).astype(int).repeat(3)]


def _via(request: Request) -> list[tuple[float, float, float]]:
    return [*request.via, *(stop.position for stop in request.stops)]


def _line_width(request: Request) -> float:
    stops = np.array([request.start, *_via(request), request.goal])
    return max(float(np.linalg.norm(np.ptp(stops, axis=0))) / 250, 0.05)


def _heights(zones: Sequence[Zone], span: tuple[float, float]) -> tuple[Floats, Floats]:
    floors, ceilings = np.array([(zone.floor, zone.ceiling) for zone in zones]).T
    floors = np.where(np.isinf(floors), np.minimum(span[0], ceilings - 1), floors)
    ceilings = np.where(np.isinf(ceilings), np.maximum(span[1], floors + _LEAST_HEIGHT), ceilings)
    return floors, ceilings


def _marker(name: str, frame: str, kind: int, size: float, points: Floats) -> Marker:
    """Its stamp is zero, so that RViz draws it at any time, however late it joins."""
    r, g, b, a = _COLOURS[name]
    points = points.reshape(-1, 3)
    # RViz keeps a marker's points in float32, whose steps are half a metre at UTM northings.
    anchor = np.round((points.min(axis=0) + points.max(axis=0)) / 2) if len(points) else np.zeros(3)
    return Marker(
        header=Header(frame_id=frame),
        pose=Pose(position=_points(anchor)[0]),
        ns=name,
        type=kind,
        scale=Vector3(x=float(size), y=float(size), z=float(size)),
        color=ColorRGBA(r=r, g=g, b=b, a=a),
        points=_points(points - anchor),
    )


def _points(points: Floats) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in points.reshape(-1, 3).astype(float).tolist()]
