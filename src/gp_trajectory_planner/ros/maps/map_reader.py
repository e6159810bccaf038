"""Reads map after map into an airspace, converting and indexing only the barriers that are new."""

import copy
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header

from gp_trajectory_planner.msg import Barrier, BarrierMap

from ...airspace.airspace import Airspace, revised
from ...airspace.terrain import Terrain
from ...airspace.zone import Zone
from ...arrays import Floats
from .fingerprints import Layout, layout_of
from .map_conversions import MapContents, map_contents
from .map_source import MapSource, noted_warnings, read_map, read_terrain_file
from .splicing import framed


class _Ground(NamedTuple):
    """A terrain file, as it was read for some map."""

    version: tuple[str, float]  # its name, and when it was written
    serves: Floats  # the corners of an area in which new zones call for no new reading
    terrain: Terrain
    warnings: list[str]


class MapReader:
    def __init__(self) -> None:
        self._airspace = Airspace()
        self._known: dict[bytes, Zone] = {}  # the last map's zones, by their fingerprints
        self._ground: _Ground | None = None
        layout_of(serialize_message(BarrierMap()))  # loads the kernel

    def read(self, source: MapSource) -> tuple[Airspace, str, tuple[str, ...]]:
        """The airspace, its frame and its warnings. Raises PlannerError as `read_map` does."""
        layout = layout_of(source.message)
        contents, warnings = self._patched(source, layout) if layout else read_map(source)
        frame, zones, terrain, fence = contents
        self._airspace = revised(self._airspace, zones, terrain=terrain, fence=fence)
        return self._airspace, frame, warnings

    def _patched(self, source: MapSource, layout: Layout) -> tuple[MapContents, tuple[str, ...]]:
        data, (places, fingerprints) = source.message, layout
        zones: list[Any] = list(map(self._known.get, fingerprints))
        new = [number for number, zone in enumerate(zones) if zone is None]
        message = deserialize_message(framed(data[places[-1] :], places[-1], 0), BarrierMap)
        message.header = deserialize_message(data[: places[0]], Header)
        message.barriers = _barriers(data, layout, new)
        with noted_warnings() as warnings:
            contents = map_contents(message)
        for number, zone in zip(new, contents.zones, strict=True):
            zones[number] = zone
        id_sizes = np.frombuffer(data, "<u4", len(data) // 4)[places[:-1] // 4]  # with their NUL
        for number in np.flatnonzero(id_sizes <= 1).tolist():
            if zones[number].id != f"#{number}":
                zones[number] = copy.copy(zones[number])
                object.__setattr__(zones[number], "id", f"#{number}")
        self._known = dict(zip(fingerprints, zones, strict=True))
        # A zone that was repaired is read each time, so that every map has its warnings.
        repaired = {warning.rpartition(" has a faulty outline")[0] for warning in warnings}
        for number in new if warnings else ():
            if f"zone {zones[number].id!r}" in repaired:
                self._known.pop(fingerprints[number], None)
        if source.terrain_file and not contents.terrain:
            ground = self._ground_under(zones, contents.zones, source.terrain_file)
            contents, warnings = (
                contents._replace(terrain=ground.terrain),
                warnings + ground.warnings,
            )
        else:
            self._ground = None
        return contents._replace(zones=zones), tuple(warnings)

    def _ground_under(self, zones: list[Zone], new: list[Zone], file: str) -> _Ground:
        """Only a part of a very large terrain is read, so zones elsewhere need it read again."""
        path, ground = Path(file).expanduser(), self._ground
        version = file, path.stat().st_mtime if path.exists() else 0.0
        if ground and ground.version == version:
            corners = _corners(new)
            if ((ground.serves[0] <= corners) & (corners <= ground.serves[1])).all():
                return ground
        self._ground = None
        with noted_warnings() as warnings:
            terrain = read_terrain_file(file, zones)
        corners = np.concatenate([_corners(zones), np.reshape(terrain.bounds, (2, 2))])
        serves = np.array([corners.min(axis=0), corners.max(axis=0)])
        self._ground = _Ground(version, serves, terrain, warnings)
        return self._ground


def _corners(zones: list[Zone]) -> Floats:
    return shapely.bounds([zone.footprint for zone in zones]).reshape(-1, 2)


def _barriers(data: bytes, layout: Layout, numbers: list[int]) -> list[Barrier]:
    """Neighbours are deserialised together. One without an id is named by its place."""
    barriers: list[Barrier] = []
    for row in np.split(numbers, 1 + np.flatnonzero(np.diff(numbers) > 1)) if numbers else ():
        begin, end = layout.places[row[0]], layout.places[row[-1] + 1]
        part = framed(data[begin:end], begin, len(row))
        barriers += deserialize_message(part, BarrierMap).barriers
    for number, barrier in zip(numbers, barriers, strict=True):
        barrier.id = barrier.id or f"#{number}"
    return barriers
