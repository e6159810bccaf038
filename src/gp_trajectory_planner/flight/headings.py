"""Which way a vehicle faces along a path."""

import numpy as np

from ..arrays import Floats

_STILL = 1e-6  # metres: a shorter step across the ground has no direction


def headings_along(path: Floats, default: float = 0.0) -> Floats:
    """At each point, the direction of travel in radians anticlockwise from east.

    A vertical stretch faces the way the path goes next, or at its end the way it came.
    A path that never moves across the ground faces `default`.
    """
    steps = np.diff(path[:, :2], axis=0)
    moving = np.flatnonzero(np.hypot(steps[:, 0], steps[:, 1]) > _STILL)
    if not len(moving):
        return np.full(len(path), default)
    ahead = np.minimum(np.searchsorted(moving, np.arange(len(path))), len(moving) - 1)
    east, north = steps[moving[ahead]].T
    return np.arctan2(north, east)
