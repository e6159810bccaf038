"""One search over tiles, from a leg to the polygon of its route."""

import math

import numpy as np

from ...airspace.collision import CLEAR, blocker, encloses, next_zone
from ...airspace.index import CEILING, COST, EAST, FLOOR, NORTH, OWNER, ROOT, SOUTH, WEST
from ...airspace.space import Space
from ...airspace.vectors import put, row
from ...arrays import Floats, Point
from ...compiled import inner_kernel
from ...curves.cost import price
from ...curves.course import Course
from ..region import walls_near
from .flood import flood
from .levels import blocked_levels, choose_levels
from .profile import KNOT, KNOTS, NUDGE
from .steps import GOAL_KNOT, OWN_KNOTS
from .stops import BERTH, STOP, Network
from .tiling import FULL, MARGIN, TILE, TO_SPLIT, Tiling

PATIENCE = 6e7  # tests of a wall, or about a quarter of a second, before a search turns greedy

_ACROSS = 24  # tiles along the leg, at least
_SMALLEST = 1.5  # reaches: a tile whose half side is no longer is not split
_DEEPEST = 2**20  # the smallest tiles along a side of the map
_ROOM = (100_000, 400_000, 1_600_000)  # berths; memory is taken only as they are used
_MOST_EXTRA_ROOM = 2_000_000  # for a map with many walls


