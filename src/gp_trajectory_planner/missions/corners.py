"""Moves waypoints so that the modelled track, and not only the straight legs, keeps its clearance.

One sweep of coordinate descent. A waypoint's move is taken to shift the track along its two legs
in proportion to how near it is, so that a hundred moves can be compared without flying each.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..airspace.space import Space
from ..arrays import Floats, Ints
from .mission import Item
from .modelled import ModelledFlight
from .segments import blocked
from .tracks import cut
from .waypoints import breaches_of

_SIZES = (0.2, 0.5, 1.0, 2.0)  # metres
_FARTHEST = 4.0  # metres that a waypoint may move in all
_ROUNDING = 0.0051  # metres by which a file's altitude may differ
_DIRECTIONS = np.array([*itertools.product((0, 1, -1), repeat=3)][1:], float)
_DIRECTIONS /= np.linalg.norm(_DIRECTIONS, axis=1, keepdims=True)
_MOVES = np.vstack([np.zeros(3), *(size * _DIRECTIONS for size in _SIZES)])
# Shares of the autopilot's wander beyond the clearance, and the cost of a metre that lacks each.
_MARGINS = ((0.0, 8.0), (1 / 3, 4.0), (2 / 3, 2.0), (1.0, 1.0))
_MOVE_COSTS = 0.3 * np.linalg.norm(_MOVES, axis=1) + 0.1 * np.abs(_MOVES[:, 2])
_STRIDE = 2  # samples in one piece of track
_PIECE = 2.0  # metres, of a straight leg
_CONTEXT = 2  # corners on either side that the turn radius needs to see
_MOST_TRIED = 8


@dataclass
class _Pieces:
    """The pieces of all the tracks that a move could bring too near to something."""

    ends: Floats  # piece, its start or end, axis
    corners: Ints  # the row of the route's points at which the piece's leg ends
    low: np.ndarray


def with_corners_moved(
    flights: Sequence[ModelledFlight], movable: Mapping[int, Floats]
) -> tuple[Item, ...]:
    """The items of the mission that the flights share, with some of them moved.

    `movable` has the index of each item that may move, and the point where it first was.
    """
    flight = flights[0]
    site, route, items = flight.site, flight.route, list(flight.mission.items)
    wander = max(one.mission.autopilot.defaults.wander for one in flights)
    points, pieces, legs = route.points, _pieces_near_zones(flights, wander), site.space()
    margins = [(flight.spaces(share * wander), cost) for share, cost in _MARGINS]
    rows = {target.item: n for n, target in reversed([*enumerate(route.targets, 1)])}
    for index, row in rows.items():
        if index not in movable or row + 1 == len(points):
            continue
        before, corner, after = points[row - 1 : row + 2]
        if np.array_equal(corner[:2], before[:2]) or np.array_equal(corner[:2], after[:2]):
            continue  # a vertical leg stays vertical
        own = np.flatnonzero((pieces.corners == row) | (pieces.corners == row + 1))
        ends, low = pieces.ends[own], pieces.low[own]
        if not _blocked_metres(margins[-1][0], ends[None], low)[0]:
            continue
        far = np.where((pieces.corners[own] == row)[:, None, None], before, after) - corner
        shares = 1 - (((ends - corner) * far).sum(axis=2) / (far**2).sum(axis=2)).clip(0, 1)
        places = _within_reach(corner + _MOVES, movable[index], legs)
        places[0] = corner
        free = ~(blocked(legs, before, places) | blocked(legs, places, after))
        free[0] = True
        shifted = ends + shares[..., None] * (places[free] - corner)[:, None, None]
        costs = _MOVE_COSTS[free]
        for spaces, cost in margins:
            costs = costs + cost * _blocked_metres(spaces, shifted, low)
        for choice in itertools.takewhile(bool, np.argsort(costs)[:_MOST_TRIED]):
            place = route.place_of(places[free][choice], site)
            trial = points.copy()
            trial[row] = site.globe.from_lonlat(np.array([place]))[0] + (0, 0, route.datum)
            if _breach_count(flight, trial, row) <= _breach_count(flight, points, row):
                items[index] = replace(items[index], place=place)
                points, pieces.ends[own] = trial, shifted[choice]
                break
    return tuple(items)


def _within_reach(places: Floats, origin: Floats, space: Space) -> Floats:
    """Each place, brought within reach of the origin and into the altitude band."""
    offsets = places - origin
    offsets *= _FARTHEST / np.linalg.norm(offsets, axis=1, keepdims=True).clip(_FARTHEST)
    places = origin + offsets
    places[:, 2] = places[:, 2].clip(space.low[2] + _ROUNDING, space.high[2] - _ROUNDING)
    return places


def _pieces_near_zones(flights: Sequence[ModelledFlight], margin: float) -> _Pieces:
    """The straight legs count as a track, since that is what a vehicle that stops will fly."""
    first, ends, corners, low = flights[0], [], [], []
    wide, points = first.site.space(margin + 2 * max(_SIZES)), first.route.points
    counts = (np.linalg.norm(np.diff(points, axis=0), axis=1) // _PIECE).astype(int) + 1
    lines = [(first, cut(points, counts.tolist()), np.repeat(np.arange(len(counts)), counts))]
    lines += [
        (flight, track.positions[::_STRIDE], track.legs[::_STRIDE][1:])
        for flight in flights
        for track in flight.tracks[:2]
    ]
    # The autopilots' routes may differ in how many targets an item gives.
    rows = {target.item: n for n, target in enumerate(first.route.targets, 1)}
    for flight, line, legs in lines:
        row_of_leg = np.array([rows.get(target.item, 0) for target in flight.route.targets])
        near = blocked(wide, line[:-1], line[1:])
        ends.append(np.stack([line[:-1], line[1:]], axis=1)[near])
        corners.append(row_of_leg[legs[near]])
        low.append(flight.low_legs[legs[near]])
    return _Pieces(np.concatenate(ends), np.concatenate(corners), np.concatenate(low))


def _blocked_metres(spaces: tuple[Space, Space], ends: Floats, low: np.ndarray) -> Floats:
    """For each move, the length of its pieces that break the rules. A hover counts a little."""
    metres = np.zeros(len(ends))
    for space, some in zip(spaces, (ends[:, ~low], ends[:, low]), strict=True):
        lengths = np.linalg.norm(some[0, :, 1] - some[0, :, 0], axis=1) + 0.1
        metres += blocked(space, some[:, :, 0], some[:, :, 1]) @ lengths
    return metres


def _breach_count(flight: ModelledFlight, points: Floats, row: int) -> int:
    """By the exact check of the legs near a corner, with the vehicle's limits."""
    site, stretch = flight.site, points[max(row - _CONTEXT, 0) : row + _CONTEXT + 1]
    if site.leg_breaches(*points[row - 1 : row + 1]) or site.leg_breaches(*points[row : row + 2]):
        return len(stretch) ** 2
    return len(breaches_of(site.airspace, site.globe.to_lonlat(stretch), site.settings, site.globe))
