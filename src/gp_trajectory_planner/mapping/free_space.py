"""The space that a sensor has seen to be free, and how far along a path that reaches."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..polylines import distances, interpolated

Mask = NDArray[np.bool_]

_EDGE = math.radians(2)  # inside the field of view, from where a cell is sure to be seen


class View(NamedTuple):
    """The field of view of a level vehicle, in radians, and the sensor's least range in metres."""

    bearing: float  # of its middle, anticlockwise from the nose
    width: float
    lowest: float
    highest: float
    min_range: float

    @property
    def is_narrow(self) -> bool:
        return self.width < math.tau


class Sight(NamedTuple):
    """What is known of a path. Distances are metres along it."""

    reach: float  # how far the vehicle may go. Infinite if the whole path has been seen.
    unseen: Floats | None  # the cell that ends the reach, which the sensor should look at
    along: Floats  # the places that were examined
    is_blind: Mask  # whether each is beside an unseen cell that the sensor cannot be pointed at


@dataclass(frozen=True, eq=False)
class FreeSpace:
    """A box of cubic cells. Whatever lies outside it has not been seen."""

    corner: Floats  # metres
    size: float  # of a cell
    shape: tuple[int, int, int]
    bits: NDArray[np.uint8]  # as `np.packbits` packs the box
    view: View

    def is_free(self, cells: Ints) -> Mask:
        """For indices of shape (..., 3)."""
        inside = ((cells >= 0) & (cells < self.shape)).all(axis=-1)
        numbers = np.ravel_multi_index(tuple(np.moveaxis(cells, -1, 0)), self.shape, mode="clip")
        return inside & (self.bits[numbers >> 3] >> (7 - (numbers & 7)) & 1).astype(bool)

    def sight_along(self, path: Floats, radius: float) -> Sight:
        """How far a vehicle at the beginning of `path` may follow it.

        The vehicle is a flat cylinder, of this radius and as high. It must stay short of the first
        unseen cell that it would touch, far enough for the sensor to see that cell. Cells that
        the sensor cannot see on the way to them, being too near or too steeply above or below,
        do not end the reach. They are reported as blind.
        """
        arcs, step = distances(path), max(self.size, radius) / 2
        horizon = min(arcs[-1], self.size * max(self.shape))
        along = np.linspace(0, horizon, math.ceil(horizon / step) + 1)
        place, centres = self._unseen_cells(interpolated(along, arcs, path), radius)

        half_width = min(self.view.width, math.pi) / 2
        near = max(self.view.min_range + self.size, (radius + self.size) / math.sin(half_width))
        standoff = near + self.size
        lookouts = interpolated(along[place] - standoff, arcs, path)
        visible = self._in_view(centres - path[0], near) | self._in_view(centres - lookouts, near)
        is_blind = np.zeros(len(along), bool)
        is_blind[place] = True
        if not visible.any():
            return Sight(math.inf if horizon == arcs[-1] else horizon, None, along, is_blind)
        first = int(visible.argmax())
        is_blind[place[first] :] = False
        return Sight(max(along[place[first]] - standoff, 0.0), centres[first], along, is_blind)

    def _unseen_cells(self, points: Floats, radius: float) -> tuple[Ints, Floats]:
        """The centres of unseen cells that the vehicle touches, each with its point's number."""
        wide, high = math.ceil(radius / self.size), math.ceil(radius / 2 / self.size)
        offsets = np.mgrid[-wide : wide + 1, -wide : wide + 1, -high : high + 1].reshape(3, -1).T
        cells = np.floor((points - self.corner) / self.size).astype(np.int64)[:, None] + offsets
        place, offset = np.nonzero(~self.is_free(cells))
        centres = self.corner + (cells[place, offset] + 0.5) * self.size
        gaps = np.maximum(np.abs(centres - points[place]) - self.size / 2, 0)
        touched = (np.hypot(gaps[:, 0], gaps[:, 1]) <= radius) & (gaps[:, 2] <= radius / 2)
        return place[touched], centres[touched]

    def _in_view(self, offsets: Floats, near: float) -> Mask:
        """Whether a vehicle that turns towards them would see cells at these offsets from it."""
        level = np.hypot(offsets[:, 0], offsets[:, 1])
        elevations = np.arctan2(offsets[:, 2], level)
        within = (elevations > self.view.lowest + _EDGE) & (elevations < self.view.highest - _EDGE)
        return within & (np.hypot(level, offsets[:, 2]) > near)
