"""What the node is asked to plan, and what comes of it."""

import math
from dataclasses import dataclass, replace

from geometry_msgs.msg import PoseStamped
from trajectory_msgs.msg import MultiDOFJointTrajectoryPoint

from gp_trajectory_planner.action import PlanPath

from ...arrays import Point
from ...errors import PlannerError, Status
from ...flight.trajectory import Trajectory
from ...request import Request, as_given, shown
from ...result import Result
from ...settings import Settings
from ..common.conversions import frame_of, wxyz, xyz
from ..maps.map_source import MapSource
from .departure import Departure


@dataclass(frozen=True, kw_only=True)
class Order:
    """Poses in any frames, with the settings as they were when the order came."""

    start: PoseStamped | None  # None is the vehicle, wherever it is by then
    start_velocity: Point = (0.0, 0.0, 0.0)  # in the frame of `start`
    goal: PoseStamped
    via: tuple[PoseStamped, ...] = ()
    settings: Settings
    resumes: "Plan | None" = None  # the plan that the node itself is carrying on with

    def __post_init__(self) -> None:
        """Refuse what needs no map to be refused, before it preempts a sound goal."""
        Request(
            xyz((self.start or PoseStamped()).pose.position),
            xyz(self.goal.pose.position),
            via=[xyz(pose.pose.position) for pose in self.via],
            start_velocity=self.start_velocity,
        )
        for name, pose in (("start", self.start), ("goal", self.goal)):
            if pose and not all(map(math.isfinite, parts := wxyz(pose.pose.orientation))):
                raise PlannerError(
                    Status.INVALID_REQUEST, f"the {name}'s orientation must be finite, not {parts}"
                )

    @classmethod
    def from_goal(cls, goal: PlanPath.Goal, settings: Settings) -> "Order":
        own = {"time_limit": goal.time_limit, "seed": goal.seed}
        if not goal.use_start and any(xyz(goal.start_velocity)):
            raise PlannerError(
                Status.INVALID_REQUEST,
                "start_velocity needs use_start; without it the odometry gives the velocity",
            )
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
        points = [request.start] * bool(self.start) + [*request.via, request.goal]
        pairs = [
            (point, f"{shown(xyz(pose.pose.position))} in frame {frame_of(pose.header)!r}")
            for point, pose in zip(points, self._poses, strict=False)
            if frame_of(pose.header) not in ("", frame)
        ]
        return as_given(message, [point for point, _ in pairs], [words for _, words in pairs])

    @property
    def _poses(self) -> list[PoseStamped]:
        return [pose for pose in (self.start, *self.via, self.goal) if pose]

    @property
    def _wish(self) -> tuple[object, ...]:
        poses = [pose.pose for pose in self._poses]
        return self.start is None, self.start_velocity, poses, self.settings


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A search's result, with all that it was planned from."""

    result: Result
    request: Request
    departure: Departure
    order: Order  # the client's, however often the node has replanned since
    frame: str
    checked_on: MapSource | None
    made_at: float  # on the node's clock
    energy_spent: float = 0.0  # joules from the client's goal until then
    provisional: bool = False  # its search was cut short, or it halts on the way
    points: tuple[MultiDOFJointTrajectoryPoint, ...] = ()  # of the result's trajectory

    @property
    def settings(self) -> Settings:
        return self.order.settings

    def spent_by(self, now: float) -> float:
        """Joules since the client's goal, at this flight's mean power."""
        power = self.result.energy / (self.result.duration or math.inf)
        return self.energy_spent + power * max(now - self.made_at, 0.0)

    def energy_left(self) -> float:
        """Of `max_energy`, where the search's own flight begins. Raises PlannerError if none is."""
        if (left := self.settings.max_energy - self._spent_first) <= 0:
            raise PlannerError(Status.NO_VALID_PATH, f"max_energy is used up: {self._spending}")
        return left

    def refusal(self, order: Order) -> str:
        """Why the search failed, in the client's terms: its frames, and its whole budget."""
        message = order.as_given(self.result.message, self.request, self.frame)
        is_short = self.result.status is Status.NO_VALID_PATH and self.settings.max_energy
        return f"{message}; {self._spending}" if is_short and self._spent_first else message

    @property
    def _spent_first(self) -> float:
        return self.energy_spent + self.departure.joules(self.settings, self.made_at)

    @property
    def _spending(self) -> str:
        return f"about {self._spent_first:,.0f} of {self.settings.max_energy:,.0f} J are spent"

    def flight(self, now: float) -> Trajectory:
        """On the node's clock, if it is published now."""
        return self.departure.leading_into(Trajectory.from_rows(self.result.trajectory), now)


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
    emptied = replace(result, path=result.path[:0], trajectory=result.trajectory[:0])
    return replace(plan, result=replace(emptied, length=0, duration=0, energy=0, expression=""))
