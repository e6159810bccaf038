"""Where, and at what height, an autopilot returns to launch with its default parameters.

Both climb where they are, fly a level straight line to the nearest of home and the rally points,
and land there. Neither descends before it arrives, and both climb less when they are near.
"""

import numpy as np

from ..arrays import Floats
from .autopilot import Autopilot

_PX4_CONE_RADIUS = 10.0  # metres: RTL_MIN_DIST. Within it, RTL_CONE_ANG is 45 degrees
_ARDUPILOT_CONE_SLOPE = 3.0  # RTL_CONE_SLOPE
_ARDUPILOT_RALLY_REACH = 300.0  # metres: RALLY_LIMIT_KM


def return_targets(
    autopilot: Autopilot, points: Floats, havens: Floats, altitude: float | None
) -> Floats:
    """For each point, the place above its landing site at which the level line ends.

    `havens` has home in its first row, and then the rally points. `altitude` is the return
    altitude above home, or None for the default.
    """
    altitude = autopilot.defaults.return_altitude if altitude is None else altitude
    gaps = np.linalg.norm(points[:, None, :2] - havens[:, :2], axis=2)
    if autopilot is Autopilot.ARDUPILOT:
        gaps[:, 1:][gaps[:, 1:] > _ARDUPILOT_RALLY_REACH] = np.inf
    targets, gap = havens[gaps.argmin(axis=1)], gaps.min(axis=1)
    if autopilot is Autopilot.PX4:
        radius = autopilot.defaults.acceptance_radius
        cone = np.where(gap <= radius, 2 * gap, np.maximum(gap, 2 * radius))
        height = targets[:, 2] + np.minimum(
            np.where(gap <= _PX4_CONE_RADIUS, cone, np.inf), altitude
        )
    else:
        wanted = np.maximum(targets[:, 2], havens[0, 2] + altitude)
        height = np.minimum(wanted, havens[0, 2] + _ARDUPILOT_CONE_SLOPE * gap)
    targets[:, 2] = np.maximum(height, points[:, 2])
    return targets
