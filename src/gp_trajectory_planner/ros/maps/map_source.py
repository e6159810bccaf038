"""A map as it arrived, still serialised, and how a worker reads it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import shapely
from rclpy.serialization import deserialize_message

from gp_trajectory_planner.msg import BarrierMap

from ...airspace.terrain import Terrain
from ...airspace.zone import Zone
from ...errors import MapWarning, PlannerError, Status
from .map_conversions import MapContents, map_contents

MAX_MAP_BYTES = 2**29


@dataclass(frozen=True, eq=False)
class MapSource:
    """The node hands these bytes on unread: a city's worth of objects would hold its GIL."""

    number: int  # counts the different maps since the node started
    message: bytes = field(repr=False)  # empty, if it was too large to keep
    terrain_file: str | None = None


@dataclass(frozen=True, kw_only=True)
class MapSummary:
    """What a worker made of a map."""

    frame: str = ""
    fault: str = ""  # why the map was refused
    zones: int = 0
    has_terrain: bool = False
    has_fence: bool = False
    warnings: tuple[str, ...] = ()
    map_time: float = 0.0

    def require_valid(self) -> None:
        if self.fault:
            raise PlannerError(Status.INVALID_MAP, f"the map was refused: {self.fault}")


def read_map(source: MapSource) -> tuple[MapContents, tuple[str, ...]]:
    """The map, and a warning for each repair. Raises PlannerError if it cannot be used."""
    if not source.message:
        raise PlannerError(
            Status.INVALID_MAP, f"its message is over the {MAX_MAP_BYTES >> 20} MiB allowed"
        )
    with noted_warnings() as noted:
        contents = map_contents(deserialize_message(source.message, BarrierMap))
        if source.terrain_file and not contents.terrain:
            terrain = read_terrain_file(source.terrain_file, contents.zones)
            contents = contents._replace(terrain=terrain)
    return contents, tuple(noted)


@contextmanager
def noted_warnings() -> Iterator[list[str]]:
    """A list that holds the block's MapWarnings, once it has ended."""
    noted: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MapWarning)
        yield noted
    noted += (str(warning.message) for warning in caught if warning.category is MapWarning)


def read_terrain_file(file: str, zones: list[Zone]) -> Terrain:
    from ...formats.maps import Frame, Report
    from ...formats.maps.readers.geotiff import read_terrain

    report = Report()
    focus = shapely.bounds([zone.footprint for zone in zones]).reshape(-1, 2)
    terrain = read_terrain(Path(file).expanduser(), Frame(), focus, report).terrain
    for warning in report.warnings:
        warnings.warn(warning, MapWarning, stacklevel=1)
    assert terrain is not None
    return terrain
