"""Time scaling: a flight's clock runs slower while the vehicle is behind its setpoint.

The setpoint stays on the checked line, and only its timing changes. The clock never runs fast to
catch up, since the flight may already be at the vehicle's limits.
"""

import math
from dataclasses import replace

import numpy as np

from .limits import Limits
from .setpoints import Flight, Setpoint

EARLY = 1.0  # seconds. A stamp further ahead than this is on another clock.

# Shares of max_tracking_error: the clock begins to slow at the first, and stands at the second.
_SLOWS_AT, _STANDS_AT = 0.35, 0.85
_LOOK_AHEAD = 0.5  # seconds by which the error is predicted, which damps the loop
_RESPONSE = 0.5  # seconds: the time constant of the rate
_RECOVERY = 0.25  # share of `braking` at which lost speed is regained
_STALLED, _STALL_PATIENCE = 0.15, 3.0  # a rate, and the seconds for which it may last
_SETTLED, _SETTLING = 0.15, 5.0  # metres from a flight's end, and the seconds allowed for that
_AT_REST = 0.5  # m/s


class Playback:
    """A flight that is being flown `delay` seconds late, at `rate` times its own pace."""

    def __init__(
        self, flight: Flight, limits: Limits, now: float, delay: float = 0.0, rate: float = 1.0
    ) -> None:
        self.flight, self.delay, self.rate = flight, delay, rate
        self._limits, self._now, self._last_moving = limits, now, now
        self._change = 0.0  # of the rate, in a second

    @property
    def time(self) -> float:
        """The moment of the flight that has been reached."""
        return self._now - self.delay

    @property
    def setpoint(self) -> Setpoint:
        on_line = self.flight(self.time)
        acceleration = self.rate**2 * on_line.acceleration + self._change * on_line.velocity
        return replace(on_line, velocity=self.rate * on_line.velocity, acceleration=acceleration)

    @property
    def fault(self) -> str:
        """Why slowing down is no longer enough, if it is not."""
        if self.delay > self.flight.max_delay:
            return f"the flight is over {self.flight.max_delay:g} s behind its timetable"
        if self._now - self._last_moving > _STALL_PATIENCE:
            return f"the vehicle has not followed for {_STALL_PATIENCE:g} s"
        return ""

    def has_ended(self, vehicle: Setpoint) -> bool:
        """Whether the flight is over, and the vehicle has settled at its end or had time to."""
        overtime = self.time - self.flight.ends
        is_there = math.dist(vehicle.position, self.flight.end.position) <= _SETTLED
        return overtime >= 0 and (is_there or self.flight.is_stop or overtime > _SETTLING)

    def run_to(self, now: float) -> None:
        """Move the clock on, at the rate and the change of rate that were last chosen."""
        step, self._now = max(now - self._now, 0.0), max(now, self._now)
        rate = min(max(self.rate + self._change * min(step, _RESPONSE), 0.0), 1.0)
        self.delay += step * (1 - (self.rate + rate) / 2)
        self.rate = 1.0 if rate > 0.999 else rate
        if rate > _STALLED:
            self._last_moving = now

    def pace(self, vehicle: Setpoint) -> None:
        """Choose the change of rate. Being ahead is no reason to slow down, but being aside is."""
        on_line, limits = self.flight(self.time), self._limits
        slip = self.rate * on_line.velocity - vehicle.velocity
        error = on_line.position - vehicle.position + _LOOK_AHEAD * slip
        if speed := math.hypot(*on_line.velocity):
            error -= min(float(error @ on_line.velocity), 0.0) * on_line.velocity / speed**2
        share = math.hypot(*error) / limits.max_tracking_error
        wanted = float(np.interp(share, (_SLOWS_AT, _STANDS_AT), (1, 0))) if speed else 1.0
        most = limits.braking / max(speed, _AT_REST)
        self._change = min(max((wanted - self.rate) / _RESPONSE, -most), _RECOVERY * most)


def join(
    flight: Flight, limits: Limits, now: float, vehicle: Setpoint, before: Playback | None
) -> Playback | None:
    """How an airborne vehicle takes a flight up, or None if it is too far from it.

    That is by the flight's stamp if the vehicle is there. One from rest may also begin late.
    """
    playback = _carried_on(before, flight, limits, now) if before else Playback(flight, limits, now)
    on_time, start = playback.setpoint, flight(flight.began)
    gap, late_gap = (math.dist(one.position, vehicle.position) for one in (on_time, start))
    slip, late_slip = (math.dist(one.velocity, vehicle.velocity) for one in (on_time, start))
    reach = limits.max_tracking_error
    is_there = gap <= reach / 2 and now <= flight.ends
    if not (is_there or flight.is_stop) and late_gap <= reach and late_slip <= max(slip, _AT_REST):
        return Playback(flight, limits, now, delay=max(now - flight.began, 0.0))
    return playback if gap <= reach else None  # the way there is unchecked, so it must be short


def _carried_on(before: Playback, flight: Flight, limits: Limits, now: float) -> Playback:
    """The clock may have lost time since the planner branched this flight off the old one."""
    before.run_to(now)
    last = before.setpoint
    delays = np.linspace(0, max(min(before.delay, now - flight.began), 0.0), 500)
    gaps = np.linalg.norm(flight.positions(now - delays) - last.position, axis=1)
    delay = float(delays[gaps.argmin()])
    speed = math.hypot(*flight(now - delay).velocity)
    rate = math.hypot(*last.velocity) / speed if speed > _AT_REST else 1.0
    return Playback(flight, limits, now, delay, min(max(rate, before.rate), 1.0))
