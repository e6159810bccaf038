"""Compiled steps from points to voxels, and from voxels to the outlines of prisms."""

import numpy as np

from .binning import touched_voxels, voxel_bounds
from .contours import find_prisms, link_sides, trace_rings


def warm_up_voxels() -> None:
    """Compiles these kernels, or loads them from the cache, on a cloud of one point."""
    point, size = np.full((3, 1), 0.5), (1.0, 1.0, 1.0)
    voxel_bounds(point)
    starts = touched_voxels(point, size, (0, 0, 0), (3, 9))
    patch, _ = find_prisms(starts, starts + 1, 3, 9)
    following, corners = link_sides(starts, starts + 1, patch, 3)
    trace_rings(starts, starts + 1, patch, following, corners, 3)