def surveyed_route(
    space: Space,
    course: Course,
    length: float,
    halt: np.ndarray,
    bound: float = math.inf,
    patience: float = PATIENCE,
    shift: tuple[float, float, float] = (0.318, 0.577, 0.5),
) -> Floats | None:
    """A route within the square that holds every route of this length, if one is under `bound`.

    It knows no turn radius, and prices a slope that is too steep without avoiding it. `shift`,
    three numbers from 0 to 1, moves the tiles and the levels, and so gives other near ties.
    """
    if halt[0]:
        return None
    box = _box(space, course, length)
    side = max(box[2] - box[0], box[3] - box[1])
    # With the shift, no side of a tile runs along the walls of a grid.
    x, y = ((box[n] + box[n + 2]) / 2 + (shift[n] - 0.5) * side / 2 for n in range(2))
    half, (lowest, highest) = 0.751 * side, _band(space, course, length)
    column = (x, y, lowest), (x, y, highest)
    walls = walls_near(space, *column, half + MARGIN * space.reach)
    owners = space.walls[walls, OWNER].astype(np.int64)
    holds, has_walls = np.zeros((2, len(space.zones)), np.bool_)
    _mark_holders(space, *column, holds)
    has_walls[owners] = True
    zones = np.flatnonzero((holds | has_walls) & (space.zones[:, COST] == 0))
    floors = space.zones[zones, FLOOR] - space.reach
    ceilings = space.zones[zones, CEILING] + space.reach
    ends = np.array([course.start[2], course.goal[2]])
    levels = choose_levels(
        floors, ceilings, np.array([lowest, highest, *ends, ends.mean()]), shift[2]
    )
    blocks = np.zeros(len(space.zones), np.uint64)
    blocks[zones] = blocked_levels(levels, floors, ceilings, ends)
    solid = np.bitwise_or.reduce(blocks[holds & ~has_walls])

    for room in _ROOM:
        room += min(4 * len(walls), _MOST_EXTRA_ROOM)
        tiles, near = np.empty(room // 2, TILE), np.empty(32 * room + 12 * len(walls), np.int32)
        tiles[0] = (x, y, half, solid, 0, len(walls), 0, 0, TO_SPLIT, -1, -1)
        near[: len(walls)] = 2 * walls + holds[owners]
        tiling = Tiling(
            tiles,
            near,
            space.walls,
            blocks,
            lines=np.empty((5, 4 * room)),
            line_blocks=np.empty(4 * room, np.uint64),
            used=np.array([1, len(walls), 0, 0, 0, 0, 0]),
            halt=halt,
            reach=space.reach,
            smallest=max(min(space.reach, half / 8) * _SMALLEST, half / _DEEPEST),
            widest=course.span / _ACROSS,
            ends=(*course.start[:2], *course.goal[:2]),
            box=box,
        )
        network = Network(np.empty(room, STOP), np.empty(room, BERTH), np.empty((len(walls), 2)))
        knots = np.empty(OWN_KNOTS + KNOTS * room, KNOT)
        goal = flood(space, course, tiling, network, knots, levels, bound, patience)
        if goal >= 0:
            points = _traced(network, knots, goal).clip(space.low, space.high)
            count = _straighten(space, course, points, np.empty((2, 3)))
            return np.column_stack([points[:count], np.zeros(count)])
        if not tiling.used[FULL]:
            break
    return None


def _box(space: Space, course: Course, length: float) -> tuple[float, float, float, float]:
    """What a route of this length can reach, and not much more than the zones and the ends."""
    ends = np.array([course.start[:2], course.goal[:2]])
    radii = np.sqrt(np.maximum(length**2 - np.ptp(ends, axis=0)[::-1] ** 2, 0)) / 2
    low, high = ends.mean(axis=0) - radii, ends.mean(axis=0) + radii
    if len(space.zone_nodes) and not len(space.ground):
        spare = 3 * space.reach + course.span / _ACROSS
        low = np.maximum(low, space.zone_nodes[0, [WEST, SOUTH]] - spare)
        high = np.minimum(high, space.zone_nodes[0, [EAST, NORTH]] + spare)
        low, high = np.minimum(low, ends.min(0) - spare), np.maximum(high, ends.max(0) + spare)
    west, south = np.maximum(low, space.low[:2]).tolist()
    east, north = np.minimum(high, space.high[:2]).tolist()
    return west, south, east, north


def _band(space: Space, course: Course, length: float) -> tuple[float, float]:
    low, high = sorted((course.start[2], course.goal[2]))
    run = math.dist(course.start[:2], course.goal[:2])
    spare = max(math.sqrt(max(length**2 - run**2, 0)) - (high - low), 0) / 2
    return max(space.low[2], low - spare), min(space.high[2], high + spare)


def _traced(network: Network, knots: np.ndarray, goal: int) -> Floats:
    """Two points for each stop on the way to the goal: where the route arrives, and leaves."""
    berths = network.berths[_chain(network.berths["before"], goal, -1)]
    bends = knots[[0, *_chain(knots["before"], GOAL_KNOT, 0)]]
    flown = (berths["flown"][:, None] + [0, NUDGE]).ravel()
    stops = network.stops[berths["stop"]].repeat(2)
    return np.column_stack([stops["x"], stops["y"], np.interp(flown, bends["flown"], bends["z"])])


def _chain(before: np.ndarray, last: int, stop: int) -> list[int]:
    chain = []
    while last != stop:
        chain.append(last)
        last = before[last]
    return chain[::-1]


@inner_kernel
def _mark_holders(space: Space, low: Point, high: Point, holds: np.ndarray) -> None:
    """Marks the zones whose footprint holds a vertical."""
    zone, node = next_zone(space, 0, low, high, space.reach)
    while zone >= 0:
        root = int(space.zones[zone, ROOT])
        holds[zone] = encloses(space.wall_nodes, space.walls, root, low[0], low[1])
        zone, node = next_zone(space, node, low, high, space.reach)


@inner_kernel
def _straighten(space: Space, course: Course, points: Floats, pair: Floats) -> int:
    """Drops, in place, each point that the route can cut out at no cost. Returns what is left."""
    count = 1
    for index in range(1, len(points)):
        put(points, count, row(points, index))
        while count > 1:
            put(pair, 0, row(points, count - 2))
            put(pair, 1, row(points, count))
            old, old_steep = price(space, course, points, count - 2, count)
            new, steep = price(space, course, pair, 0, 1)
            if new > old + NUDGE or steep > old_steep + NUDGE:
                break
            if blocker(space, row(pair, 0), row(pair, 1), True) != CLEAR:
                break
            count -= 1
            put(points, count, row(pair, 1))
        count += 1
    return count
