"""Only a live goal moves the vehicle: which trajectories may be flown, by `flight_status`.

`trajectory` is latched, so it outlasts its goal, and a follower that starts later still gets it.
"""

import math
from dataclasses import replace

from builtin_interfaces.msg import Time

from gp_trajectory_planner.msg import FlightStatus

from .playback import EARLY
from .setpoints import Flight

_LIVE = (FlightStatus.PLANNING, FlightStatus.FLYING, FlightStatus.BLOCKED, FlightStatus.PAUSED)
_SAME_PLACE = 0.01  # metres between the ends of two flights to one goal


class LiveGoal:
    """`started` is when the follower did, in seconds on the node's clock."""

    def __init__(self, started: float) -> None:
        self.status: FlightStatus | None = None
        self.governs = True  # False while another node's trajectory is flown
        self.started = started
        self._inherited: int | None = None  # the number of a goal that was live before that
        self._ended: int | None = None  # that of one which this follower will fly no more
        self._is_first = True  # no trajectory has been judged yet
        self._flown: Flight | None = None  # the last one admitted
        self._abandoned: Flight | None = None  # that one, while a pilot has taken over from it

    @property
    def is_live(self) -> bool:
        status = self.status
        return status is not None and status.state in _LIVE and status.goal_number != self._ended

    @property
    def is_inherited(self) -> bool:
        """Whether the goal is older than this follower, which cannot know what became of it."""
        if self.status is None or not self.governs:
            return self._flown is not None and self._flown.began < self.started
        return self.is_live and self.status.goal_number == self._inherited

    @property
    def has_set_out(self) -> bool:
        return self.status is not None and self.status.has_set_out

    @property
    def halts(self) -> bool:
        """Whether the vehicle must not fly on. An arrival lets it finish."""
        flying = (FlightStatus.FLYING, FlightStatus.ARRIVED)
        return self.status is not None and self.status.state not in flying

    def hear(self, status: FlightStatus) -> None:
        has_flight = status.state in _LIVE and status.state != FlightStatus.PLANNING
        if self.status is None and self._is_first and has_flight:
            is_older = nanoseconds(status.trajectory_stamp) / 1e9 < self.started
            self._inherited = status.goal_number if is_older or status.has_set_out else None
        elif not has_flight:  # a restarted planner uses the same numbers again
            self._inherited = self._ended = None
        self.status = status

    def end(self) -> None:
        """For good, whether or not the planner hears of it."""
        self._abandoned = self._flown
        if self.status is not None and self.status.state != FlightStatus.PLANNING:
            self._ended = self.status.goal_number

    def regain_control(self) -> None:
        self._abandoned = None

    def knows(self, stamp: int) -> bool:
        """Whether the status that goes with that trajectory has come. The two topics race."""
        return self.status is not None and nanoseconds(self.status.trajectory_stamp) == stamp != 0

    def admit(self, flight: Flight, now: float) -> Flight | None:
        """The flight with the terms on which it may be flown, or None if it may not."""
        is_first, self._is_first = self._is_first, False
        self.governs = self.knows(flight.stamp)
        if (status := self.status) is None or not self.governs:
            # Its publisher never says that a goal has ended, so that is inferred.
            is_over = is_first and (flight.ends < self.started or flight.began > now + EARLY)
            if is_over or (self._abandoned and _same_goal(flight, self._abandoned)):
                return None
        elif status.state != FlightStatus.FLYING or not self.is_live:
            is_stale = is_first and flight.began < self.started
            return None if is_stale else replace(flight, is_stop=True, lands=False)
        else:
            flight = replace(flight, max_delay=status.max_delay)
        self._flown = flight
        return flight


def nanoseconds(stamp: Time) -> int:
    return stamp.sec * 10**9 + stamp.nanosec


def _same_goal(one: Flight, other: Flight) -> bool:
    return math.dist(one.rows[-1, :3], other.rows[-1, :3]) < _SAME_PLACE
