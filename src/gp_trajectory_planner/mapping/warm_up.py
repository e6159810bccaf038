"""Compiles the live map's kernels, or loads them from the cache, before the first scan."""

import math

import numpy as np

from .boxes import occupied_boxes
from .occupancy import OccupancyGrid
from .sensor import Sensor


def warm_up_mapping() -> None:
    grid = OccupancyGrid(Sensor(0.1, 4.0, math.tau, -0.3, 0.3, resolution=0.2), 0.5, (8.0, 4.0))
    grid.add_scan(np.array([(2.0, 0.0, 0.0), (0.0, 9.0, 0.0)]), np.eye(3), np.zeros(3), 0.0)
    occupied_boxes(grid)
