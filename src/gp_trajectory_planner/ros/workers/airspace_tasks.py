"""What the planning and the checking worker run. Each keeps its Airspace between calls.

The planner is imported inside the functions: the node names them, but never loads the compiler.
"""

import time
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from ...errors import PlannerError, Status
from ...settings import Settings
from ...traffic import Traffic
from ..maps.map_source import MapSource, MapSummary

if TYPE_CHECKING:
    from ...airspace.airspace import Airspace
    from ..maps.map_reader import MapReader

_airspace: "Airspace | None" = None


def warm_up_planning(method: str) -> None:
    from ...planner import warm_up

    warm_up(method)
    _reader()


def warm_up_checking() -> None:
    """Check a path that breaks every rule, so that each kernel is loaded."""
    from ...airspace.airspace import Airspace
    from ...airspace.check import check_path
    from ...airspace.terrain import Terrain
    from ...airspace.world import World
    from ...airspace.zone import Zone

    airspace = Airspace(
        [Zone.from_outline([(1, 0), (2, 0), (2, 2)])],
        terrain=Terrain(np.ones((2, 2)), origin=(0, 0), spacing=(9, 9)),
    )
    check_path(airspace, [(0, 1, 0), (5, 1, 0), (5, 5, 9)], Settings(min_turn_radius=9))
    other = Traffic("other", [0], [(5, 1, 0)])
    World(airspace, Settings(), traffic=[other]).conflict([0, 1], [(0, 1, 0), (5, 1, 0)])
    _reader()


@cache
def _reader() -> "MapReader":
    from ..maps.map_reader import MapReader

    return MapReader()


def load(source: MapSource) -> MapSummary:
    global _airspace
    _airspace, began = None, time.perf_counter()
    try:
        _airspace, frame, warnings = _reader().read(source)
    except PlannerError as error:
        return MapSummary(fault=error.message)
    except Exception as error:  # whatever GEOS or the memory makes of a map, the node goes on
        return MapSummary(fault=f"it could not be read ({error!r})")
    return MapSummary(
        frame=frame,
        zones=len(_airspace.zones),
        has_terrain=_airspace.terrain is not None,
        has_fence=_airspace.fence is not None,
        warnings=warnings,
        map_time=time.perf_counter() - began,
    )


def lowest_start(x: float, y: float, settings: Settings) -> float:
    """The least z from which a flight may take off here. NaN off the terrain."""
    from ...airspace.airspace import space_of
    from ...airspace.check import down_to_the_ground

    airspace = held_airspace()
    rules = down_to_the_ground(airspace, space_of(airspace, settings))
    if airspace.terrain is None:
        return float(rules.low[2])
    return float(airspace.terrain.height_at(np.array([(x, y)]))[0] + rules.min_agl)


def held_airspace() -> "Airspace":
    if _airspace is None:
        raise PlannerError(Status.NO_MAP, "the worker holds no map")
    return _airspace
