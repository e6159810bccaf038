"""Where, and for how long, a flight has to wait for zones to open and for traffic to pass."""

from dataclasses import replace

import numpy as np

from ..airspace.conflicts import Sky, first_conflict, flight_conflict
from ..airspace.world import HORIZON, World
from ..arrays import Floats, Ints, Point
from ..compiled import inner_kernel
from .opening import Opening
from .phases import ACCELERATION, POSITION, VELOCITY, chained, driven, hover, norms, sampled
from .trajectory import Trajectory

_AT_REST = 1e-6  # m/s
_DELAYS = np.concatenate([np.arange(0, 10, 0.5), np.geomspace(10, HORIZON, 100)])
_OPENINGS = 50  # the first ends of windows, each of which suggests a delay
_AFTER = (0.05, 1.0, 4.0)  # seconds after such an end


def earliest_arrival(world: World, goal: Point) -> float:
    """The time from which a vehicle can stay at the goal."""
    if not world.is_timed:
        return 0.0
    return float(world.arrival_windows(goal)[0, 0])


def first_slot(sky: Sky, leg: Trajectory, since: float) -> float:
    """The first time from `since` on at which a leg can begin, or `since` if there is none."""

    def is_clear(delay: float) -> bool:
        rows = np.column_stack([since + delay + leg.times, leg.positions])
        return bool(flight_conflict(sky, rows)[1] < 0)

    found = next((n for n, delay in enumerate(_DELAYS) if is_clear(delay)), 0)
    if not found:
        return since
    blocked, clear = _DELAYS[found - 1 : found + 1].tolist()
    while clear - blocked > _AFTER[0]:
        middle = (blocked + clear) / 2
        blocked, clear = (blocked, middle) if is_clear(middle) else (middle, clear)
    return since + clear + _AFTER[0] * is_clear(clear + _AFTER[0])


def held_back(sky: Sky, opening: Opening) -> Opening:
    """A take-off from rest waits on the ground until all of it is clear."""
    lead = opening.lead
    if not len(lead) or lead[0, VELOCITY].any() or lead[0, ACCELERATION].any():
        return opening
    wait = first_slot(sky, sampled(lead, opening.state[0]), 0.0)
    grounded = driven((lead[0, POSITION], np.zeros(3), np.zeros(3)), [(wait, 0.0)])
    return replace(opening, lead=np.vstack([grounded, lead]))


def with_waits(sky: Sky, flight: Trajectory, earliest: float) -> Trajectory:
    """The flight with hovers where it is at rest, if that gets it through; or else as it is."""
    at_rest = norms(flight.velocities) < _AT_REST
    delays = least_delays(sky, flight.times, flight.positions, at_rest, earliest)
    if delays is None or not delays.any():
        return flight
    rows, waits, parts, first = flight.rows, np.diff(delays, prepend=0), [], 0
    for stop in [*np.flatnonzero(waits), len(rows) - 1]:
        part = rows[first : stop + 1].copy()
        part[:, 0] -= part[0, 0]
        parts.append(Trajectory.from_rows(part))
        if waits[stop]:
            parts.append(hover(flight.positions[stop], waits[stop]))
        first, waits[stop] = stop, 0
    return chained(parts)


def least_delays(
    sky: Sky, times: Floats, points: Floats, may_wait: np.ndarray, earliest: float
) -> Floats | None:
    """For each point, how much later to leave it. Waits are as early as they can be.

    None if no waiting at the points allowed gets the flight through.
    """
    rows = np.column_stack([times, points])
    ends = np.unique(sky.windows[:, 1][sky.windows[:, 1] < HORIZON])[:_OPENINGS]
    reached, choice = np.zeros((1, len(rows)), np.bool_), np.zeros(len(rows), np.int64)
    if _search(sky, rows, may_wait, _DELAYS[:1], earliest, reached, choice):
        return np.zeros(len(rows))
    blocked = times[reached[0].sum() - 1]
    delays = np.append(np.add.outer(ends - blocked, _AFTER), earliest - times[-1] + _AFTER[0])
    delays = np.unique(np.append(_DELAYS, delays[delays > 0]).round(2))
    reached = np.zeros((len(delays), len(rows)), np.bool_)
    return (
        delays[choice] if _search(sky, rows, may_wait, delays, earliest, reached, choice) else None
    )


@inner_kernel
def _is_clear(sky: Sky, rows: Floats, a: int, b: int, early: float, late: float) -> bool:
    p, q = (rows[a, 1], rows[a, 2], rows[a, 3]), (rows[b, 1], rows[b, 2], rows[b, 3])
    return first_conflict(sky, p, q, rows[a, 0] + early, rows[b, 0] + late)[1] < 0


@inner_kernel
def _search(
    sky: Sky, rows: Floats, may_wait: np.ndarray, delays: Floats, earliest: float,
    reached: np.ndarray, choice: Ints,
) -> bool:  # fmt: skip
    """Fills in which point can be reached with which delay, until the last one can."""
    last = len(rows) - 1
    for d, delay in enumerate(delays):
        for n in range(last + 1):
            flown = n > 0 and reached[d, n - 1] and _is_clear(sky, rows, n - 1, n, delay, delay)
            waited = d > 0 and may_wait[n] and reached[d - 1, n] and not flown
            waited = waited and _is_clear(sky, rows, n, n, delays[d - 1], delay)
            reached[d, n] = flown or waited or n + d == 0
        if reached[d, last] and rows[last, 0] + delay >= earliest:
            for n in range(last, -1, -1):
                choice[n] = d
                while n and not (
                    reached[d, n - 1] and _is_clear(sky, rows, n - 1, n, delays[d], delays[d])
                ):
                    d -= 1
            return True
    return False
