"""The validator: it completes a cruise to a whole flight, checks it exactly and costs it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..airspace.airspace import space_of
from ..airspace.check import check_path
from ..airspace.world import World
from ..arrays import Floats, Point
from ..curves.cost import tolls_along
from ..flight.audit import audit
from ..flight.opening import Opening
from ..flight.phases import LONGEST_FLIGHT, STEP, chained, end_of, hover, norms, sampled
from ..flight.timing import line_phases
from ..flight.trajectory import Trajectory
from ..flight.vehicle import Vehicle, cruise_of
from ..flight.waiting import first_slot
from ..flight.yaw import with_yaws
from ..polylines import without_repeats
from ..request import Request
from ..settings import VehicleSettings
from ..trajectory.weights import Weights, rates_of


class Costs(NamedTuple):
    """Metres, seconds and joules."""

    length: float
    time: float
    energy: float


@dataclass(frozen=True, kw_only=True, eq=False)
class CheckedFlight:
    """It may be called a success only if it has no `fault`."""

    trajectory: Trajectory
    path: Floats
    fault: str  # in words that follow "the flight"
    plain: Costs
    tolled: Costs  # with the soft zones' costs
    climb: float  # metres
    risk: float  # metres in soft zones, times their costs
    cost: float  # the objective, plus weighted climb, plus soft zones


class Validator:
    """Knows what all flights of one request share: the opening, the landing and the checks.

    A flight passes if its path is clear of the permanent airspace, its samples keep the vehicle's
    limits, and the world has no conflict with it. `last` is where the landing begins.
    """

    def __init__(
        self,
        world: World,
        request: Request,
        settings: VehicleSettings,
        vehicle: Vehicle,
        opening: Opening,
        last: Point,
    ) -> None:
        self.world, self.request, self.settings = world, request, settings
        self.vehicle, self.opening = vehicle, opening
        self.airspace = world.permanent
        self.space = space_of(self.airspace, settings)
        self._before = [sampled(opening.lead, opening.state[0])] if len(opening.lead) else []
        self.landing = self._along(np.array([last, request.goal]))

    def along(self, cruise: Floats, longest_wait: float | None = None) -> CheckedFlight:
        """The flight that brakes, if it must, and keeps to a polyline from there.

        With a `longest_wait`, it hovers before the polyline until hours and traffic let it through:
        for at most that many seconds, or as long as the flight itself takes, if that is more.
        """
        brake, parts = self.opening.brake, self._along(cruise)
        braking = [sampled(brake, end_of(brake)[0])] if brake is not None and len(brake) else []
        way_in = [*self._before, *braking]
        if longest_wait is not None and self.world.is_timed and (parts or self.landing):
            ready, rest = sum(part.times[-1] for part in way_in), chained([*parts, *self.landing])
            windows = self.world.arrival_windows(self.request.goal) - rest.times[-1]
            free = windows[np.argmax(windows[:, 1] > ready), 0]  # the first that is within reach
            wait = first_slot(self.world.dynamic, rest, max(ready, free + STEP)) - ready
            if 0 < wait <= max(longest_wait, rest.times[-1]):
                parts = [hover(cruise[0], max(wait, STEP)), *parts]
        points = [*(part.positions for part in way_in), cruise, np.array(self.request.goal)]
        return self.whole(braking + parts, without_repeats(np.vstack(points)), self.opening.trouble)

    def timed(self, cruise: Floats, path: Floats) -> CheckedFlight:
        """The same from rest, for a whole `path` that has already passed the exact check."""
        return self._costed(self._chained(self._along(cruise)), path, [])

    def score(self, flight: CheckedFlight, weights: Weights) -> float:
        """A flight's cost under these weights, in seconds of cruising."""
        rates = rates_of(self.vehicle, self.settings, weights)
        length, time, energy = flight.tolled if weights.toll else flight.plain
        climb = (rates.climb - rates.energy * self.vehicle.lift) * flight.climb
        spent = rates.length * length + rates.time * time + rates.energy * energy
        return spent + climb + rates.risk * flight.risk

    def whole(
        self, cruise: Sequence[Trajectory], path: Floats | None = None, fault: str = ""
    ) -> CheckedFlight:
        """The parts of a cruise between the opening and the landing.

        `path` is the flight's line, if that is not just its samples. `fault` is one that is known.
        """
        flight = self._chained(cruise)
        path = without_repeats(flight.positions) if path is None else path
        breaches = check_path(self.airspace, path, self.settings)[:1]
        return self._costed(flight, path, [fault] if fault else [b.reason for b in breaches])

    def _chained(self, cruise: Sequence[Trajectory]) -> Trajectory:
        start = np.array(self.request.start)
        flight = chained([*self._before, *cruise, *self.landing] or [hover(start, STEP)])
        return with_yaws(flight, self.request, self.settings)

    def _costed(self, flight: Trajectory, path: Floats, faults: list[str]) -> CheckedFlight:
        request, settings = self.request, self.settings
        times, positions = flight.times, flight.positions
        start = request.start_velocity, request.start_acceleration
        report = audit(
            self.vehicle,
            self.airspace.terrain,
            times,
            positions,
            start,
            self.opening.grace,
            velocities=flight.velocities,
        )
        faults += report.faults
        if times[-1] > LONGEST_FLIGHT:
            hours = (
                f"{times[-1] / 3600:,.0f} hours, and a trajectory holds {LONGEST_FLIGHT // 3600:g}"
            )
            faults.append(f"lasts {hours}; is max_speed right?")
        if not faults and (found := self.world.conflict(times, positions)):
            faults.append(f"{found.reason}, {found.time:.1f} s after departure")

        steps = np.diff(positions, axis=0)
        lengths = norms(steps)
        tolls = np.zeros(len(steps))
        tolls_along(self.space, positions, tolls)
        spent = np.array([lengths, np.diff(times), report.joules])
        plain = Costs(*spent.sum(axis=1).tolist())
        tolled = Costs(*(spent @ (1 + tolls)).tolist())
        climb = float(steps[:, 2].clip(0).sum())
        per_climb = settings.climb_weight * cruise_of(self.vehicle, settings.objective).per_metre
        return CheckedFlight(
            trajectory=flight,
            path=path,
            fault=faults[0] if faults else "",
            plain=plain,
            tolled=tolled,
            climb=climb,
            risk=float(tolls @ lengths),
            cost=getattr(tolled, settings.objective) + per_climb * climb,
        )

    def _along(self, line: Floats) -> list[Trajectory]:
        phases = line_phases(self.vehicle, self.airspace.terrain, line)
        return [sampled(phases, line[-1])] if len(phases) else []
