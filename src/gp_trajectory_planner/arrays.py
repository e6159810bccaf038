"""Names for the array and point types that pass between modules."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Point = tuple[float, float, float]

TRAJECTORY_COLUMNS = ("t", "x", "y", "z", "vx", "vy", "vz", "ax", "ay", "az", "yaw")

# Metres. Ten times any projected coordinate on Earth; float64 still resolves 0.1 micrometres.
MAX_COORDINATE = 4e8
