"""The latched `path`, `trajectory` and `path_status` topics, and our flight on `/traffic`."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time as Stamp
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from gp_trajectory_planner.msg import Breach, PathStatus

from ...arrays import Floats
from ...errors import Status
from ...flight.splicing import delayed, resampled
from ...flight.trajectory import Trajectory
from ...polylines import distances
from ..checking.fleet import Fleet
from ..common.clock import Clock
from ..common.conversions import trajectory_message
from ..common.qos import LATCHED
from ..maps.map_source import MapSource
from ..workers.flight_tasks import Finding
from .plans import Plan
from .rendering import Rendering

# From a plan's flight and the time: that flight as it is paced and the part to command, or None.
Pacer = Callable[[Plan, Trajectory, float], tuple[Trajectory, Trajectory] | None]

_UNCHECKED = "; no stop is known to be clear, so it brakes hardest"
_ALIKE = 0.03  # metres, and m/s


class PublishedPath:
    """What the vehicle has been told. It decides nothing: the state machine's commands do."""

    def __init__(self, node: Node, clock: Clock, fleet: Fleet) -> None:
        self.plan: Plan | None = None  # kept after its path is withdrawn
        self.rendering: Rendering | None = None  # of the plan
        self.path = Path()  # of the plan
        self.flight: Trajectory | None = None  # the flight in force: the plan's, or a stop
        self.stamp = Stamp()  # of the last message on `trajectory`
        self.delay = 0.0  # seconds by which the follower is behind `flight`
        self.checked_on: MapSource | None = None  # the last map that `flight` has passed
        self._logger, self.clock = node.get_logger(), clock
        self._fleet = fleet
        self._path = node.create_publisher(Path, "path", LATCHED)
        self._trajectory = node.create_publisher(MultiDOFJointTrajectory, "trajectory", LATCHED)
        self._status = node.create_publisher(PathStatus, "path_status", LATCHED)
        self._header, self._stamps = Header(), deque[Stamp](maxlen=100)
        self.is_paced = False  # whether `flight` is the plan's, re-timed for a live sensor
        self._pace: Pacer = lambda plan, flight, now: None
        self._on_adoption: list[Callable[[], None]] = []
        self._on_repacing: list[Callable[[], None]] = []
        self._on_change: list[Callable[[], None]] = []
        self._report(state=PathStatus.NO_PATH, message="no path has been planned yet")

    @property
    def is_valid(self) -> bool:
        return self.status.state == PathStatus.VALID

    @property
    def flown(self) -> Trajectory | None:
        """The flight in force, at the times at which the follower flies it."""
        return delayed(self.flight, self.delay) if self.flight and self.delay else self.flight

    def on_adoption(self, listener: Callable[[], None]) -> None:
        self._on_adoption.append(listener)

    def on_change(self, listener: Callable[[], None]) -> None:
        """Of `path`: an adoption or a withdrawal."""
        self._on_change.append(listener)

    def on_repacing(self, listener: Callable[[], None]) -> None:
        self._on_repacing.append(listener)

    def pace_with(self, pacer: Pacer) -> None:
        self._pace = pacer

    def adopt(self, plan: Plan) -> None:
        if plan is self.plan:
            return
        rendering = Rendering.of_plan(plan, self.clock)
        frame, now = plan.frame, float(rendering.shown.times[0])
        if pacing := self._pace(plan, rendering.flight, now):
            self._send(pacing[0], Rendering.of_flight(pacing[1], frame, self.clock).message)
        else:
            self._send(rendering.flight, rendering.message)
        self.is_paced = pacing is not None
        self.plan, self.rendering, self.checked_on = plan, rendering, plan.checked_on
        self._header = rendering.header
        self.announce(gives_way=True)
        self.path = rendering.path(plan, self.clock)
        self._path.publish(self.path)
        self._report(state=PathStatus.VALID)
        for listener in self._on_change + self._on_adoption:
            listener()

    def repace(self, flight: Trajectory, commanded: Trajectory) -> None:
        """The plan's flight at other times, of which `trajectory` gets only the commanded part."""
        self._send(
            flight, Rendering.of_flight(commanded, self._header.frame_id, self.clock).message
        )
        self.is_paced = True
        self.announce(gives_way=True)
        for listener in self._on_repacing:
            listener()

    def planned_times(self, times: Floats) -> Floats:
        """When the plan's own flight is where the flight in force is at these times."""
        if not (self.is_paced and self.flight and self.rendering):
            return times
        planned = self.rendering.flight
        paced, arcs = distances(self.flight.positions), distances(planned.positions)
        left = paced[-1] - np.interp(times, self.flight.times, paced)
        return np.interp(arcs[-1] - left, arcs, planned.times)

    def carries_on(self, earlier: Trajectory, until: float) -> bool:
        """Whether the flight in force is the earlier one, or a pacing that is alike until then."""
        if self.flight is earlier or not (self.is_paced and self.flight):
            return self.flight is earlier
        time = min(until, earlier.times[-1])
        one, other = (resampled(flight, time).rows[0, 1:7] for flight in (self.flight, earlier))
        return bool(np.abs(one - other).max() < _ALIKE)

    def withdraw(self, code: Status, message: str, finding: Finding, *, gives_way: bool) -> None:
        """Also replaces one stop by another. `gives_way` tells the fleet that a replan follows."""
        frame, now, stop = self._header.frame_id, self.clock.now(), PathStatus.NO_STOP
        breaches = self._breaches(finding) if self.is_valid else self.status.breaches
        self._header, self.is_paced = self.clock.header(frame, now), False
        if finding.stop:
            stop = PathStatus.STOP_CLEAR if finding.stop_is_clear else PathStatus.STOP_HARDEST
            message += _UNCHECKED * (not finding.stop_is_clear)
            self._send(finding.stop, Rendering.of_flight(finding.stop, frame, self.clock).message)
            self.announce(gives_way=gives_way)
        elif was := self.flown:
            self._send(None, MultiDOFJointTrajectory(header=self._header))
            last = resampled(was, now)
            self._fleet.announce(last.times, last.positions, frame, gives_way=gives_way)
        self._report(
            state=max(self.status.state, PathStatus.WITHDRAWN),
            error_code=int(code),
            message=message,
            breaches=breaches,
            stop=stop,
        )
        self._path.publish(Path(header=self._header))
        for listener in self._on_change:
            listener()
        self._logger.warning(f"the path is withdrawn: {message}")

    def hold(self) -> None:
        """Leaves only the flight's last point on `trajectory`. The path stands."""
        if (flight := self.flown) and np.ptp(flight.positions, axis=0).any():
            end = Trajectory.from_rows(flight.rows[-1])
            self._send(flight, trajectory_message(end, self.clock.header(self._header.frame_id)))

    def explain(self, code: Status, message: str, *, is_replanning: bool) -> None:
        """Says how things stand with a withdrawn path, if that is news. Its breaches stay."""
        status = self.status
        state = PathStatus.REPLANNING if is_replanning else PathStatus.WITHDRAWN
        if code is Status.OK:
            code, message = Status(status.error_code), status.message
        elif status.stop == PathStatus.STOP_HARDEST:
            message += _UNCHECKED
        if (state, code, message) != (status.state, status.error_code, status.message):
            fields = {"breaches": status.breaches, "stop": status.stop}
            self._report(state=state, error_code=int(code), message=message, **fields)

    def announce(self, *, gives_way: bool) -> None:
        if flight := self.flight:
            frame = self._header.frame_id
            self._fleet.announce(flight.times, flight.positions, frame, gives_way=gives_way)

    def _send(self, flight: Trajectory | None, message: MultiDOFJointTrajectory) -> None:
        """A follower names a trajectory by its stamp, so a repeat gets a nanosecond more."""
        stamp = message.header.stamp
        while stamp in self._stamps:
            stamp.sec, stamp.nanosec = divmod(stamp.sec * 10**9 + stamp.nanosec + 1, 10**9)
        self._stamps.append(stamp)
        self.flight, self.stamp, self.delay = flight, stamp, 0.0
        self._trajectory.publish(message)

    def _breaches(self, finding: Finding) -> list[Breach]:
        """One for each zone on each segment of the path, however many samples it cuts."""
        if self.plan is None or self.rendering is None:
            return []
        times = self.planned_times(np.array([fault.time for fault in finding.faults]))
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
