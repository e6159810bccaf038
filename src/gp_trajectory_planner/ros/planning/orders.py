"""What the node is asked to plan, and what comes of it."""

import math
from dataclasses import dataclass, replace

from geometry_msgs.msg import PoseStamped

from gp_trajectory_planner.action import PlanPath

from ...errors import PlannerError, Status
from ...request import Request
from ...result import Result
from ...settings import Settings
from ..common.conversions import wxyz, xyz
from ..common.options import Options
from ..common.transforms import Transforms
from ..maps.map_source import MapSource
from .odometry import Odometer


@dataclass(frozen=True, kw_only=True)
class Order:
    """Poses in any frames, with the settings as they were when the order came."""

    start: PoseStamped | None  # None is wherever the vehicle is when the search begins
    goal: PoseStamped
    via: tuple[PoseStamped, ...] = ()
    settings: Settings
    warm_start: Result | None = None

    def __post_init__(self) -> None:
        """Refuse what needs no map to be refused, before it preempts a sound goal."""
        Request(
            xyz((self.start or PoseStamped()).pose.position),
            xyz(self.goal.pose.position),
            via=[xyz(pose.pose.position) for pose in self.via],
        )
        for name, pose in (("start", self.start), ("goal", self.goal)):
            if pose and not all(map(math.isfinite, parts := wxyz(pose.pose.orientation))):
                raise PlannerError(
                    Status.INVALID_REQUEST, f"the {name}'s orientation must be finite, not {parts}"
                )

    @classmethod
    def from_goal(cls, goal: PlanPath.Goal, settings: Settings) -> "Order":
        own = {"time_limit": goal.time_limit, "seed": goal.seed}
        return cls(
            start=goal.start if goal.use_start else None,
            goal=goal.goal,
            via=tuple(goal.via),
            settings=settings.updated({name: value for name, value in own.items() if value != 0}),
        )

    async def request_in(
        self, frame: str, transforms: Transforms, odometer: Odometer, options: Options
    ) -> Request:
        goal, goal_heading = await transforms.pose_in(frame, self.goal, "the goal")
        via = [
            (await transforms.pose_in(frame, pose, f"via point {number}"))[0]
            for number, pose in enumerate(self.via, 1)
        ]
        start, start_heading = await transforms.pose_in(
            frame,
            self.start or odometer.pose(options.odom_timeout),
            "the start" if self.start else "the odometry",
        )
        return Request(start, goal, via=via, start_heading=start_heading, goal_heading=goal_heading)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A search's result, with all that it was planned from."""

    result: Result
    request: Request
    settings: Settings
    frame: str
    checked_on: MapSource | None


@dataclass(frozen=True)
class Outcome:
    """How an order ended. Only OK and CANCELLED can bring a path."""

    status: Status
    message: str = ""
    plan: Plan | None = None

    def __post_init__(self) -> None:
        if self.plan and self.status not in (Status.OK, Status.CANCELLED):
            object.__setattr__(self, "plan", without_path(self.plan))


def without_path(plan: Plan) -> Plan:
    result = plan.result
    return replace(plan, result=replace(result, path=result.path[:0], length=0.0, expression=""))
