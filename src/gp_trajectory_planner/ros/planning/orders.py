"""What the node is asked to plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import PoseStamped

from gp_trajectory_planner.action import Navigate, PlanPath

from ...arrays import Point
from ...errors import PlannerError, Status
from ...request import MAX_HOLDS, Request, Stop, as_given, shown
from ...settings import Settings
from ..common.conversions import frame_of, wxyz, xyz

if TYPE_CHECKING:
    from .plans import Plan

_PER_POSE = 0.2  # seconds that each pose before the last adds to the time limit of `navigate`
_LONGEST_SEARCH = 3600.0  # seconds
_MOST_TOLERANCE = 1000.0  # metres


@dataclass(frozen=True, kw_only=True)
class Order:
    """Poses in any frames, with the settings as they were when the order came."""

    start: PoseStamped | None  # None is the vehicle, wherever it is by then
    start_velocity: Point = (0.0, 0.0, 0.0)  # in the frame of `start`
    goal: PoseStamped
    via: tuple[PoseStamped, ...] = ()
    holds: tuple[float, ...] = ()  # of `navigate` alone: seconds at each via pose and at the goal
    tolerance: float = 0.0  # metres by which a pose may give way
    any_order: bool = False
    settings: Settings
    resumes: "Plan | None" = None  # the plan that the node itself is carrying on with

    def __post_init__(self) -> None:
        """Refuse what needs no map to be refused, before it preempts a sound goal."""
        for name, pose in self._named_poses():
            if not all(map(math.isfinite, parts := wxyz(pose.pose.orientation))):
                raise _refusal(f"the orientation of {name} must be finite, not {parts}")
        points = [xyz(pose.pose.position) for pose in self.via]
        Request(
            xyz((self.start or PoseStamped()).pose.position),
            xyz(self.goal.pose.position),
            start_velocity=self.start_velocity,
            **self.waypoints([(point, None) for point in points]),
        )

    @property
    def navigates(self) -> bool:
        return bool(self.holds)

    def waypoints(self, via: Sequence[tuple[Point, float | None]]) -> dict[str, Any]:
        """Request's keywords for the last so many via poses, given as points with headings."""
        if not self.navigates:
            return {"via": [point for point, _ in via]}
        holds = self.holds[len(self.via) - len(via) : -1]
        stops = [Stop(p, hold=h, heading=yaw) for (p, yaw), h in zip(via, holds, strict=True)]
        return {"stops": stops, "any_order": self.any_order}

    @classmethod
    def from_navigate_goal(cls, goal: Navigate.Goal, settings: Settings) -> "Order":
        poses = tuple(goal.poses)
        holds = tuple(goal.holds) or (0.0,) * len(poses)
        if not poses:
            raise _refusal("the goal has no poses")
        if len(holds) != len(poses):
            raise _refusal(f"there are {len(holds)} holds for {len(poses)} poses; give one each")
        for number, hold in enumerate(holds, 1):
            if not 0 <= hold <= MAX_HOLDS:
                raise _refusal(f"hold {number} must be from 0 to {MAX_HOLDS:g} s, not {hold}")
        if not 0 <= (tolerance := goal.goal_tolerance) <= _MOST_TOLERANCE:
            raise _refusal(
                f"goal_tolerance must be from 0 to {_MOST_TOLERANCE:g} m, not {tolerance}"
            )
        limit = min(settings.time_limit + _PER_POSE * (len(poses) - 1), _LONGEST_SEARCH)
        return cls(
            start=None,
            goal=poses[-1],
            via=poses[:-1],
            holds=holds,
            tolerance=tolerance,
            any_order=goal.any_order,
            settings=settings.updated({"time_limit": limit}),
        )

    @classmethod
    def from_plan_goal(cls, goal: PlanPath.Goal, settings: Settings) -> "Order":
        own = {"time_limit": goal.time_limit, "seed": goal.seed}
        if not goal.use_start and any(xyz(goal.start_velocity)):
            raise _refusal("start_velocity needs use_start; without it the odometry gives that")
        return cls(
            start=goal.start if goal.use_start else None,
            start_velocity=xyz(goal.start_velocity),
            goal=goal.goal,
            via=tuple(goal.via),
            settings=settings.updated({name: value for name, value in own.items() if value != 0}),
        )

    def repeats(self, other: "Order", frame: str) -> bool:
        """Whether both ask the same. A pose in another frame than the map's may have moved."""
        frames = {frame_of(pose.header) for pose in self._poses + other._poses}
        return frames <= {"", frame} and self._wish == other._wish

    def is_near(self, other: "Order", reach: float) -> bool:
        """Whether this may be the other's goal, drifted."""
        goals = (xyz(order.goal.pose.position) for order in (self, other))
        return (
            self.goal.header.frame_id == other.goal.header.frame_id and math.dist(*goals) <= reach
        )

    def as_given(self, message: str, request: Request, frame: str) -> str:
        """With each point that came in another frame than the map's as the client gave it."""
        points = [request.start] * bool(self.start) + [
            *request.via,
            *(stop.position for stop in request.stops),
            request.goal,
        ]
        pairs = [
            (point, f"{shown(xyz(pose.pose.position))} in frame {frame_of(pose.header)!r}")
            for point, pose in zip(points, self._poses, strict=False)
            if frame_of(pose.header) not in ("", frame)
        ]
        return as_given(message, [point for point, _ in pairs], [words for _, words in pairs])

    def _named_poses(self) -> list[tuple[str, PoseStamped]]:
        """Those whose orientation counts."""
        via = [(f"pose {n}", pose) for n, pose in enumerate(self.via, 1) if self.navigates]
        return [("the goal", self.goal), *via, *([("the start", self.start)] if self.start else [])]

    @property
    def _poses(self) -> list[PoseStamped]:
        return [pose for pose in (self.start, *self.via, self.goal) if pose]

    @property
    def _wish(self) -> tuple[object, ...]:
        poses = [pose.pose for pose in self._poses]
        terms = self.holds, self.tolerance, self.any_order, self.settings
        return self.start is None, self.start_velocity, poses, terms


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
