"""The world from one departure on: permanent zones, zones with hours, and other vehicles.

It answers "is this flight free at these times?" for the search, for the final check and for the
node's recheck, with the same exemptions for all of them.
"""

import math
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Point
from ..errors import PlannerError, Status
from ..moments import parse_moment
from ..polylines import interpolated
from ..request import Request
from ..settings import CheckSettings
from ..traffic import MAX_SECONDS, Traffic
from .airspace import Airspace, space_of
from .check import as_point, check_path
from .conflicts import DynamicObstacles, flight_conflict
from .escape import conflict_after_escape, holding
from .hours import Window, windows_of
from .intervals import FOREVER, complement, traffic_intervals, zone_intervals
from .recheck import recheck_path
from .space import reach_of
from .zone import Zone

HORIZON = 86_400.0  # seconds after departure by which a flight among hours must have ended
STAY = 3_600.0  # seconds after arrival for which the goal must stay out of active zones

_NO_ZONES = Airspace()
# Indexing a city again takes longer than a plan, so each map keeps its latest selection.
_SELECTIONS: "weakref.WeakKeyDictionary[Airspace, tuple[set[int], Airspace]]"
_SELECTIONS = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class Violation:
    """One way in which a timed flight breaks a rule."""

    segment: int  # from that position to the next
    time: float  # seconds after departure
    place: Point  # ours
    name: str  # of the zone or the vehicle; empty where neither is at fault
    reason: str  # in words that follow "the flight"
    is_traffic: bool = False


class World:
    """A flight is safe if it has no `violations`.

    `permanent` is the airspace that holds at all times: without a departure, every zone. With one,
    `timed` has the no-fly zones that come and go, and `windows` the seconds in which each of them
    is active, widened by `time_margin`. `stay` is the seconds for which the goal must remain free
    after arrival. If it is infinite, that is for ever of traffic, and for STAY of active zones.
    """

    def __init__(
        self,
        airspace: Airspace,
        settings: CheckSettings,
        departure: datetime | str | None = None,
        traffic: Sequence[Traffic] = (),
        *,
        stay: float = math.inf,
    ) -> None:
        self.traffic, self.settings = tuple(traffic), settings
        self._stay, self._zone_stay = min(stay, FOREVER / 2), STAY if math.isinf(stay) else stay
        self.windows: list[Floats] = []
        self._zones: list[Zone] = []
        self._names: list[str] = []
        left_out: set[int] = set()
        for number, zone, windows in _hours(airspace, departure, settings.time_margin):
            if zone.cost:
                permanent = bool(windows) and windows[0][0] <= STAY
            else:
                permanent = bool(windows) and windows[0][0] <= 0 and windows[0][1] >= HORIZON + STAY
            if not permanent:
                left_out.add(number)
            if windows and not (permanent or zone.cost):
                self._zones.append(zone)
                self._names.append(zone.id or f"#{number}")
                self.windows.append(np.array(windows))
        self.permanent = _without(airspace, left_out)
        self._horizon = HORIZON if left_out else MAX_SECONDS

    @classmethod
    def of(cls, airspace: Airspace, request: Request, settings: CheckSettings) -> "World":
        """A request's world. Raises PlannerError for a start or goal that no timing makes safe."""
        world = cls(airspace, settings, request.departure, request.traffic, stay=request._stay)
        if not world.is_timed:
            return world
        for who, gap in holding(world.timed, world.dynamic, request.start, 0.0).items():
            if not (settings.escape_clearance and gap):
                message = f"at departure, the start {world._culprit(who)[1]}"
                raise PlannerError(Status.START_OCCUPIED, message)
        if not len(world.arrival_windows(request.goal)):
            raise PlannerError(Status.GOAL_OCCUPIED, world._why_occupied(request.goal))
        return world

    @property
    def is_timed(self) -> bool:
        """Whether it matters when the vehicle is where."""
        return bool(self.windows or self.traffic)

    @cached_property
    def timed(self) -> Airspace:
        return Airspace(self._zones) if self._zones else _NO_ZONES

    @cached_property
    def dynamic(self) -> DynamicObstacles:
        """The hours and the traffic, for the kernels."""
        tracks = list(map(_track, self.traffic))
        return DynamicObstacles(
            space=space_of(self.timed, self.settings),
            windows=np.concatenate([np.empty((0, 2)), *self.windows]),
            window_starts=np.cumsum([0, *map(len, self.windows)]),
            tracks=np.concatenate([np.empty((0, 4)), *tracks]),
            track_starts=np.cumsum([0, *map(len, tracks)]),
            separation=reach_of(self.settings.separation),
            margin=float(self.settings.time_margin),
        )

    def violations(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        *,
        stay: bool = True,
        under_way: bool = False,
        rests: Sequence[Point] = (),
    ) -> list[Violation]:
        """Every breach of the permanent airspace and the first `conflict`, in order of time.

        The flight goes straight between `positions` (n, 3), at `times` in seconds after departure.
        `under_way` is for what is left of a flight that has passed before: see `recheck_path`.
        `rests` are as in `check_path`.
        """
        times, points = np.asarray(times, float), np.asarray(positions, float)
        if under_way:
            breaches = recheck_path(self.permanent, points, self.settings)
        else:
            breaches = check_path(self.permanent, points, self.settings, rests=rests)
        found = [
            Violation(n, float(times[n]), as_point(points[n]), breach.zone, breach.reason)
            for breach in breaches
            for n in [breach.segment]
        ]
        if np.isfinite(points).all() and (conflict := self.conflict(times, points, stay=stay)):
            found.append(conflict)
        return sorted(found, key=lambda violation: violation.time)

    def conflict(
        self, times: ArrayLike, positions: ArrayLike, *, since: float = 0.0, stay: bool = True
    ) -> Violation | None:
        """The first moment from `since` on at which a flight meets an active zone or a vehicle.

        It waits at its first position before its first time. With `stay`, its last position must
        remain free afterwards. With `escape_clearance`, it may begin by leaving a clearance or a
        separation: see `escape.py`.
        """
        if not self.is_timed and self._horizon > HORIZON:
            return None
        ours = Traffic("this flight", times, positions)
        end, goal = max(float(ours.times[-1]), since), as_point(ours.positions[-1])
        last = max(len(ours.times) - 2, 0)
        if end > self._horizon:
            reason = "lasts over a day, for which hours are looked up"
            return Violation(last, HORIZON, goal, "", reason)
        if not self.is_timed:
            return None
        rows = _rows(ours.times, ours.positions, since, end + self._zone_stay * stay)
        time, who = flight_conflict(self.dynamic, rows)
        if who >= 0 and time <= since and self.settings.escape_clearance:
            time, who = conflict_after_escape(self.timed, self.dynamic, rows)
        if who < 0 and stay and self._stay > self._zone_stay:
            traffic = self.dynamic._replace(window_starts=0 * self.dynamic.window_starts)
            time, who = flight_conflict(traffic, np.array([rows[-1], (FOREVER, *goal)]))
        if who < 0:
            return None
        place = as_point(interpolated(time, rows[:, 0], rows[:, 1:]))
        segment = int(np.clip(np.searchsorted(np.asarray(times), time) - 1, 0, last))
        return Violation(segment, time, place, *self._culprit(who), who >= len(self.windows))

    def free_times(self, point: Point) -> Floats:
        """A point's safe intervals: rows of from and until, strictly between which it is free."""
        return complement(np.vstack(self._busy(point, 0.0, 0.0)))

    def arrival_windows(self, goal: Point) -> Floats:
        """Rows of from and until: the arrival times after which the goal is free for the stay."""
        return complement(np.vstack(self._busy(goal, self._zone_stay, self._stay)))

    def _busy(self, point: Point, before_zones: float, before_traffic: float) -> list[Floats]:
        """When zones, and vehicles, occupy a point. Each interval begins that much earlier."""
        zones = zone_intervals(self.dynamic, point)
        zones[zones[:, 1] >= HORIZON + STAY, 1] = math.inf
        return [
            zones - (before_zones, 0),
            traffic_intervals(self.dynamic, point) - (before_traffic, 0),
        ]

    def _why_occupied(self, goal: Point) -> str:
        """Names what takes a goal for good."""
        free = self.free_times(goal)
        since = float(free[-1, 1]) if len(free) else 0.0
        who = flight_conflict(self.dynamic, np.array([(since, *goal), (FOREVER, *goal)]))[1]
        return f"from {since:.1f} s after departure on, the goal {self._culprit(who)[1]}"

    def _culprit(self, who: int) -> tuple[str, str]:
        if who < len(self._names):
            name = self._names[who]
            return name, f"is in zone {name!r} or within the clearance of it, while it is active"
        name = self.traffic[who - len(self._names)].name
        return name, f"is within the separation ({self.settings.separation:g} m) of {name!r}"


