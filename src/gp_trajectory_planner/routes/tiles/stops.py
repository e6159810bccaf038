"""The points of a tile that a route may pass: round its corners, and in its gaps.

Above a stop, each run of free levels is a berth. Berths are the nodes of the search.
"""

import math
from typing import NamedTuple

import numpy as np

from ...airspace.index import OWNER, PREVIOUS
from ...arrays import Floats
from ...compiled import inner_kernel
from ..bends import STANDOFF
from .levels import ALL, LEVELS, NONE, ONE, lowest_run
from .sight import blocked_between, free_at
from .tiling import (
    BERTHS,
    FEW_CORNERS,
    FULL,
    STOPS,
    WIDER_MARGIN,
    Spot,
    Tiling,
    squared_gap,
)

STOP = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("free", "u8"),
        ("tile", "i8"),
        ("next", "i8"),  # in that tile's list
        ("other_tile", "i8"),  # the same one, unless it lies on a side
        ("other_next", "i8"),
        ("first", "i8"),  # its range of berths
        ("last", "i8"),
    ],
    align=True,
)
BERTH = np.dtype(
    [
        ("run", "u8"),
        ("cost", "f8"),  # of the best way here: `level_cost`, and what its climbs will add
        ("level_cost", "f8"),
        ("flown", "f8"),  # metres, seen from above
        ("hope", "f8"),  # the cost by an edge that is blocked, but only just
        ("z", "f8"),  # the height at which the level way on is priced
        ("east", "f8"),  # the way's recent heading, as a unit vector
        ("north", "f8"),
        ("way_in", "u8"),  # the levels of the last edge
        ("stop", "i8"),
        ("before", "i8"),
        ("across", "i8"),  # the tile of the last edge
        ("settled", "?"),
    ],
    align=True,
)

_STEP = math.radians(46)  # between the stops round a corner; twice that in a wide tile
_CROWD = 2 * FEW_CORNERS  # in a tile that cannot be split; there, stops close together are merged


class Network(NamedTuple):
    stops: np.ndarray
    berths: np.ndarray
    spans: Floats  # room for the stretch of a side that each wall blocks


@inner_kernel
def next_stop(network: Network, stop: int, tile: int) -> int:
    this = network.stops[stop]
    return this.next if this.tile == tile else this.other_next


@inner_kernel
def add_stop(
    tiling: Tiling,
    network: Network,
    tiles: tuple[int, int],
    p: Spot,
    wanted: np.uint64,
    grain: float,
) -> None:
    """Adds a stop if it is free at a wanted level where no stop within `grain` sees it."""
    tile, other, used = tiling.tiles[tiles[0]], tiling.tiles[tiles[1]], tiling.used
    if tiles[0] == tiles[1] and max(abs(p[0] - tile.x), abs(p[1] - tile.y)) > tile.half:
        return
    free = free_at(tiling, tiles[0], p, wanted)
    wanted &= free
    known = tile.stop
    while known >= 0 and wanted and grain:
        stop = network.stops[known]
        alike = tiles[0] == tiles[1] or stop.other_tile + stop.tile == tiles[0] + tiles[1]
        if alike and stop.free & wanted and abs(stop.x - p[0]) + abs(stop.y - p[1]) <= grain:
            wanted &= ~stop.free | blocked_between(tiling, tiles[0], p, (stop.x, stop.y))[0]
        known = next_stop(network, known, tiles[0])
    if not wanted:
        return
    if used[STOPS] == len(network.stops) or used[BERTHS] + LEVELS > len(network.berths):
        used[FULL] = 1
        return
    stop = network.stops[used[STOPS]]
    stop.x, stop.y, stop.free, stop.first = p[0], p[1], free, used[BERTHS]
    stop.tile, stop.next, stop.other_tile, stop.other_next = (
        tiles[0],
        tile.stop,
        tiles[1],
        other.stop,
    )
    while free:
        berth = network.berths[used[BERTHS]]
        berth.run, berth.cost, berth.stop = lowest_run(free), math.inf, used[STOPS]
        berth.before, berth.across, berth.hope, berth.settled = -1, -1, math.inf, False
        free &= ~berth.run
        used[BERTHS] += 1
    stop.last, tile.stop, other.stop = used[BERTHS], used[STOPS], used[STOPS]
    used[STOPS] += 1


