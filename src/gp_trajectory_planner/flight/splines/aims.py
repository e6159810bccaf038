"""From the vehicle's settings to the numbers that the spline's kernels work with."""

import math
from typing import NamedTuple

import numpy as np

from ...curves.course import ANY_DIRECTION
from ...settings import VehicleSettings
from ..phases import STEP
from ..vehicle import Vehicle, cruise_of
from .problem import Aim, Limits, Problem

_HASTE = 0.03  # the least weight on time, so that the shortest flight does not dawdle
_LEAST_CLIMB = 0.05  # as a climb_weight: where height is free, the barriers would lift a flight
_BEAT = 0.22  # of the time that it takes to get up to speed
_BEATS = (0.15, 20.0)  # seconds
_RAMP = 0.1  # seconds from no acceleration to all of it, without a jerk limit
_MOST_MARGIN = 0.02  # metres
_POWER_STEPS = 16
_ARC_PIECE = 0.3  # of the turn radius: about the length of a piece
# What is kept back from a limit at first, and what each failed check adds to that.
_SPARE, _MORE_SPARE = 0.001, 0.008
_SHAPE_SPARE, _MORE_SHAPE_SPARE = 0.02, 0.03
_STIFFER = 6.0


class Taste(NamedTuple):
    """What a flight is shaped for. Each weight is on a cost in seconds of cruising."""

    length: float = 0.0
    time: float = 0.0
    energy: float = 0.0
    risk: float = 0.0
    toll: float = 1.0  # 1 if soft zones multiply the first three, as they do the objective
    hold: float = 0.0  # the share of the route's points at which it must stay on it; 0: nowhere

    @classmethod
    def of(cls, objective: str) -> "Taste":
        return cls(**{objective: 1.0})


def aim_of(vehicle: Vehicle, settings: VehicleSettings, taste: Taste) -> Aim:
    energy = taste.energy / cruise_of(vehicle, "energy").per_second
    climb = settings.climb_weight * taste.toll * (taste.length + taste.time) / vehicle.speed
    climb += settings.climb_weight * taste.toll * energy * cruise_of(vehicle, "energy").per_metre
    return Aim(
        time=max(taste.time, _HASTE - taste.energy),
        length=taste.length / vehicle.speed,
        energy=energy,
        climb=climb + energy * vehicle.lift,
        toll=float(taste.toll),
        risk=taste.risk / vehicle.speed,
    )


def problem_of(
    vehicle: Vehicle, settings: VehicleSettings, taste: Taste, caution: int, straight: float
) -> Problem:
    """For a vehicle at rest, with free headings.

    `caution` counts the checks that have failed. `straight` is the usual distance between the
    route's corners: in clutter the vehicle never gets up to speed, and needs finer pieces.
    """
    within = 1 - _SPARE - _MORE_SPARE * caution
    shape = 1 + _SHAPE_SPARE + _MORE_SHAPE_SPARE * caution
    sine = math.sin(math.radians(settings.max_climb_angle))
    jerk = min(vehicle.jerk, vehicle.acceleration / _RAMP)
    limits = Limits(
        speed=within * vehicle.speed,
        climb=within * vehicle.climb,
        descent=within * vehicle.descent,
        acceleration=within * vehicle.acceleration,
        jerk=within * jerk,
        turn_radius=settings.min_turn_radius * shape,
        climb_sine=sine / shape if sine < 1 else 1.0,
        wind_east=vehicle.wind[0],
        wind_north=vehicle.wind[1],
        shear=vehicle.shear,
    )
    speed = cruise_of(vehicle, "energy").speed if taste.energy > 0.5 else vehicle.speed
    speed = min(speed, math.sqrt(2 * vehicle.acceleration * straight))
    beat = _BEAT * (speed / vehicle.acceleration + vehicle.acceleration / jerk)
    beat = max(beat, _ARC_PIECE * settings.min_turn_radius / vehicle.speed)
    step = vehicle.speed / _POWER_STEPS
    speeds, watts = vehicle.power_speeds, vehicle.power_watts
    power = np.interp(np.arange(_POWER_STEPS + 1) * step, speeds, watts)
    aim = aim_of(vehicle, settings, taste)
    aim = aim._replace(climb=max(aim.climb, _LEAST_CLIMB * taste.time / vehicle.speed))
    return Problem(
        limits=limits,
        aim=aim,
        power=np.append(power, 2 * power[-1] - power[-2]),
        power_step=step,
        hurry=min(aim.time + taste.energy, 1.0),
        beat=min(max(beat, _BEATS[0]), _BEATS[1]),
        margin=_margin(vehicle) * 2**caution,
        stiffness=_STIFFER**caution,
        moving=False,
        depart=ANY_DIRECTION,
        arrive=ANY_DIRECTION,
        earliest=0.0,
    )


def sample_step(vehicle: Vehicle) -> float:
    """Seconds over which a straight line strays from the spline by no more than the margin."""
    return math.sqrt(8 * _margin(vehicle) / vehicle.acceleration)


def _margin(vehicle: Vehicle) -> float:
    return min(vehicle.acceleration * STEP**2 / 8, _MOST_MARGIN)
