"""The `/traffic` topic: the others' flights, ours, and who gives way to whom."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import Header

from gp_trajectory_planner.msg import Flight

from ...arrays import Floats
from ...errors import PlannerError, Status
from ...traffic import Traffic
from ..common.bridge import Bridge
from ..common.clock import Clock
from ..common.conversions import frame_of
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.qos import LATCHED, TRAFFIC
from ..common.transforms import Transforms

_DEPTH = 1000  # every vehicle's newest flight must fit


@dataclass(frozen=True)
class Announcement:
    track: Traffic  # in seconds after `decided`
    decided: float  # on the node's clock
    frame: str
    gives_way: bool

    @property
    def rank(self) -> tuple[float, str]:
        """The lower has the right of way. Both sides work it out from the same two messages."""
        return self.decided, self.track.name

    def place(self, time: float) -> Floats:
        return self.track.place(time - self.decided)


class Fleet:
    """Without a `vehicle_name` it announces nothing, and knows of no traffic."""

    def __init__(
        self,
        node: Node,
        bridge: Bridge,
        clock: Clock,
        transforms: Transforms,
        options: Parameters[Options],
    ) -> None:
        self.own: Announcement | None = None
        self._logger, self._clock = node.get_logger(), clock
        self._transforms, self._options = transforms, options
        self._heard: dict[str, Announcement] = {}
        self._stamps: dict[str, float] = {}  # also of vehicles that have left
        self._sent: deque[float] = deque(maxlen=_DEPTH)
        self._listeners: list[Callable[[], None]] = []
        self._publisher = node.create_publisher(Flight, TRAFFIC, LATCHED)

        def receive(message: Flight) -> None:
            bridge.post(self._take, message)

        # As for maps: one subscription for what was latched, and one for volatile publishers.
        latched = QoSProfile(depth=_DEPTH, durability=LATCHED.durability)
        quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
        node.create_subscription(Flight, TRAFFIC, receive, latched, event_callbacks=quiet)
        node.create_subscription(Flight, TRAFFIC, receive, _DEPTH)

    @property
    def others(self) -> dict[str, Announcement]:
        ours = self._options.current.vehicle_name
        return {name: one for name, one in self._heard.items() if ours and name != ours}

    @property
    def flexible(self) -> frozenset[str]:
        return frozenset(name for name, one in self.others.items() if one.gives_way)

    def giving_way(self) -> dict[str, Announcement]:
        """Those that must replan if their flight and ours conflict."""
        own, others = self.own, self.others
        return {
            name: others[name]
            for name in self.flexible
            if own and (not own.gives_way or own.rank < others[name].rank)
        }

    def on_change(self, listener: Callable[[], None]) -> None:
        self._listeners.append(listener)

    async def traffic(self, frame: str, zero: float) -> tuple[Traffic, ...]:
        """In that frame, and in seconds after `zero`. No vehicle is left out: it raises instead."""
        tracks = []
        for name, one in self.others.items():
            header, what = Header(frame_id=one.frame), f"the flight of {name!r}"
            placement = await self._transforms.placement_of(frame, header, what)
            times = one.track.times + (one.decided - zero)
            positions = placement.of_points(one.track.positions)
            tracks.append(Traffic(name, times, positions, lands=one.track.lands))
        return tuple(tracks)

    def announce(self, times: Floats, positions: Floats, frame: str, *, gives_way: bool) -> None:
        """Times are on the node's clock."""
        name = self._options.current.vehicle_name
        if self.own and self.own.track.name != name:
            self._send(Flight(vehicle=self.own.track.name), self._next_stamp(), frame)
            self.own = None
        if name:
            decided = self._next_stamp()
            track = Traffic(name, times - decided, positions)
            self.own = Announcement(track, decided, frame, gives_way)
            message = Flight(
                vehicle=name,
                times=track.times.tolist(),
                positions=track.positions.ravel().tolist(),
                gives_way=gives_way,
            )
            self._send(message, decided, frame)

    def stand_firm(self) -> None:
        """Say that we have found no way round, so that the others must."""
        if (own := self.own) and own.gives_way:
            times = own.track.times + own.decided
            self.announce(times, own.track.positions, own.frame, gives_way=False)

    def _next_stamp(self) -> float:
        """Later than the last, even under a simulated clock that has not ticked since."""
        now = self._clock.now()
        if self._sent and 0 <= self._sent[-1] - now < 1:
            now = self._sent[-1] + 1e-6
        return self._clock.seconds(self._clock.stamp(now))

    def _send(self, message: Flight, decided: float, frame: str) -> None:
        message.header = self._clock.header(frame, decided)
        self._sent.append(decided)
        self._publisher.publish(message)

    def _take(self, message: Flight) -> None:
        name, decided = message.vehicle, self._clock.seconds_or_now(message.header.stamp)
        if name == self._options.current.vehicle_name:
            is_foreign = self._sent and decided > self._sent[0] and decided not in self._sent
            if is_foreign and message.gives_way:  # a stop may be our own follower's
                problem = f"another node also announces as {name!r}, so neither avoids the other"
                self._logger.error(problem, throttle_duration_sec=5)
            return
        # A copy or an older flight may come late. A stamp ahead of the clock means a reset.
        if decided < self._stamps.get(name, decided) <= self._clock.now() + 1:
            return
        known = self._heard.get(name)
        try:
            new = _announcement(message, decided)
        except PlannerError as error:
            problem = f"a flight on {TRAFFIC} was refused, and any earlier one stands: {error}"
            self._logger.error(problem, throttle_duration_sec=1)
            return
        self._stamps[name] = decided
        if _is_same(known, new):
            return
        if new:
            self._heard[name] = new
        else:
            del self._heard[name]
        for listener in self._listeners:
            listener()


def _announcement(message: Flight, decided: float) -> Announcement | None:
    name, times, numbers = message.vehicle, message.times, message.positions
    if not name:
        raise PlannerError(Status.INVALID_REQUEST, "it names no vehicle")
    if len(numbers) != 3 * len(times):
        fault = f"has {len(times)} times, and {len(numbers)} numbers for their x, y, z"
        raise PlannerError(Status.INVALID_REQUEST, f"vehicle {name!r} {fault}")
    if not times:
        return None
    track = Traffic(name, times, np.reshape(numbers, (-1, 3)), lands=message.lands)
    return Announcement(track, decided, frame_of(message.header), message.gives_way)


def _is_same(one: Announcement | None, other: Announcement | None) -> bool:
    if one is None or other is None:
        return one is other
    return (
        (one.decided, one.frame, one.gives_way) == (other.decided, other.frame, other.gives_way)
        and one.track.lands == other.track.lands
        and np.array_equal(one.track.times, other.track.times)
        and np.array_equal(one.track.positions, other.track.positions)
    )
