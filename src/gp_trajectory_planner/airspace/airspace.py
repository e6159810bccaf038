"""The map: zones, terrain and a fence, indexed once."""

import math
from collections.abc import Iterable

import numpy as np
import shapely

from ..errors import PlannerError, Status
from ..settings import CheckSettings
from .index import COST, build_index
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
        self._zones, self._terrain, self._fence = tuple(zones), terrain, fence
        corners = shapely.get_num_coordinates([zone.footprint for zone in self._zones]).sum()
        if len(self._zones) > MAX_ZONES or corners > MAX_CORNERS:
            raise PlannerError(
                Status.INVALID_MAP,
                f"the map has {len(self._zones):,} zones and {corners:,} corners; "
                f"the limits are {MAX_ZONES:,} and {MAX_CORNERS:,}",
            )
        self._index = build_index(self._zones + ((_outside(fence),) if fence else ()))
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
