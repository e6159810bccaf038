"""The entry to the tile search: it lays out the tables, runs A* and shortcuts the result."""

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
from .astar import a_star
from .funnel import BEND, BENDS_PER_EDGE, NUDGE
from .levels import blocked_levels, choose_levels
from .relaxation import FIRST_EDGE_BEND, GOAL_BEND
from .tiling import FULL, MARGIN, TILE, TO_SPLIT, Tiling
from .vertices import INTERVAL, VERTEX, Graph

WORK_BUDGET = 6e7  # tests of a wall, or about a quarter of a second, of optimal A*

_ACROSS = 24  # tiles along the leg, at least
_SMALLEST = 1.5  # clearances: a tile whose half side is no longer is not split
_DEEPEST = 2**20  # the smallest tiles along a side of the map
_CAPACITIES = (100_000, 400_000, 1_600_000)  # intervals; memory is taken only as they are used
_MAX_EXTRA_CAPACITY = 2_000_000  # for a map with many walls


def tile_route(
    space: Space,
    course: Course,
    length: float,
    halt: np.ndarray,
    bound: float = math.inf,
    work_budget: float = WORK_BUDGET,
    shift: tuple[float, float, float] = (0.318, 0.577, 0.5),
    max_work: float = math.inf,
) -> Floats | None:
    """The polygon of a route that costs less than `bound`, or None.

    It searches the square that holds every route of `length` metres. It knows no turn radius, and
    prices a slope that is too steep without avoiding it. After `work_budget` tests of a wall it
    trades cost for speed, and after `max_work` it gives up. `shift`, three numbers from 0 to 1,
    moves the tiles and the levels, and so gives other routes of nearly the same cost.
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
    _mark_enclosing_zones(space, *column, holds)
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

    for capacity in _CAPACITIES:
        capacity += min(4 * len(walls), _MAX_EXTRA_CAPACITY)
        tiles = np.empty(capacity // 2, TILE)
        near = np.empty(32 * capacity + 12 * len(walls), np.int32)
        tiles[0] = (x, y, half, solid, 0, len(walls), 0, 0, TO_SPLIT, -1, -1)
        near[: len(walls)] = 2 * walls + holds[owners]
        tiling = Tiling(
            tiles,
            near,
            space.walls,
            blocks,
            lines=np.empty((5, 4 * capacity)),
            line_blocks=np.empty(4 * capacity, np.uint64),
            used=np.array([1, len(walls), 0, 0, 0, 0, 0]),
            halt=halt,
            reach=space.reach,
            smallest=max(min(space.reach, half / 8) * _SMALLEST, half / _DEEPEST),
            widest=course.span / _ACROSS,
            ends=(*course.start[:2], *course.goal[:2]),
            box=box,
        )
        graph = Graph(
            np.empty(capacity, VERTEX), np.empty(capacity, INTERVAL), np.empty((len(walls), 2))
        )
        profile = np.empty(FIRST_EDGE_BEND + BENDS_PER_EDGE * capacity, BEND)
        goal = a_star(space, course, tiling, graph, profile, levels, bound, work_budget, max_work)
        if goal >= 0:
            points = _backtracked(graph, profile, goal).clip(space.low, space.high)
            count = _shortcut(space, course, points, np.empty((2, 3)))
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
    """The lowest and the highest height that a route of this length can reach."""
    low, high = sorted((course.start[2], course.goal[2]))
    run = math.dist(course.start[:2], course.goal[:2])
    spare = max(math.sqrt(max(length**2 - run**2, 0)) - (high - low), 0) / 2
    return max(space.low[2], low - spare), min(space.high[2], high + spare)


def _backtracked(graph: Graph, profile: np.ndarray, goal: int) -> Floats:
    """Two points for each vertex on the way to the goal: where the route arrives, and leaves."""
    intervals = graph.intervals[_chain(graph.intervals["before"], goal, -1)]
    height_line = profile[[0, *_chain(profile["before"], GOAL_BEND, 0)]]
    flown = (intervals["flown"][:, None] + [0, NUDGE]).ravel()
    vertices = graph.vertices[intervals["vertex"]].repeat(2)
    return np.column_stack(
        [vertices["x"], vertices["y"], np.interp(flown, height_line["flown"], height_line["z"])]
    )


def _chain(before: np.ndarray, last: int, first: int) -> list[int]:
    chain = []
    while last != first:
        chain.append(last)
        last = before[last]
    return chain[::-1]


@inner_kernel
def _mark_enclosing_zones(space: Space, low: Point, high: Point, holds: np.ndarray) -> None:
    """Marks the zones whose footprint holds the vertical segment from `low` to `high`."""
    zone, node = next_zone(space, 0, low, high, space.reach)
    while zone >= 0:
        root = int(space.zones[zone, ROOT])
        holds[zone] = encloses(space.wall_nodes, space.walls, root, low[0], low[1])
        zone, node = next_zone(space, node, low, high, space.reach)


@inner_kernel
def _shortcut(space: Space, course: Course, points: Floats, pair: Floats) -> int:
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
