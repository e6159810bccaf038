"""From the cruising part of a flight to the whole of it, checked and costed."""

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
from ..flight.phases import STEP, chained, end_of, hover, norms, sampled
from ..flight.splines.aims import Taste, aim_of
from ..flight.timing import line_phases
from ..flight.trajectory import Trajectory
from ..flight.vehicle import Vehicle, cruise_of
from ..flight.waiting import earliest_arrival, first_slot, with_waits
from ..flight.yaw import with_yaws
from ..request import Request
from ..settings import VehicleSettings


class Spending(NamedTuple):
    length: float
    time: float
    energy: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Flight:
    """It may be called a success only if it has no `fault`."""

    trajectory: Trajectory
    path: Floats
    fault: str  # in words that follow "the flight"
    plain: Spending
    tolled: Spending  # with the soft zones' costs
    climb: float  # metres
    risk: float  # metres in soft zones, times their costs
    cost: float  # the objective, plus weighted climb, plus soft zones


class Flyer:
    """Knows what all flights of one request share: the opening, the landing and the checks."""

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
        self._after = self._along(np.array([last, request.goal]))
        self._earliest = earliest_arrival(world, request.goal)

    def along(self, cruise: Floats) -> Flight:
        """The flight that brakes, if it must, and keeps to a polyline from there."""
        brake, parts = self.opening.brake, self._along(cruise)
        braking = [sampled(brake, end_of(brake)[0])] if brake is not None and len(brake) else []
        way_in = [part.positions for part in (*self._before, *braking)]
        path = without_repeats(np.vstack([*way_in, cruise, self.request.goal]))
        return self.whole(braking + parts, path, self.opening.trouble, self.world.is_timed)

    def timed(self, cruise: Floats, path: Floats) -> Flight:
        """The same from rest, for a whole `path` that has already passed the exact check."""
        return self._costed(self._chained(self._along(cruise), False), path, [])

    def cruise_ends(self, ready: float) -> float:
        """The time before which a cruise that could be over at `ready` must not end."""
        if not self._after or not self.world.is_timed:
            return self._earliest
        landing = self._after[0]
        free = self._earliest - landing.times[-1]
        slot = first_slot(self.world.sky, landing, max(ready, free))
        return float(slot if slot > ready else max(free, 0.0))

    def score(self, flight: Flight, taste: Taste) -> float:
        """What a flight costs to that taste, in seconds of cruising."""
        aim = aim_of(self.vehicle, self.settings, taste)
        length, time, energy = flight.tolled if taste.toll else flight.plain
        climb = (aim.climb - aim.energy * self.vehicle.lift) * flight.climb
        spent = aim.length * length + aim.time * time + aim.energy * energy
        return spent + climb + aim.risk * flight.risk

    def whole(
        self,
        cruise: Sequence[Trajectory],
        path: Floats | None = None,
        fault: str = "",
        waits: bool = False,
    ) -> Flight:
        """With the opening and the landing. `path` is its line, if that is not just its samples.

        With `waits`, it hovers wherever it is at rest, for as long as the timetable needs.
        """
        flight = self._chained(cruise, waits)
        path = without_repeats(flight.positions) if path is None else path
        breaches = check_path(self.airspace, path, self.settings)[:1]
        return self._costed(flight, path, [fault] if fault else [b.reason for b in breaches])

    def _chained(self, cruise: Sequence[Trajectory], waits: bool) -> Trajectory:
        start = np.array(self.request.start)
        flight = chained([*self._before, *cruise, *self._after] or [hover(start, STEP)])
        if waits:
            flight = with_waits(self.world.sky, flight, self._earliest)
        return with_yaws(flight, self.request, self.settings)

    def _costed(self, flight: Trajectory, path: Floats, faults: list[str]) -> Flight:
        request, settings = self.request, self.settings
        times, positions = flight.times, flight.positions
        start = request.start_velocity, request.start_acceleration
        report = audit(
            self.vehicle, self.airspace.terrain, times, positions, start, self.opening.grace
        )
        faults += report.faults
        if not faults and (found := self.world.conflict(times, positions)):
            faults.append(f"{found.reason}, {found.time:.1f} s after departure")

        steps = np.diff(positions, axis=0)
        lengths = norms(steps)
        tolls = np.zeros(len(steps))
        tolls_along(self.space, positions, tolls)
        spent = np.array([lengths, np.diff(times), report.joules])
        plain = Spending(*spent.sum(axis=1).tolist())
        tolled = Spending(*(spent @ (1 + tolls)).tolist())
        climb = float(steps[:, 2].clip(0).sum())
        per_climb = settings.climb_weight * cruise_of(self.vehicle, settings.objective).per_metre
        return Flight(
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


def without_repeats(path: Floats) -> Floats:
    """At least two points, of which no two neighbours are the same unless all are."""
    path = path[np.append(True, np.diff(path, axis=0).any(axis=1))]
    return path if len(path) > 1 else path.repeat(2, axis=0)
