"""From the cruising part of a flight to the whole of it, checked and costed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .airspace.airspace import space_of
from .airspace.check import check_path
from .airspace.timetable import Timetable
from .arrays import Floats, Point
from .curves.cost import tolls_along
from .flight.audit import audit
from .flight.opening import Opening
from .flight.phases import STEP, chained, end_of, norms, sampled
from .flight.timing import line_phases
from .flight.trajectory import Trajectory
from .flight.vehicle import Vehicle, cruise_of
from .flight.yaw import hover, with_yaws
from .request import Request
from .settings import VehicleSettings


@dataclass(frozen=True, kw_only=True, eq=False)
class Flight:
    """It may be called a success only if it has no `fault`."""

    trajectory: Trajectory
    path: Floats
    fault: str  # in words that follow "the flight"
    length: float
    time: float
    energy: float
    risk: float  # metres in soft zones, times their costs
    cost: float  # the objective, plus weighted climb, plus soft zones


class Flyer:
    """Knows what all flights of one request share: the opening, the landing and the checks."""

    def __init__(
        self,
        timetable: Timetable,
        request: Request,
        settings: VehicleSettings,
        vehicle: Vehicle,
        opening: Opening,
        last: Point,
    ) -> None:
        self.timetable, self.request, self.settings = timetable, request, settings
        self.vehicle, self.opening = vehicle, opening
        self.airspace = timetable.permanent
        self.space = space_of(self.airspace, settings)
        self._before = [sampled(opening.lead, opening.state[0])] if len(opening.lead) else []
        self._after = self._along(np.array([last, request.goal]))

    def along(self, cruise: Floats, path: Floats | None = None) -> Flight:
        """The flight that brakes, if it must, and keeps to a polyline from there.

        `path` is the whole line, if it has passed the exact check and the start is at rest.
        """
        brake, parts = self.opening.brake, self._along(cruise)
        if brake is not None and len(brake):
            parts.insert(0, sampled(brake, end_of(brake)[0]))
        fault = self.opening.trouble if brake is None else ""
        return self.whole(parts, path, fault)

    def whole(
        self, cruise: Sequence[Trajectory], path: Floats | None = None, fault: str = ""
    ) -> Flight:
        request, settings = self.request, self.settings
        parts = [*self._before, *cruise, *self._after] or [hover(np.array(request.start), STEP)]
        flight = with_yaws(chained(parts), request, settings)
        times, positions = flight.times, flight.positions
        start = request.start_velocity, request.start_acceleration
        report = audit(
            self.vehicle, self.airspace.terrain, times, positions, start, self.opening.grace
        )
        faults = [fault] if fault else report.faults
        if path is None:
            path = without_repeats(positions)
            faults += [breach.reason for breach in check_path(self.airspace, path, settings)[:1]]
        if not faults and (found := self.timetable.conflict(times, positions)):
            faults.append(f"{found.reason}, {found.time:.1f} s after departure")

        steps = np.diff(positions, axis=0)
        lengths = norms(steps)
        tolls = np.zeros(len(steps))
        tolls_along(self.space, positions, tolls)
        spent = {"length": lengths, "time": np.diff(times), "energy": report.joules}
        climb = settings.climb_weight * steps[:, 2].clip(0).sum()
        per_metre = cruise_of(self.vehicle, settings.objective).per_metre
        return Flight(
            trajectory=flight,
            path=path,
            fault=faults[0] if faults else "",
            length=float(lengths.sum()),
            time=float(times[-1]),
            energy=float(report.joules.sum()),
            risk=float(tolls @ lengths),
            cost=math.inf
            if faults
            else spent[settings.objective] @ (1 + tolls) + climb * per_metre,
        )

    def _along(self, line: Floats) -> list[Trajectory]:
        phases = line_phases(self.vehicle, self.airspace.terrain, line)
        return [sampled(phases, line[-1])] if len(phases) else []


def without_repeats(path: Floats) -> Floats:
    """At least two points, of which no two neighbours are the same unless all are."""
    path = path[np.append(True, np.diff(path, axis=0).any(axis=1))]
    return path if len(path) > 1 else path.repeat(2, axis=0)
