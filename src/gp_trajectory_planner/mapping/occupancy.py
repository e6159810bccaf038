"""A sliding occupancy grid: log-odds with ray clearing, in a window that follows the sensor.

After OctoMap (Hornung et al., 2013) and ROG-Map (Ren et al., 2024). Evidence is counted for each
ray rather than once a scan. So a speck of dust, whose cell many other rays cross, makes no
obstacle, while a pole that stops one in ten of the rays through its cell does.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..compiled import inner_kernel
from .sensor import Sensor, rays_of

Cells = NDArray[np.uint8]

UNKNOWN, FREE, OCCUPIED = 0, 1, 2
TILE = 16  # cells. The window's corner stays on a multiple of this in x and y.
MAX_CELLS = 2**26

# Log-odds, in units of one ray that crosses a cell.
_HIT, _FILL = 16, -2
_LEAST, _MOST = -4, 48
_OCCUPIED_FROM = 20  # more than one hit. The cell is free again once its log-odds are below 0.
_SATURATED = 30_000  # of a scan's evidence, which has 16 bits
_STEPS = np.array([TILE, TILE, TILE // 2])  # cells by which the window moves
_AGES = 16  # steps in which a cell grows old


class OccupancyGrid:
    """`cells[i, j, k]` is the state of the cube whose least corner is `(corner + ijk) * size`.

    `extent` is the window's width and height in metres. What leaves it is forgotten, and so is a
    cell that no ray has reached for `forget_after` seconds, unless that is 0.
    """

    def __init__(
        self, sensor: Sensor, size: float, extent: tuple[float, float], forget_after: float = 0.0
    ) -> None:
        self.sensor, self.size, self._forget_after = sensor, size, forget_after
        shape = window_shape(size, extent)
        self.corner: Ints = np.zeros(3, np.int64)
        self.cells: Cells = np.zeros(shape, np.uint8)
        self._log_odds = np.zeros(shape, np.int8)
        self._ages = np.zeros(shape, np.uint8)
        self._evidence = np.zeros(shape, np.int16)  # of the scan at hand
        self._scans, self._aged_at = 0, math.nan

    def clear(self) -> None:
        self.cells[:] = self._log_odds[:] = self._ages[:] = 0

    def add_scan(self, points: Floats, rotation: Floats, origin: Floats, time: float) -> None:
        """`points` are in the axes of a sensor that has this pose in the map, at `time` seconds."""
        self._follow(origin)
        self._grow_old(time)
        rays = rays_of(points, self.sensor, self.size, self._scans)
        self._scans += 1
        start, to_cells = origin / self.size - self.corner, rotation.T / self.size
        _trace(self._evidence, start, rays.fill @ to_cells, True, 0)
        _trace(self._evidence, start, rays.misses @ to_cells, False, -1)
        _trace(self._evidence, start, rays.hits @ to_cells, False, _HIT)
        _update(self._evidence, self._log_odds, self.cells, self._ages)

    def free_cells(self, position: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """The least corner of the box within the sensor's range of `position`, and its mask."""
        middle, reach = position / self.size - self.corner, self.sensor.max_range / self.size
        low = np.floor(middle - reach).astype(int).clip(0)
        box = tuple(map(slice, low, np.ceil(middle + reach).astype(int)))
        return (self.corner + low) * self.size, self.cells[box] == FREE

    def _follow(self, position: Floats) -> None:
        """Moves the window by whole steps, once the sensor is a step from its middle."""
        shape = np.array(self.cells.shape)
        steps = (position / self.size - self.corner - shape / 2) / _STEPS
        shift = np.where(np.abs(steps) >= 1, np.round(steps), 0).astype(np.int64) * _STEPS
        if not shift.any():
            return
        self.corner = self.corner + shift
        shift = shift.clip(-shape, shape)
        old = tuple(map(slice, np.maximum(shift, 0), shape + np.minimum(shift, 0)))
        new = tuple(map(slice, np.maximum(-shift, 0), shape - np.maximum(shift, 0)))
        for values in self.cells, self._log_odds, self._ages:
            kept = values[old].copy()
            values[:] = 0
            values[new] = kept

    def _grow_old(self, time: float) -> None:
        if not self._forget_after:
            return
        if not time >= self._aged_at:
            self._aged_at = time
        step = self._forget_after / _AGES
        if steps := int((time - self._aged_at) / step):
            self._aged_at += steps * step
            np.minimum(self._ages + min(steps, _AGES + 1), _AGES + 1, out=self._ages)
            remembered = self._ages <= _AGES
            self.cells *= remembered
            self._log_odds *= remembered


def window_shape(size: float, extent: tuple[float, float]) -> tuple[int, ...]:
    """Cells along x, y and z, for a width and a height in metres: at least four steps each."""
    cells = np.array([extent[0], *extent]) / size
    return tuple((np.ceil(cells / _STEPS - 1e-9).clip(4) * _STEPS).astype(int).tolist())


@inner_kernel
def _trace(evidence: np.ndarray, start: Floats, rays: Floats, is_fill: bool, at_end: int) -> None:
    """Walks each ray from cell to cell (Amanatides and Woo, 1987). Lengths are in cells.

    A real ray counts against each cell that it crosses, and adds `at_end` to its last. Fill rays
    count once for a cell, however many of them cross it.
    """
    nx, ny, nz = evidence.shape
    for ray in range(len(rays)):
        x, step_x, next_x, per_x = _axis(start[0], rays[ray, 0])
        y, step_y, next_y, per_y = _axis(start[1], rays[ray, 1])
        z, step_z, next_z, per_z = _axis(start[2], rays[ray, 2])
        while 0 <= x < nx and 0 <= y < ny and 0 <= z < nz:
            if min(next_x, next_y, next_z) > 1:
                evidence[x, y, z] = min(evidence[x, y, z] + at_end, _SATURATED)
                break
            evidence[x, y, z] = _FILL if is_fill else max(evidence[x, y, z] - 1, -_SATURATED)
            if next_x <= next_y and next_x <= next_z:
                x, next_x = x + step_x, next_x + per_x
            elif next_y <= next_z:
                y, next_y = y + step_y, next_y + per_y
            else:
                z, next_z = z + step_z, next_z + per_z


@inner_kernel
def _axis(start: float, length: float) -> tuple[int, int, float, float]:
    """The first cell, the step, and the shares of the ray until the next cell and for each."""
    cell = math.floor(start)
    if length == 0:
        return cell, 0, math.inf, math.inf
    gap = cell + 1 - start if length > 0 else start - cell
    return cell, 1 if length > 0 else -1, gap / abs(length), 1 / abs(length)


@inner_kernel
def _update(evidence: np.ndarray, log_odds: np.ndarray, cells: Cells, ages: Cells) -> None:
    """Adds a scan's evidence, and wipes it. Between the two thresholds a cell keeps its state."""
    nx, ny, nz = evidence.shape
    for x in range(nx):
        for y in range(ny):
            for z in range(nz):
                found, state = evidence[x, y, z], cells[x, y, z]
                odds = min(max(log_odds[x, y, z] + found, _LEAST), _MOST)
                state = OCCUPIED if odds >= _OCCUPIED_FROM else FREE if odds < 0 else state
                evidence[x, y, z], log_odds[x, y, z], cells[x, y, z] = 0, odds, state
                ages[x, y, z] = 0 if found else ages[x, y, z]
