"""The map: zones, terrain and a fence, indexed once."""

import itertools
import math
from collections.abc import Iterable
from operator import attrgetter

import numpy as np
import shapely

from ..arrays import Ints
from ..errors import PlannerError, Status
from ..settings import CheckSettings
from .index import COST, Index, build_index
from .space import HAIR, Space, reach_of
from .terrain import Terrain
from .zone import Zone

MAX_ZONES = 1_000_000
MAX_CORNERS = 20_000_000


class Airspace:
    """Zones to stay out of, ground to stay above, and a fence to stay inside.

    The clearance applies to the fence as it does to a zone. With nothing given, it is open sky.
    """

    def __init__(
        self,
        zones: Iterable[Zone] = (),
        *,
        terrain: Terrain | None = None,
        fence: Zone | None = None,
    ) -> None:
        self._fill(tuple(zones), terrain, fence, None)

    def _fill(
        self,
        zones: tuple[Zone, ...],
        terrain: Terrain | None,
        fence: Zone | None,
        earlier: "Airspace | None",
    ) -> None:
        self._zones, self._terrain, self._fence = zones, terrain, fence
        numbers = np.full(len(zones), -1)
        self._corners: Ints = np.zeros(len(zones), np.int64)
        if earlier and earlier.zones:
            known = dict(zip(map(id, earlier.zones), itertools.count()))
            found = map(known.get, map(id, zones), itertools.repeat(-1))
            numbers = np.fromiter(found, np.int64, len(zones))
            self._corners = earlier._corners[numbers]
        new = np.flatnonzero(numbers < 0)
        fresh = map(zones.__getitem__, new.tolist())
        footprints = np.fromiter(map(attrgetter("footprint"), fresh), object, len(new))
        self._corners[new] = shapely.get_num_coordinates(footprints)
        if len(zones) > MAX_ZONES or self._corners.sum() > MAX_CORNERS:
            raise PlannerError(
                Status.INVALID_MAP,
                f"the map has {len(zones):,} zones and {self._corners.sum():,} corners; "
                f"the limits are {MAX_ZONES:,} and {MAX_CORNERS:,}",
            )
        if fence:
            zones, numbers = (*zones, _outside(fence)), np.append(numbers, -1)
        self._index: Index = build_index(zones, earlier._index if earlier else None, numbers)
        self._has_soft_zones = bool(self._index.zones[:, COST].any())

    @property
    def zones(self) -> tuple[Zone, ...]:
        return self._zones

    @property
    def terrain(self) -> Terrain | None:
        return self._terrain

    @property
    def fence(self) -> Zone | None:
        return self._fence

    def __repr__(self) -> str:
        extras = ", terrain" * bool(self.terrain) + ", a fence" * bool(self.fence)
        return f"<Airspace of {len(self.zones)} zones{extras}>"


def revised(
    earlier: Airspace, zones: Iterable[Zone], *, terrain: Terrain | None, fence: Zone | None
) -> Airspace:
    """As `Airspace` would make it, but sooner: the Zone objects that they share are not traced."""
    airspace = Airspace.__new__(Airspace)
    airspace._fill(tuple(zones), terrain, fence, earlier)
    return airspace


def space_of(airspace: Airspace, settings: CheckSettings) -> Space:
    """The airspace under these settings, for the kernels. It copies no array."""
    low = np.array([-math.inf, -math.inf, settings.min_altitude])
    high = np.array([math.inf, math.inf, settings.max_altitude])
    reach = reach_of(settings.clearance)
    if fence := airspace.fence:
        west, south, east, north = fence.footprint.bounds
        low = np.maximum(low, [west, south, fence.floor + settings.clearance])
        high = np.minimum(high, [east, north, fence.ceiling - settings.clearance])
    ground, grid = np.empty((0, 0)), (0.0, 0.0, 1.0, 1.0)
    if terrain := airspace.terrain:
        west, south, east, north = terrain.bounds
        low[:2], high[:2] = np.maximum(low[:2], [west, south]), np.minimum(high[:2], [east, north])
        ground = terrain.heights
        grid = (float(west), float(south), float(terrain.spacing[0]), float(terrain.spacing[1]))
    return Space(
        *airspace._index,
        ground=ground,
        grid=grid,
        low=tuple(low.tolist()),
        high=tuple(high.tolist()),
        reach=reach,
        min_agl=settings.min_agl - HAIR,
        max_agl=settings.max_agl + HAIR,
        has_soft_zones=airspace._has_soft_zones,
    )


def _outside(fence: Zone) -> Zone:
    """What the fence's bounding box holds besides the fence. `Space.low` and `high` do the rest."""
    west, south, east, north = fence.footprint.bounds
    frame = shapely.box(west - 1, south - 1, east + 1, north + 1)
    return Zone(frame.difference(fence.footprint))
