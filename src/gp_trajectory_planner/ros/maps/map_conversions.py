"""Zones, fences and terrain to and from BarrierMap messages."""

import math
from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from std_msgs.msg import Header

from gp_trajectory_planner.msg import Barrier, BarrierMap, Ring, TerrainGrid

from ...airspace.terrain import Terrain
from ...airspace.zone import Zone
from ...arrays import MAX_COORDINATE, Floats
from ...errors import PlannerError, Status, out_of_range
from ..common.conversions import frame_of
from .hours_conversions import hours_fields, periods_of

DEFAULT_FRAME = "map"

_UNBOUNDED = 1e9  # Barrier.msg's default floor and ceiling: a default cannot be infinite


class MapContents(NamedTuple):
    frame: str
    zones: list[Zone]
    terrain: Terrain | None
    fence: Zone | None


def map_message(
    zones: Iterable[Zone],
    header: Header,
    *,
    terrain: Terrain | None = None,
    fence: Zone | None = None,
) -> BarrierMap:
    """A zone in several parts becomes several barriers with one id."""
    return BarrierMap(
        header=header,
        barriers=_barriers(list(zones)),
        fence=_barriers([fence] if fence else []),
        terrain=_grid(terrain) if terrain else TerrainGrid(),
    )


def map_contents(message: BarrierMap) -> MapContents:
    """Raises PlannerError for the first fault. Repairs are reported as MapWarnings."""
    return MapContents(
        frame_of(message.header) or DEFAULT_FRAME,
        _zones(message.barriers, "#"),
        terrain_of(message.terrain),
        _fence(_zones(message.fence, "fence #")),
    )


def _barriers(zones: Sequence[Zone]) -> list[Barrier]:
    if not zones:
        return []
    parts, zone_of_part = shapely.get_parts([zone.footprint for zone in zones], return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    values = _doubles(shapely.get_coordinates(rings))
    ends = (2 * np.cumsum(shapely.get_num_coordinates(rings))).tolist()
    barriers: list[Barrier] = []
    latest = None
    for part, start, end in zip(part_of_ring.tolist(), [0, *ends], ends, strict=False):
        corners = values[start : end - 2]  # less the closing corner
        if part == latest:
            barriers[-1].holes.append(Ring(corners=corners))
            continue
        zone, latest = zones[zone_of_part[part]], part
        barriers.append(
            Barrier(
                id=zone.id,
                outline=corners,
                floor=zone.floor,
                ceiling=zone.ceiling,
                cost=zone.cost,
                **hours_fields(zone),
            )
        )
    return barriers


def _zones(barriers: Sequence[Barrier], unnamed: str) -> list[Zone]:
    names = [barrier.id or f"{unnamed}{number}" for number, barrier in enumerate(barriers)]
    return [
        Zone(
            footprint,
            floor=-math.inf if barrier.floor <= -_UNBOUNDED else barrier.floor,
            ceiling=math.inf if barrier.ceiling >= _UNBOUNDED else barrier.ceiling,
            id=name,
            cost=barrier.cost,
            active_from=barrier.active_from or None,
            active_until=barrier.active_until or None,
            periods=periods_of(barrier, name),
        )
        for barrier, name, footprint in zip(
            barriers, names, _footprints(barriers, names), strict=True
        )
    ]


def _footprints(barriers: Sequence[Barrier], names: Sequence[str]) -> Sequence[shapely.Polygon]:
    """All polygons in one call to Shapely, which is many times faster than one by one."""
    if not barriers:
        return []
    rings = [ring for b in barriers for ring in (b.outline, *(hole.corners for hole in b.holes))]
    owners = np.repeat(np.arange(len(barriers)), [1 + len(b.holes) for b in barriers])
    sizes = np.array([len(ring) for ring in rings])

    def refusal(ring: int, fault: str) -> PlannerError:
        return _refusal(f"zone {names[owners[ring]]!r} has {fault}")

    if len(odd := np.flatnonzero(sizes % 2)):
        raise refusal(odd[0], f"a ring of {sizes[odd[0]]} numbers, which are not x, y pairs")
    if len(short := np.flatnonzero(sizes < 6)):
        raise refusal(
            short[0], f"a ring of {sizes[short[0]] // 2} corners; it needs at least three"
        )
    corners = np.frombuffer(b"".join(rings)).reshape(-1, 2)
    ring_of_corner = np.repeat(np.arange(len(rings)), sizes // 2)
    if len(wild := np.flatnonzero(~(np.abs(corners) <= MAX_COORDINATE).all(axis=1))):
        fault = f"the corner {corners[wild[0]].tolist()}, which is {out_of_range(MAX_COORDINATE)}"
        raise refusal(ring_of_corner[wild[0]], fault)
    return shapely.polygons(shapely.linearrings(corners, indices=ring_of_corner), indices=owners)


def _fence(parts: Sequence[Zone]) -> Zone | None:
    if not parts:
        return None
    first = parts[0]
    for part in parts:
        if (part.floor, part.ceiling) != (first.floor, first.ceiling):
            raise _refusal(f"fence parts {first.id!r} and {part.id!r} differ in floor or ceiling")
        if part.cost:
            raise _refusal(f"fence part {part.id!r} has a cost, but a fence cannot be crossed")
    footprint = shapely.union_all([part.footprint for part in parts])
    return Zone(footprint, floor=first.floor, ceiling=first.ceiling, id=first.id)


def _grid(terrain: Terrain) -> TerrainGrid:
    return TerrainGrid(
        origin_x=float(terrain.origin[0]),
        origin_y=float(terrain.origin[1]),
        spacing_x=float(terrain.spacing[0]),
        spacing_y=float(terrain.spacing[1]),
        columns=terrain.heights.shape[1],
        heights=_doubles(terrain.heights),
    )


def terrain_of(grid: TerrainGrid) -> Terrain | None:
    if not grid.heights and not grid.columns:
        return None
    if not grid.columns or len(grid.heights) % grid.columns:
        raise _refusal(f"the terrain's {len(grid.heights)} heights are not rows of {grid.columns}")
    return Terrain(
        np.frombuffer(grid.heights).reshape(-1, grid.columns),
        origin=(grid.origin_x, grid.origin_y),
        spacing=(grid.spacing_x, grid.spacing_y),
    )


def _doubles(values: Floats) -> array:
    """A message takes this type as it is, and checks any other number by number."""
    return array("d", values.tobytes())


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_MAP, message)
