"""A flight as messages that begin where it is at the moment they are ready."""

from dataclasses import dataclass

import numpy as np
from nav_msgs.msg import Path
from trajectory_msgs.msg import MultiDOFJointTrajectory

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
    message: MultiDOFJointTrajectory

    @classmethod
    def of_flight(cls, flight: Trajectory, frame: str, clock: Clock) -> "Rendering":
        return cls._cut(flight, trajectory_points(flight), clock.now(), frame, clock)

    @classmethod
    def of_plan(cls, plan: Plan, clock: Clock) -> "Rendering":
        points, now = list(plan.points[1:]), clock.now()
        return cls._cut(plan.flight(now), points, now, plan.frame, clock)

    @classmethod
    def _cut(
        cls, flight: Trajectory, last_points: list, now: float, frame: str, clock: Clock
    ) -> "Rendering":
        shown = since(flight, now)
        kept = min(len(last_points), len(shown.times) - 1)
        fresh = len(shown.times) - kept
        first_points = trajectory_points(Trajectory.from_rows(shown.rows[: fresh + 1]))[:fresh]
        points = first_points + last_points[len(last_points) - kept :]
        header = clock.header(frame, shown.times[0])
        return cls(flight, shown, timed_message(points, shown.times, header))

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
        request, header = plan.request, self.message.header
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
