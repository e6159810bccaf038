"""Fewer corners for the same route, in metres.

A planned path rounds each corner in small steps and hugs the clearance, so hardly a point can
simply be dropped. Two neighbouring points can, however, give way to the outer corner where the
legs before and after them meet.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..airspace.airspace import Airspace, space_of
from ..airspace.check import as_point, check_path
from ..arrays import Floats, Point
from ..curves.cost import price
from ..curves.course import course_of
from ..request import Request
from ..settings import Settings

DETOUR_SHARE = 0.02  # of the path's cost: what all the outer corners together may add
LEAST_DETOUR = 5.0  # metres, allowed however short the path
_LEEWAY = 2.0  # metres by which an outer corner may be above or below the whole path
_ALLOWANCES = (1e-4, 1e-3, 1e-2, 0.05, 0.3)  # shares of that budget: cheap changes go first
_NUDGES = (0.0, 0.02, 0.1, 0.5, 2.0)  # metres outwards
_SHARPEST = math.cos(math.radians(110))
_STRAIGHT = 1e-9  # radians
_CONTEXT = 2  # points on either side of a change, which the turn radius needs to see


class Rules:
    """The exact check, for a stretch cut out of a path."""

    def __init__(self, airspace: Airspace, settings: Settings) -> None:
        self.airspace, self.settings = airspace, settings
        self._by_ends = {
            (first, last): settings.updated(
                {
                    "vertical_legs": settings.vertical_legs and (first or last),
                    "escape_clearance": settings.escape_clearance and first,
                }
            )
            for first, last in itertools.product((False, True), repeat=2)
        }

    def allow(self, stretch: Sequence[Point] | Floats, *, first: bool, last: bool) -> bool:
        """`first` and `last` say whether it holds the path's ends, where other rules apply."""
        return not check_path(self.airspace, stretch, self._by_ends[first, last])


def without_vehicle_limits(settings: Settings) -> Settings:
    return settings.updated({"min_turn_radius": 0, "max_climb_angle": 90})


def outwards(before: Floats, corner: Floats, after: Floats) -> Floats:
    """The unit vector away from whatever a taut path bends round; zero on a straight."""
    return _unit(_unit(corner - before) + _unit(corner - after))


def stops_on(path: Floats, request: Request) -> set[Point]:
    """The points that no change may drop: the ends, the tops of vertical ends, and via points."""
    stops = [0, len(path) - 1]
    for via in request.via:
        stops.append(int(np.linalg.norm(path - via, axis=1).argmin()))
    for end, neighbour in ((0, 1), (-1, -2)):
        if len(path) > 1 and np.array_equal(path[end, :2], path[neighbour, :2]):
            stops.append(neighbour)
    return {as_point(path[index]) for index in stops}


def corners_of(path: Floats, request: Request) -> Floats:
    """The same line, without the samples that a flight has along its straight stretches."""
    path = path[np.append(True, np.diff(path, axis=0).any(axis=1))]
    steps = np.diff(path, axis=0)
    ahead = steps / np.linalg.norm(steps, axis=1, keepdims=True)
    kept = np.ones(len(path), bool)
    kept[1:-1] = np.linalg.norm(np.diff(ahead, axis=0), axis=1) > _STRAIGHT
    for via in request.via:
        kept[np.linalg.norm(path - via, axis=1).argmin()] = True
    return path[kept]


def thin(airspace: Airspace, path: Floats, request: Request, settings: Settings) -> Floats:
    """A path with fewer points that passes the same check, and costs at most 2% or 5 m more."""
    points = [point for point, _ in itertools.groupby(map(as_point, path))]
    thinner = _Thinner(
        points,
        stops_on(np.array(points), request),
        request,
        Rules(airspace, settings),
        Rules(airspace, without_vehicle_limits(settings)),
    )
    thinner.budget = whole = max(DETOUR_SHARE * thinner.cost(points), LEAST_DETOUR)
    for share in _ALLOWANCES:
        while thinner.sweep(share * whole):
            pass
    return np.array(points)


