"""Ways to bring a flight to rest within the vehicle's limits, and the choice among them."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, product

import numpy as np

from ..polylines import distances
from ..settings import VehicleSettings
from .audit import audit
from .phases import states_at
from .slowing import braking_phases, eased_to_rest, filled, forced_to_rest, jerk_of
from .splicing import between, resampled
from .trajectory import Trajectory
from .vehicle import vehicle_of

_GENTLE = 0.5  # of the acceleration limit. Speed that is kept is there for the next flight.
_SLACK = 1.01  # on the limits, for a flight that is itself right at them
# In a tight turn little acceleration is to spare, so braking must be softer, or come later.
_DELAYS = (0.5, 1.0, 2.0, 4.0)  # seconds
_EFFORTS = (1.0, 0.8, 0.6, 0.4, 0.2)  # shares of the acceleration limit
_RAMPS = (1.0, 0.25)  # shares of the jerk limit


def stop_short(
    flight: Trajectory,
    now: float,
    room: float,
    settings: VehicleSettings,
    faults: Callable[[Trajectory], set[str]],
) -> tuple[Trajectory, bool]:
    """A stop that begins as the flight is at `now`, and whether it is free of `faults`.

    `room` is the seconds until the flight meets its breach. Where no stop is free, the answer is
    the hardest braking: straight on, unless keeping to the flight's line breaches less.
    """
    tried: list[tuple[int, float, Trajectory]] = []
    for stop in stops(flight, now, room, settings):
        if not (found := faults(stop)):
            return stop, True
        tried.append((len(found), distances(stop.positions)[-1], stop))
    return min(tried, key=lambda entry: entry[:2])[2], False


def stops(
    flight: Trajectory, now: float, room: float, settings: VehicleSettings
) -> Iterator[Trajectory]:
    """On the flight's clock, in order of preference. Its own line is known to have been free."""
    speed = max(float(np.linalg.norm(resampled(flight, now).velocities)), 0.01)
    gentle_covers = speed / (2 * _GENTLE * settings.max_acceleration)  # seconds of the flight
    flight = between(flight, now, now + 30 + 5 * speed / settings.max_acceleration)

    def first_within_limits(delay: float, ways: Iterable[tuple[float, float]]) -> list[Trajectory]:
        eased = (eased_to_rest(flight, now, delay, *way, settings) for way in ways)
        return list(islice((stop for stop in eased if _keeps_limits(stop, settings)), 1))

    if gentle_covers < room / 2:
        yield from first_within_limits(0, [(_GENTLE, 1)])
    forced = None
    if settings.max_jerk:
        yield from first_within_limits(0, product(_EFFORTS, _RAMPS))
    else:
        yield from first_within_limits(0, [(1, 1)])
        if _keeps_limits(forced := forced_to_rest(flight, now, settings), settings):
            yield forced
    yield hardest_stop(flight, now, settings)
    for delay in (delay for delay in _DELAYS if delay < room):
        yield from first_within_limits(delay, product(_EFFORTS[::2], _RAMPS))
    if forced:  # begun on a corner, its first step can ask a little too much: better than a breach
        yield forced


def hardest_stop(flight: Trajectory, now: float, settings: VehicleSettings) -> Trajectory:
    """The quickest way to rest, whatever the flight would have done next."""
    state = resampled(flight, now)
    start = state.positions[0], state.velocities[0], state.accelerations[0]
    phases = braking_phases(start, settings.max_acceleration, jerk_of(settings))
    if not len(phases):
        return state
    times = filled(np.array([0, phases[:, 0].sum()]))
    return Trajectory(now + times, *states_at(phases, times), np.full(len(times), state.yaws[0]))


def stop_on_line(flight: Trajectory, now: float, settings: VehicleSettings) -> Trajectory:
    """Full braking that keeps to the flight's checked line, for those who have no map to check.

    In a turn, the turn's own acceleration comes on top of the limit.
    """
    return eased_to_rest(flight, now, 0, 1, 1, settings)


def stopping_time(flight: Trajectory, now: float, settings: VehicleSettings) -> float:
    return float(hardest_stop(flight, now, settings).times[-1] - now)


def _keeps_limits(stop: Trajectory, settings: VehicleSettings) -> bool:
    if len(stop.times) < 2:
        return True
    vehicle = vehicle_of(settings)
    # Its speeds are the flight's or lower.
    free = vehicle._replace(speed=math.inf, climb=math.inf, descent=math.inf)
    loose = free._replace(acceleration=_SLACK * free.acceleration, jerk=_SLACK * free.jerk)
    start = tuple(stop.velocities[0]), tuple(stop.accelerations[0])
    return not audit(loose, None, stop.times, stop.positions, start).faults
