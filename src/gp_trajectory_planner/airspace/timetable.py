"""The sky from one departure on: what is always closed, what has hours, and who else flies."""

import math
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..arrays import Floats, Point
from ..errors import PlannerError, Status
from ..moments import parse_moment
from ..polylines import interpolated
from ..request import Request
from ..settings import CheckSettings
from ..traffic import MAX_SECONDS, Traffic
from .airspace import Airspace, space_of
from .check import as_point, zones_hit
from .conflicts import Sky, flight_conflict
from .hours import Window, joined, windows_of
from .index import NUMBER
from .space import reach_of
from .zone import Zone

HORIZON = 86_400.0  # seconds after departure by which a flight among hours must have ended
STAY = 3_600.0  # seconds after arrival for which the goal must stay out of active zones

_FOREVER = 4 * MAX_SECONDS
# Indexing a city again takes longer than a plan, so each map keeps its latest selection.
_SELECTIONS: "weakref.WeakKeyDictionary[Airspace, tuple[set[int], Airspace]]"
_SELECTIONS = weakref.WeakKeyDictionary()


@dataclass(frozen=True)
class Conflict:
    """The first moment at which a flight is in an active zone, or too near another vehicle."""

    time: float  # seconds after departure
    place: Point  # ours
    name: str  # of the zone or the vehicle
    reason: str  # in words that follow "the flight"


class Timetable:
    """A flight is safe if `check_path` passes it in `permanent`, and it has no `conflict`.

    Without a departure every zone is permanent. With one, `timed` holds the no-fly zones that come
    and go, and `windows` the seconds in which each is active, widened by `time_margin`.
    """

    def __init__(
        self,
        airspace: Airspace,
        settings: CheckSettings,
        departure: datetime | str | None = None,
        traffic: Sequence[Traffic] = (),
        *,
        escaping: Point | None = None,
    ) -> None:
        """An active zone whose clearance holds `escaping` is permanent, so that it can be left."""
        self.traffic, self._settings = tuple(traffic), settings
        self.windows: list[Floats] = []
        self._zones: list[Zone] = []
        self._names: list[str] = []
        left_out: set[int] = set()
        for number, zone, windows in _hours(airspace, departure, settings.time_margin):
            now = bool(windows) and windows[0][0] <= 0
            if zone.cost:
                permanent = bool(windows) and windows[0][0] <= STAY
            else:
                permanent = now and windows[0][1] >= HORIZON + STAY
                permanent |= now and _holds(zone, escaping, settings.clearance)
            if not permanent:
                left_out.add(number)
            if windows and not (permanent or zone.cost):
                self._zones.append(zone)
                self._names.append(zone.id or f"#{number}")
                self.windows.append(np.array(windows))
        self.permanent = _without(airspace, left_out)
        self._horizon = HORIZON if left_out else MAX_SECONDS

    @classmethod
    def of(cls, airspace: Airspace, request: Request, settings: CheckSettings) -> "Timetable":
        """Raises PlannerError for a start or a goal that no timing can make safe."""
        escaping = request.start if settings.escape_clearance else None
        timetable = cls(airspace, settings, request.departure, request.traffic, escaping=escaping)
        if not timetable.is_timed:
            return timetable
        if found := timetable.conflict([0], [request.start], stay=False):
            raise PlannerError(Status.START_OCCUPIED, f"at departure, the start {found.reason}")
        for who, windows in timetable._busy_times(request.goal):
            if windows and windows[-1][1] == math.inf:
                since = max(windows[-1][0], 0)
                if who >= len(timetable.windows) or (since < STAY and len(windows) == 1):
                    message = f"from {since:.1f} s after departure on, the goal "
                    raise PlannerError(Status.GOAL_OCCUPIED, message + timetable._culprit(who)[1])
        return timetable

    @property
    def is_timed(self) -> bool:
        """Whether it matters when the vehicle is where."""
        return bool(self.windows or self.traffic)

    @cached_property
    def timed(self) -> Airspace:
        return Airspace(self._zones)

    @cached_property
    def sky(self) -> Sky:
        tracks = [_rows(one.times, one.positions, -_FOREVER, _FOREVER) for one in self.traffic]
        return Sky(
            space=space_of(self.timed, self._settings),
            windows=np.concatenate([np.empty((0, 2)), *self.windows]),
            window_starts=np.cumsum([0, *map(len, self.windows)]),
            tracks=np.concatenate([np.empty((0, 4)), *tracks]),
            track_starts=np.cumsum([0, *map(len, tracks)]),
            separation=reach_of(self._settings.separation),
            margin=float(self._settings.time_margin),
        )

    def conflict(
        self, times: ArrayLike, positions: ArrayLike, *, since: float = 0.0, stay: bool = True
    ) -> Conflict | None:
        """The first, from `since` on, of a flight that goes straight from position to position.

        It waits at its first position before. With `stay` it stays at its last one after: clear of
        traffic for ever, and of active zones for STAY seconds.
        """
        if not self.is_timed and self._horizon > HORIZON:
            return None
        ours = Traffic("this flight", times, positions)
        end, goal = max(float(ours.times[-1]), since), as_point(ours.positions[-1])
        if end > self._horizon:
            return Conflict(HORIZON, goal, "", "lasts over a day, for which hours are looked up")
        if not self.is_timed:
            return None
        rows = _rows(ours.times, ours.positions, since, end + STAY * stay)
        time, who = flight_conflict(self.sky, rows)
        if who < 0 and stay:
            traffic_alone = self.sky._replace(window_starts=0 * self.sky.window_starts)
            time, who = flight_conflict(traffic_alone, np.array([(end, *goal), (_FOREVER, *goal)]))
        if who < 0:
            return None
        place = interpolated(time, rows[:, 0], rows[:, 1:])
        return Conflict(time, as_point(place), *self._culprit(who))

    def free_times(self, point: Point) -> Floats:
        """Rows of from and until, in order: strictly between them a vehicle may hover there."""
        busy = joined(window for _, windows in self._busy_times(point) for window in windows)
        free = np.concatenate([[0.0], np.ravel(busy), [math.inf]]).reshape(-1, 2).clip(0)
        return free[free[:, 0] < free[:, 1]]

    def _busy_times(self, point: Point) -> Iterator[tuple[int, list[Window]]]:
        sky, point = self.sky, as_point(np.asarray(point))
        for zone in zones_hit(sky.space, point, point):
            number = int(sky.space.zones[zone, NUMBER])
            known = self.windows[number].tolist()
            yield number, [(a, b if b < HORIZON + STAY else math.inf) for a, b in known]
        for number, track in enumerate(np.split(sky.tracks, sky.track_starts[1:])[:-1]):
            near = _times_near(track, point, sky.separation) + np.array([-sky.margin, sky.margin])
            near[near >= _FOREVER] = math.inf
            yield len(self.windows) + number, joined(map(tuple, near.tolist()))

    def _culprit(self, who: int) -> tuple[str, str]:
        if who < len(self._names):
            name = self._names[who]
            return name, f"is in zone {name!r} or within the clearance of it, while it is active"
        name = self.traffic[who - len(self._names)].name
        return name, f"is within the separation ({self._settings.separation:g} m) of {name!r}"


