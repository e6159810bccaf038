"""What the planning and the checking worker run. Each keeps its Airspace between calls.

The planner is imported inside the functions: the node names them, but never loads the compiler.
"""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gp_trajectory_planner.msg import Breach

from ...arrays import Floats
from ...errors import PlannerError, Status
from ...request import Request
from ...result import Progress, Result
from ...settings import Settings
from ..maps.map_source import MapSource, MapSummary, read_map
from .worker_link import interrupted, send_note

if TYPE_CHECKING:
    from ...airspace.airspace import Airspace

_airspace: "Airspace | None" = None


def warm_up_planning(method: str) -> None:
    from ...planner import warm_up

    warm_up(method)


def warm_up_checking() -> None:
    """Check a path that breaks every rule, so that each kernel is loaded."""
    from ...airspace.airspace import Airspace
    from ...airspace.check import check_path
    from ...airspace.terrain import Terrain
    from ...airspace.zone import Zone

    airspace = Airspace(
        [Zone.from_outline([(1, 0), (2, 0), (2, 2)])],
        terrain=Terrain(np.ones((2, 2)), origin=(0, 0), spacing=(9, 9)),
    )
    check_path(airspace, [(0, 1, 0), (5, 1, 0), (5, 5, 9)], Settings(min_turn_radius=9))


def load(source: MapSource) -> MapSummary:
    from ...airspace.airspace import Airspace

    global _airspace
    _airspace, began = None, time.perf_counter()
    try:
        (frame, zones, terrain, fence), warnings = read_map(source)
        _airspace = Airspace(zones, terrain=terrain, fence=fence)
    except PlannerError as error:
        return MapSummary(fault=error.message)
    except Exception as error:  # whatever GEOS or the memory makes of a map, the node goes on
        return MapSummary(fault=f"it could not be read ({error!r})")
    return MapSummary(
        frame=frame,
        zones=len(zones),
        has_terrain=terrain is not None,
        has_fence=fence is not None,
        warnings=warnings,
        map_time=time.perf_counter() - began,
    )


def check(path: Floats, settings: Settings) -> list[Breach]:
    from ...airspace.check import check_path

    return [
        Breach(segment=breach.segment, zone=breach.zone, reason=breach.reason)
        for breach in check_path(_held(), path, settings)
    ]


def search(
    request: Request, settings: Settings, warm_start: Result | None, feedback_rate: float
) -> Result:
    from ...planner import plan

    if interrupted():
        return Result(status=Status.CANCELLED)
    due, had_path = -math.inf, False

    def report(progress: Progress) -> None:
        nonlocal due, had_path
        has_path = len(progress.path) > 0
        if progress.elapsed >= due or has_path > had_path:
            due, had_path = progress.elapsed + 1 / feedback_rate, has_path
            send_note(progress)

    result = plan(
        _held(), request, settings, cancelled=interrupted, on_progress=report, warm_start=warm_start
    )
    return replace(result, log=())


def _held() -> "Airspace":
    if _airspace is None:
        raise PlannerError(Status.NO_MAP, "the worker holds no map")
    return _airspace
