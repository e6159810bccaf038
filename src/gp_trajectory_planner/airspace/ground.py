"""Whole segments against the bilinear ground."""

import math

from ..arrays import Point
from ..compiled import inner_kernel
from .space import Space


@inner_kernel
def _patch(space: Space, u: float, v: float) -> tuple[int, int, float, float, float, float]:
    """The cell at grid position u, v, and its height as base + east u + north v + twist u v."""
    grid = space.ground
    column = int(min(max(u, 0.0), grid.shape[1] - 2.0))
    line = int(min(max(v, 0.0), grid.shape[0] - 2.0))
    base = grid[line, column]
    east, north = grid[line, column + 1] - base, grid[line + 1, column] - base
    return column, line, base, east, north, grid[line + 1, column + 1] - base - east - north


@inner_kernel
def ground_at(space: Space, x: float, y: float) -> Point:
    """The terrain's height, and its slope to the east and to the north. NaN without data."""
    u, v = (x - space.grid[0]) / space.grid[2], (y - space.grid[1]) / space.grid[3]
    if not math.isfinite(u + v):
        return math.nan, math.nan, math.nan
    column, line, base, east, north, twist = _patch(space, u, v)
    u, v = u - column, v - line
    height = base + east * u + north * v + twist * u * v
    return height, (east + twist * v) / space.grid[2], (north + twist * u) / space.grid[3]


@inner_kernel
def flyable_heights(space: Space, x: float, y: float) -> tuple[float, float]:
    """The lowest and highest z that the band and the ground allow here. NaN without data."""
    if not space.ground.shape[0]:
        return space.low[2], space.high[2]
    ground = ground_at(space, x, y)[0]
    if math.isnan(ground):
        return math.nan, math.nan
    return max(space.low[2], ground + space.min_agl), min(space.high[2], ground + space.max_agl)


@inner_kernel
def ground_excess(space: Space, a: Point, b: Point, first_only: bool) -> float:
    """How far the segment leaves the heights allowed above ground, summed over its cells.

    Within a cell the height above ground is a parabola, so its ends and its apex decide.
    A cell without data counts as the cell's width. Both ends must lie over the grid.
    """
    west, south, width, depth = space.grid
    u0, v0 = (a[0] - west) / width, (a[1] - south) / depth
    du, dv, dz = (b[0] - a[0]) / width, (b[1] - a[1]) / depth, b[2] - a[2]
    next_u = math.floor(u0) + 1.0 if du > 0 else math.ceil(u0) - 1.0
    next_v = math.floor(v0) + 1.0 if dv > 0 else math.ceil(v0) - 1.0
    enter, total = 0.0, 0.0
    while enter < 1.0:
        at_u = (next_u - u0) / du if du else math.inf
        at_v = (next_v - v0) / dv if dv else math.inf
        leave = min(at_u, at_v, 1.0)
        middle = (enter + leave) / 2
        column, line, base, east, north, twist = _patch(space, u0 + du * middle, v0 + dv * middle)
        u, v, span = u0 + du * enter - column, v0 + dv * enter - line, leave - enter
        first = a[2] + dz * enter - (base + east * u + north * v + twist * u * v)
        slope = (dz - east * du - north * dv - twist * (u * dv + v * du)) * span
        bend = -twist * du * dv * span * span
        last = first + slope + bend
        apex = min(max(-slope / (2 * bend), 0.0), 1.0) if bend else 0.0
        extreme = first + (slope + bend * apex) * apex
        if math.isnan(last):
            total += width
        else:
            below = space.min_agl - min(first, last, extreme)
            total += max(below, max(first, last, extreme) - space.max_agl, 0.0)
        if total and first_only:
            break
        if at_u <= leave:
            next_u += 1.0 if du > 0 else -1.0
        if at_v <= leave:
            next_v += 1.0 if dv > 0 else -1.0
        enter = leave
    return total
