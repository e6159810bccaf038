"""The planes in space and time that keep a piece away from active zones and other vehicles."""

import math

from ...airspace.collision import CLEAR, next_zone, zone_blocker
from ...airspace.conflicts import Sky
from ...airspace.index import NUMBER
from ...airspace.vectors import (
    NOTHING,
    between,
    dot,
    flat_length,
    minus,
    moved,
    nearest_share,
    scaled,
    unit,
)
from ...arrays import Floats, Point
from ...compiled import inner_kernel
from .jets import B0, B3, BEGIN, DURATION, vector
from .problem import EVERYWHERE, Problem
from .walls import Anchor, add_plane, zone_planes

_LOOK_AHEAD = 10.0  # seconds of flight within which a window or a vehicle gets a plane
_KEEP_RIGHT = 0.05  # of the separation: head-on, both vehicles give way to their right
_PUNCTUAL = 1e-3  # seconds kept from a window


@inner_kernel
def hours_planes(
    sky: Sky, problem: Problem, jets: Floats, anchor: Anchor, sight: float, planes: Floats,
    count: int,
) -> int:  # fmt: skip
    """A piece keeps out of a zone or out of its window, whichever it is further from."""
    space, speed = sky.space, problem.limits.speed
    begin, end, node = jets[BEGIN, 0], jets[BEGIN, 0] + jets[DURATION, 0], 0
    while True:
        zone, node = next_zone(space, node, anchor[0], anchor[1], sight + space.reach)
        if zone < 0:
            return count
        number, walled = int(space.zones[zone, NUMBER]), False
        for window in range(sky.window_starts[number], sky.window_starts[number + 1]):
            opens, closes = sky.windows[window, 1] + _PUNCTUAL, sky.windows[window, 0] - _PUNCTUAL
            spare = max(begin - opens, closes - end)
            # A window that began before departure cannot be beaten, however near its beginning is.
            if closes <= 0:
                spare = begin - opens
            if spare > _LOOK_AHEAD + jets[DURATION, 0]:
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
def _whereabouts(sky: Sky, vehicle: int, time: float) -> tuple[int, Point]:
    """The row of a vehicle's track before a time, and where it is then."""
    tracks, low, high = sky.tracks, sky.track_starts[vehicle], sky.track_starts[vehicle + 1] - 1
    while high > low + 1:
        if tracks[(low + high) // 2, 0] < time:
            low = (low + high) // 2
        else:
            high = (low + high) // 2
    share = (time - tracks[low, 0]) / (tracks[high, 0] - tracks[low, 0])
    return low, between(_place(tracks, low), _place(tracks, high), share)


@inner_kernel
def _place(tracks: Floats, row: int) -> Point:
    return tracks[row, 1], tracks[row, 2], tracks[row, 3]


@inner_kernel
def _way_round(offset: Point, step: Point, separation: float, flat: bool) -> Point:
    """Seen from the other vehicle we fly a step from an offset. This is the side to pass it on."""
    along = -dot(offset, step) / max(dot(step, step), 1e-12)
    nearest = moved(offset, step, min(max(along, 0.0), 1.0))
    if dot(nearest, nearest) > (0.98 * separation) ** 2:
        return unit(nearest)
    right = unit((step[1], -step[0], 0.0)) if flat_length(step) > 1e-6 else (1.0, 0.0, 0.0)
    x, y, z = moved(moved(offset, step, along), right, _KEEP_RIGHT * separation)
    return unit((x, y, 0.0 if flat else z))


@inner_kernel
def traffic_planes(
    sky: Sky, problem: Problem, jets: Floats, flat: bool, planes: Floats, count: int
) -> int:
    """Each moves along with its vehicle. `flat` says that there is no room to pass above."""
    begin, seconds = jets[BEGIN, 0], jets[DURATION, 0]
    tail, head = vector(jets, B0), vector(jets, B3)
    separation = sky.separation + 2 * problem.margin
    for vehicle in range(len(sky.track_starts) - 1):
        first = _whereabouts(sky, vehicle, begin)[1]
        last = _whereabouts(sky, vehicle, begin + seconds)[1]
        velocity = scaled(minus(last, first), 1 / seconds)
        step = minus(minus(head, last), minus(tail, first))
        offset, lag = minus(tail, first), 0.0
        for _ in range(4 if sky.margin else 0):  # the worst moment within the time margin
            share = nearest_share(NOTHING, moved(offset, velocity, -lag), step)
            lag = dot(moved(offset, step, share), velocity) / max(dot(velocity, velocity), 1e-12)
            lag = min(max(lag, -sky.margin), sky.margin)
        normal = _way_round(moved(offset, velocity, -lag), step, separation, flat)

        rate = dot(normal, velocity)
        early, late = begin - sky.margin, begin + seconds + sky.margin
        row, there = _whereabouts(sky, vehicle, early)
        end, finally_there = _whereabouts(sky, vehicle, late)
        most = max(dot(normal, there) - rate * early, dot(normal, finally_there) - rate * late)
        for n in range(row + 1, end + 1):
            most = max(most, dot(normal, _place(sky.tracks, n)) - rate * sky.tracks[n, 0])
        limit = most + math.fabs(rate) * sky.margin + separation
        gap = dot(normal, tail) - rate * begin - limit
        gap = min(gap, dot(normal, head) - rate * (begin + seconds) - limit)
        if gap < _LOOK_AHEAD * problem.limits.speed:
            count = add_plane(planes, count, normal, -rate, limit, EVERYWHERE, gap)
    return count
