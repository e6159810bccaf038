"""Joins each layer's cells into polygons, and equal polygons in successive layers into prisms."""

from typing import NamedTuple

import numpy as np
import shapely

from ....airspace.airspace import MAX_CORNERS, MAX_ZONES
from ....airspace.voxels.contours import find_prisms, link_sides, trace_rings
from ....arrays import Floats, Ints
from ..features import Solids, invalid
from .runs import Numbering, Runs


class Lattice(NamedTuple):
    """Where cells lie. A flat lattice has one layer, with no floor and no ceiling."""

    size: tuple[float, float, float]
    origin: tuple[float, float] = (0.0, 0.0)
    yaw: float = 0.0
    flat: bool = False

    def place(self, columns: Ints, rows: Ints) -> Floats:
        """The x, y in metres of corners of the lattice."""
        x, y = columns * self.size[0], rows * self.size[1]
        if self.yaw:
            cos, sin = np.cos(self.yaw), np.sin(self.yaw)
            x, y = cos * x - sin * y, sin * x + cos * y
        return np.column_stack([x + self.origin[0], y + self.origin[1]])

    def solids(self, name: str, footprints: np.ndarray, bottoms: Ints, tops: Ints) -> Solids:
        if self.flat:
            unbounded = np.full(len(tops), np.inf)
            return Solids(name, footprints, -unbounded, unbounded)
        return Solids(name, footprints, *np.multiply([bottoms, tops], self.size[2]))

    def box(self, name: str, low: Ints, high: Ints) -> Solids:
        corners = np.array([low[:2], (high[0], low[1]), high[:2], (low[0], high[1])])
        outline = shapely.polygons([self.place(*corners.T)])
        return self.solids(f"the edge of {name}", outline, low[2:], high[2:])


def solids_of(name: str, runs: Runs, lattice: Lattice) -> Solids:
    return lattice.solids(name, *prisms(runs, lattice))


def prisms(runs: Runs, lattice: Lattice) -> tuple[np.ndarray, Ints, Ints]:
    """Valid polygons, each with its first layer and the layer after its last."""
    if not len(runs.row):
        return np.empty(0, object), runs.layer, runs.layer
    numbering = Numbering(*runs.bounds())
    (starts, ends), row_step = numbering.of(runs), numbering.row_step
    prism, heights = find_prisms(starts, ends, row_step, numbering.layer_step)
    _check(len(heights), "zones", MAX_ZONES)
    lowest = np.flatnonzero(prism >= 0)
    starts, ends, prism = starts[lowest], ends[lowest], prism[lowest]
    following, corners = link_sides(starts, ends, prism, row_step)
    _check(corners, "corners", MAX_CORNERS)
    keys, rings, polygons = trace_rings(starts, ends, prism, following, corners, row_step)
    x, y, z = numbering.cells(keys)
    footprints = shapely.from_ragged_array(
        shapely.GeometryType.POLYGON, lattice.place(x, y), (rings, polygons)
    )
    bottoms = z[rings[polygons[:-1]]]
    return footprints, bottoms, bottoms + heights


def _check(count: int, things: str, most: int) -> None:
    if count > most:
        raise invalid(
            f"its cells make {count:,} {things}, and {most:,} are allowed; "
            "crop it, or make its cells larger, as --voxel-size does for clouds and meshes"
        )
