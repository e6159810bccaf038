"""The follower's rules: when to take off, fly, land, hold and brake. This holds no ROS."""

import math
from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum

from ...arrays import Floats
from .ground import Landing, Liftoff, staying_down
from .limits import Limits
from .playback import EARLY, Playback, join
from .setpoints import ZERO, Flight, Setpoint, stop_along, stop_straight

_UNLOCATED = "waiting for fresh odometry, stamped by this node's clock"
_RISING = 0.5  # metres of a setpoint above a vehicle on the ground
_DISARM_PATIENCE = 5.0  # seconds on the ground, after which a landing is over even if still armed


class Activity(IntEnum):
    """The states of msg/FollowerState."""

    NO_CONTROL = 0
    HOLDING = 1
    STARTING = 2
    FOLLOWING = 3
    LANDING = 4
    GAVE_UP = 5
    TAKEN_OVER = 6


class Guidance:
    """Times are seconds on the node's clock. `say` hears of each change, and whether it is a fault.

    Its owner keeps `has_control`, `on_ground` and `is_arming` up to date. Where nothing tells
    `on_ground`, it stays False, and nothing takes off or lands. After a fault it brakes and holds
    until a new trajectory comes. It never resumes by itself.
    """

    def __init__(self, limits: Limits, say: Callable[[str, bool], object]) -> None:
        self.has_control = self.on_ground = self.is_arming = False
        self.activity, self.words = Activity.NO_CONTROL, ""
        self.stamp = 0  # of the newest trajectory, of which `activity` speaks
        self.offered: Flight | None = None  # waits for control, odometry or lift-off
        self._limits, self._say = limits, say
        self._seen: tuple[float, Setpoint] | None = None
        self._task: Liftoff | Playback | Landing | None = None
        self._stop: Flight | None = None  # what is flown, or held, without a task
        self._last_airborne = self._delay = 0.0

    @property
    def flight(self) -> Flight | None:
        """The one that is being flown."""
        return self._task.flight if isinstance(self._task, Playback) else None

    @property
    def is_located(self) -> bool:
        return self._seen is not None

    @property
    def is_busy(self) -> bool:
        return bool(self._task or self.offered)

    @property
    def is_lifting_off(self) -> bool:
        return isinstance(self._task, Liftoff)

    def is_braking(self, now: float) -> bool:
        return self._task is None and self._stop is not None and now < self._stop.ends

    def delay(self, now: float) -> float:
        """Seconds by which the newest trajectory is flown late, or would be if it began now."""
        if (flight := self.offered) is None:
            return self._delay
        waits = self.on_ground or self.is_lifting_off  # a wait on the ground is not flown
        return max(now - ((flight.departs if waits else None) or flight.began), 0.0)

    def locate(self, time: float, motion: Setpoint) -> None:
        self._seen = time, motion

    def offer(self, flight: Flight, now: float) -> None:
        """A stop is taken only by a vehicle that is under way."""
        self.stamp = flight.stamp
        if flight.is_stop and not (self.flight or self.is_braking(now)):
            self.stop(now, "the flight was stopped", fault=False)
            return
        self.offered = replace(flight, began=now) if flight.began > now + EARLY else flight
        if self.activity >= Activity.GAVE_UP:  # which spoke of the trajectory before
            self.activity = Activity.HOLDING if self.has_control else Activity.NO_CONTROL

    def wants_liftoff(self, now: float) -> bool:
        """Whether a flight waits that starts at this vehicle on the ground, and is due."""
        flight, vehicle = self.offered, self._vehicle(now)
        if not (flight and vehicle and self.on_ground) or flight.departs is None:
            return False
        is_near = math.dist(flight.rows[0, :3], vehicle.position) <= self._limits.max_tracking_error
        stays_down = flight.lands and Landing.begins(flight) <= flight.began
        return is_near and not stays_down and now >= flight.departs

    def stop(self, now: float, reason: str, *, fault: bool = True) -> None:
        """Drop the flight, and any that waits. The way to a stop is the flight's checked line."""
        if self.is_busy:
            self.refuse(now, reason, fault=fault)

    def refuse(self, now: float, reason: str, *, fault: bool = True) -> None:
        """As `stop`, but it is said even where there is no flight to drop."""
        task, braking = self._task, self._limits.braking
        if isinstance(task, Playback):
            task.run_to(now)
            self._stop = stop_along(task.flight, now, task.delay, task.rate, braking)
        elif task and self._seen:
            self._stop = stop_straight(self._seen[1], now, braking)
        self._task = self.offered = None
        activity = Activity.GAVE_UP if fault else Activity.HOLDING
        self._report(activity, f"{'braking' if task else 'holding'}: {reason}", fault)

    def start_afresh(self, reason: str, activity: Activity = Activity.GAVE_UP) -> None:
        """Forget every setpoint, as it no longer means what it did. A straight stop follows."""
        self._task = self._stop = self.offered = self._seen = None
        self._report(activity, reason, fault=True)

    def setpoint(self, now: float) -> Setpoint | None:
        """None while there is nothing safe to ask for."""
        if (vehicle := self._vehicle(now)) is None:
            return self._blind(now)
        if not self.on_ground:
            self._last_airborne = now
        elif isinstance(self._task, Landing) and (
            not self.has_control or now > self._last_airborne + _DISARM_PATIENCE
        ):
            self._task = None
            self._report(Activity.HOLDING, "landed")
        if self.offered and self.on_ground and not self._task:
            self._judge_on_ground(self.offered, vehicle, now)
        if not self.has_control:
            self._task = self._stop = None
            if self.offered and self.is_arming:
                self._report(Activity.STARTING, "arming")
            elif self.offered or self.words in ("", _UNLOCATED, "holding") or self._was_flying():
                self._report(Activity.NO_CONTROL, "waiting for control")
            return staying_down(vehicle) if self.on_ground else replace(vehicle, velocity=ZERO)
        if self.on_ground:
            self._stop = None
        elif self._stop is None:
            self._stop = stop_straight(vehicle, now, self._limits.braking)
        if self.activity in (Activity.NO_CONTROL, Activity.TAKEN_OVER) and not self.offered:
            self._report(Activity.HOLDING, "holding")
        if self.offered:
            self._take_up(self.offered, vehicle, now)
        return self._carry_on(vehicle, now)

    def way_to_rest(self, now: float) -> tuple[list[float], list[Floats]]:
        """After a fault: seconds from now, and where the vehicle is to be then."""
        if (stop := self._stop) is None:
            return ([0.0], [self._seen[1].position]) if self._seen else ([], [])
        times = [0.0, *(time for time in (stop.times + (stop.began - now)).tolist() if time > 1e-3)]
        return times, [stop(now + time).position for time in times]

    def _was_flying(self) -> bool:
        return self.activity in (Activity.STARTING, Activity.FOLLOWING, Activity.LANDING)

    def _vehicle(self, now: float) -> Setpoint | None:
        """Its newest motion carried forward to now, unless that is stale."""
        if self._seen is None or abs(age := now - self._seen[0]) > self._limits.odom_timeout:
            return None
        motion = self._seen[1]
        return replace(motion, position=motion.position + motion.velocity * age)

    def _blind(self, now: float) -> Setpoint | None:
        if not self.has_control:
            self._task = self._stop = None
        if self._task:
            self.stop(now, f"no fresh odometry for {self._limits.odom_timeout:g} s")
        elif self._stop is None and self.activity < Activity.GAVE_UP:
            self._report(Activity.NO_CONTROL, _UNLOCATED)
        if self.on_ground and self._seen:
            return staying_down(self._seen[1])
        return self._stop(now) if self._stop else None

    def _judge_on_ground(self, flight: Flight, vehicle: Setpoint, now: float) -> None:
        """Drops a flight for which the motors must not start."""
        if (gap := math.dist(flight.rows[0, :3], vehicle.position)) > (
            self._limits.max_tracking_error
        ):
            self.stop(now, f"the trajectory is {gap:.1f} m from the vehicle")
        elif not self.wants_liftoff(max(now, flight.ends)) and now >= flight.ends:
            self.stop(now, "the trajectory does not leave the ground", fault=False)

    def _take_up(self, flight: Flight, vehicle: Setpoint, now: float) -> None:
        task, limits = self._task, self._limits
        if isinstance(task, Liftoff):
            if self.on_ground or not (playback := task.hand_over(flight, limits, now, vehicle)):
                return
        elif self.on_ground:
            self._task = Liftoff(vehicle) if self.wants_liftoff(now) else None
            self._report(Activity.STARTING, "taking off" if self._task else "waiting to take off")
            return
        else:
            before = task if isinstance(task, Playback) else None
            if not (playback := join(flight, limits, now, vehicle, before)):
                ends = (flight(time).position for time in (now, flight.began))
                gap = min(math.dist(end, vehicle.position) for end in ends)
                self.stop(now, f"the trajectory is {gap:.1f} m from the vehicle")
                return
        self._task, self.offered = playback, None
        self._report(Activity.FOLLOWING, "following")

    def _carry_on(self, vehicle: Setpoint, now: float) -> Setpoint:
        task, reach = self._task, self._limits.max_tracking_error
        if isinstance(task, Playback):
            self._advance(task, vehicle, now)
        elif isinstance(task, Landing) and (fault := task.fault(vehicle, reach)):
            self.stop(now, fault)

        if isinstance(task := self._task, Landing):
            return task.setpoint(now, vehicle)
        if task is None and self.on_ground:
            return staying_down(vehicle)
        setpoint = task.setpoint if task else self._stop(now) if self._stop else vehicle
        # A lift-off's setpoint is ahead by design, so only its drift counts.
        axes = 2 if isinstance(task, Liftoff) else 3
        if math.dist(setpoint.position[:axes], vehicle.position[:axes]) <= reach:
            return setpoint
        self._task = self.offered = None
        self._stop = stop_straight(vehicle, now, self._limits.braking)
        self._report(Activity.GAVE_UP, f"braking: the tracking error passed {reach:g} m", True)
        return self._stop(now)

    def _advance(self, playback: Playback, vehicle: Setpoint, now: float) -> None:
        playback.run_to(now)
        playback.pace(vehicle)
        flight, self._delay = playback.flight, playback.delay
        if playback.fault and not flight.is_stop:
            self.stop(now, playback.fault)
        elif flight.lands and playback.time >= Landing.begins(flight):
            self._task = Landing(flight, playback.setpoint.position[2], now)
            self._report(Activity.LANDING, "landing")
        elif self.on_ground and playback.setpoint.position[2] > vehicle.position[2] + _RISING:
            # It has settled during a hold on the ground, and must lift off again.
            self._task, self.offered = Liftoff(vehicle), flight.since(playback.time)
            self._report(Activity.STARTING, "taking off")
        elif playback.has_ended(vehicle):
            self._task = None
            self._stop = stop_straight(flight.end, now, self._limits.braking)
            self._report(Activity.HOLDING, "holding: the trajectory has ended")

    def _report(self, activity: Activity, words: str, fault: bool = False) -> None:
        self.activity = activity
        if words != self.words:
            self.words = words
            self._say(words, fault)