@dataclass
class _Thinner:
    points: list[Point]
    stops: set[Point]
    request: Request
    rules: Rules
    zone_rules: Rules
    budget: float = 0.0

    def __post_init__(self) -> None:
        self._space = space_of(self.rules.airspace, self.rules.settings)
        self._course = course_of(self.points[0], self.points[-1], self.rules.settings)
        heights = [z for _, _, z in self.points]
        self._lowest = max(min(heights) - _LEEWAY, self._space.low[2])
        self._highest = min(max(heights) + _LEEWAY, self._space.high[2])
        self._refused: set[tuple[Point, ...]] = set()

    def cost(self, points: Sequence[Point]) -> float:
        return price(self._space, self._course, np.array(points), 0, len(points) - 1)[0]

    def sweep(self, allowance: float) -> bool:
        """Tries a change at every point, and tells whether any was made."""
        count, index = len(self.points), 1
        while index < len(self.points) - 1:
            any(self._replace(index, *change, allowance) for change in self._changes(index))
            index += 1
        return len(self.points) < count

    def _changes(self, index: int) -> Iterator[tuple[int, list[Point]]]:
        """How many points to take out at the index, and what to put in their place."""
        points = self.points
        if points[index] in self.stops:
            return
        if not self._sets_a_heading(index):
            yield 1, []
        if points[index + 1] in self.stops:
            return
        a, b, c, d = np.array(points[index - 1 : index + 3])
        for corner in _outer_corners(a, b, c, d):
            for nudge in _NUDGES:
                nudged = corner + nudge * outwards(a, corner, d)
                nudged[2] = min(max(nudged[2], self._lowest), self._highest)
                yield 2, [as_point(nudged)]

    def _sets_a_heading(self, index: int) -> bool:
        before, point, after = np.array(self.points[index - 1 : index + 2])[:, :2]
        if not self.rules.settings.min_turn_radius:
            return False
        if _unit(point - before) @ _unit(after - point) > math.cos(1e-3):
            return False
        request = self.request
        return (request.start_heading is not None and tuple(before) == self.points[0][:2]) or (
            request.goal_heading is not None and tuple(after) == self.points[-1][:2]
        )

    def _replace(self, index: int, count: int, new: list[Point], allowance: float) -> bool:
        points = self.points
        low, high = max(index - 1 - _CONTEXT, 0), index + count + 1 + _CONTEXT
        stretch = (*points[low:index], *new, *points[index + count : high])
        if stretch in self._refused:
            return False
        before, after = points[index - 1], points[index + count]
        added = self.cost([before, *new, after]) - self.cost(points[index - 1 : index + count + 1])
        if added > min(allowance, self.budget):
            return False
        allowed = self.rules.allow(stretch, first=low == 0, last=high >= len(points))
        if not (allowed and self._turns_are_clear(points[low:high], stretch)):
            self._refused.add(stretch)
            return False
        points[index : index + count] = new
        self.budget -= max(added, 0.0)
        return True

    def _turns_are_clear(self, old: Sequence[Point], new: Sequence[Point]) -> bool:
        """A vehicle with a turn radius flies inside a corner, so a new corner needs room there."""
        radius = self.rules.settings.min_turn_radius
        known = set(zip(old, old[1:], old[2:], strict=False))
        return not radius or all(
            self.zone_rules.allow(_turn(np.array(corner), radius), first=False, last=False)
            for corner in zip(new, new[1:], new[2:], strict=False)
            if corner not in known and corner[0][:2] != corner[1][:2] != corner[2][:2]
        )


def _outer_corners(a: Floats, b: Floats, c: Floats, d: Floats) -> Iterator[Floats]:
    """Where the leg from a to b and the leg from c to d would meet, if carried on."""
    onward, backward = _unit(b - a), _unit(c - d)
    if -onward @ backward < _SHARPEST:
        return
    for axes in (3, 2):  # nearest in space, then crossing as seen from above
        legs = np.column_stack([onward[:axes], -backward[:axes]])
        (ahead, behind), _, rank, _ = np.linalg.lstsq(legs, (c - b)[:axes], rcond=1e-9)
        if rank < 2 or ahead < -math.dist(a, b) or behind < -math.dist(c, d):
            continue
        one, other = b + ahead * onward, c + behind * backward
        yield (one + other) / 2
        if axes == 2 and abs(one[2] - other[2]) > 1e-6:
            runs = math.dist(a[:2], one[:2]), math.dist(one[:2], d[:2])
            steady = a[2] + (d[2] - a[2]) * runs[0] / sum(runs)  # the gentlest climb
            yield from (np.array([*one[:2], z]) for z in (steady, one[2], other[2]))


def _turn(points: Floats, radius: float) -> Floats:
    """Points round the outside of the arc that is tangent to both legs, 15 degrees apart."""
    before, corner, after = points
    onward, away = _unit(corner - before), _unit(after - corner)
    angle = math.acos(np.clip(onward @ away, -1.0, 1.0))
    inward = _unit(away - (onward @ away) * onward)
    entry = corner - radius * math.tan(angle / 2) * onward
    steps = max(math.ceil(angle / math.radians(15)), 1)
    swept = (np.arange(steps)[:, None] + 0.5) * angle / steps
    reach = radius / math.cos(angle / steps / 2)
    return entry + radius * inward + reach * (np.sin(swept) * onward - np.cos(swept) * inward)


def _unit(vector: Floats) -> Floats:
    length = math.hypot(*vector)
    return vector / length if length > 1e-9 else np.zeros_like(vector)
