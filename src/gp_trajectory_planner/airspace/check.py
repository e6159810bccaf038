"""The exact check that every path passes before it is called a success."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..arrays import MAX_COORDINATE, Floats, Point
from ..compiled import inner_kernel
from ..settings import CheckSettings
from .airspace import Airspace, space_of
from .collision import CLEAR, blocker, next_zone, zone_blocker
from .floor import floor_under
from .ground import flyable_heights, ground_excess
from .index import CEILING, COST, FLOOR, NUMBER
from .limits import limit_faults
from .reentry import WayBack, way_back
from .space import HAIR, Space
from .vectors import row

GROUND_TOLERANCE = 1.0  # metres by which a vehicle on the ground may seem to be under it
HEADROOM = 0.05  # metres above min_agl at the top of a vertical leg, for uneven ground
_ESCAPE_STEPS = 16


@dataclass(frozen=True)
class Breach:
    """What is wrong with the segment from point `segment` to the next."""

    segment: int
    zone: str  # the zone's id; empty where no zone is at fault
    reason: str


def check_path(
    airspace: Airspace,
    path: ArrayLike,
    settings: CheckSettings | None = None,
    *,
    rests: Sequence[Point] = (),
) -> list[Breach]:
    """Every breach of the zones, the fence, the band, the terrain and the vehicle's limits.

    Whole segments are tested, so an empty list proves the polyline safe. As the settings allow,
    the path may begin and end with a vertical take-off and landing, and begin with a way out of
    a clearance, or back into the band or the fence. The vehicle's limits do not apply to those.
    `rests` are points of the path at which the vehicle halts. There it may turn on the spot, or
    land and take off again.
    """
    settings = settings or CheckSettings()
    points = np.array(path, dtype=float, order="C")
    if points.ndim != 2 or points.shape[1] != 3 or not len(points):
        return [Breach(0, "", "the path is not a list of x, y, z points")]
    unusable = np.flatnonzero(~(np.abs(points) <= MAX_COORDINATE).all(axis=1))
    if len(unusable):
        return [Breach(max(n - 1, 0), "", f"point {n} is not finite") for n in unusable.tolist()]
    if len(points) == 1:
        points = points.repeat(2, axis=0)
    if len(rests):
        return _check_between_rests(airspace, points, settings, rests)

    space, last = space_of(airspace, settings), len(points) - 2
    blocked = np.zeros(last + 1, np.bool_)
    _mark_blocked(space, points, blocked)
    breaches, cruise = [], np.ones(last + 1, np.bool_)
    vertical = (
        _vertical_legs(space, points) if settings.vertical_legs and blocked.any() else ~cruise
    )
    escapes: dict[int, int] = {}
    back = None
    if settings.escape_clearance and blocked[0]:
        back = way_back(airspace, space, points)
        start = as_point(points[0])
        escapes = {z: way_out(airspace, space, z, points) for z in zones_hit(space, start, start)}
    for segment in np.flatnonzero(blocked).tolist():
        a, b = as_point(points[segment]), as_point(points[segment + 1])
        rules = down_to_the_ground(airspace, space) if vertical[segment] else space
        zones = [zone for zone in zones_hit(space, a, b) if segment >= escapes.get(zone, 0)]
        if zones and vertical[segment]:
            floor = floor_under(airspace, space, min(a, b))
            zones = [zone for zone in zones if zone not in floor]
        faults = [("", fault) for fault in bounds_faults(rules, a, b)]
        if back and segment <= back.segment and (faults or zones):
            faults, zones = _coming_back(airspace, space, back, segment, (a, b), zones)
        faults += [zone_fault(airspace, zone) for zone in zones]
        breaches += [Breach(segment, zone, reason) for zone, reason in faults]
        cruise[segment] = bool(faults)
    if settings.min_turn_radius or settings.max_climb_angle < 90:
        cruise[_tops_of_vertical_legs(points, vertical & blocked & ~cruise, vertical)] = False
    breaches += [Breach(n, "", reason) for n, reason in limit_faults(points, cruise, settings)]
    return sorted(breaches, key=lambda breach: breach.segment)


def _check_between_rests(
    airspace: Airspace, points: Floats, settings: CheckSettings, rests: Sequence[Point]
) -> list[Breach]:
    """Each part as a path of its own. Only the first may begin with an escape."""
    halts, later = set(map(tuple, rests)), replace(settings, escape_clearance=False)
    moves = np.asarray(np.diff(points, axis=0).any(axis=1))
    cuts = [
        n for n, point in enumerate(points[1:-1].tolist(), 1) if moves[n] and tuple(point) in halts
    ]
    return [
        replace(breach, segment=first + breach.segment)
        for first, last in itertools.pairwise([0, *cuts, len(points) - 1])
        for breach in check_path(airspace, points[first : last + 1], later if first else settings)
    ]


def as_point(values: Floats) -> Point:
    return float(values[0]), float(values[1]), float(values[2])


def down_to_the_ground(airspace: Airspace, space: Space) -> Space:
    """The rules for a take-off or a landing. Without terrain, the ground is taken to be z = 0."""
    floor = -math.inf if len(space.ground) else min(space.low[2], -GROUND_TOLERANCE)
    if airspace.fence:
        floor = max(floor, airspace.fence.floor - GROUND_TOLERANCE)
    return space._replace(low=(*space.low[:2], floor), min_agl=-GROUND_TOLERANCE)


def zones_hit(space: Space, a: Point, b: Point) -> list[int]:
    """The index's rows for the no-fly zones that a segment breaches."""
    found: list[int] = []
    node = 0
    while True:
        zone, node = next_zone(space, node, a, b, space.reach)
        if zone < 0:
            return found
        hard = space.zones[zone, COST] == 0
        if hard and zone_blocker(space, zone, a, b, space.reach, False) != CLEAR:
            found.append(zone)


