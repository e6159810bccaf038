"""A few waypoints that are still safe once a mission file has rounded them."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ..airspace.airspace import Airspace, space_of
from ..airspace.check import Breach, as_point, check_path
from ..arrays import Floats, Point
from ..errors import PlannerError, Status
from ..request import Request
from ..settings import Settings
from .thinning import Rules, outwards, stops_on, thin, without_vehicle_limits
from .tracks import Globe, cut, other_tracks, sideways_gap

DEGREE_DECIMALS = 7  # MAVLink carries degrees times 1e7, which is about a centimetre
ALTITUDE_DECIMALS = 2  # ArduPilot stores centimetres

_SPARE = 0.03  # metres of clearance to spare where there is room: ground stations truncate
_WIDEST_GAP = 0.5  # metres by which two ways to fly one leg may differ
_OUTWARDS = (0.1, 0.05, 0.25, 0.0)  # metres by which a corner first tries to move out
_ANY_WAY = (0.012, 0.04, 0.15, 0.6, 2.5)  # and then in any direction
_DIRECTIONS = np.array(sorted(itertools.product((0, 1, -1), repeat=3), key=np.count_nonzero))
_MOST_TRIES = 8000


def waypoints_for(
    airspace: Airspace, path: Floats, request: Request, settings: Settings, globe: Globe
) -> Floats:
    """Rows of longitude, latitude and altitude, rounded as a mission holds them, and checked."""
    stops = stops_on(path, request)
    roomy = settings.updated({"clearance": settings.clearance + _SPARE})
    thinned = thin(airspace, path, request, settings)
    for points, rules in ((thinned, roomy), (thinned, settings), (path, settings)):
        points = _split_long_legs(points, globe)
        found = _Rounding(airspace, points, stops, rules, globe).search()
        if found is not None and not breaches_of(airspace, found, settings, globe):
            return found
    faults = breaches_of(airspace, rounded(globe.to_lonlat(path)), settings, globe)
    cause = f": leg {faults[0].segment} {faults[0].reason}" if faults else ""
    raise PlannerError(
        Status.NO_VALID_PATH,
        f"the path has no room to be rounded to a mission's centimetres{cause}",
    )


def rounded(lonlat: Floats) -> Floats:
    degrees, altitudes = lonlat[:, :2].round(DEGREE_DECIMALS), lonlat[:, 2:]
    return np.hstack([degrees, altitudes.round(ALTITUDE_DECIMALS)]) + 0.0


def breaches_of(
    airspace: Airspace, waypoints: Floats, settings: Settings, globe: Globe
) -> list[Breach]:
    """The exact check of waypoints, whichever way an autopilot joins them."""
    path = globe.from_lonlat(waypoints)
    breaches = check_path(airspace, path, settings)
    for track in other_tracks(path, globe):
        breaches = breaches or check_path(airspace, track, without_vehicle_limits(settings))
    return breaches


def _split_long_legs(path: Floats, globe: Globe) -> Floats:
    # The gap grows with the square of a leg's length.
    gaps = [sideways_gap(a, b, globe) for a, b in itertools.pairwise(path)]
    return cut(path, [max(math.ceil(math.sqrt(gap / _WIDEST_GAP)), 1) for gap in gaps])


class _Rounding:
    """A depth-first search for a rounded place near each point, such that every leg is safe."""

    def __init__(
        self, airspace: Airspace, path: Floats, stops: set[Point], settings: Settings, globe: Globe
    ) -> None:
        self._path, self._globe = path, globe
        self._rules = Rules(airspace, settings)
        self._track_rules = Rules(airspace, without_vehicle_limits(settings))
        space = space_of(airspace, settings)
        self._band = space.low[2], space.high[2]
        self._places = [self._places_near(n, as_point(p) in stops) for n, p in enumerate(path)]

    def search(self) -> Floats | None:
        # A leg depends on its two ends; a turn also on the point before.
        memory = 2 if self._rules.settings.min_turn_radius else 1
        chosen: list[Point] = []
        options = [self._options(chosen)]
        dead_ends: set[tuple[object, ...]] = set()
        tries = _MOST_TRIES + 20 * len(self._path)
        while options and tries:
            place = next(options[-1], None)
            if place is None:
                dead_ends.add((len(chosen), *chosen[-memory:]))
                del options[-1], chosen[-1:]
                continue
            trial = [*chosen, place]
            if (len(trial), *trial[-memory:]) in dead_ends:
                continue
            tries -= 1
            if self._ends_safely(trial):
                chosen = trial
                if len(chosen) == len(self._path):
                    return rounded(self._globe.to_lonlat(np.array(chosen)))
                options.append(self._options(chosen))
        return None

    def _options(self, chosen: list[Point]) -> Iterator[Point]:
        index = len(chosen)
        places = self._places[index]
        if index and np.array_equal(self._path[index, :2], self._path[index - 1, :2]):
            x, y, _ = chosen[-1]  # a vertical leg stays vertical
            places = list(dict.fromkeys((x, y, z) for _, _, z in places))
        return iter(places)

    def _ends_safely(self, trial: list[Point]) -> bool:
        count, last = len(trial), len(trial) == len(self._path)
        if not self._rules.allow(trial[-4:], first=count <= 4, last=last):
            return False
        tracks = other_tracks(np.array(trial[-2:]), self._globe)
        return all(self._track_rules.allow(t, first=count <= 2, last=last) for t in tracks)

    def _places_near(self, index: int, is_stop: bool) -> list[Point]:
        """Places that survive rounding, the most wanted first. A stop moves by 3 cm at most."""
        point = self._path[index]
        if is_stop:
            moves = _ANY_WAY[0] * _DIRECTIONS
        else:
            out = outwards(*self._path[index - 1 : index + 2])
            moves = np.vstack(
                [np.outer(_OUTWARDS, out), *(size * _DIRECTIONS for size in _ANY_WAY)]
            )
        places = point + moves
        low, high = self._band
        if low <= point[2] <= high:
            places[:, 2] = places[:, 2].clip(low, high)
        lonlat = rounded(self._globe.to_lonlat(places))
        if lonlat[:, 2].any():  # to ArduPilot, an altitude of 0 means "stay at this height"
            lonlat = lonlat[lonlat[:, 2] != 0]
        return list(dict.fromkeys(map(as_point, self._globe.from_lonlat(lonlat))))