def _hours(
    airspace: Airspace, departure: datetime | str | None, margin: float
) -> Iterator[tuple[int, Zone, list[Window]]]:
    if departure is not None:
        moment = parse_moment(departure)
        for number, zone in enumerate(airspace.zones):
            if zone.hours:
                yield number, zone, windows_of(zone.hours, moment, HORIZON + STAY, margin)


def _without(airspace: Airspace, numbers: set[int]) -> Airspace:
    if not numbers:
        return airspace
    known = _SELECTIONS.get(airspace)
    if known is None or known[0] != numbers:
        zones = (zone for number, zone in enumerate(airspace.zones) if number not in numbers)
        known = numbers, Airspace(zones, terrain=airspace.terrain, fence=airspace.fence)
        _SELECTIONS[airspace] = known
    return known[1]


def _track(vehicle: Traffic) -> Floats:
    """Rows of t, x, y, z from long before the departure, until long after unless it lands."""
    rows = np.empty((len(vehicle.times) + 2, 4))
    rows[1:-1, 0], rows[1:-1, 1:] = vehicle.times, vehicle.positions
    rows[0], rows[-1] = rows[1], rows[-2]
    rows[0, 0], rows[-1, 0] = -FOREVER, FOREVER
    return rows[:-1] if vehicle.lands else rows


def _rows(times: Floats, positions: Floats, first: float, last: float) -> Floats:
    """The flight as rows of t, x, y, z, from exactly one time to another."""
    ends = [(time, *interpolated(time, times, positions)) for time in (first, last)]
    inner = np.column_stack([times, positions])[(times > first) & (times < last)]
    return np.vstack([ends[0], inner, ends[1]])
