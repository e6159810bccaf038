"""The first part of every flight: from the start state into free air, and within the limits.

That is a take-off, an escape, or a recovery from too much speed. With it comes a braking manoeuvre.
Routes begin where that ends, so braking and then keeping to a route is always a flight.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..airspace.airspace import Airspace, space_of
from ..airspace.check import as_point, check_path
from ..airspace.collision import CLEAR, blocker
from ..arrays import Floats, Point
from ..errors import PlannerError, Status
from ..request import Request, shown
from ..settings import VehicleSettings
from .phases import NO_PHASES, State, change_velocity, driven, end_of, sampled
from .slowing import braking_phases
from .timing import line_phases
from .vehicle import Vehicle, top_speeds, wind_at

_STILL = np.zeros(3)
_WITHIN = 0.98  # of a limit, for a vehicle that has to come back to it
_NOISE = 0.005  # m/s across the ground that a take-off ignores
_PACES = (0.9, 0.3, 0.1)  # shares of the speed limits at which to enter the free air
_SWERVES = tuple(map(math.radians, (30, 60, 85, 100)))  # between a push and plain braking
_PUSHES = (0.25, 0.5, 1.0)  # changes of velocity before braking, as shares of the speed
_COASTS = (0.0, 0.25, 1.0)  # between the two, as shares of the time to stop


@dataclass(frozen=True)
class Opening:
    lead: Floats  # phases that every flight begins with
    state: State  # where they leave the vehicle
    brake: Floats | None  # phases from there to rest; None if no way to stop was found
    grace: float = 0.0  # seconds until a start beyond the limits is back within them
    trouble: str = ""  # why there is no brake

    @property
    def moving(self) -> bool:
        return bool(self.state[1].any() or self.state[2].any())

    @property
    def stop(self) -> Point:
        if self.brake is None or not len(self.brake):
            return as_point(self.state[0])
        return as_point(end_of(self.brake)[0])


def opening_of(
    airspace: Airspace, request: Request, settings: VehicleSettings, vehicle: Vehicle, entry: Point
) -> Opening:
    """The opening of a request. Raises PlannerError if the vehicle cannot get into the free air.

    `entry` is the start, or the end of its take-off or escape.
    """
    opener = _Opener(airspace, settings, vehicle)
    start, velocity = np.array(request.start), np.array(request.start_velocity)
    state = start, velocity, np.array(request.start_acceleration)
    if entry == request.start:
        lead = opener.recovery(state)
        if not opener.fault(lead):
            return opener.braked(lead, state, grace=lead[:, 0].sum())
        raise PlannerError(Status.NO_VALID_PATH, opener.too_fast(state, lead))
    at_rest = not (state[1].any() or state[2].any())
    if entry[:2] == request.start[:2] and math.hypot(*velocity[:2]) < _NOISE:
        velocity[:2] = 0
    if not at_rest or (settings.shapes_flight and not opener.limits_shape):
        for lead, grace in opener.entries(state, np.array(entry)):
            if (opening := opener.braked(lead, state, grace)).brake is not None:
                return opening
    if not at_rest:
        raise PlannerError(Status.NO_VALID_PATH, opener.stranded(request))
    lead = line_phases(vehicle, airspace.terrain, np.array([start, entry]))
    return Opening(lead, (np.array(entry), _STILL, _STILL), NO_PHASES)


class _Opener:
    def __init__(self, airspace: Airspace, settings: VehicleSettings, vehicle: Vehicle) -> None:
        self._airspace, self._settings, self._vehicle = airspace, settings, vehicle
        self.limits_shape = bool(settings.min_turn_radius or settings.max_climb_angle < 90)

    def fault(self, phases: Floats) -> str:
        if not len(phases):
            return ""
        path = sampled(phases, end_of(phases)[0]).positions
        breaches = check_path(self._airspace, path, self._settings)
        return breaches[0].reason if breaches else ""

    def too_fast(self, state: State, phases: Floats) -> str:
        return (
            f"the start is too fast: from {np.linalg.norm(state[1]):.3g} m/s no way was found to "
            f"stop or turn in time, and the vehicle, braking, {self.fault(phases)}"
        )

    def stranded(self, request: Request) -> str:
        strict = replace(self._settings, vertical_legs=False, escape_clearance=False)
        breach = check_path(self._airspace, [request.start], strict)[0]
        remedy = (
            "no way into the free air was found that does not first make it worse"
            if self._settings.escape_clearance
            else "it cannot take off vertically; once it is in the air, escape_clearance lets it in"
        )
        speed = math.hypot(*request.start_velocity)
        return f"the start {shown(request.start)} {breach.reason}, and at {speed:.3g} m/s {remedy}"

    def recovery(self, state: State) -> Floats:
        """Phases back to within the limits; none if the vehicle is, and can stay, within them."""
        vehicle, (point, velocity, acceleration) = self._vehicle, state
        push = float(np.linalg.norm(acceleration))
        eased = velocity + acceleration * push / (2 * vehicle.jerk)
        if push <= 1.002 * vehicle.acceleration and all(
            self._limited(point, each, 1.002) is each for each in (velocity, eased)
        ):
            return NO_PHASES
        return self._change(state, self._limited(point, eased, _WITHIN))

    def entries(self, state: State, entry: Floats) -> Iterator[tuple[Floats, float]]:
        """Ways into the free air that keep the motion across, or else shed it, with their grace."""
        vehicle, space = self._vehicle, space_of(self._airspace, self._settings)
        depth = math.dist(entry, state[0])
        inward = (entry - state[0]) / depth
        drift = state[1] - inward * (state[1] @ inward)
        grace = bool(len(self.recovery(state)))
        for across, pace in product((drift, _STILL), _PACES):
            speed = pace * min(vehicle.speed, math.sqrt(2 * vehicle.acceleration * depth))
            wanted = across + inward * max(speed, float(state[1] @ inward))
            if across[:2].any() or inward[:2].any():
                wanted = self._limited(entry, wanted, _WITHIN)
            else:  # a wind slows a take-off, and must not tilt it
                wind = wind_at(vehicle, self._airspace.terrain, entry[None])
                most = _WITHIN * top_speeds(vehicle, inward[None], wind)[0]
                wanted = wanted.clip(-most, most)
            turned = self._change(state, wanted)
            here = end_of(turned)[0] if len(turned) else state[0]
            left = max(1.001 * depth - float((here - state[0]) @ inward), 0.0)
            coast = left / max(float(wanted @ inward), 1e-3)
            lead = np.vstack([turned, driven((here, wanted, _STILL), [(max(coast, 0.05), 0.0)])])
            end = as_point(end_of(lead)[0])
            if blocker(space, end, end, False) == CLEAR and not self.fault(lead):
                yield lead, grace * turned[:, 0].sum()

    def braked(self, lead: Floats, state: State, grace: float) -> Opening:
        """The opening with a collision-free stop: straight on, or else after a swerve."""
        if len(lead):
            state = *end_of(lead)[:2], _STILL
        straight = self._brake(state)
        if not self.fault(straight):
            return Opening(lead, state, straight, grace)
        for brake in self._swerves(state):
            if not self.fault(brake):
                return Opening(lead, state, brake, grace)
        return Opening(lead, state, None, grace, self.too_fast(state, straight))

    def _swerves(self, state: State) -> Iterator[Floats]:
        point, velocity, _ = state
        speed = max(float(np.linalg.norm(velocity)), 1e-9)
        ahead = velocity / speed
        left = np.cross((0, 0, 1), ahead) if abs(ahead[2]) < 0.99 else np.array([1.0, 0, 0])
        left /= max(float(np.linalg.norm(left)), 1e-9)
        up = np.cross(ahead, left)
        for coast in _COASTS:
            for share in _PUSHES:
                for angle in _SWERVES:
                    for side in (-left, left, up, -up):
                        push = share * speed * (side * math.sin(angle) - ahead * math.cos(angle))
                        turn = self._change(state, self._limited(point, velocity + push, _WITHIN))
                        if len(turn):
                            seconds = coast * speed / self._vehicle.acceleration
                            turn = np.vstack([turn, driven(_steady(turn), [(seconds, 0.0)])])
                            yield np.vstack([turn, self._brake(_steady(turn))])

    def _brake(self, state: State) -> Floats:
        return braking_phases(state, self._vehicle.acceleration, self._vehicle.jerk)

    def _change(self, state: State, wanted: Floats) -> Floats:
        return change_velocity(state, wanted, self._vehicle.acceleration, self._vehicle.jerk)

    def _limited(self, point: Floats, velocity: Floats, share: float) -> Floats:
        """The same array if it is within that share of the limits, or else one that is."""
        vehicle = self._vehicle
        wind = wind_at(vehicle, self._airspace.terrain, point[None])[0]
        air = velocity - wind
        air[2] = min(max(air[2], -share * vehicle.descent), share * vehicle.climb)
        excess = np.linalg.norm(air) / (share * vehicle.speed)
        if excess <= 1 and air[2] == velocity[2]:
            return velocity
        return wind + air / max(excess, 1)


def _steady(phases: Floats) -> State:
    return *end_of(phases)[:2], _STILL
