"""Compiles the live map's kernels, or loads them from the cache, before the first scan."""

import math

import numpy as np

from .boxes import occupied_boxes
from .occupancy import OccupancyGrid
from .sensor import Sensor


def warm_up_mapping() -> None:
    lidar = Sensor(
        min_range=0.1, max_range=4.0, width=math.tau, lowest=-0.3, highest=0.3, resolution=0.2
    )
    grid = OccupancyGrid(lidar, 0.5, (8.0, 4.0))
    grid.add_scan(np.array([(2.0, 0.0, 0.0), (0.0, 9.0, 0.0)]), np.eye(3), np.zeros(3), 0.0)
    occupied_boxes(grid)