def _hours(
    airspace: Airspace, departure: datetime | str | None, margin: float
) -> Iterator[tuple[int, Zone, list[Window]]]:
    if departure is not None:
        moment = parse_moment(departure)
        for number, zone in enumerate(airspace.zones):
            if zone.hours:
                yield number, zone, windows_of(zone.hours, moment, HORIZON + STAY, margin)


def _holds(zone: Zone, point: Point | None, clearance: float) -> bool:
    return point is not None and clearance > max(
        zone.footprint.distance(shapely.Point(point[:2])),
        zone.floor - point[2],
        point[2] - zone.ceiling,
    )


def _without(airspace: Airspace, numbers: set[int]) -> Airspace:
    if not numbers:
        return airspace
    known = _SELECTIONS.get(airspace)
    if known is None or known[0] != numbers:
        zones = (zone for number, zone in enumerate(airspace.zones) if number not in numbers)
        known = numbers, Airspace(zones, terrain=airspace.terrain, fence=airspace.fence)
        _SELECTIONS[airspace] = known
    return known[1]


def _rows(times: Floats, positions: Floats, first: float, last: float) -> Floats:
    """The flight as rows of t, x, y, z, from exactly one time to another."""
    ends = [(time, *interpolated(time, times, positions)) for time in (first, last)]
    inner = np.column_stack([times, positions])[(times > first) & (times < last)]
    return np.vstack([ends[0], inner, ends[1]])


def _times_near(track: Floats, point: Point, reach: float) -> Floats:
    """From and until, for each of a track's segments that comes within reach of the point."""
    gaps, steps = track[:-1, 1:] - point, np.diff(track[:, 1:], axis=0)
    sizes, along = (steps**2).sum(axis=1), -(gaps * steps).sum(axis=1)
    spare = (gaps**2).sum(axis=1) - reach**2
    with np.errstate(invalid="ignore", divide="ignore"):
        half = np.sqrt(along**2 - sizes * spare)
        shares = np.column_stack([along - half, along + half]) / sizes[:, None]
    shares[(sizes == 0) & (spare <= 0)] = 0, 1
    near = (shares[:, 0] <= 1) & (shares[:, 1] >= 0)
    shares = shares[near].clip(0, 1)
    return track[:-1][near, :1] * (1 - shares) + track[1:][near, :1] * shares
