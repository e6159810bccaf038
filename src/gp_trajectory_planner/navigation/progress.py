"""How far a vehicle has got along its flight: by the timetable, or else at its own pace."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..flight.trajectory import Trajectory
from ..polylines import distances, gaps_to_line
from .fix import Fix

_STRIDE = 0.1  # metres that count as an advance
_DETOUR = 3.0  # metres of the line that one metre between two fixes can account for
_SETTLED = 3.0  # seconds at rest, after which a vehicle is taken to go no further
_HAIR = 1e-3  # metres


class Waypoint(NamedTuple):
    time: float  # at which the flight reaches it
    hold: float = 0.0  # seconds


class Reach(NamedTuple):
    """Metres within which the vehicle counts as being somewhere."""

    line: float  # on its flight
    point: float  # at a hold, or at the goal


class FlightProgress:
    """The arc length flown, which never falls, the waypoints passed, and the arrival.

    While the vehicle keeps to the timetable, that says where on the line it is. Otherwise the
    fix is projected onto the first pass of the line that comes near, so a line that crosses
    itself or ends where it began is not cut short.
    """

    def __init__(
        self, flight: Trajectory, waypoints: Sequence[Waypoint], final_hold: float, now: float
    ) -> None:
        self.along = 0.0  # metres
        self.passed = 0  # waypoints
        self.held = 0.0  # seconds at the next waypoint, or at the goal
        self.advanced_at = now  # also by holding
        self.is_on_line = False
        self.has_left_start = False
        self.has_arrived = False
        self.final_hold = final_hold
        self._flight, self._waypoints = flight, waypoints
        self._arcs = distances(flight.positions)
        self._mark = 0.0  # `along` at the last advance
        self._matched = flight.positions[0]  # where the vehicle last was on the line
        self._holding_since: float | None = None
        self._has_touched_goal = self._has_landed = False

    @property
    def distance_left(self) -> float:
        return max(float(self._arcs[-1]) - self.along, 0.0)

    @property
    def time_left(self) -> float:
        """Seconds that the flight takes from here, with what is left of its holds."""
        times = self._flight.times
        if self.passed < len(self._waypoints) and self.held:
            here = self._waypoints[self.passed].time
        else:
            here = float(np.interp(self.along - _HAIR, self._arcs, times))
        return max(float(times[-1]) - here + self.final_hold - self.held, 0.0)

    @property
    def waypoints_left(self) -> int:
        """With the goal."""
        return len(self._waypoints) + 1 - self.passed - self.has_arrived

    def is_settled(self, fix: Fix) -> bool:
        return not fix.moving and fix.time - self.advanced_at > _SETTLED

    def land(self) -> None:
        """The flight has ended on the ground, which may lie well above or below its goal."""
        self._has_landed, self.along = True, float(self._arcs[-1])
        self.passed = len(self._waypoints)

    def observe(self, fix: Fix, timetable: Trajectory | None, reach: Reach, *, exact: bool) -> None:
        """`timetable` is the flight as it is being flown, if the vehicle follows it.

        Unless the goal must be reached `exact`ly, the vehicle has also arrived once it has
        settled near the goal, or flown through it and away.
        """
        if timetable:
            arcs = distances(timetable.positions)
            left = float(arcs[-1] - np.interp(fix.time, timetable.times, arcs))
            self.along, self.is_on_line = max(self.along, float(self._arcs[-1]) - left), True
        else:
            self._project(fix.position, reach.line)
        if self.is_on_line:
            self._matched = fix.position
            self.has_left_start |= math.dist(fix.position, self._flight.positions[0]) > reach.point
        if self.along > self._mark + _STRIDE:
            self._mark, self.advanced_at = self.along, fix.time
        self._pass_waypoints(fix, reach, _HAIR if timetable else reach.line)
        is_early = timetable is not None and fix.time < timetable.times[-1]
        if (
            self.passed == len(self._waypoints)
            and self.distance_left <= reach.line
            and not is_early
        ):
            self._arrive(fix, reach, exact)

    def _project(self, position: Floats, limit: float) -> None:
        arcs, points = self._arcs, self._flight.positions
        most = self.along + _DETOUR * math.dist(position, self._matched) + limit
        first = max(int(np.searchsorted(arcs, self.along - _HAIR)) - 1, 0)
        line = points[first : np.searchsorted(arcs, most, "right") + 1]
        gaps = gaps_to_line(position, line)
        near = np.flatnonzero(gaps <= limit)
        self.is_on_line = bool(len(near))
        if self.is_on_line:
            first_pass = near[near - near[0] == np.arange(len(near))]
            nearest = first_pass[(gaps[first_pass] + _HAIR * (first_pass - near[0])).argmin()]
            beyond = math.dist(position, line[nearest]) ** 2 - gaps[nearest] ** 2
            end = arcs[min(first + nearest + 1, len(arcs) - 1)]
            found = min(arcs[first + nearest] + math.sqrt(max(beyond, 0.0)), end)
            self.along = max(self.along, float(found))

    def _pass_waypoints(self, fix: Fix, reach: Reach, overshoot: float) -> None:
        """One with a hold is passed when that is served, or by `overshoot` metres."""
        flight = self._flight
        for time, hold in self._waypoints[self.passed :]:
            beyond = self.along - float(np.interp(time, flight.times, self._arcs))
            place = flight.positions[
                min(int(np.searchsorted(flight.times, time)), len(flight.times) - 1)
            ]
            is_there = beyond > -reach.line and math.dist(fix.position, place) <= reach.point
            if hold:
                self._count_hold(fix, is_there and not fix.moving)
                if self.held < hold and beyond <= overshoot:
                    return
            elif not (is_there or (beyond >= 0 and self.has_left_start)):
                return
            self.passed, self.held, self._holding_since = self.passed + 1, 0.0, None

    def _arrive(self, fix: Fix, reach: Reach, exact: bool) -> None:
        gap = math.dist(fix.position, self._flight.positions[-1])
        self._has_touched_goal |= gap <= reach.point
        is_there = self._has_landed or (gap <= reach.point and not fix.moving)
        if not exact:
            is_there |= self._has_touched_goal if gap > reach.line else self.is_settled(fix)
        is_holding = self._holding_since is not None and gap <= reach.line
        if self.held < self.final_hold:
            self._count_hold(fix, is_there or is_holding)
        self.has_arrived = (is_there or is_holding) and self.held >= self.final_hold

    def _count_hold(self, fix: Fix, is_holding: bool) -> None:
        if is_holding and self._holding_since is not None:
            self.held += fix.time - self._holding_since
            self.advanced_at = fix.time
        self._holding_since = fix.time if is_holding else None
