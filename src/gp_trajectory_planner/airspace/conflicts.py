"""Continuous collision detection in space and time, against zones with hours and traffic."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Point
from ..compiled import inner_kernel, kernel
from .collision import CLEAR, next_zone, zone_blocker
from .index import NUMBER
from .space import Space
from .vectors import between, dot, minus, moved, scaled

_HALVINGS = 24  # of a segment, to find when it first breaches a zone
_CHUNK = 16  # segments of a flight that share one broad phase
_ROUNDING = 1e-4  # metres added to a box, so that it never hides a conflict

# A segment of a track, and the box that it and its separation fill during some interval.
BOX = np.dtype([("low", "f8", 3), ("high", "f8", 3), ("row", "i8"), ("vehicle", "i8")])
Boxes = Any  # an array of BOX


class DynamicObstacles(NamedTuple):
    """The zones with hours and the other vehicles, in the flat form that the kernels read."""

    space: Space  # of the zones that have hours
    windows: Floats  # rows of from and until, already widened, zone after zone
    window_starts: Ints  # the first row of each zone, and the end of the last
    tracks: Floats  # rows of t, x, y, z, vehicle after vehicle, from long before the departure
    track_starts: Ints
    separation: float  # a vehicle this near, or nearer, is a conflict
    margin: float  # seconds by which a vehicle may be early or late


@inner_kernel
def zone_conflict(
    dynamic: DynamicObstacles, a: Point, b: Point, t0: float, t1: float
) -> tuple[float, int]:
    """When a flight from `a` at t0 to `b` at t1 is first in an active zone, and its number."""
    space, windows = dynamic.space, dynamic.windows
    first, who, node = math.inf, -1, 0
    while True:
        zone, node = next_zone(space, node, a, b, space.reach)
        if zone < 0:
            return first, who
        number = int(space.zones[zone, NUMBER])
        for window in range(dynamic.window_starts[number], dynamic.window_starts[number + 1]):
            begin, end = max(windows[window, 0], t0), min(windows[window, 1], t1)
            if begin > end or begin >= first:
                continue
            p = between(a, b, (begin - t0) / (t1 - t0)) if begin > t0 else a
            q = between(a, b, (end - t0) / (t1 - t0)) if end < t1 else b
            time = begin + _first_breach(space, zone, p, q) * max(end - begin, 1e-12)
            if time < first:
                first, who = time, number


@inner_kernel
def _first_breach(space: Space, zone: int, p: Point, q: Point) -> float:
    """The share of the way that is clear of a zone; inf if all of it is."""
    if zone_blocker(space, zone, p, q, space.reach, False) == CLEAR:
        return math.inf
    clear, step = 0.0, 0.5
    for _ in range(_HALVINGS):
        if zone_blocker(space, zone, p, between(p, q, clear + step), space.reach, False) == CLEAR:
            clear += step
        step /= 2
    return clear


@inner_kernel
def place_of(rows: Floats, row: int) -> Point:
    """The point in a row of t, x, y, z."""
    return rows[row, 1], rows[row, 2], rows[row, 3]


@inner_kernel
def track_row(dynamic: DynamicObstacles, vehicle: int, time: float) -> int:
    """The row at which the segment of a vehicle's track begins that holds a time, or its last."""
    row, high = dynamic.track_starts[vehicle], dynamic.track_starts[vehicle + 1] - 1
    while high - row > 1:
        middle = (row + high) // 2
        row, high = (middle, high) if dynamic.tracks[middle, 0] < time else (row, middle)
    return row


@inner_kernel
def gather_traffic(
    dynamic: DynamicObstacles, low: Point, high: Point, t0: float, t1: float, boxes: Boxes
) -> int:
    """Broad phase: writes the track segments that matter to a box from t0 to t1; returns how many.

    `boxes` needs a record of BOX for every row of the tracks.
    """
    tracks, count, reach = dynamic.tracks, 0, dynamic.separation + _ROUNDING
    early, late = t0 - dynamic.margin, t1 + dynamic.margin
    for vehicle in range(len(dynamic.track_starts) - 1):
        row, last = track_row(dynamic, vehicle, early), dynamic.track_starts[vehicle + 1] - 1
        while row < last and tracks[row, 0] <= late:
            a, b, began = place_of(tracks, row), place_of(tracks, row + 1), tracks[row, 0]
            span = tracks[row + 1, 0] - began
            p = between(a, b, (early - began) / span) if early > began else a
            q = between(a, b, (late - began) / span) if late < began + span else b
            box, near = boxes[count], tracks[row + 1, 0] >= early
            for axis in range(3):
                least, most = min(p[axis], q[axis]) - reach, max(p[axis], q[axis]) + reach
                box.low[axis], box.high[axis] = least, most
                near = near and least <= high[axis] and most >= low[axis]
            box.row, box.vehicle = row, vehicle
            row, count = row + 1, count + near
    return count


