"""The check of a trajectory's dynamic limits, by divided differences, and its energy.

It shares nothing with the code that makes trajectories, and every success has passed it.
"""

from dataclasses import dataclass

import numpy as np

from ..airspace.terrain import Terrain
from ..arrays import Floats, Point
from .vehicle import GRAVITY, Vehicle, wind_at

SLACK = 1.005  # on every limit, for the wind's change within one step

_GAUSS = (0.5 - 0.5 / 3**0.5, 0.5 + 0.5 / 3**0.5)
_PAD = np.array([0.1, 0.2])  # seconds of the motion before the start, and of the hover at the end


@dataclass(frozen=True)
class Audit:
    joules: Floats  # for each step
    faults: list[str]


def audit(
    vehicle: Vehicle,
    terrain: Terrain | None,
    times: Floats,
    positions: Floats,
    start: tuple[Point, Point] = ((0, 0, 0), (0, 0, 0)),
    grace: float = 0.0,
    *,
    velocities: Floats | None = None,
) -> Audit:
    """The limits that samples break, and the joules of each step.

    `times` (n) are seconds and `positions` (n, 3) metres. `start` is the velocity and acceleration
    before the first sample. For `grace` seconds, a vehicle that starts beyond its limits may still
    be coming back to them. `velocities` (n, 3) serve only to make the energy more exact.
    """
    lead = -_PAD[::-1, None]
    before = lead * start[0] + lead**2 / 2 * start[1]
    offsets = positions - positions[0]
    values = np.vstack([before, offsets, offsets[[-1, -1]]])
    clock = np.concatenate([lead[:, 0] + times[0], times, _PAD + times[-1]])
    noise = np.full(len(clock), 2 * np.spacing(np.abs(positions).max()))
    orders = []
    for order in (1, 2, 3):
        spans = (clock[order:] - clock[:-order]) / order
        values, noise = np.diff(values, axis=0) / spans[:, None], (noise[1:] + noise[:-1]) / spans
        orders.append((values, noise))
    (velocity, blur), (acceleration, shake), (jerk, rattle) = orders
    velocity, blur = velocity[2:-2], blur[2:-2]
    air = velocity - wind_at(vehicle, terrain, (positions[1:] + positions[:-1]) / 2)

    settled = times[:-1] >= times[0] + grace
    eased = clock[:-2] >= times[0] + grace if grace else slice(None)
    peaks = {
        "max_speed": (vehicle.speed, (_lengths(air) - blur)[settled]),
        "max_climb_speed": (vehicle.climb, (velocity[:, 2] - blur)[settled]),
        "max_descent_speed": (vehicle.descent, (-velocity[:, 2] - blur)[settled]),
        "max_acceleration": (vehicle.acceleration, (_lengths(acceleration) - shake)[eased]),
        "max_jerk": (vehicle.jerk, _lengths(jerk) - rattle),
    }
    faults = [
        f"needs {flown.max():.4g} where {name} is {limit:g}"
        for name, (limit, flown) in peaks.items()
        if not (flown <= SLACK * limit).all()
    ]
    seconds, wind = np.diff(times)[:, None], velocity - air
    if velocities is None:  # those of the parabola through each sample and its neighbours
        velocities = np.vstack([velocity - acceleration[1:-2] * seconds / 2, np.zeros(3)])
    watts = _mean_power(vehicle, seconds, velocity, velocities, wind)
    return Audit((watts + vehicle.lift * velocity[:, 2].clip(0)) * seconds[:, 0], faults)


def _mean_power(
    vehicle: Vehicle, seconds: Floats, means: Floats, velocities: Floats, wind: Floats
) -> Floats:
    """Watts in each step without the climb, by Gauss quadrature along its Hermite cubic.

    The cubic has the step's mean velocity, and its two samples' velocities at its ends.
    """
    first, change = velocities[:-1], np.diff(velocities, axis=0)
    bulge, watts = 6 * (means - first - change / 2), np.zeros(len(means))
    for share in _GAUSS:
        air = first + share * change + share * (1 - share) * bulge - wind
        thrust = (change + (1 - 2 * share) * bulge) / seconds + (0, 0, GRAVITY)
        level = np.interp(_lengths(air[:, :2]), vehicle.power_speeds, vehicle.power_watts)
        watts += level * (_lengths(thrust) / GRAVITY) ** 1.5 / len(_GAUSS)
    return watts


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
