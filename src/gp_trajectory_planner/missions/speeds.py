"""The ground speed to write for each leg of a planned mission."""

import numpy as np

from ..arrays import Floats
from ..flight.vehicle import top_speeds, vehicle_of, wind_at
from .site import Site

_CHOICES = np.linspace(0.02, 1, 50)  # shares of a leg's top speed
_SLOWEST = 0.1  # m/s: the least that ArduPilot takes, and the step in which speeds are written


def leg_speeds(site: Site, points: Floats, thrift: float, limit: float) -> Floats:
    """Metres a second over the ground, at most `limit`, and within `max_speed` through the air.

    With `thrift` 0 that is the fastest, and with 1 the speed that uses the least energy for each
    metre in that leg's wind. A vertical leg has NaN.
    """
    vehicle, terrain = vehicle_of(site.settings), site.airspace.terrain
    steps = np.diff(points, axis=0) * (1, 1, 0)
    runs = np.linalg.norm(steps, axis=1)
    ahead = steps / np.maximum(runs, 1e-9)[:, None]
    winds = wind_at(vehicle, terrain, points)
    tops = [top_speeds(vehicle, ahead, wind) for wind in (winds[:-1], winds[1:])]
    fastest = np.minimum(np.minimum(*tops), limit)
    speeds = fastest[:, None] * _CHOICES
    air = speeds[..., None] * ahead[:, None] - (winds[:-1] + winds[1:])[:, None] / 2
    watts = np.interp(np.linalg.norm(air, axis=2), vehicle.power_speeds, vehicle.power_watts)
    thriftiest = fastest * _CHOICES[(watts / speeds).argmin(axis=1)]
    chosen = fastest + thrift * (thriftiest - fastest)
    written = np.maximum(np.floor(chosen / _SLOWEST + 1e-6), 1) * _SLOWEST
    return np.where(runs > 0.05, written.round(1), np.nan)