@inner_kernel
def box_conflict(
    dynamic: DynamicObstacles, boxes: Boxes, index: int, a: Point, b: Point, t0: float, t1: float
) -> float:
    """Narrow phase: when a flight from `a` at t0 to `b` at t1 is first too near one track segment.

    That is too near any place which the vehicle has on it within the time margin. inf if never.
    """
    box, tracks, margin = boxes[index], dynamic.tracks, dynamic.margin
    for axis in range(3):
        if min(a[axis], b[axis]) > box.high[axis] or max(a[axis], b[axis]) < box.low[axis]:
            return math.inf
    p, q = place_of(tracks, box.row), place_of(tracks, box.row + 1)
    span = tracks[box.row + 1, 0] - tracks[box.row, 0]
    ours = scaled(minus(b, a), 1 / (t1 - t0) if t1 > t0 else 0.0)
    theirs, lead = scaled(minus(q, p), 1 / span), t0 - tracks[box.row, 0]
    lags = lead - margin, lead + margin
    return t0 + _first_approach(minus(a, p), ours, theirs, t1 - t0, span, lags, dynamic.separation)


@inner_kernel
def _first_approach(
    gap: Point,
    ours: Point,
    theirs: Point,
    our_span: float,
    their_span: float,
    lags: tuple[float, float],
    reach: float,
) -> float:
    """The least u at which |gap + ours u - theirs v| <= reach, for some v with v - u in `lags`.

    u and v are seconds into the two segments. The nearest v for any u is at an end of its range,
    or abreast of us. Each of those five is a line v = offset + rate u, with a quadratic along it.
    """
    size, first = dot(theirs, theirs), math.inf
    for line in range(1 if lags[0] == lags[1] else 5 if size > 0 else 4):
        if line < 2:
            offset, rate = lags[line], 1.0
        elif line < 4:
            offset, rate = (line - 2) * their_span, 0.0
        else:
            offset, rate = dot(gap, theirs) / size, dot(ours, theirs) / size
        low, high = _within(offset, rate, 0.0, their_span, 0.0, our_span)
        low, high = _within(offset, rate - 1, lags[0], lags[1], low, high)
        if low > high:
            continue
        apart = moved(moved(gap, ours, low), theirs, -(offset + rate * low))
        closing = moved(ours, theirs, -rate)
        spare, nearing = dot(apart, apart) - reach * reach, -dot(apart, closing)
        square = nearing * nearing - dot(closing, closing) * spare
        if spare <= 0:
            first = min(first, low)
        elif nearing > 0 and square >= 0:
            entry = low + spare / (nearing + math.sqrt(square))
            first = min(first, entry if entry <= high else math.inf)
    return first


@inner_kernel
def _within(
    offset: float, rate: float, least: float, most: float, low: float, high: float
) -> tuple[float, float]:
    """The part of low..high where least <= offset + rate u <= most; reversed if there is none."""
    if rate == 0:
        return (low, high) if least <= offset <= most else (1.0, 0.0)
    one, other = (least - offset) / rate, (most - offset) / rate
    return max(min(one, other), low), min(max(one, other), high)


@kernel
def flight_conflict(dynamic: DynamicObstacles, rows: Floats) -> tuple[float, int]:
    """When a flight through rows of t, x, y, z is first in conflict, and with whom.

    Zones are numbered from 0, and the vehicles after them. (inf, -1) means that it never is.
    """
    boxes, zones = np.empty(len(dynamic.tracks), BOX), len(dynamic.window_starts) - 1
    for begin in range(0, len(rows) - 1, _CHUNK):
        end = min(begin + _CHUNK, len(rows) - 1)
        low = high = place_of(rows, begin)
        for n in range(begin + 1, end + 1):
            x, y, z = place_of(rows, n)
            low = min(low[0], x), min(low[1], y), min(low[2], z)
            high = max(high[0], x), max(high[1], y), max(high[2], z)
        count = gather_traffic(dynamic, low, high, rows[begin, 0], rows[end, 0], boxes)
        for n in range(begin, end):
            a, b, t0, t1 = place_of(rows, n), place_of(rows, n + 1), rows[n, 0], rows[n + 1, 0]
            first, who = zone_conflict(dynamic, a, b, t0, t1)
            for index in range(count):
                time = box_conflict(dynamic, boxes, index, a, b, t0, t1)
                if time < first:
                    first, who = time, zones + boxes[index].vehicle
            if who >= 0:
                return first, who
    return math.inf, -1