def is_fence(airspace: Airspace, zone: int) -> bool:
    return bool(airspace._index.zones[zone, NUMBER] == len(airspace.zones))


def zone_fault(airspace: Airspace, zone: int) -> tuple[str, str]:
    """A zone's id, and a reason that names it. A zone without an id goes by its number."""
    number = int(airspace._index.zones[zone, NUMBER])
    if is_fence(airspace, zone):
        return "fence", "is outside the fence or within the clearance of it"
    name = airspace.zones[number].id or f"#{number}"
    return name, f"is in zone {name!r} or within the clearance of it"


def bounds_faults(space: Space, a: Point, b: Point) -> Iterator[str]:
    """How a segment leaves the altitude band, the map, or the heights allowed above ground."""
    lowest, highest = np.minimum(a, b), np.maximum(a, b)
    if lowest[2] < space.low[2]:
        yield f"is at z = {lowest[2]:g}, below the lowest altitude allowed ({space.low[2]:g} m)"
    if highest[2] > space.high[2]:
        yield f"is at z = {highest[2]:g}, above the highest altitude allowed ({space.high[2]:g} m)"
    if (lowest[:2] < space.low[:2]).any() or (highest[:2] > space.high[:2]).any():
        yield (
            "is off the terrain or outside the fence"
            if len(space.ground)
            else "is outside the fence"
        )
    elif not len(space.ground):
        return
    elif ground_excess(space._replace(min_agl=-math.inf, max_agl=math.inf), a, b, True):
        yield "is off the terrain, over a cell without data"
    elif ground_excess(space._replace(max_agl=math.inf), a, b, True):
        least = round(space.min_agl, 6) + 0.0
        yield (
            f"is less than min_agl ({least:g} m) above the ground"
            if least > 0
            else "is underground"
        )
    elif ground_excess(space, a, b, True):
        yield f"is more than max_agl ({space.max_agl:g} m) above the ground"


def gap_to(airspace: Airspace, zone: int, point: Point) -> float:
    """The clearance at which a zone would just reach the point. 0 inside the zone."""
    floor, ceiling, number = airspace._index.zones[zone, [FLOOR, CEILING, NUMBER]]
    spot = shapely.Point(point[:2])
    if airspace.fence and is_fence(airspace, zone):
        inside = airspace.fence.footprint
        return inside.boundary.distance(spot) if inside.contains(spot) else 0.0
    sideways = airspace.zones[int(number)].footprint.distance(spot)
    return float(max(sideways, floor - point[2], point[2] - ceiling))


def _vertical_legs(space: Space, points: Floats) -> np.ndarray:
    """The segments of the climb straight up that a path begins with, and of its last descent.

    A vehicle that breaks off a landing sinks a little further before it climbs.
    """
    x, y, z = as_point(points[0])
    landing = z < flyable_heights(space, x, y)[0]
    steps = np.diff(points, axis=0)
    upright = ~steps[:, :2].any(axis=1)
    take_off = np.logical_and.accumulate(upright & ((steps[:, 2] >= 0) | landing))
    return take_off | np.logical_and.accumulate((upright & (steps[:, 2] <= 0))[::-1])[::-1]


def _tops_of_vertical_legs(points: Floats, low: np.ndarray, vertical: np.ndarray) -> np.ndarray:
    """The segments that complete a take-off or a landing, just above its `low` ones.

    Such a leg reaches a little into the free air, and its samples may cut that part off.
    """
    tops, heights = np.zeros(len(low), np.bool_), np.maximum(points[:-1, 2], points[1:, 2])
    for run in np.split(np.arange(len(low)), np.flatnonzero(np.diff(vertical)) + 1):
        if low[run].any():
            tops[run] = heights[run] <= heights[run][low[run]].max() + 2 * HEADROOM
    return tops


def _coming_back(
    airspace: Airspace,
    space: Space,
    back: WayBack,
    segment: int,
    ends: tuple[Point, Point],
    zones: list[int],
) -> tuple[list[tuple[str, str]], list[int]]:
    """A segment's faults and zones, under looser rules for as much of it as is a way back."""
    a, b = ends
    middle = back.end if segment == back.segment else b
    faults, later = list(bounds_faults(back.rules, a, middle)), []
    if segment == back.segment:
        faults += bounds_faults(space, middle, b)
        later = zones_hit(space, middle, b)
    if back.crosses_fence:
        zones = [zone for zone in zones if zone in later or not is_fence(airspace, zone)]
    return [("", fault) for fault in faults], zones


def way_out(airspace: Airspace, space: Space, zone: int, points: Floats) -> int:
    """How many segments leave a zone's clearance, no piece nearer than where it began; else 0."""
    for count, (a, b) in enumerate(itertools.pairwise(points), 1):
        steps = [as_point(point) for point in np.linspace(a, b, _ESCAPE_STEPS + 1)]
        for p, q in itertools.pairwise(steps):
            reach = min(gap_to(airspace, zone, p) - 1e-7, space.reach)
            if reach < HAIR or zone_blocker(space, zone, p, q, reach, False) != CLEAR:
                return 0
        if gap_to(airspace, zone, as_point(b)) > space.reach:
            return count
    return 0


@inner_kernel
def _mark_blocked(space: Space, points: Floats, blocked: np.ndarray) -> None:
    for segment in range(len(blocked)):
        a, b = row(points, segment), row(points, segment + 1)
        blocked[segment] = blocker(space, a, b, False) != CLEAR
