"""The exact test of a whole segment, flown at a steady speed, against hours and traffic."""

import math
from typing import NamedTuple

from ..arrays import Floats, Ints, Point
from ..compiled import inner_kernel
from .collision import CLEAR, next_zone, zone_blocker
from .index import NUMBER
from .space import Space
from .vectors import between, dot, minus, moved, scaled

_HALVINGS = 24  # of a segment, to find when it first breaches a zone


class Sky(NamedTuple):
    """All that comes and goes, in the flat form that compiled code reads."""

    space: Space  # of the zones that have hours
    windows: Floats  # rows of from and until, already widened, zone after zone
    window_starts: Ints  # the first row of each zone, and the end of the last
    tracks: Floats  # rows of t, x, y, z, vehicle after vehicle, from long before to long after
    track_starts: Ints
    separation: float  # a vehicle this near, or nearer, is a conflict
    margin: float  # seconds by which a vehicle may be early or late


@inner_kernel
def first_conflict(sky: Sky, a: Point, b: Point, t0: float, t1: float) -> tuple[float, int]:
    """When a flight from `a` at t0 to `b` at t1 is first in conflict (inf if never), and with whom.

    Zones are numbered from 0, and the vehicles after them.
    """
    first, who = zone_conflict(sky, a, b, t0, t1)
    for vehicle in range(len(sky.track_starts) - 1):
        time = vehicle_conflict(sky, vehicle, a, b, t0, t1)
        if time < first:
            first, who = time, len(sky.window_starts) - 1 + vehicle
    return first, who


@inner_kernel
def zone_conflict(sky: Sky, a: Point, b: Point, t0: float, t1: float) -> tuple[float, int]:
    space, windows = sky.space, sky.windows
    first, who, node = math.inf, -1, 0
    while True:
        zone, node = next_zone(space, node, a, b, space.reach)
        if zone < 0:
            return first, who
        number = int(space.zones[zone, NUMBER])
        for window in range(sky.window_starts[number], sky.window_starts[number + 1]):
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
def vehicle_conflict(sky: Sky, vehicle: int, a: Point, b: Point, t0: float, t1: float) -> float:
    """The first time at which we are too near any place that it has within the margin of then."""
    tracks, margin = sky.tracks, sky.margin
    row, last = sky.track_starts[vehicle], sky.track_starts[vehicle + 1] - 1
    high = last
    while high - row > 1:
        middle = (row + high) // 2
        row, high = (middle, high) if tracks[middle, 0] < t0 - margin else (row, middle)
    ours = scaled(minus(b, a), 1 / (t1 - t0) if t1 > t0 else 0.0)
    first = math.inf
    while row < last and tracks[row, 0] <= min(t1, first) + margin:
        p = tracks[row, 1], tracks[row, 2], tracks[row, 3]
        q = tracks[row + 1, 1], tracks[row + 1, 2], tracks[row + 1, 3]
        span = tracks[row + 1, 0] - tracks[row, 0]
        theirs, lead = scaled(minus(q, p), 1 / span), t0 - tracks[row, 0]
        lags = lead - margin, lead + margin
        after = _first_approach(minus(a, p), ours, theirs, t1 - t0, span, lags, sky.separation)
        first = min(first, t0 + after)
        row += 1
    return first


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


@inner_kernel
def flight_conflict(sky: Sky, rows: Floats) -> tuple[float, int]:
    """`first_conflict` along rows of t, x, y, z."""
    for n in range(len(rows) - 1):
        a = rows[n, 1], rows[n, 2], rows[n, 3]
        b = rows[n + 1, 1], rows[n + 1, 2], rows[n + 1, 3]
        time, who = first_conflict(sky, a, b, rows[n, 0], rows[n + 1, 0])
        if who >= 0:
            return time, who
    return math.inf, -1