@inner_kernel
def add_bends(tiling: Tiling, network: Network, number: int) -> None:
    """Stops inside a tile. Each call adds finer ones.

    They lie round its corners, and later all over it. In a crowd of corners it is the other way.
    """
    tile = tiling.tiles[number]
    tile.detail += 1
    crowded = tile.corners > _CROWD
    count = 2 ** (tile.detail + crowded) if tile.detail or crowded else 0
    for cell in range(count * count):
        u, v = (2 * (cell % count) + 1) / count - 1, (2 * (cell // count) + 1) / count - 1
        spot = tile.x + u * tile.half, tile.y + v * tile.half
        add_stop(tiling, network, (number, number), spot, ALL, tile.half / count)
    if tile.detail >= crowded:
        step = 2 * _STEP if tiling.reach < 2 * WIDER_MARGIN * tile.half else _STEP
        grain = tile.half / count if crowded else STANDOFF / 10
        _add_corners(tiling, network, number, step / 2 ** (tile.detail - crowded), grain)


@inner_kernel
def _add_corners(tiling: Tiling, network: Network, number: int, step: float, grain: float) -> None:
    """Stops round the convex corners, and beside the edges of floors, since a shaft has none."""
    tile, walls, reach = tiling.tiles[number], tiling.walls, tiling.reach + STANDOFF
    here, furthest = (number, number), tile.half + reach / math.cos(step / 2)
    for entry in range(tile.first, tile.last):
        wall = tiling.near[entry] >> 1
        blocks, before = tiling.blocks[int(walls[wall, OWNER])], int(walls[wall, PREVIOUS])
        x, y = walls[wall, 0], walls[wall, 1]
        dx, dy = walls[wall, 2] - x, walls[wall, 3] - y
        if not blocks & ONE and tile.corners <= _CROWD:
            out = reach / math.sqrt(dx * dx + dy * dy)
            middle = x + dx / 2 - dy * out, y + dy / 2 + dx * out
            add_stop(tiling, network, here, middle, blocks, tile.half)
        ux, uy = x - walls[before, 0], y - walls[before, 1]
        if uy * dx <= ux * dy or max(abs(x - tile.x), abs(y - tile.y)) > furthest:
            continue
        turn, facing = math.atan2(uy * dx - ux * dy, ux * dx + uy * dy), math.atan2(ux, -uy)
        pieces = math.ceil(turn / step)
        half = turn / pieces / 2
        for piece in range(pieces):
            angle, away = facing - (2 * piece + 1) * half, reach / math.cos(half)
            spot = x + away * math.cos(angle), y + away * math.sin(angle)
            add_stop(tiling, network, here, spot, blocks, grain)
        _add_pinches(tiling, network, number, wall, (ux, uy), half, grain)


@inner_kernel
def _add_pinches(
    tiling: Tiling, network: Network, number: int, wall: int, into: Spot, half: float, grain: float
) -> None:
    """Two stops that lead through each gap beside a corner that is too tight for its own stops."""
    tile, walls, reach = tiling.tiles[number], tiling.walls, tiling.reach
    x, y, blocks = walls[wall, 0], walls[wall, 1], tiling.blocks[int(walls[wall, OWNER])]
    widest = reach + (reach + STANDOFF) / math.cos(half)
    for entry in range(tile.first, tile.last):
        other = tiling.near[entry] >> 1
        square, dx, dy = squared_gap(walls, other, (x, y))
        if not 4 * reach * reach < square < widest * widest:
            continue
        both = blocks & tiling.blocks[int(walls[other, OWNER])]
        ahead = dx * (walls[wall, 2] - x) + dy * (walls[wall, 3] - y)
        if both != NONE and dx * into[0] + dy * into[1] > 0 > ahead:
            for aside in (math.tan(half) / 2, -math.tan(half) / 2):
                spot = x + dx / 2 - dy * aside, y + dy / 2 + dx * aside
                add_stop(tiling, network, (number, number), spot, both, grain)
