"""The `follower_state` topic: what our follower, if there is one, does with the trajectory."""

from collections.abc import Callable

from rclpy.node import Node

from gp_trajectory_planner.msg import FollowerState

from ..common.bridge import Bridge
from ..common.clock import Stopwatch
from ..common.qos import FOLLOWER_STATE
from ..planning.published_path import PublishedPath

_SILENCE = 3.0  # seconds after which a follower is gone
_AT_WORK = (FollowerState.STARTING, FollowerState.FOLLOWING, FollowerState.LANDING)


class FollowerLink:
    """It keeps `published.delay` up to date. Without our follower, every property is false."""

    def __init__(self, node: Node, bridge: Bridge, published: PublishedPath) -> None:
        self._published, self._clock = published, published.clock
        self._newest: FollowerState | None = None
        self._silence = Stopwatch(self._clock.now)
        self._on_takeover: list[Callable[[str], None]] = []
        node.create_subscription(
            FollowerState, "follower_state", lambda m: bridge.post(self._take, m), FOLLOWER_STATE
        )

    def on_takeover(self, listener: Callable[[str], None]) -> None:
        self._on_takeover.append(listener)

    @property
    def newest(self) -> FollowerState | None:
        """Its last message, unless it has fallen silent."""
        return None if self._is_silent else self._newest

    @property
    def state(self) -> int | None:
        """One of FollowerState's, if the follower speaks of the trajectory in force."""
        newest = self.newest
        is_current = newest and newest.trajectory_stamp == self._published.stamp
        return newest.state if newest and is_current else None

    @property
    def is_at_work(self) -> bool:
        return self.state in _AT_WORK

    @property
    def is_waiting(self) -> bool:
        """Whether it cannot set out yet, for want of control or of a take-off."""
        waiting = FollowerState.NO_CONTROL, FollowerState.TAKEN_OVER, FollowerState.STARTING
        return (newest := self.newest) is not None and newest.state in waiting

    @property
    def refusal(self) -> str:
        """Why it will not fly the trajectory in force, if it has given that up or died over it."""
        newest = self._newest
        if newest is None or newest.trajectory_stamp != self._published.stamp:
            return ""
        if newest.state == FollowerState.GAVE_UP:
            return f"the follower gave the flight up: {newest.cause}"
        is_lost = newest.state in _AT_WORK and self._is_silent
        return f"the follower has been silent for {_SILENCE:g} s" * is_lost

    @property
    def _is_silent(self) -> bool:
        return self._silence.elapsed > _SILENCE

    def _take(self, message: FollowerState) -> None:
        before, self._newest = self._newest, message
        self._silence = Stopwatch(self._clock.now)
        if self.state is not None and abs(message.delay) < 1e9:  # which NaN is not
            self._published.delay = message.delay
        was_taken_over = before is not None and before.state == FollowerState.TAKEN_OVER
        if message.state == FollowerState.TAKEN_OVER and not was_taken_over:
            for listener in self._on_takeover:
                listener(message.cause)
