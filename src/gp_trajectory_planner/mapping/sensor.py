"""A range sensor's field of view, and the rays that one of its scans stands for."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter

from ..arrays import Floats

MAX_RAYS = 30_000  # returns of one scan that are traced. A denser scan is thinned evenly.

_NO_RETURN = 0.05  # metres. Drivers write a ray without a return as a point at the sensor.
_FILL_RAYS = 4_000, 10_000  # the fewest and the most in a scan
_GOLDEN = (math.sqrt(5) - 1) / 2
_R2 = np.array([0.7548776662466927, 0.5698402909980532])  # Roberts' low-discrepancy sequence


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """Metres and radians, in the sensor's own axes: x ahead, y to the left, z up."""

    min_range: float
    max_range: float
    width: float  # of the field of view, centred on x. A full turn for a spinning lidar.
    lowest: float  # elevation of the field of view's lower edge
    highest: float
    resolution: float  # the widest gap between neighbouring rays of one scan
    trusts_no_return: bool = True  # whether a direction without a return is free to `max_range`


class Rays(NamedTuple):
    """The ends of rays, in the sensor's own axes, each an array of shape (n, 3)."""

    hits: Floats  # returns within range: free up to the end, and occupied there
    misses: Floats  # returns beyond the range, cut to it: free throughout
    fill: Floats  # directions between the returns, as far as the returns around them are clear


def rays_of(points: Floats, sensor: Sensor, cell_size: float, scan_number: int) -> Rays:
    """The rays of a scan, whose `points` are in the sensor's axes and may hold NaN.

    A cloud leaves out the rays that met nothing, so open sky would stay unknown. Fill rays make up
    for them. `scan_number` varies their directions, so that successive scans reach every cell.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        ranges = np.sqrt(np.einsum("ij,ij->i", points, points))
    returned = np.isfinite(ranges) & (ranges > _NO_RETURN)
    points, ranges = points[returned], ranges[returned]
    fill = _fill_rays(points, ranges, sensor, cell_size, scan_number)
    traced = ranges >= sensor.min_range
    if len(ranges) > MAX_RAYS:  # not by a stride, which could skip whole columns of an image
        traced &= (np.arange(len(ranges)) + scan_number) * _GOLDEN % 1 < MAX_RAYS / len(ranges)
    beyond = traced & (ranges > sensor.max_range)
    misses = points[beyond] * (sensor.max_range / ranges[beyond, None])
    return Rays(points[traced & ~beyond], misses, fill)


def _fill_rays(
    points: Floats, ranges: Floats, sensor: Sensor, cell_size: float, scan_number: int
) -> Floats:
    """Each ends a cell short of the nearest return in the 3 by 3 pixels of a range image round it.

    They keep half a pixel inside the field of view, whose edge is never known exactly.
    """
    spans = np.array([sensor.width, sensor.highest - sensor.lowest])
    corner = np.array([-sensor.width / 2, sensor.lowest])
    shape = np.maximum(spans // sensor.resolution, 1).astype(int)
    is_all_round = sensor.width >= math.tau

    def pixels(angles: Floats) -> tuple[np.ndarray, ...]:
        return tuple(((angles - corner) / spans * shape).astype(int).clip(0, shape - 1).T)

    azimuths = np.arctan2(points[:, 1], points[:, 0])
    elevations = np.arcsin((points[:, 2] / ranges).clip(-1, 1))
    image = np.full(shape, np.inf)
    np.minimum.at(image, pixels(np.column_stack([azimuths, elevations])), ranges)
    image = minimum_filter(image, 3, mode=("wrap" if is_all_round else "nearest", "nearest"))

    # Enough for one ray through each cell at a third of the range.
    wanted = spans.prod() * (sensor.max_range / 3 / cell_size) ** 2
    count = int(np.clip(wanted, *_FILL_RAYS))
    shares = (scan_number % 10_000 * count + np.arange(count))[:, None] * _R2 % 1
    inset = np.minimum(sensor.resolution, spans) / 2 * [not is_all_round, True]
    angles = corner + inset + shares * (spans - 2 * inset)
    clear = image[pixels(angles)]
    usable = (clear > sensor.min_range) & (np.isfinite(clear) | sensor.trusts_no_return)
    lengths = np.minimum(clear[usable] - cell_size, sensor.max_range).clip(0)
    azimuths, elevations = angles[usable].T
    level = lengths * np.cos(elevations)
    return np.column_stack(
        [level * np.cos(azimuths), level * np.sin(azimuths), lengths * np.sin(elevations)]
    )
