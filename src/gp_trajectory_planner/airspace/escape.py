"""The exemption of `escape_clearance`, for zones with hours and for other vehicles.

A flight that begins within an active zone's clearance, or within a vehicle's separation, may leave
it. It must get clear, and until then come no nearer than it began. From there on the rule holds.
"""

import math
from collections.abc import Collection

import numpy as np

from ..arrays import Floats, Point
from .airspace import Airspace
from .check import as_point, gap_to, way_out, zones_hit
from .conflicts import DynamicObstacles, flight_conflict
from .index import NUMBER

_HALVINGS = 24  # of the separation, to measure the distance to a vehicle
_JITTER = 0.01  # metres by which a flight may come nearer to a vehicle than it began


def holding(
    timed: Airspace, dynamic: DynamicObstacles, point: Point, time: float
) -> dict[int, float]:
    """The obstacles that are too near a point at a time, with the metres to each.

    They are numbered as in `flight_conflict`. `timed` has the zones of `dynamic`.
    """
    hover, gaps = np.array([(time, *point)] * 2), dict[int, float]()
    while (who := flight_conflict(_without(dynamic, gaps), hover)[1]) >= 0:
        if who < len(timed.zones):
            zones = _zone_rows(dynamic, who, point)
            gaps[who] = min((gap_to(timed, zone, point) for zone in zones), default=0.0)
            continue
        alone, clear, step = _only(dynamic, who), 0.0, dynamic.separation
        for _ in range(_HALVINGS):
            step /= 2
            clear += step * (flight_conflict(alone._replace(separation=clear + step), hover)[1] < 0)
        gaps[who] = clear
    return gaps


def conflict_after_escape(
    timed: Airspace, dynamic: DynamicObstacles, rows: Floats
) -> tuple[float, int]:
    """`flight_conflict` for rows of t, x, y, z, which may first leave what holds their start."""
    began, start = float(rows[0, 0]), as_point(rows[0, 1:])
    gaps = holding(timed, dynamic, start, began)
    found = [flight_conflict(_without(dynamic, gaps), rows)]
    for who, gap in gaps.items():
        alone = _only(dynamic, who)
        if who < len(timed.zones):
            zones = _zone_rows(dynamic, who, start)
            counts = [way_out(timed, dynamic.space, zone, rows[:, 1:]) for zone in zones]
            count = max(counts, default=0) * all(counts)
        else:
            count = _segments_away(alone, rows, gap)
        found.append(flight_conflict(alone, rows[count:]) if count else (began, who))
    return min(found, key=lambda conflict: conflict[0])


def _segments_away(vehicle: DynamicObstacles, rows: Floats, gap: float) -> int:
    """How many segments leave a vehicle's separation without coming nearer than `gap`; else 0."""
    nearer = vehicle._replace(separation=max(gap - _JITTER, gap / 2))
    for count in range(1, len(rows)):
        if not gap or flight_conflict(nearer, rows[count - 1 : count + 1])[0] < math.inf:
            break
        if flight_conflict(vehicle, rows[[count, count]])[1] < 0:
            return count
    return 0


def _zone_rows(dynamic: DynamicObstacles, number: int, point: Point) -> list[int]:
    """The index's rows for the parts of one zone whose clearance holds the point."""
    return [
        z
        for z in zones_hit(dynamic.space, point, point)
        if dynamic.space.zones[z, NUMBER] == number
    ]


def _only(dynamic: DynamicObstacles, who: int) -> DynamicObstacles:
    return _without(
        dynamic, set(range(len(dynamic.window_starts) + len(dynamic.track_starts) - 2)) - {who}
    )


def _without(dynamic: DynamicObstacles, numbers: Collection[int]) -> DynamicObstacles:
    """The obstacles under the same numbers, but with no windows and no track for these."""
    windows, tracks = np.diff(dynamic.window_starts), np.diff(dynamic.track_starts)
    kept = np.ones(len(windows) + len(tracks), np.bool_)
    kept[list(numbers)] = False
    zones, vehicles = np.split(kept, [len(windows)])
    return dynamic._replace(
        windows=dynamic.windows[np.repeat(zones, windows)],
        window_starts=np.append(0, np.cumsum(windows * zones)),
        tracks=dynamic.tracks[np.repeat(vehicles, tracks)],
        track_starts=np.append(0, np.cumsum(tracks * vehicles)),
    )
