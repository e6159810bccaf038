"""Safe intervals: the times at which one point is occupied, and those at which it is free."""

import math

import numpy as np

from ..arrays import Floats, Point
from ..traffic import MAX_SECONDS
from .check import as_point, zones_hit
from .conflicts import DynamicObstacles
from .hours import joined
from .index import NUMBER

FOREVER = 4 * MAX_SECONDS  # seconds either side of the departure, at which tracks begin and end


def zone_intervals(dynamic: DynamicObstacles, point: Point) -> Floats:
    """Rows of from and until: the windows of the zones whose clearance holds the point."""
    point, starts = as_point(np.asarray(point)), dynamic.window_starts
    numbers = (
        int(dynamic.space.zones[zone, NUMBER]) for zone in zones_hit(dynamic.space, point, point)
    )
    return np.vstack(
        [np.empty((0, 2)), *(dynamic.windows[starts[n] : starts[n + 1]] for n in numbers)]
    )


def traffic_intervals(dynamic: DynamicObstacles, point: Point) -> Floats:
    """Rows of from and until, in no order: when a vehicle is within the separation of the point.

    They are widened by the time margin. One that never ends has an infinite end.
    """
    is_segment = (
        dynamic.tracks[1:, 0] > dynamic.tracks[:-1, 0]
    )  # the clock goes back between two vehicles
    tails, heads = dynamic.tracks[:-1][is_segment], dynamic.tracks[1:][is_segment]
    gaps, steps = tails[:, 1:] - point, heads[:, 1:] - tails[:, 1:]
    sizes, along = (steps**2).sum(axis=1), -(gaps * steps).sum(axis=1)
    spare = (gaps**2).sum(axis=1) - dynamic.separation**2
    with np.errstate(invalid="ignore", divide="ignore"):
        half = np.sqrt(along**2 - sizes * spare)
        shares = np.column_stack([along - half, along + half]) / sizes[:, None]
    shares[(sizes == 0) & (spare <= 0)] = 0, 1
    near = (shares[:, 0] <= 1) & (shares[:, 1] >= 0)
    shares = shares[near].clip(0, 1)
    times = tails[near, :1] * (1 - shares) + heads[near, :1] * shares
    times[times >= FOREVER] = math.inf
    return times + np.array([-dynamic.margin, dynamic.margin])


def complement(busy: Floats) -> Floats:
    """Rows of from and until, in order: the times from 0 on that no row of `busy` covers."""
    merged = joined(map(tuple, busy.tolist()))
    free = np.concatenate([[0.0], np.ravel(merged), [math.inf]]).reshape(-1, 2).clip(0)
    return free[free[:, 0] < free[:, 1]]
