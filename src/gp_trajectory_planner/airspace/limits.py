"""The exact check of a polyline against the vehicle's turn radius and climb angle."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..settings import CheckSettings

_SLACK = 1e-6  # metres, for rounding


def limit_faults(
    points: Floats, cruise: np.ndarray, settings: CheckSettings
) -> Iterator[tuple[int, str]]:
    """The cruising segments that are too steep, or too short for the turns at their ends.

    A turn holds if an arc of the least radius, tangent to both segments, fits into the corner
    without overlapping the next corner's arc: in space, and also seen from above.
    """
    steps = np.diff(points, axis=0)
    if settings.max_climb_angle < 90:
        run, rise = np.hypot(steps[:, 0], steps[:, 1]), np.abs(steps[:, 2])
        allowed = run * np.tan(np.radians(settings.max_climb_angle)) + _SLACK
        for n in np.flatnonzero(cruise & (rise > allowed)).tolist():
            angle = np.degrees(np.arctan2(rise[n], run[n]))
            yield n, f"slopes at {angle:.2f} degrees; the limit is {settings.max_climb_angle:g}"
    if radius := settings.min_turn_radius:
        tight = _too_tight(steps, cruise, radius) | _too_tight(steps * (1, 1, 0), cruise, radius)
        for n in sorted(tight):
            yield n, f"turns more tightly than the radius of {radius:g} m"


def _too_tight(steps: Floats, cruise: np.ndarray, radius: float) -> set[int]:
    lengths = np.linalg.norm(steps, axis=1)
    kept = np.flatnonzero(cruise & (lengths > _SLACK))
    if len(kept) < 2:
        return set()
    ahead = steps[kept] / lengths[kept, None]
    spread = np.linalg.norm(ahead[1:] - ahead[:-1], axis=1)
    half_tangent = spread / np.maximum(np.linalg.norm(ahead[1:] + ahead[:-1], axis=1), 1e-300)
    needed = np.pad(half_tangent, 1)
    return set(kept[needed[:-1] + needed[1:] > (lengths[kept] + _SLACK) / radius].tolist())
