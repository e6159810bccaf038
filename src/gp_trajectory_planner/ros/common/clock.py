"""The node's clock in plain seconds."""

import time
from collections.abc import Callable
from datetime import datetime, timezone

from builtin_interfaces.msg import Time as Stamp
from rclpy.node import Node
from std_msgs.msg import Header

# Seconds backwards that end a goal, in the planner and the follower alike. NTP takes smaller steps.
CLOCK_JUMP = 0.1


class Clock:
    """Counts from the node's start, since a float of Unix time is too coarse to take jerk from."""

    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self._zero = self._clock.now().nanoseconds

    def now(self) -> float:
        return (self._clock.now().nanoseconds - self._zero) / 1e9

    def seconds(self, stamp: Stamp) -> float:
        return (stamp.sec * 10**9 + stamp.nanosec - self._zero) / 1e9

    def seconds_or_now(self, stamp: Stamp) -> float:
        """A message without a stamp is as old as its arrival."""
        return self.seconds(stamp) if stamp.sec or stamp.nanosec else self.now()

    def stamp(self, seconds: float) -> Stamp:
        whole, part = divmod(max(self._zero + round(seconds * 1e9), 0), 10**9)
        return Stamp(sec=whole, nanosec=part)

    def header(self, frame: str, seconds: float | None = None) -> Header:
        return Header(stamp=self.stamp(self.now() if seconds is None else seconds), frame_id=frame)

    def date(self, seconds: float) -> datetime:
        return datetime.fromtimestamp(self._zero / 1e9 + seconds, timezone.utc)


class Stopwatch:
    """Seconds since it was made, by the node's clock or by the wall's, whichever has run less.

    It times a wait for another process, which works by the wall while a simulation's clock may
    run fast or stand still.
    """

    def __init__(self, now: Callable[[], float]) -> None:
        self._now, self._began, self._began_by_the_wall = now, now(), time.monotonic()

    @property
    def elapsed(self) -> float:
        return min(self._now() - self._began, time.monotonic() - self._began_by_the_wall)
