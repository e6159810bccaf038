"""The follower's rules: when to fly, when to hold and when to brake. This holds no ROS."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from .setpoints import Flight, Guide, Setpoint, braking_along, braking_straight

_AT_REST = 0.5  # m/s
_EARLY = 1.0  # seconds. A stamp further ahead than this is on another clock.
_SAMPLE = 0.1  # seconds
_UNLOCATED = "waiting for fresh odometry, stamped by this node's clock"
_ZERO = np.zeros(3)


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The follower's parameters."""

    max_tracking_error: float = 2.0  # m
    braking: float = 4.0  # m/s^2
    odom_timeout: float = 1.0  # s
    planner_timeout: float = 3.0  # s
    altitude_offset: float | None = None  # m


class Pilot:
    """Times are seconds on the node's clock. `say` hears of each change, and whether it is a fault.

    After a fault it brakes and holds until a new trajectory comes. It never resumes by itself.
    """

    def __init__(self, limits: Limits, say: Callable[[str, bool], object]) -> None:
        self.has_control = False
        self.flight: Flight | None = None  # while it is being flown
        self._limits, self._say = limits, say
        self._seen: tuple[float, Setpoint] | None = None
        self._offered: Flight | None = None
        self._guide: Guide | None = None
        self._said = ""

    @property
    def is_located(self) -> bool:
        return self._seen is not None

    def locate(self, time: float, motion: Setpoint) -> None:
        self._seen = time, motion

    def offer(self, flight: Flight) -> None:
        """The flight waits until there is control, and odometry to judge it by."""
        self._offered = flight

    def stop(self, now: float, reason: str, *, fault: bool = True) -> None:
        """Drop the flight, and any that waits. The way to a stop is the flight's checked line."""
        if self.flight or self._offered:
            self.refuse(now, reason, fault=fault)

    def refuse(self, now: float, reason: str, *, fault: bool = True) -> None:
        """As `stop`, but it is said even where there is no flight to drop."""
        if self.flight:
            self._guide = braking_along(self.flight, now, self._limits.braking)
        self._report(f"{'braking' if self.flight else 'holding'}: {reason}", fault)
        self.flight = self._offered = None

    def setpoint(self, now: float) -> Setpoint | None:
        """None while there is nothing safe to ask for."""
        vehicle = self._vehicle(now)
        if not self.has_control:
            self.flight = self._guide = None
            if vehicle is None:
                self._report(_UNLOCATED)
                return None
            self._report("waiting for control")
            return replace(vehicle, velocity=_ZERO)
        if vehicle is None:
            if self.flight:
                self.stop(now, f"no fresh odometry for {self._limits.odom_timeout:g} s")
            elif self._guide is None:
                self._report(_UNLOCATED)
            return self._guide(now) if self._guide else None
        if self._guide is None:
            self._guide = braking_straight(vehicle, now, self._limits.braking)
            self._report("holding")
        if self._offered:
            self._take_up(self._offered, vehicle, now)
        return self._watched(self._guide, vehicle, now)

    def way_to_rest(self, now: float) -> tuple[list[float], list[Floats]]:
        """After a fault: seconds from now, and where the vehicle is to be then."""
        if self._guide is None:
            return ([0.0], [self._seen[1].position]) if self._seen else ([], [])
        times = [0.0]
        while self._guide(now + times[-1]).velocity.any():
            times.append(len(times) * _SAMPLE)
        return times, [self._guide(now + time).position for time in times]

    def _vehicle(self, now: float) -> Setpoint | None:
        """Its newest motion carried forward to now, unless that is stale."""
        if self._seen is None or abs(age := now - self._seen[0]) > self._limits.odom_timeout:
            return None
        motion = self._seen[1]
        return replace(motion, position=motion.position + motion.velocity * age)

    def _take_up(self, flight: Flight, vehicle: Setpoint, now: float) -> None:
        """On its timetable if the vehicle is there. One from rest may also begin late."""
        late = replace(flight, began=now)
        gap, late_gap = (math.dist(one(now).position, vehicle.position) for one in (flight, late))
        slip, late_slip = (math.dist(one(now).velocity, vehicle.velocity) for one in (flight, late))
        reach = self._limits.max_tracking_error
        on_time = gap <= reach / 2 and flight.began - _EARLY <= now <= flight.ends
        if late_gap <= reach and late_slip <= max(slip, _AT_REST) and not on_time:
            flight = late
        elif gap > reach:
            # The way to a trajectory is unchecked, so it must be short.
            self.stop(now, f"the trajectory is {min(gap, late_gap):.1f} m from the vehicle")
            return
        self._guide = self.flight = flight
        self._offered = None
        self._report("following")

    def _watched(self, guide: Guide, vehicle: Setpoint, now: float) -> Setpoint:
        setpoint, limit = guide(now), self._limits.max_tracking_error
        if math.dist(setpoint.position, vehicle.position) > limit:
            self.flight, self._guide = None, braking_straight(vehicle, now, self._limits.braking)
            self._report(f"braking: the tracking error passed {limit:g} m", fault=True)
            return self._guide(now)
        if self.flight and now >= self.flight.ends:
            self.flight = None
            self._report("holding: the trajectory has ended")
        return setpoint

    def _report(self, words: str, fault: bool = False) -> None:
        if words != self._said:
            self._said = words
            self._say(words, fault)
