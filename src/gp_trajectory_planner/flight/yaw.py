"""Yaw planning: the nose follows the direction of travel, within the yaw rate."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..compiled import inner_kernel
from ..request import Request
from ..settings import VehicleSettings
from .phases import BLINK, chained, hover
from .trajectory import Trajectory

_CREEP = 0.5  # m/s across the ground, or half the speed limit: slower motion has no direction
_STEEP = 0.2  # nor has a climb with less than this run to its rise


def with_yaws(flight: Trajectory, request: Request, settings: VehicleSettings) -> Trajectory:
    """The flight from the start's heading to the goal's. If it is too short, it ends in a hover."""
    rate = math.radians(settings.max_yaw_rate)
    last = None if settings.use_final_approach_orientation else request.goal_heading
    east, north, up = flight.velocities.T
    slowest = np.maximum(min(_CREEP, settings.max_speed / 2), _STEEP * np.abs(up))
    travels = np.hypot(east, north) > slowest
    wanted = np.where(travels, np.arctan2(north, east), np.nan)
    first = next(
        heading
        for heading in (request.start_heading, *wanted[travels][:1], last, 0.0)
        if heading is not None
    )
    yaws = np.empty(len(wanted))
    _follow(flight.times, wanted, float(first), rate, yaws)
    if last is None:
        return replace(flight, yaws=yaws)
    last = yaws[-1] + math.remainder(last - yaws[-1], math.tau)
    if request.start_heading is not None and abs(last - first) > rate * flight.times[-1]:
        last = first + math.remainder(last - first, math.tau)
        missing = abs(last - first) / rate - flight.times[-1]
        if missing > 0:
            flight = chained([flight, hover(flight.positions[-1], max(missing, BLINK))])
            yaws = np.pad(yaws, (0, len(flight.times) - len(yaws)), "edge")
    leeway = rate * (flight.times[-1] - flight.times)
    return replace(flight, yaws=np.clip(yaws, last - leeway, last + leeway))


@inner_kernel
def _follow(times: Floats, wanted: Floats, yaw: float, rate: float, yaws: Floats) -> None:
    yaws[0] = yaw
    for n in range(1, len(times)):
        if not math.isnan(wanted[n]):
            most = rate * (times[n] - times[n - 1])
            yaw += min(max((wanted[n] - yaw + math.pi) % (2 * math.pi) - math.pi, -most), most)
        yaws[n] = yaw
