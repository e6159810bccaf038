"""What comes of an order: a plan with all that it was made from, and an outcome."""

import math
from dataclasses import dataclass, replace

from trajectory_msgs.msg import MultiDOFJointTrajectoryPoint

from ...errors import PlannerError, Status
from ...flight.trajectory import Trajectory
from ...request import Request
from ...result import Result
from ...settings import Settings
from ..maps.map_source import MapSource
from .departure import Departure
from .orders import Order


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A search's result, with all that it was planned from."""

    result: Result
    request: Request
    wanted: Request  # the same, before any pose gave way to a free point
    departure: Departure
    order: Order  # the client's, however often the node has replanned since
    frame: str
    checked_on: MapSource | None
    made_at: float  # on the node's clock
    energy_spent: float = 0.0  # joules from the client's goal until then
    final_hold: float = 0.0  # seconds at the goal
    search_settings: Settings | None = None  # with the time and the energy that were left
    was_hurried: bool = False  # its search was cut short, or it halts on the way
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


CANCELLED = Outcome(Status.CANCELLED, "the goal was cancelled")


def without_path(plan: Plan) -> Plan:
    result = plan.result
    emptied = replace(result, path=result.path[:0], trajectory=result.trajectory[:0])
    return replace(plan, result=replace(emptied, length=0, duration=0, energy=0, expression=""))
