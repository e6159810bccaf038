"""Where a shortest route can bend: at zones' corners, over and under their edges, in the open."""

from collections.abc import Callable

import numpy as np

from ..airspace.collision import CLEAR, blocker
from ..airspace.ground import flyable_heights
from ..airspace.index import CEILING, COST, FLOOR, OWNER, PREVIOUS
from ..airspace.space import Space
from ..airspace.vectors import row
from ..arrays import Floats, Ints
from ..compiled import inner_kernel
from .graph import COLUMNS
from .region import Region

Profile = Callable[[Floats], Floats]  # a height for each x, y row

_STANDOFF = 1e-5  # metres beyond the reach, so that an edge along a wall is clear


def corners(region: Region, profile: Profile, step: float) -> Floats:
    """Waypoints round each convex corner, at most `step` radians apart, at the profile's height."""
    space = region.space
    walls = region.walls[region.entries == 0]
    after = _outward(space, walls)
    before = _outward(space, space.walls[walls, PREVIOUS].astype(np.int64))
    cross = before[:, 1] * after[:, 0] - before[:, 0] * after[:, 1]
    turn = np.arctan2(cross, before[:, 0] * after[:, 0] + before[:, 1] * after[:, 1])
    heights = profile(space.walls[walls, :2])
    floor, ceiling = _grown_heights(space, walls)
    # Over terrain the height is not final yet, so any corner may turn out to be in the way.
    in_the_way = ((floor <= heights) & (heights <= ceiling)) | bool(len(space.ground))
    pieces = np.where(in_the_way & (turn > 1e-9), np.ceil(turn / step - 1e-6), 0).astype(np.int64)

    corner = np.repeat(np.arange(len(walls)), pieces)
    half = turn[corner] / pieces[corner] / 2
    taken = np.arange(len(corner)) - (np.cumsum(pieces) - pieces)[corner]
    angle = np.arctan2(before[corner, 1], before[corner, 0]) - (2 * taken + 1) * half
    away = (_reach(space, walls[corner]) + _STANDOFF) / np.cos(half)
    xy = space.walls[walls[corner], :2] + _towards(angle) * away[:, None]
    return np.column_stack([xy, heights[corner], _towards(angle + half), _towards(angle - half)])


def rims(region: Region, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` waypoints just over roof edges and under floor edges, some with one beside."""
    space = region.space
    floor, ceiling = _grown_heights(space, region.walls)
    heights = np.concatenate([ceiling + _STANDOFF, floor - _STANDOFF])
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
    xy += _outward(space, walls) * (_reach(space, walls) + _STANDOFF)[:, None]
    found = usable(region, plain(xy, heights[passable[drawn]]))
    # Favour the short ways, but leave every part of the region a chance.
    rank = region.shortest_through(found[:, :3]).argsort().argsort() + 1
    found = found[np.argsort(rank * rng.random(len(found)))[:count]]
    beside = found[::4].copy()
    beside[:, 2] = rng.uniform(region.lowest, region.highest, len(beside))
    return np.vstack([found, beside])


def open_air(region: Region, profile: Profile, count: int, rng: np.random.Generator) -> Floats:
    """Waypoints anywhere, half of them at the profile's height."""
    xy = region.scatter(count, rng)
    anywhere = rng.uniform(region.lowest, max(region.highest, region.lowest), count)
    return plain(xy, np.where(rng.random(count) < 0.5, profile(xy), anywhere))


def plain(xy: Floats, z: Floats) -> Floats:
    """Waypoints that a route may pass in any direction."""
    return np.column_stack([xy, z, np.zeros((len(xy), COLUMNS - 3))])


def usable(region: Region, waypoints: Floats) -> Floats:
    """Those in the region and in free air, once moved to a height that the ground allows."""
    keep = region.shortest_through(waypoints[:, :3]) <= region.length
    _settle(region.space, waypoints, keep)
    return waypoints[keep]


@inner_kernel
def _settle(space: Space, waypoints: Floats, keep: np.ndarray) -> None:
    for index in range(len(keep)):
        if not keep[index]:
            continue
        x, y, z = row(waypoints, index)
        lowest, highest = flyable_heights(space, x, y)
        if space.ground.shape[0] and not lowest <= z <= highest:
            # Right on the limit, the next hummock would block every edge.
            inset = min(highest - lowest, 2 * space.grid[2]) * ((index * 0.618034) % 1) ** 2 / 2
            z = waypoints[index, 2] = lowest + inset if z < lowest else highest - inset
        keep[index] = blocker(space, (x, y, z), (x, y, z), False) == CLEAR


def _outward(space: Space, walls: Ints) -> Floats:
    ends = space.walls[walls]
    dx, dy = ends[:, 2] - ends[:, 0], ends[:, 3] - ends[:, 1]
    return np.column_stack([-dy, dx]) / np.hypot(dx, dy)[:, None]


def _reach(space: Space, walls: Ints) -> Floats:
    """Soft zones have no clearance."""
    return np.where(space.zones[space.walls[walls, OWNER].astype(np.int64), COST], 0, space.reach)


def _grown_heights(space: Space, walls: Ints) -> tuple[Floats, Floats]:
    zones, reach = space.walls[walls, OWNER].astype(np.int64), _reach(space, walls)
    return space.zones[zones, FLOOR] - reach, space.zones[zones, CEILING] + reach


def _towards(angle: Floats) -> Floats:
    return np.column_stack([np.cos(angle), np.sin(angle)])
