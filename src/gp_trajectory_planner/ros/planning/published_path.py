"""The latched `path`, `trajectory` and `path_status` topics, and our flight on `/traffic`."""

from collections.abc import Callable
from typing import Any

import numpy as np
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from gp_trajectory_planner.msg import Breach, PathStatus

from ...errors import Status
from ...flight.splicing import resampled
from ...flight.trajectory import Trajectory
from ..checking.fleet import Fleet
from ..common.clock import Clock
from ..common.qos import LATCHED
from ..maps.map_source import MapSource
from ..workers.flight_tasks import Finding
from .orders import Outcome, Plan
from .rendering import Rendering


class PublishedPath:
    """Only a success replaces the path. A goal that fails leaves it standing."""

    def __init__(self, node: Node, clock: Clock, fleet: Fleet) -> None:
        self.plan: Plan | None = None  # kept after its path is withdrawn
        self.rendering: Rendering | None = None  # of the plan
        self.path = Path()  # of the plan
        self.flight: Trajectory | None = None  # what `trajectory` holds: the plan's, or a stop
        self.checked_on: MapSource | None = None  # the last map that `flight` has passed
        self._logger, self.clock = node.get_logger(), clock
        self._fleet = fleet
        self._path = node.create_publisher(Path, "path", LATCHED)
        self._trajectory = node.create_publisher(MultiDOFJointTrajectory, "trajectory", LATCHED)
        self._status = node.create_publisher(PathStatus, "path_status", LATCHED)
        self._header = Header()
        self._on_adoption: list[Callable[[], None]] = []
        self._on_change: list[Callable[[], None]] = []
        self._report(state=PathStatus.NO_PATH, message="no path has been planned yet")

    @property
    def is_valid(self) -> bool:
        return self.status.state == PathStatus.VALID

    def on_adoption(self, listener: Callable[[], None]) -> None:
        self._on_adoption.append(listener)

    def on_change(self, listener: Callable[[], None]) -> None:
        """Of `path`: an adoption or a withdrawal."""
        self._on_change.append(listener)

    def adopt(self, outcome: Outcome) -> None:
        plan = outcome.plan
        if outcome.status is not Status.OK or plan is None or plan is self.plan:
            return
        rendering = Rendering.of_plan(plan, self.clock)
        self._trajectory.publish(rendering.message)
        self.plan, self.rendering, self.checked_on = plan, rendering, plan.checked_on
        self.flight, self._header = rendering.flight, rendering.message.header
        self.announce(gives_way=True)
        self.path = rendering.path(plan, self.clock)
        self._path.publish(self.path)
        self._report(state=PathStatus.VALID)
        for listener in self._on_change + self._on_adoption:
            listener()

    def withdraw(self, code: Status, message: str, finding: Finding, *, gives_way: bool) -> None:
        """Also replaces one stop by another. `gives_way` tells the fleet that a replan follows."""
        frame, now, stop = self._header.frame_id, self.clock.now(), PathStatus.NO_STOP
        self._header = self.clock.header(frame, now)
        was, self.flight = self.flight, finding.stop
        if finding.stop:
            stop = PathStatus.STOP_CLEAR if finding.stop_is_clear else PathStatus.STOP_HARDEST
            message += (
                ""
                if finding.stop_is_clear
                else "; no stop is known to be clear, so it brakes hardest"
            )
            self._trajectory.publish(Rendering.of_flight(finding.stop, frame, self.clock).message)
            self.announce(gives_way=gives_way)
        elif was:
            self._trajectory.publish(MultiDOFJointTrajectory(header=self._header))
            last = resampled(was, now)
            self._fleet.announce(last.times, last.positions, frame, gives_way=gives_way)
        breaches = self._breaches(finding) if self.is_valid else self.status.breaches
        self._report(
            state=PathStatus.REPLANNING
            if self.status.state == PathStatus.REPLANNING
            else PathStatus.WITHDRAWN,
            error_code=int(code),
            message=message,
            breaches=breaches,
            stop=stop,
        )
        self._path.publish(Path(header=self._header))
        for listener in self._on_change:
            listener()
        self._logger.warning(f"the path is withdrawn: {message}")

    def amend(self, state: int, code: Status | None = None, message: str = "") -> None:
        """Say how things stand with a withdrawn path. Its breaches stay on record."""
        self._report(
            state=state,
            error_code=int(code or self.status.error_code),
            message=message or self.status.message,
            breaches=self.status.breaches,
            stop=self.status.stop,
        )

    def announce(self, *, gives_way: bool) -> None:
        if flight := self.flight:
            frame = self._header.frame_id
            self._fleet.announce(flight.times, flight.positions, frame, gives_way=gives_way)

    def _breaches(self, finding: Finding) -> list[Breach]:
        """One for each zone on each segment of the path, however many samples it cuts."""
        if self.plan is None or self.rendering is None:
            return []
        times = np.array([fault.time for fault in finding.faults])
        breaches: dict[tuple[int, str], Breach] = {}
        segments = self.rendering.segments(self.plan, times)
        for segment, fault in zip(segments, finding.faults, strict=True):
            if (segment, fault.name) not in breaches:
                breach = Breach(segment=segment, zone=fault.name, reason=fault.reason)
                breaches[segment, fault.name] = breach
        return list(breaches.values())

    def _report(self, **fields: Any) -> None:
        self.status = PathStatus(header=self._header, **fields)
        self._status.publish(self.status)
