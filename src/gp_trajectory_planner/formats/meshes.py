"""Zones and terrain as triangles and lines. Triangles run anticlockwise, seen from outside."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..airspace.terrain import Terrain
from ..arrays import Floats, Ints

_TERRAIN_SIDE = 100  # most points drawn along either side of the terrain


def solids(footprints: ArrayLike, floors: Floats, ceilings: Floats) -> Floats:
    """The closed surfaces of extruded footprints: n by 3 corners by x, y, z."""
    caps, owner = _cover(footprints)
    roofs, bottoms = _lifted(caps, ceilings[owner]), _lifted(caps[:, ::-1], floors[owner])
    edges, owner = _edges(footprints)
    quads = np.concatenate(
        [_lifted(edges, floors[owner]), _lifted(edges[:, ::-1], ceilings[owner])], axis=1
    )
    return np.concatenate([roofs, bottoms, quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])


def rims(footprints: ArrayLike, heights: Floats) -> Floats:
    """Each footprint's outline and holes at its height: n by 2 ends by x, y, z."""
    edges, owner = _edges(footprints)
    return _lifted(edges, heights[owner])


def surface(terrain: Terrain) -> Floats:
    """The ground, thinned to a size that RViz turns smoothly, and open where there is no data."""
    rows, columns = (
        np.linspace(0, count - 1, min(count, _TERRAIN_SIDE)).round().astype(int)
        for count in terrain.heights.shape
    )
    x, y = np.meshgrid(
        terrain.origin[0] + columns * terrain.spacing[0],
        terrain.origin[1] + rows * terrain.spacing[1],
    )
    grid = np.dstack([x, y, terrain.heights[np.ix_(rows, columns)]])
    quads = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=2)
    triangles = quads[:, :, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)
    return triangles[np.isfinite(triangles).all(axis=(1, 2))]


def _cover(footprints: ArrayLike) -> tuple[Floats, Ints]:
    """Triangles that tile the footprints exactly, and the footprint of each.

    No corner lies inside a Delaunay triangle of the corners, so the outline cuts such a
    triangle only from side to side, into convex pieces. Each piece is then a fan.
    """
    shapes = np.array(footprints, dtype=object)
    # GEOS 3.11 may leave out a sliver along the hull, so a frame keeps the hull off the outline.
    frames = shapely.box(*(shapely.bounds(shapes) + np.array([-1, -1, 1, 1])).T)
    framed = shapely.geometrycollections(np.column_stack([shapes, frames]))
    pieces, owner = shapely.get_parts(shapely.delaunay_triangles(framed), return_index=True)
    shapely.prepare(shapes)
    cut = ~shapely.covers(shapes[owner], pieces)
    pieces[cut] = shapely.intersection(shapes[owner[cut]], pieces[cut])
    pieces, origin = shapely.get_parts(pieces, return_index=True)
    flat = shapely.area(pieces) == 0
    edges, piece = _edges(pieces[~flat])
    first = np.searchsorted(piece, piece)
    fans = np.concatenate([edges[first, :1], edges], axis=1)
    beside_apex = (fans[:, :1] == fans[:, 1:]).all(axis=2).any(axis=1)
    return fans[~beside_apex], owner[origin[~flat]][piece[~beside_apex]]


def _edges(footprints: ArrayLike) -> tuple[Floats, Ints]:
    """Every edge, with the inside on its left, and the footprint of each."""
    # Normal form runs outlines clockwise and holes anticlockwise.
    turned = shapely.reverse(shapely.normalize(np.array(footprints, dtype=object)))
    parts, footprint = shapely.get_parts(turned, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    joined = ring[:-1] == ring[1:]
    return np.stack([corners[:-1], corners[1:]], axis=1)[joined], footprint[part[ring[1:][joined]]]


def _lifted(shapes: Floats, heights: Floats) -> Floats:
    return np.dstack([shapes, np.broadcast_to(heights[:, None], shapes.shape[:2])])
