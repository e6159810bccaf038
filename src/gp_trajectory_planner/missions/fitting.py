"""Fits a mission to its autopilot's guidance, so that no parameter has to be changed.

The straight legs are clear when it begins, but the track cuts or overshoots their corners. First
the corners that are free to move make room. Where that is not enough, the vehicle stops at the
corner, and after that flies its two legs more slowly. Either brings the track nearer to the legs.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from .autopilot import Autopilot
from .corners import with_corners_moved
from .guidance.simulation import Track
from .guidance.targets import Phase
from .mission import Command, Item, Mission, speed_change, waypoint
from .modelled import ModelledFlight
from .route import Route
from .segments import blocked
from .site import Site

_MOVING_ROUNDS = 4
# Each degree of caution at a corner: seconds held there, and the most m/s on its two legs.
_CAUTION = ((0, math.inf), (1, math.inf), (4, math.inf), (4, 3.0), (6, 1.5), (8, 0.7))
_LONGEST_STOP = 2  # the last degree that does not slow a leg
_TURN_REACH = 30.0  # metres from a corner beyond which it is blamed only as the nearer one
_MOST_ROUNDS = 4 * len(_CAUTION)


def fitted(
    mission: Mission, site: Site, movable: Collection[int], autopilots: Sequence[Autopilot] = ()
) -> tuple[Mission, list[str]]:
    """The fitted mission, which has still to be renumbered and checked, and notices for the pilot.

    `movable` holds indices of items. Stops are added to numbered items as twin waypoints, so that
    what a user drew stays as it is. The track is made to fit all the `autopilots`, or else the
    mission's own.
    """

    def flights_of(mission: Mission) -> list[ModelledFlight]:
        pilots = autopilots or [mission.autopilot]
        return [ModelledFlight.of(replace(mission, autopilot=one), site) for one in pilots]

    flights = flights_of(mission)
    origins = {t.item: np.array(t.point) for t in flights[0].route.targets if t.item in movable}
    for _ in range(_MOVING_ROUNDS if movable else 0):
        items = with_corners_moved(flights, origins)
        if items == mission.items:
            break
        mission = replace(mission, items=items)
        flights = flights_of(mission)

    route, cautious = flights[0].route, mission
    caution: Counter[int] = Counter()  # by the index of the item
    owners = [*range(len(mission.items))]
    for _ in range(_MOST_ROUNDS):
        blamed = _blamed(flights, owners, caution, _breaching, len(_CAUTION) - 1)
        blamed |= _blamed(flights, owners, caution, _needlessly_close, _LONGEST_STOP)
        if not blamed:
            break
        caution.update(blamed)
        owned = [*_with_caution(mission.items, route, site, caution)]
        owners = [index for index, _ in owned]
        cautious = replace(mission, items=tuple(item for _, item in owned))
        flights = flights_of(cautious)
    return cautious, [*_notices(caution, flights)]


def _breaching(flight: ModelledFlight, track: Track) -> Ints:
    """The samples that break a rule, and the last of each leg whose waypoint is missed."""
    missed = np.searchsorted(track.legs, track.missed, side="right") - 1
    return np.append(np.flatnonzero(flight.breaches(track)) + 1, missed)


def _needlessly_close(flight: ModelledFlight, track: Track) -> Ints:
    """The samples that have little room to spare, where the straight leg beside them has it."""
    spare = flight.mission.autopilot.defaults.wander / 3
    samples = np.flatnonzero(flight.breaches(track, spare)) + 1
    points, legs = flight.route.points, track.legs[samples]
    starts, steps = points[legs], points[legs + 1] - points[legs]
    along = ((track.positions[samples] - starts) * steps).sum(axis=1)
    beside = starts + (along / (steps**2).sum(axis=1).clip(1e-9)).clip(0, 1)[:, None] * steps
    return samples[~blocked(flight.spaces(2 * spare)[1], beside, beside)]


def _blamed(
    flights: Sequence[ModelledFlight],
    owners: Sequence[int],
    caution: Counter[int],
    faulty: Callable[[ModelledFlight, Track], Ints],
    most: int,
) -> set[int]:
    """The items at whose corners the `faulty` samples call for more caution, up to `most`.

    That is the nearer end of a sample's leg, or the farther one if the nearer has not helped.
    `owners` has, for each of the flights' items, the index of the item that it serves.
    """
    blamed = set()
    for flight in flights:
        for track in flight.tracks:
            for targets in _corners_round(flight.route.points, track, faulty(flight, track)):
                near, far = (owners[flight.route.targets[n].item] for n in targets)
                has_not_helped = caution[near] >= most or caution[near] > caution[far] + 1
                blamed.add(far if has_not_helped else near)
    return {index for index in blamed if caution[index] < most}


def _corners_round(points: Floats, track: Track, samples: Ints) -> set[tuple[int, int]]:
    """For each sample, the targets at the nearer and at the farther end of its leg."""
    # Of several targets in one place, the first stands for them all.
    moved = np.append(True, np.diff(points[1:], axis=0).any(axis=1))
    firsts = np.maximum.accumulate(np.where(moved, np.arange(len(moved)), 0))
    ends, places = firsts[track.legs[samples]], track.positions[samples]
    starts = firsts[np.maximum(ends - 1, 0)]
    gaps = [np.linalg.norm(places - points[corners + 1], axis=1) for corners in (starts, ends)]
    near, far = np.where(gaps[0] < gaps[1], [starts, ends], [ends, starts])
    far = np.where(np.maximum(*gaps) < _TURN_REACH, far, near)
    return set(zip(near.tolist(), far.tolist(), strict=True))


def _with_caution(
    items: Sequence[Item], route: Route, site: Site, caution: Mapping[int, int]
) -> Iterator[tuple[int, Item]]:
    """The items with their stops and slow legs, each with the index of the item it serves."""
    places: dict[int, list[tuple[float, float, float]]] = {}  # of each item's targets in the air
    slowed: dict[int, tuple[float, float]] = {}  # the speed to the item, and the one that it had
    corner, before = 0, route.start
    for target in route.targets:
        own = caution.get(target.item, 0)
        if target.phase is not Phase.LAND:
            places.setdefault(target.item, []).append(target.point)
        limit = _CAUTION[max(corner, own)][1]
        if limit < target.speed and target.point[:2] != before[:2]:
            slowed[target.item] = limit, target.speed
        corner, before = own if target.point != before else max(own, corner), target.point

    for index, item in enumerate(items):
        hold, group = _CAUTION[caution.get(index, 0)][0], [item]
        points = dict.fromkeys(places.get(index, ())) if hold else {}
        stops = [waypoint(route.place_of(point, site), route.frame, hold) for point in points]
        if item.command in (Command.LAND, Command.RETURN_TO_LAUNCH):
            group = [*stops, item]
        elif stops and item.command == Command.WAYPOINT and not (item.number or item.params[0]):
            group = [replace(item, params=(float(hold), *item.params[1:]))]
        else:
            group += stops[-1:]
        if index in slowed and item.command != Command.TAKEOFF:
            slow, usual = slowed[index]
            group = [speed_change(slow), *group]
            group += [speed_change(usual)] * (index + 1 < len(items))
        # A jump to the item must run what now precedes it, and `renumbered` aims at the first.
        group[0] = replace(group[0], number=item.number)
        yield from ((index, one) for one in group)


def _notices(caution: Mapping[int, int], flights: Sequence[ModelledFlight]) -> Iterator[str]:
    if not caution:
        return
    slow = sum(math.isfinite(_CAUTION[degree][1]) for degree in caution.values())
    titles = " or ".join(flight.mission.autopilot.defaults.title for flight in flights)
    yield (
        f"the mission stops briefly at {len(caution)} corner{'s' * (len(caution) > 1)}"
        + f", and slows down beside {slow} of them" * bool(slow)
        + f", where there is no room for the turn that {titles} would fly"
    )
