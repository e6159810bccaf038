"""When a take-off, a landing or a whole flight may begin, among hours and traffic."""

import math
from dataclasses import replace

import numpy as np

from ..airspace.conflicts import DynamicObstacles, flight_conflict
from ..airspace.intervals import complement
from ..airspace.world import HORIZON, World
from ..arrays import Floats, Point
from ..polylines import distances, interpolated
from .opening import Opening
from .phases import ACCELERATION, POSITION, VELOCITY, driven, sampled
from .trajectory import Trajectory

DELAYS = np.concatenate([np.arange(0, 10, 0.5), np.geomspace(10, HORIZON, 100)])  # seconds to try
_SPARE = 0.05  # seconds kept from the end of a busy interval
_MOST_POINTS = 40  # of a landing, whose safe intervals are looked up


def first_slot(dynamic: DynamicObstacles, leg: Trajectory, since: float) -> float:
    """The first time from `since` on at which a leg can begin, or `since` if there is none."""

    def is_clear(delay: float) -> bool:
        rows = np.column_stack([since + delay + leg.times, leg.positions])
        return bool(flight_conflict(dynamic, rows)[1] < 0)

    found = next((n for n, delay in enumerate(DELAYS) if is_clear(delay)), 0)
    if not found:
        return since
    blocked, clear = DELAYS[found - 1 : found + 1].tolist()
    while clear - blocked > _SPARE:
        middle = (blocked + clear) / 2
        blocked, clear = (blocked, middle) if is_clear(middle) else (middle, clear)
    return since + clear + _SPARE * is_clear(clear + _SPARE)


def held_back(world: World, opening: Opening) -> Opening:
    """A take-off from rest waits on the ground until all of it is clear. An escape never waits."""
    lead = opening.lead
    if not len(lead) or lead[0, VELOCITY].any() or lead[0, ACCELERATION].any():
        return opening
    take_off = sampled(lead, opening.state[0])
    if not world.conflict(take_off.times, take_off.positions, stay=False):
        return opening
    wait = first_slot(world.dynamic, take_off, 0.0)
    grounded = driven((lead[0, POSITION], np.zeros(3), np.zeros(3)), [(wait, 0.0)])
    return replace(opening, lead=np.vstack([grounded, lead]))


def cruise_end_windows(world: World, goal: Point, landing: Trajectory | None) -> Floats:
    """Rows of from and until: when the cruise may end, so that landing and stay are free."""
    if landing is None:
        return world.arrival_windows(goal)
    gone = distances(landing.positions)
    count = min(math.ceil(10 * gone[-1] / max(world.settings.separation, 1e-3)), _MOST_POINTS)
    times = np.interp(np.linspace(0, gone[-1], count + 1), gone, landing.times)
    busy = [complement(world.arrival_windows(goal)) - landing.times[-1]]
    for time, point in zip(
        times, interpolated(times, landing.times, landing.positions), strict=True
    ):
        spare = _SPARE + landing.times[-1] / count / 2
        busy.append(complement(world.free_times(point)) - time + np.array([-spare, spare]))
    return complement(np.vstack(busy))
