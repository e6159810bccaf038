"""The objective's weights, and the optimisation problem that they and a vehicle define."""

import math
from typing import NamedTuple

import numpy as np

from ..curves.course import ANY_DIRECTION
from ..flight.phases import STEP
from ..flight.vehicle import Vehicle, cruise_of
from ..settings import VehicleSettings
from .problem import Limits, Problem, Rates

_LEAST_TIME_WEIGHT = 0.03  # the least weight on time, so that the shortest flight does not dawdle
_LEAST_CLIMB = 0.05  # as a climb_weight: where height is free, the barriers would lift a flight
_SPACING = 0.22  # of the time that it takes to get up to speed
_SPACINGS = (0.15, 20.0)  # seconds
_RAMP = 0.1  # seconds from no acceleration to all of it, without a jerk limit
_MOST_MARGIN = 0.02  # metres
_POWER_STEPS = 16
_ARC_PIECE = 0.3  # of the turn radius: about the length of a piece
# What is kept back from a limit at first, and what each failed check adds to that.
_SPARE, _MORE_SPARE = 0.001, 0.008
_SHAPE_SPARE, _MORE_SHAPE_SPARE = 0.02, 0.03
_STIFFER = 6.0


class Weights(NamedTuple):
    """A weighted sum of objectives. Each weight is on a cost measured in seconds of cruising."""

    length: float = 0.0
    time: float = 0.0
    energy: float = 0.0
    risk: float = 0.0
    toll: float = 1.0  # 1 if soft zones multiply the first three, as they do the objective
    hold: float = 0.0  # the share of the guide's points at which the flight is pinned; 0: nowhere

    @classmethod
    def of(cls, objective: str) -> "Weights":
        return cls(**{objective: 1.0})


def rates_of(vehicle: Vehicle, settings: VehicleSettings, weights: Weights) -> Rates:
    """What a second, a metre, a joule and a metre of climb cost under these weights."""
    energy = weights.energy / cruise_of(vehicle, "energy").per_second
    climb = settings.climb_weight * weights.toll * (weights.length + weights.time) / vehicle.speed
    climb += settings.climb_weight * weights.toll * energy * cruise_of(vehicle, "energy").per_metre
    return Rates(
        time=max(weights.time, _LEAST_TIME_WEIGHT - weights.energy),
        length=weights.length / vehicle.speed,
        energy=energy,
        climb=climb + energy * vehicle.lift,
        toll=float(weights.toll),
        risk=weights.risk / vehicle.speed,
    )


def problem_of(
    vehicle: Vehicle, settings: VehicleSettings, weights: Weights, tightening: int, straight: float
) -> Problem:
    """The problem for a vehicle that starts at rest, with free headings.

    `tightening` counts the checks that the trajectory has failed, each of which widens every
    margin. `straight` is the usual metres between the guide's corners: in clutter the vehicle never
    gets up to speed, and needs closer knots.
    """
    within = 1 - _SPARE - _MORE_SPARE * tightening
    shape = 1 + _SHAPE_SPARE + _MORE_SHAPE_SPARE * tightening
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
    speed = cruise_of(vehicle, "energy").speed if weights.energy > 0.5 else vehicle.speed
    speed = min(speed, math.sqrt(2 * vehicle.acceleration * straight))
    spacing = _SPACING * (speed / vehicle.acceleration + vehicle.acceleration / jerk)
    spacing = max(spacing, _ARC_PIECE * settings.min_turn_radius / vehicle.speed)
    step = vehicle.speed / _POWER_STEPS
    speeds, watts = vehicle.power_speeds, vehicle.power_watts
    power = np.interp(np.arange(_POWER_STEPS + 1) * step, speeds, watts)
    rates = rates_of(vehicle, settings, weights)
    rates = rates._replace(climb=max(rates.climb, _LEAST_CLIMB * weights.time / vehicle.speed))
    return Problem(
        limits=limits,
        rates=rates,
        power=np.append(power, 2 * power[-1] - power[-2]),
        power_step=step,
        time_share=min(rates.time + weights.energy, 1.0),
        spacing=min(max(spacing, _SPACINGS[0]), _SPACINGS[1]),
        margin=_margin(vehicle) * 2**tightening,
        stiffness=_STIFFER**tightening,
        moving=False,
        depart=ANY_DIRECTION,
        arrive=ANY_DIRECTION,
        earliest=0.0,
    )


def sample_step(vehicle: Vehicle) -> float:
    """Seconds between samples, so that their chords stay within the margin of the spline."""
    return math.sqrt(8 * _margin(vehicle) / vehicle.acceleration)


def _margin(vehicle: Vehicle) -> float:
    return min(vehicle.acceleration * STEP**2 / 8, _MOST_MARGIN)
