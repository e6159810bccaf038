"""One simulated vehicle's trip: the goals and maps that its planner gets, and what it flew."""

import math
from dataclasses import replace
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Header

from gp_trajectory_planner.msg import BarrierMap, FlightStatus

from ...airspace.airspace import Airspace
from ...airspace.zone import Zone
from ...arrays import Floats, Point
from ...errors import PlannerError, Status
from ..clients.client import PlanClient, navigate_message
from ..common.qos import LATCHED
from ..following.setpoints import Flight
from ..maps.map_conversions import DEFAULT_FRAME, map_message
from .quadrotor import State
from .report import Report, has_arrived
from .simulation import Simulation, Vehicle

PATIENCE = 120.0  # seconds for the planner to read its first map, or to answer

_ATTENTION = 2.0  # simulated seconds after any news in which the planner counts as busy
_SETTLING = 10.0  # simulated seconds, with nothing to fly, in which to arrive


class Trip:
    """Call `note` after every tick of the simulation."""

    def __init__(self, node: Node, simulation: Simulation, vehicle: Vehicle, goal: Point) -> None:
        self.node, self.vehicle, self.goal = node, vehicle, goal
        self.flights: list[Flight] = []  # all that the follower has taken up
        self.dropped: list[tuple[float, Zone]] = []
        self.failure: PlannerError | None = None  # of the newest goal
        self._simulation, self._client = simulation, PlanClient(node)
        self._maps = node.create_publisher(BarrierMap, "barriers", LATCHED)
        node.create_subscription(FlightStatus, "flight_status", self._hear, LATCHED)
        self._status, self._unanswered = FlightStatus(), 0
        self._newest_goal = 0  # the `goal_number` that it will have with its first flight
        self._states: list[State] = []
        self._wanted: list[Floats] = []
        self._last_news = self._last_flown = simulation.time

    @property
    def time(self) -> float:
        return self._simulation.time

    @property
    def flight(self) -> Flight | None:
        return self.vehicle.follower.guidance.flight

    @property
    def is_planning(self) -> bool:
        status = self._status
        is_new = self._unanswered and not self.failure and status.goal_number < self._newest_goal
        return bool(is_new) or status.state in (FlightStatus.PLANNING, FlightStatus.BLOCKED)

    @property
    def is_calm(self) -> bool:
        """Whether the planner has nothing to do, so that time may run fast."""
        return not self.is_planning and self.time > self._last_news + _ATTENTION

    @property
    def is_over(self) -> bool:
        idle = self.time - max(self._last_flown, self._last_news)
        if self.vehicle.touching or idle > (PATIENCE if self.is_planning else _SETTLING):
            return True
        has_ended = self.flights and not (self._unanswered or self.flight)
        return bool(has_ended and has_arrived(self.vehicle.state, self.goal))

    def await_map(self, airspace: Airspace | None) -> None:
        """Give the planner this map, if any, and return once it has read one."""
        if airspace is not None:
            self._airspace = airspace
            self._publish_map()
        if not (self._client.wait_until_ready(PATIENCE) and self._client.wait_for_map(PATIENCE)):
            raise PlannerError(Status.NO_MAP, f"the planner had read no map after {PATIENCE:g} s")

    def drop(self, zone: Zone) -> None:
        """A new zone: solid in Gazebo, and on the planner's map."""
        self.dropped.append((self.time, zone))
        self._simulation.gazebo.add(zone)
        self._publish_map()

    def send_goal(self, goal: Point) -> None:
        """Through `navigate`, whose result comes when the vehicle has arrived."""
        self.goal, self.failure, self._unanswered = goal, None, self._unanswered + 1
        self._newest_goal = self._status.goal_number + 1
        sent = self._client.navigate.send_goal_async(navigate_message([goal]))
        sent.add_done_callback(self._sent)

    def keep_awake(self) -> None:
        """Say that the planner has had news by another way."""
        self._last_news = self.time

    def note(self) -> None:
        if flight := self.flight:
            self._last_flown = self.time
            is_hold = self.flights and len(flight.times) == 1  # as the planner sends on arrival
            if not (is_hold or (self.flights and flight is self.flights[-1])):
                self.flights.append(flight)
        if self.flights:
            self._states.append(replace(self.vehicle.state, touching=self.vehicle.touching))
            self._wanted.append(self.vehicle.wanted)

    def report(self, zones: tuple[Zone, ...]) -> Report:
        """Raises the planner's error, or the follower's, if the vehicle never set out."""
        faults = self.vehicle.follower.faults
        if not self._states:
            cause = [*faults, *(f"it touches {name!r}" for name in self.vehicle.touching)]
            raise self.failure or PlannerError(
                Status.UNKNOWN, f"the vehicle did not set out: {(cause or ['no trajectory'])[0]}"
            )
        if self.failure:
            faults = [*faults, f"the goal failed: {self.failure.message}"]
        if self._status.state == FlightStatus.BLOCKED:
            faults = [*faults, f"the flight is blocked: {self._status.cause}"]
        return Report.of(
            self._states, self._wanted, zones, self.goal, self.flights, self.dropped, faults
        )

    def share_flown(self) -> float:
        if not self.flights:
            return 0.0
        began = self.flights[0].began
        return (self.time - began) / max(self.flights[-1].ends - began, self.time - began, 1)

    def distance_left(self) -> float:
        return math.dist(self.vehicle.state.position, self.goal)

    def _publish_map(self) -> None:
        airspace, header = self._airspace, Header(frame_id=DEFAULT_FRAME)
        zones = [*airspace.zones, *(zone for _, zone in self.dropped)]
        message = map_message(zones, header, terrain=airspace.terrain, fence=airspace.fence)
        self._maps.publish(message)
        self.keep_awake()

    def _hear(self, status: FlightStatus) -> None:
        before, self._status = self._status, status
        if (status.state, status.trajectory_stamp) != (before.state, before.trajectory_stamp):
            self.keep_awake()

    def _sent(self, future: Any) -> None:
        future.result().get_result_async().add_done_callback(self._answered)

    def _answered(self, future: Any) -> None:
        answer = future.result().result
        self._unanswered -= 1
        if answer.error_code not in (Status.OK, Status.PREEMPTED):
            self.failure = PlannerError(Status(answer.error_code), answer.error_msg)
        self.keep_awake()
