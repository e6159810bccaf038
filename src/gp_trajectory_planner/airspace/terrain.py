"""The ground, as a grid of heights."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import PlannerError, Status


@dataclass(frozen=True, eq=False)
class Terrain:
    """Ground heights in metres, bilinear between cell centres. NaN marks a cell without data.

    `heights[row, column]` lies at `origin + (column, row) * spacing`, so row 0 is southmost.
    Nothing flies beyond the outermost centres, or beside a cell without data.
    """

    heights: Floats
    _: KW_ONLY
    origin: tuple[float, float]
    spacing: tuple[float, float]

    def __post_init__(self) -> None:
        heights = np.array(self.heights, dtype=float, order="C")
        if heights.ndim != 2 or min(heights.shape) < 2:
            raise PlannerError(
                Status.INVALID_MAP, f"the terrain needs at least 2 by 2 cells, not {heights.shape}"
            )
        if not (np.isfinite([*self.origin, *self.spacing]).all() and min(self.spacing) > 0):
            raise PlannerError(
                Status.INVALID_MAP,
                f"the terrain has origin {self.origin} and spacing {self.spacing}; "
                "both must be finite, and the spacing above 0",
            )
        heights[np.isinf(heights)] = np.nan
        object.__setattr__(self, "heights", heights)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the outermost cell centres."""
        (west, south), (rows, columns) = self.origin, self.heights.shape
        return (
            west,
            south,
            west + (columns - 1) * self.spacing[0],
            south + (rows - 1) * self.spacing[1],
        )

    def height_at(self, points: ArrayLike) -> Floats:
        """The ground under each row of x, y (and z, unused). NaN off the terrain."""
        cells = (np.atleast_2d(np.asarray(points, float))[:, :2] - self.origin) / self.spacing
        last = np.array(self.heights.shape[::-1]) - 1
        inside = ((cells >= 0) & (cells <= last)).all(axis=1)
        cells[~inside] = 0
        corner = np.minimum(cells.astype(int), last - 1)
        (column, row), (u, v) = corner.T, (cells - corner).T
        grid = self.heights
        south = grid[row, column] * (1 - u) + grid[row, column + 1] * u
        north = grid[row + 1, column] * (1 - u) + grid[row + 1, column + 1] * u
        return np.where(inside, south * (1 - v) + north * v, np.nan)
