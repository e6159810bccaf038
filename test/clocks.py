"""The time that the nodes go by: the wall's, or one that stands still until a test moves it."""

import threading
import time

from builtin_interfaces.msg import Time
from rosgraph_msgs.msg import Clock


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


class WallClock:
    is_stepped = False

    def __init__(self):
        self.hearers = []  # each returns once its node has caught up

    def nanoseconds(self):
        return time.time_ns()

    def now(self):
        return self.nanoseconds() / 1e9

    def stamp(self):
        whole, part = divmod(self.nanoseconds(), 10**9)
        return Time(sec=whole, nanosec=part)

    def advance(self, seconds, *, wait=True):
        """Returns once every planner knows the new time, and its vehicle's state then."""
        self._move(seconds)
        for catch_up in self.hearers if wait else ():
            catch_up()

    def close(self):
        pass

    def _move(self, seconds):
        time.sleep(seconds)


class SteppedClock(WallClock):
    """No vehicle moves while a node works, so no stall of the machine changes a flight."""

    is_stepped = True

    def __init__(self, node):
        super().__init__()
        self._nanoseconds, self._closed = 10**15, threading.Event()
        self._publisher, self._lock = node.create_publisher(Clock, "/clock", 1), threading.Lock()
        self._thread = threading.Thread(target=self._repeat, daemon=True)
        self._thread.start()

    def nanoseconds(self):
        return self._nanoseconds

    def close(self):
        self._closed.set()
        self._thread.join()

    def _move(self, seconds):
        with self._lock:  # or the time before could be published after this one
            self._nanoseconds += round(seconds * 1e9)
            self._publisher.publish(Clock(clock=self.stamp()))

    def _repeat(self):
        """Nodes take `/clock` as best effort."""
        while not self._closed.wait(0.1):
            self._move(0)
