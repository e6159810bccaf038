"""Separating planes in space and time, against zones with hours and other vehicles.

Each is a half-space normal . point + rate time >= offset. Which side of it the piece is on, and so
whether it passes before or behind, left or right, follows from where the piece is now.
"""

import math

from ..airspace.collision import CLEAR, next_zone, zone_blocker
from ..airspace.conflicts import DynamicObstacles, place_of, track_row
from ..airspace.index import NUMBER
from ..airspace.vectors import (
    NOTHING,
    between,
    distance,
    distance_to_segment,
    dot,
    flat_length,
    minus,
    moved,
    nearest_share,
    row,
    scaled,
    unit,
)
from ..arrays import Floats, Ints, Point
from ..compiled import inner_kernel
from .jacobians import B0, B3, BEGIN, DURATION, vector
from .problem import EVERYWHERE, GAP, MOST_PLANES, TIME, Problem
from .static_planes import Anchor, add_plane, zone_planes

_LOOK_AHEAD = 10.0  # seconds of flight within which a window or a vehicle gets a plane
_KEEP_RIGHT = 0.05  # of the separation: head-on, both vehicles give way to their right
_WINDOW_MARGIN = 1e-3  # seconds kept from a window
_CONVEX_MARGIN = 3.0  # seconds of time margin that one plane covers
_MOST_PARTS = 100  # planes for one vehicle
_REVIEW = 8  # vehicles between two looks at which plane of a full table is the farthest


@inner_kernel
def hours_planes(
    dynamic: DynamicObstacles, problem: Problem, jac: Floats, anchor: Anchor, sight: float,
    planes: Floats, count: int,
) -> int:  # fmt: skip
    """Adds planes that keep a piece out of a zone or out of its window, whichever is further."""
    space, speed = dynamic.space, problem.limits.speed
    begin, end, node = jac[BEGIN, 0], jac[BEGIN, 0] + jac[DURATION, 0], 0
    while True:
        zone, node = next_zone(space, node, anchor[0], anchor[1], sight + space.reach)
        if zone < 0:
            return count
        number, walled = int(space.zones[zone, NUMBER]), False
        for window in range(dynamic.window_starts[number], dynamic.window_starts[number + 1]):
            opens, closes = (
                dynamic.windows[window, 1] + _WINDOW_MARGIN,
                dynamic.windows[window, 0] - _WINDOW_MARGIN,
            )
            spare = max(begin - opens, closes - end)
            # A window that began before departure cannot be beaten, however near its beginning is.
            if closes <= 0:
                spare = begin - opens
            if spare > _LOOK_AHEAD + jac[DURATION, 0]:
                continue
            reach = space.reach + spare * speed if spare > 0 else space.reach / 2
            if zone_blocker(space, zone, anchor[0], anchor[1], reach, False) == CLEAR:
                walled = True
            else:
                rate, time = (speed, opens) if spare == begin - opens else (-speed, closes)
                gap = spare * speed
                count = add_plane(planes, count, NOTHING, rate, rate * time, EVERYWHERE, gap)
        if walled:
            grown = space.reach + problem.margin
            count = zone_planes(space, zone, grown, anchor, sight, planes, count)


@inner_kernel
def _position_at(dynamic: DynamicObstacles, vehicle: int, time: float) -> tuple[int, Point]:
    """The row of a vehicle's track before a time, and its position then or when it landed."""
    tracks, n = dynamic.tracks, track_row(dynamic, vehicle, time)
    share = min((time - tracks[n, 0]) / (tracks[n + 1, 0] - tracks[n, 0]), 1.0)
    return n, between(place_of(tracks, n), place_of(tracks, n + 1), share)


@inner_kernel
def _passing_normal(offset: Point, step: Point, separation: float, flat: bool) -> Point:
    """The side on which to pass a vehicle, as a unit vector away from it.

    In that vehicle's frame, the piece begins at `offset` and moves by `step`.
    """
    along = -dot(offset, step) / max(dot(step, step), 1e-12)
    nearest = moved(offset, step, min(max(along, 0.0), 1.0))
    if dot(nearest, nearest) > (0.98 * separation) ** 2:
        return unit(nearest)
    right = unit((step[1], -step[0], 0.0)) if flat_length(step) > 1e-6 else (1.0, 0.0, 0.0)
    x, y, z = moved(moved(offset, step, along), right, _KEEP_RIGHT * separation)
    return unit((x, y, 0.0 if flat else z))


