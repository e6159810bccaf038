"""The vehicle's limits and power curve, and the wind, in the form that the kernels read."""

import math
from typing import NamedTuple

import numpy as np

from ..airspace.terrain import Terrain
from ..arrays import Floats
from ..errors import PlannerError, Status
from ..settings import VehicleSettings

GRAVITY = 9.80665
CLIMB_EFFICIENCY = 0.7
WIND_HEIGHT = 10.0  # metres above the ground at which the wind is given
LOWEST_WIND = 1.0  # metres above the ground, below which the wind stays the same

_USUAL = VehicleSettings()
_HOLDS = 0.99  # of the airspeed: the strongest wind in which the vehicle holds its place
_HEADWAY = 0.95  # and the strongest that it climbs into by choice


class Vehicle(NamedTuple):
    """In SI units."""

    speed: float  # through the air
    climb: float
    descent: float
    acceleration: float
    jerk: float  # infinite without a limit
    wind: tuple[float, float]
    shear: float
    lift: float  # joules for a metre climbed
    power_speeds: Floats
    power_watts: Floats


def vehicle_of(settings: VehicleSettings) -> Vehicle:
    """Raises PlannerError for a power table that does not cover the vehicle's speeds."""
    speeds, watts = np.array(settings.power_speeds), np.array(settings.power_watts)
    if speeds[0] > 0 or speeds[-1] < settings.max_speed:
        own = (settings.power_speeds, settings.power_watts)
        if own != (_USUAL.power_speeds, _USUAL.power_watts) or settings.counts_energy:
            raise PlannerError(
                Status.INVALID_REQUEST,
                f"power_speeds runs from {speeds[0]:g} to {speeds[-1]:g} m/s, "
                f"and must cover 0 to max_speed ({settings.max_speed:g} m/s)",
            )
        # Only the reported energy needs this. At such speeds drag, and so the cube, rules.
        faster = np.linspace(speeds[-1], settings.max_speed, 16)[1:]
        watts = np.append(watts, watts[-1] * (faster / speeds[-1]) ** 3)
        speeds = np.append(speeds, faster)
    return Vehicle(
        speed=settings.max_speed,
        climb=settings.max_climb_speed,
        descent=settings.max_descent_speed,
        acceleration=settings.max_acceleration,
        jerk=settings.max_jerk or math.inf,
        wind=(settings.wind[0], settings.wind[1]),
        shear=settings.wind_shear if any(settings.wind) else 0.0,
        lift=settings.mass * GRAVITY / CLIMB_EFFICIENCY,
        power_speeds=speeds,
        power_watts=watts,
    )


def wind_at(vehicle: Vehicle, terrain: Terrain | None, points: Floats) -> Floats:
    """The air's velocity at each point. Without terrain, the ground is at z = 0."""
    growth = np.ones(len(points))
    if vehicle.shear:
        heights = points[:, 2] - (terrain.height_at(points) if terrain else 0.0)
        growth = (np.fmax(heights, LOWEST_WIND) / WIND_HEIGHT) ** vehicle.shear
    return growth[:, None] * (*vehicle.wind, 0.0)


def top_speeds(vehicle: Vehicle, directions: Floats, winds: Floats) -> Floats:
    """The most metres a second over the ground, along each unit vector in its wind."""
    along = np.einsum("ij,ij->i", directions, winds)
    spare = np.maximum(vehicle.speed**2 - np.einsum("ij,ij->i", winds, winds), 0.0)
    rise = directions[:, 2]
    vertical = np.where(rise > 0, vehicle.climb, vehicle.descent) / np.maximum(np.abs(rise), 1e-12)
    return np.maximum(np.minimum(along + np.sqrt(along**2 + spare), vertical), 1e-6)


class Cruise(NamedTuple):
    """Level flight in still air, at the speed that suits an objective best."""

    speed: float
    per_second: float  # metres, seconds or joules

    @property
    def per_metre(self) -> float:
        return self.per_second / self.speed


def cruise_of(vehicle: Vehicle, objective: str) -> Cruise:
    if objective != "energy":
        return Cruise(vehicle.speed, vehicle.speed if objective == "length" else 1.0)
    speeds = np.append(vehicle.power_speeds[1:].clip(max=vehicle.speed), vehicle.speed)
    watts = np.interp(speeds, vehicle.power_speeds, vehicle.power_watts)
    best = (watts / speeds).argmin()
    return Cruise(float(speeds[best]), float(watts[best]))


def beaten_by_wind(vehicle: Vehicle, terrain: Terrain | None, stops: Floats) -> float:
    """The height above the ground from which the wind is too strong to fly in; inf if none is.

    A wind in which the vehicle could not stop at one of these points raises PlannerError.
    """
    winds = np.linalg.norm(wind_at(vehicle, terrain, stops), axis=1)
    if winds.max() >= _HOLDS * vehicle.speed:
        raise PlannerError(
            Status.INVALID_REQUEST,
            f"the wind is {winds.max():.3g} m/s at z = {stops[winds.argmax(), 2]:g}, "
            f"which a max_speed of {vehicle.speed:g} m/s through the air cannot beat",
        )
    if not vehicle.shear:
        return math.inf
    strongest = max(_HEADWAY * vehicle.speed, (winds.max() + _HOLDS * vehicle.speed) / 2)
    exponent = math.log(strongest / math.hypot(*vehicle.wind)) / vehicle.shear
    return WIND_HEIGHT * math.exp(min(exponent, 30))
