"""A flight as messages that begin where it is at the moment they are ready."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from nav_msgs.msg import Path
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory, MultiDOFJointTrajectoryPoint

from ...arrays import Floats
from ...flight.splicing import since
from ...flight.trajectory import Trajectory
from ...polylines import distances
from ..common.clock import Clock
from ..common.conversions import facing, path_message, timed_message, trajectory_points
from .departure import lead_in_joules
from .plans import Plan


@dataclass(frozen=True, eq=False)
class Rendering:
    flight: Trajectory  # whole, on the node's clock
    shown: Trajectory  # the part in the message
    header: Header
    last_points: Sequence[MultiDOFJointTrajectoryPoint] = ()  # that were built beforehand

    @classmethod
    def of_flight(cls, flight: Trajectory, frame: str, clock: Clock) -> "Rendering":
        return cls._cut(flight, trajectory_points(flight), clock.now(), frame, clock)

    @classmethod
    def of_plan(cls, plan: Plan, clock: Clock) -> "Rendering":
        now = clock.now()
        return cls._cut(plan.flight(now), plan.points[1:], now, plan.frame, clock)

    @classmethod
    def _cut(
        cls, flight: Trajectory, last_points: Sequence, now: float, frame: str, clock: Clock
    ) -> "Rendering":
        shown = since(flight, now)
        return cls(flight, shown, clock.header(frame, shown.times[0]), last_points)

    @cached_property
    def message(self) -> MultiDOFJointTrajectory:
        shown, last = self.shown, self.last_points
        kept = min(len(last), len(shown.times) - 1)
        fresh = len(shown.times) - kept
        first = trajectory_points(Trajectory.from_rows(shown.rows[: fresh + 1]))[:fresh]
        return timed_message([*first, *last[len(last) - kept :]], shown.times, self.header)

    def totals(self, plan: Plan) -> tuple[float, float, float]:
        """Metres, seconds and joules of the message, which are the search's and its lead-in's."""
        result, shown = plan.result, self.shown
        return (
            float(distances(self.line(plan))[-1]),
            float(shown.times[-1] - shown.times[0]),
            float(result.energy + lead_in_joules(shown, len(result.trajectory), plan.settings)),
        )

    def line(self, plan: Plan) -> Floats:
        """The points of `path`: on a timetable every sample, and otherwise the corners."""
        if plan.departure.keeps_time:
            return self.shown.positions
        lead = len(self.shown.times) - len(plan.result.trajectory)
        if plan.departure.lead_in is None or lead == 0:
            return plan.result.path
        if lead < 0:
            return self.shown.positions
        points = np.vstack([self.shown.positions[:lead], plan.result.path])
        return points[np.append(np.diff(points, axis=0).any(axis=1), True)]

    def path(self, plan: Plan, clock: Clock) -> Path:
        request, header = plan.request, self.header
        path = path_message(self.line(plan), header, request.start_heading or 0.0)
        if request.start_heading is not None:
            path.poses[0].pose.orientation = facing(self.shown.yaws[0])
        if request.goal_heading is not None:
            path.poses[-1].pose.orientation = facing(self.shown.yaws[-1])
        if plan.departure.keeps_time:
            for pose, time in zip(path.poses, self.shown.times.tolist(), strict=True):
                pose.header = clock.header(header.frame_id, time)
        return path

    def segments(self, plan: Plan, times: Floats) -> list[int]:
        """The segments of `path` that are flown just after these times."""
        along, corners = distances(self.shown.positions), distances(self.line(plan))
        flown = np.interp(times + 1e-3, self.shown.times, along)
        return (np.searchsorted(corners, flown) - 1).clip(0, max(len(corners) - 2, 0)).tolist()
