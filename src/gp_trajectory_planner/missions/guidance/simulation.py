"""Runs an autopilot's guidance model over a list of targets."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints, Point
from ...errors import PlannerError, Status
from ..autopilot import Autopilot
from . import ardupilot, px4
from .airframe import Airframe
from .targets import LEG, STEP, STEPS_PER_SAMPLE, Phase, Target

_SAMPLE = STEP * STEPS_PER_SAMPLE
_LONGEST = 24 * 3600.0  # seconds
_LATENESS = 0.2  # metres of noise in PX4's estimate, at the moment when it tests a waypoint
_STOCK_TOP_SPEED = 10.0  # m/s, of either simulator's quadrotor
_SLOWEST_CRUISE = 5.0  # m/s: a model that cannot keep this up has missed its target
_YAW_RATE, _YAW_ACCELERATION, _YAW_TOLERANCE = 60.0, 20.0, 12.0  # PX4's, in degrees and seconds


@dataclass(frozen=True, eq=False)
class Track:
    """A modelled flight, sampled at even times."""

    times: Floats
    positions: Floats
    legs: Ints  # for each sample, the index of the target that is being flown to
    missed: Ints  # the indices of the targets that the vehicle flew past


def modelled_tracks(autopilot: Autopilot, start: Point, targets: Sequence[Target]) -> list[Track]:
    """The flight of the autopilot's stock airframe, and then those that bound other vehicles'.

    Drag carries a vehicle wide of a corner, and one without drag cuts it most. The stock
    airframes have more drag than most multirotors. Raises PlannerError for a flight of over a day.
    """
    numbered = [*enumerate(targets)]
    if autopilot is Autopilot.ARDUPILOT:
        numbered = [*_as_ardupilot_flies(start, targets)]
    owners = np.array([n for n, _ in numbered], np.int64)
    legs = _records(start, [target for _, target in numbered])
    rows = int((legs["patience"] + legs["hold"] + legs["turn"] + 1).sum() / _SAMPLE) + 2

    def flown(fly, *details) -> Track:  # type: ignore[no-untyped-def]
        samples, missed = np.empty((rows, 4)), np.zeros(len(legs), np.bool_)
        samples = samples[: fly(legs, *details, samples, missed)]
        times = np.arange(len(samples), dtype=np.float64) * _SAMPLE
        return Track(
            times, samples[:, :3] + start, owners[samples[:, 3].astype(int)], owners[missed]
        )

    model = px4 if autopilot is Autopilot.PX4 else ardupilot
    # A vehicle that is sent faster than the stock airframe can fly must have less drag.
    stock = _with_drag(model.STOCK, min(_STOCK_TOP_SPEED / legs["speed"].max(), 1.0))
    sleek = _with_drag(stock, 0.0)
    if autopilot is Autopilot.ARDUPILOT:
        return [flown(ardupilot.fly, airframe) for airframe in (stock, sleek)]
    return [flown(px4.fly, *case) for case in ((stock, 0.0), (sleek, 0.0), (stock, _LATENESS))]


def _with_drag(airframe: Airframe, share: float) -> Airframe:
    sideways, vertical = airframe.drag
    drag = (float(share * sideways), float(share * vertical))
    return airframe._replace(drag=drag, square_drag=float(share**2 * airframe.square_drag))


def _as_ardupilot_flies(start: Point, targets: Sequence[Target]) -> Iterator[tuple[int, Target]]:
    """Each leg in pieces of one speed, with the index of its target.

    A landing slows near the ground. A leg that is entered by a rounded corner has begun before a
    change of speed takes effect, and keeps the old speed if it is too short to change.
    """
    points = [start, *(target.point for target in targets)]
    for n, target in enumerate(targets):
        before, (x, y, z) = targets[n - 1], target.point
        rounded = n and not (before.hold or before.direct or target.direct)
        if target.phase is Phase.LAND:
            if points[n][2] > z + ardupilot.LAND_SLOW:
                yield n, replace(target, point=(x, y, z + ardupilot.LAND_SLOW), hold=0.0)
            target = replace(target, descent=ardupilot.LAND_SPEED)
        elif rounded and before.speed != target.speed and points[n - 1] != points[n]:
            run, length = ardupilot.run_for(before.speed), math.dist(points[n], target.point)
            if length > run + ardupilot.run_for(min(before.speed, target.speed)):
                x, y, z = (points[n] + np.subtract(target.point, points[n]) * run / length).tolist()
                yield n, replace(target, point=(x, y, z), speed=before.speed, hold=0.0)
            else:
                target = replace(target, speed=before.speed)
        yield n, target


def _records(start: Point, targets: Sequence[Target]) -> np.ndarray:
    legs = np.zeros(len(targets), LEG)
    for name in set(LEG.names or ()) - {"turn", "patience"}:
        legs[name] = [getattr(target, name) for target in targets]
    legs["point"] -= start
    steps = np.diff(legs["point"], axis=0, prepend=np.zeros((1, 3)))
    seconds = np.hypot(*steps[:, :2].T) / np.minimum(legs["speed"], _SLOWEST_CRUISE)
    seconds += np.abs(steps[:, 2]) / np.minimum(legs["climb"], legs["descent"]).clip(max=1.0)
    if not (seconds + legs["hold"]).sum() <= _LONGEST:
        raise PlannerError(
            Status.INVALID_REQUEST, "the mission would take over a day; check its places and speeds"
        )
    legs["patience"] = 3 * seconds + 60
    facing = 0.0
    for n, (target, (east, north, _)) in enumerate(zip(targets, steps.tolist(), strict=True)):
        if math.isfinite(target.bearing):
            legs["turn"][n] = _turn_time(abs((target.bearing - facing + 180) % 360 - 180))
            facing = target.bearing
        elif math.hypot(east, north) > target.radius:
            facing = math.degrees(math.atan2(east, north))
    return legs


def _turn_time(angle: float) -> float:
    """Seconds until the nose is within PX4's tolerance of a bearing that many degrees away."""
    if angle <= _YAW_TOLERANCE:
        return 0.0
    rate = min(math.sqrt(angle * _YAW_ACCELERATION), _YAW_RATE)
    tail = math.sqrt(2 * _YAW_TOLERANCE / _YAW_ACCELERATION)
    return max(angle / rate + rate / _YAW_ACCELERATION - tail, 0.0)