@inner_kernel
def _vehicle_plane(
    dynamic: DynamicObstacles, problem: Problem, jac: Floats, vehicle: int, delay: float,
    margin: float, flat: bool, within: float, planes: Floats, count: int,
) -> int:  # fmt: skip
    """Adds the plane for a vehicle that is late by `delay` seconds, give or take `margin`."""
    begin, seconds = jac[BEGIN, 0] - delay, jac[DURATION, 0]
    tail, head = vector(jac, B0), vector(jac, B3)
    separation = dynamic.separation + 2 * problem.margin
    first = _position_at(dynamic, vehicle, begin)[1]
    last = _position_at(dynamic, vehicle, begin + seconds)[1]
    velocity = scaled(minus(last, first), 1 / seconds)
    step = minus(minus(head, last), minus(tail, first))
    offset, lag = minus(tail, first), 0.0
    blur = separation + margin * distance(velocity, NOTHING)
    apart = distance_to_segment(NOTHING, offset, moved(offset, step, 1.0)) - blur
    if apart > within:
        return count
    gone = dynamic.tracks[dynamic.track_starts[vehicle + 1] - 1, 0] + margin + _WINDOW_MARGIN
    speed = problem.limits.speed
    if (begin - gone) * speed > apart:  # it lands, and the piece is better off coming later
        gap = (begin - gone) * speed
        return add_plane(planes, count, NOTHING, speed, speed * (gone + delay), EVERYWHERE, gap)

    for _ in range(4 if margin else 0):  # the worst moment within the margin
        share = nearest_share(NOTHING, moved(offset, velocity, -lag), step)
        lag = dot(moved(offset, step, share), velocity) / max(dot(velocity, velocity), 1e-12)
        lag = min(max(lag, -margin), margin)
    normal = _passing_normal(moved(offset, velocity, -lag), step, separation, flat)

    rate = dot(normal, velocity)
    early, late = begin - margin, begin + seconds + margin
    before, there = _position_at(dynamic, vehicle, early)
    end, finally_there = _position_at(dynamic, vehicle, late)
    most = max(dot(normal, there) - rate * early, dot(normal, finally_there) - rate * late)
    for n in range(before + 1, end + 1 + (dynamic.tracks[end + 1, 0] < late)):
        most = max(most, dot(normal, place_of(dynamic.tracks, n)) - rate * dynamic.tracks[n, 0])
    limit = most + math.fabs(rate) * margin + separation
    gap = dot(normal, tail) - rate * begin - limit
    gap = min(gap, dot(normal, head) - rate * (begin + seconds) - limit)
    if gap < _LOOK_AHEAD * speed:
        return add_plane(planes, count, normal, -rate, limit - rate * delay, EVERYWHERE, gap)
    return count


@inner_kernel
def _box_with(low: Point, high: Point, point: Point) -> tuple[Point, Point]:
    x, y, z = point
    return (
        (min(low[0], x), min(low[1], y), min(low[2], z)),
        (max(high[0], x), max(high[1], y), max(high[2], z)),
    )


@inner_kernel
def vehicles_near(
    dynamic: DynamicObstacles, problem: Problem, nodes: Floats, first: int, last: int, found: Ints
) -> int:
    """Broad phase: writes the vehicles that could give pieces `first` to `last` a plane.

    It compares the box of their control points with that of each track during their time, and
    returns how many it wrote. `found` needs room for every vehicle.
    """
    low = high = row(nodes, first + 1)
    for node in range(first + 2, last + 5):
        low, high = _box_with(low, high, row(nodes, node))
    tracks, margin, count = dynamic.tracks, dynamic.margin, 0
    early, late = nodes[first + 2, TIME] - margin, nodes[last + 3, TIME] + margin
    reach = _LOOK_AHEAD * problem.limits.speed + dynamic.separation + 2 * problem.margin
    for vehicle in range(len(dynamic.track_starts) - 1):
        begin, there = _position_at(dynamic, vehicle, early)
        end, finally_there = _position_at(dynamic, vehicle, late)
        least, most = _box_with(there, there, finally_there)
        for n in range(begin + 1, end + 1):
            least, most = _box_with(least, most, place_of(tracks, n))
        fastest, squared = 0.0, 0.0
        for n in range(begin, end + 1 if margin else 0):
            metres = distance(place_of(tracks, n), place_of(tracks, n + 1))
            fastest = max(fastest, metres / (tracks[n + 1, 0] - tracks[n, 0]))
        for axis in range(3):
            squared += max(least[axis] - high[axis], low[axis] - most[axis], 0.0) ** 2
        found[count] = vehicle
        count += squared <= (reach + margin * fastest) ** 2
    return count


@inner_kernel
def traffic_planes(
    dynamic: DynamicObstacles, problem: Problem, jac: Floats, vehicles: Ints, flat: bool,
    planes: Floats, count: int,
) -> int:  # fmt: skip
    """Adds a plane that moves with each of `vehicles` near the piece. With `flat`, none is upwards.

    Under a long time margin a vehicle fills a long stretch of its track, which need not be convex.
    That stretch is cut into parts, and each gets its own plane.
    """
    begin, margin = jac[BEGIN, 0], dynamic.margin
    within = _LOOK_AHEAD * problem.limits.speed
    for seen in range(len(vehicles)):
        vehicle, parts = vehicles[seen], 1
        if margin > _CONVEX_MARGIN:
            rows = track_row(dynamic, vehicle, begin + jac[DURATION, 0] + margin)
            rows -= track_row(dynamic, vehicle, begin - margin)
            parts = min(math.ceil(margin / _CONVEX_MARGIN), _MOST_PARTS) if rows else 1
        for part in range(parts):
            delay = margin * ((2 * part + 1) / parts - 1)
            count = _vehicle_plane(
                dynamic, problem, jac, vehicle, delay, margin / parts, flat, within, planes, count
            )
        if count == MOST_PLANES and seen % _REVIEW == 0:
            within = -math.inf
            for plane in range(count):
                within = max(within, planes[plane, GAP])
    return count
