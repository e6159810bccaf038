"""Samples a roadmap's waypoints: at zones' corners, over and under their rims, in the open.

A rim is the edge of a roof or a floor. Waypoints have the columns that `edges.py` describes.
"""

import math
from collections.abc import Callable

import numpy as np

from ..airspace.collision import CLEAR, blocker
from ..airspace.ground import flyable_heights
from ..airspace.index import PREVIOUS
from ..airspace.space import Space
from ..airspace.vectors import row
from ..arrays import Floats, Ints
from ..compiled import inner_kernel
from ..curves.course import ANY_DIRECTION
from .edges import COLUMNS
from .region import Region, grown_heights, reach_from

Profile = Callable[[Floats], Floats]  # a height for each x, y row

STANDOFF = 1e-5  # metres beyond the reach, so that an edge along a wall is clear
_ON_A_HEADING = 24


def round_corners(
    region: Region, profile: Profile, layer_heights: Floats, step: float, min_wall: float
) -> Floats:
    """Waypoints round each convex corner, at most `step` radians apart.

    They lie at the profile's height, and again at each of the `layer_heights`. Along a gentle
    curve, walls shorter than `min_wall` metres are left out, and their neighbours extended.
    """
    space = region.space
    walls = region.walls[region.entries == 0]
    previous = space.walls[walls, PREVIOUS].astype(np.int64)
    facing = _facing(space, previous)
    turn = (facing - _facing(space, walls) + math.pi) % math.tau - math.pi
    convex = turn > 1e-9
    walls, previous, facing, turn = walls[convex], previous[convex], facing[convex], turn[convex]
    at = space.walls[walls, :2]
    if min_wall and len(walls):
        gentle = (turn < step / 2) & (turn > 1e-4)
        short = np.hypot(*(space.walls[walls, 2:4] - at).T) < min_wall
        same_sector = facing // (step / 2) == (facing - turn) // (step / 2)
        left_out = (gentle & short & same_sector)[:-1] & gentle[1:] & (previous[1:] == walls[:-1])
        first = np.flatnonzero(np.append(True, ~left_out))
        last = np.append(first[1:], len(walls)) - 1
        walls, facing, turn = walls[first], facing[first], np.add.reduceat(turn, first)
        beyond = ((at[last] - at[first]) * _towards(facing - turn)).sum(axis=1)
        extension = beyond / np.maximum(np.sin(turn), 1e-9)
        at = at[first] + _towards(facing - math.pi / 2) * extension[:, None]

    pieces = np.ceil(turn / step).astype(np.int64)
    corner = np.repeat(np.arange(len(walls)), pieces)
    half = turn[corner] / pieces[corner] / 2
    taken = np.arange(len(corner)) - (np.cumsum(pieces) - pieces)[corner]
    angle = facing[corner] - (2 * taken + 1) * half
    away = (reach_from(space, walls[corner]) + STANDOFF) / np.cos(half)
    xy = at[corner] + _towards(angle) * away[:, None]
    heights = np.vstack([profile(at)[corner], np.repeat(layer_heights[:, None], len(xy), axis=1)])
    floor, ceiling = grown_heights(space, walls[corner])
    in_the_way = (floor <= heights) & (heights <= ceiling)
    in_the_way[0] |= bool(len(space.ground))  # over terrain, that height is not final yet
    which = np.nonzero(in_the_way)[1]
    normals = _towards(angle + half)[which], _towards(angle - half)[which]
    return np.column_stack([xy[which], heights[in_the_way], *normals])


