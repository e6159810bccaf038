"""Nav2's costmaps send one whole grid, and then only the patches that change, on `_updates`."""

import copy
from array import array
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid

from ...formats.maps.features import invalid
from .sensor_poses import seconds_of

try:
    from map_msgs.msg import OccupancyGridUpdate
except ImportError:  # ROS from PyPI lacks it
    OccupancyGridUpdate = None


def patched(grid: OccupancyGrid, update: Any) -> OccupancyGrid:
    """A copy of the grid with an OccupancyGridUpdate. Raises PlannerError if that does not fit.

    Both topics are latched, so an update may be older than the grid. It is then left out.
    """
    if 0 < seconds_of(update.header.stamp) < seconds_of(grid.header.stamp):
        return grid
    x, y, width, height, info = update.x, update.y, update.width, update.height, grid.info
    fits = 0 <= x <= info.width - width and 0 <= y <= info.height - height
    if not fits or len(update.data) != width * height or len(grid.data) != info.width * info.height:
        raise invalid(
            f"an update of {len(update.data):,} values for {width:,} by {height:,} cells at "
            f"({x}, {y}) does not fit the grid of {info.width:,} by {info.height:,}"
        )
    grid = copy.copy(grid)
    grid.data = array("b", grid.data)
    values = np.frombuffer(grid.data, np.int8).reshape(info.height, info.width)
    values[y : y + height, x : x + width] = np.frombuffer(update.data, np.int8).reshape(
        height, width
    )
    return grid