def along_rims(
    region: Region, layer_heights: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """`count` waypoints just over roofs' rims and under floors'; more above and below some."""
    space = region.space
    floor, ceiling = grown_heights(space, region.walls)
    heights = np.concatenate([ceiling + STANDOFF, floor - STANDOFF])
    passable = np.flatnonzero((region.lowest <= heights) & (heights <= region.highest))
    if not len(passable):
        return np.empty((0, COLUMNS))
    which = passable % len(region.walls)
    ends = space.walls[region.walls[which]]
    lengths = np.hypot(ends[:, 2] - ends[:, 0], ends[:, 3] - ends[:, 1])
    lengths *= (region.exits - region.entries)[which]
    # Half by length and half by wall, so that the short walls of a shaft are not overlooked.
    chances = np.cumsum(lengths / (lengths.sum() + 1e-300) + 1 / len(lengths))
    drawn = np.searchsorted(chances, rng.random(6 * count) * chances[-1])
    which, ends = which[drawn], ends[drawn]
    walls = region.walls[which]
    share = rng.uniform(region.entries[which], region.exits[which])[:, None]
    xy = ends[:, 0:2] + share * (ends[:, 2:4] - ends[:, 0:2])
    xy += _towards(_facing(space, walls)) * (reach_from(space, walls) + STANDOFF)[:, None]
    found = plain(xy, heights[passable[drawn]])
    kept = np.flatnonzero(project_to_flyable(region, found))
    # Favour the short ways to a random degree, but leave every part of the region a chance.
    rank = region.shortest_through(found[kept, :3]).argsort().argsort() + 1
    kept = kept[np.argsort(rank ** rng.random() * rng.random(len(kept)))[:count]]

    # A shaft is flown from one layer, past both rims, to the next.
    shafts = kept[::4]
    under, over = floor[which[shafts]] - STANDOFF, ceiling[which[shafts]] + STANDOFF
    levels = np.concatenate([[-math.inf], layer_heights, [math.inf]])
    anywhere = rng.uniform(region.lowest, region.highest, len(shafts))
    other_rim = np.where(passable[drawn[shafts]] < len(region.walls), under, over)
    below, above = (
        levels[np.searchsorted(layer_heights, under)],
        levels[np.searchsorted(layer_heights, over) + 1],
    )
    beside = plain(np.tile(xy[shafts], (4, 1)), np.concatenate([below, other_rim, above, anywhere]))
    return np.vstack([found[kept], beside[np.isfinite(beside[:, 2])]])


def open_air(region: Region, profile: Profile, count: int, rng: np.random.Generator) -> Floats:
    """Waypoints anywhere, half of them at the profile's height."""
    xy = region.scatter(count, rng)
    anywhere = rng.uniform(region.lowest, max(region.highest, region.lowest), count)
    return plain(xy, np.where(rng.random(count) < 0.5, profile(xy), anywhere))


def on_the_headings(region: Region, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Waypoints straight ahead of the start and straight before the goal, if they have headings."""
    course, space, found = region.course, region.space, []
    for end, direction, level, sign in (
        (course.start, course.depart, course.level_start, 1),
        (course.goal, course.arrive, course.level_goal, -1),
    ):
        count = 0 if direction == ANY_DIRECTION else _ON_A_HEADING
        away = course.turn_radius * 10 ** rng.uniform(-1, 0.7, count)
        slope = 0 if level else rng.integers(2, size=count) * rng.uniform(-1, 1, count)
        z = end[2] + away * slope * min(course.climb_sine, 0.5)
        xy = np.array(end[:2]) + sign * away[:, None] * direction[:2]
        found.append(plain(xy, z.clip(space.low[2], space.high[2])))
    return found[0], found[1]


def with_room_to_turn(found: Floats, radius: float, most: int, rng: np.random.Generator) -> Floats:
    """Up to `most` of the waypoints, moved outwards so that a turn of `radius` fits."""
    found = found[rng.permutation(len(found))[:most]]
    outwards = found[:, 3:5] + found[:, 5:7]
    return plain(
        found[:, :2] + outwards * radius * 0.4 * rng.random((len(found), 1)) ** 3, found[:, 2]
    )


def plain(xy: Floats, z: Floats) -> Floats:
    """Waypoints that a route may pass in any direction."""
    return np.column_stack([xy, z, np.zeros((len(xy), COLUMNS - 3))])


def usable(region: Region, waypoints: Floats) -> Floats:
    """Those in the region and in free air, once moved to a height that the ground allows."""
    return waypoints[project_to_flyable(region, waypoints)]


def project_to_flyable(region: Region, waypoints: Floats) -> np.ndarray:
    """Moves the waypoints, in place, to heights that the ground allows.

    Returns which of them then lie within the region and outside every zone.
    """
    keep = region.shortest_through(waypoints[:, :3]) <= region.length
    _project_to_flyable(region.space, waypoints, keep, region.halt)
    return keep


@inner_kernel
def _project_to_flyable(
    space: Space, waypoints: Floats, keep: np.ndarray, halt: np.ndarray
) -> None:
    for index in range(len(keep)):
        keep[index] &= not halt[0]
        if not keep[index]:
            continue
        x, y, z = row(waypoints, index)
        lowest, highest = flyable_heights(space, x, y)
        if space.ground.shape[0] and not lowest <= z <= highest:
            # Right on the limit, the next hummock would block every edge.
            inset = min(highest - lowest, 2 * space.grid[2]) * ((index * 0.618034) % 1) ** 2 / 2
            z = waypoints[index, 2] = lowest + inset if z < lowest else highest - inset
        keep[index] = blocker(space, (x, y, z), (x, y, z), False) == CLEAR


def _facing(space: Space, walls: Ints) -> Floats:
    """The angle of each wall's outward normal."""
    ends = space.walls[walls]
    return np.arctan2(ends[:, 2] - ends[:, 0], ends[:, 1] - ends[:, 3])


def _towards(angle: Floats) -> Floats:
    return np.column_stack([np.cos(angle), np.sin(angle)])
