"""Terrain from a GeoTIFF, on a grid in the planner's plane."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.errors
from rasterio.windows import Window

from ....airspace.terrain import Terrain
from ....arrays import Floats
from ..features import invalid
from ..frames.frame import LOCAL, Frame, system, transform
from ..frames.systems import describe, is_same
from ..heights.datums import Ground
from ..local_files import first_bytes, linked
from ..options import File, MapOptions
from ..report import Report
from .raster_heights import read_heights

MAX_RASTER_CELLS = 2_000_000_000
MAX_CELLS_USED = 16_000_000
MAX_CELLS_RESAMPLED = 4_000_000

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def read_terrain(
    file: File, frame: Frame, focus: Floats, report: Report, options: MapOptions | None = None
) -> Ground:
    """`focus` holds points in the plane: a raster too large to use whole is cut round them."""
    options = options or MapOptions()
    with _opened(Path(file)) as raster:
        crs = _crs(raster, file, frame, report)
        grid = raster.transform
        aligned = is_same(crs, frame.plane) and grid.b == grid.d == 0 and grid.a > 0
        allowed = MAX_CELLS_USED if aligned else MAX_CELLS_RESAMPLED
        window = _window(raster, allowed, transform(focus, frame.plane, crs), file, report)
        heights = read_heights(raster, window, Path(file), crs, options, report)
    a, b, x, d, e, y = grid[:6]
    x, y = x + a * window.col_off + b * window.row_off, y + d * window.col_off + e * window.row_off
    if np.isnan(heights).all():
        raise invalid(f"the terrain {file} has no data where the map is")
    if aligned:
        south = y + e * (len(heights) - 0.5 if e < 0 else 0.5)
        terrain = Terrain(
            heights[::-1] if e < 0 else heights, origin=(x + a / 2, south), spacing=(a, abs(e))
        )
        lowest, method = terrain.heights, ""
    else:
        from ..frames.resampling import resample  # SciPy is slow to import

        terrain, lowest = resample(heights, np.array([[a, b, x], [d, e, y]]), crs, frame.plane)
        doubt = (terrain.heights - lowest)[~np.isnan(lowest)]
        if not len(doubt):
            raise invalid(f"the terrain {file} has too little data to be resampled")
        method = f"; resampled from {describe(crs)}"
        if doubt.max() >= 0.05:
            report.warn(
                f"resampling raised the terrain by about {doubt.mean() / 2:.1f} m, and nowhere by "
                f"over {doubt.max():.1f} m; a path may pass max_agl by as much"
            )
    rows, columns = heights.shape
    report.tell(
        "Terrain",
        f"{file}: {columns} by {rows} cells, {np.nanmin(heights):g} to {np.nanmax(heights):g} m, "
        f"{np.isnan(heights).mean():.0%} without data{method}",
    )
    return Ground(report, terrain, lowest)


@contextmanager
def _opened(file: Path) -> Iterator[Any]:
    """The raster, apart from the files beside it that could send GDAL elsewhere."""
    if not first_bytes(file, str(file)).startswith(_TIFF_MARKS):
        raise invalid(f"the terrain {file} is not a GeoTIFF")
    mask = Path(f"{file}.msk")
    companions = {".tfw": file.with_suffix(".tfw"), ".tif.aux.xml": Path(f"{file}.aux.xml")}
    companions = {ending: other for ending, other in companions.items() if other.is_file()}
    if mask.is_file() and first_bytes(mask, str(mask)).startswith(_TIFF_MARKS):
        companions[".tif.msk"] = mask
    with linked({".tif": file} | companions) as link, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        try:
            with rasterio.open(link, driver="GTiff") as raster:
                _check(raster, file)
                yield raster
        except (rasterio.errors.RasterioError, OSError) as error:
            raise invalid(f"cannot read the terrain {file}: {error.__cause__ or error}") from None


def _check(raster: Any, file: File) -> None:
    if raster.width * raster.height > MAX_RASTER_CELLS:
        raise invalid(
            f"the terrain {file} has {raster.width:,} by {raster.height:,} cells; "
            f"{MAX_RASTER_CELLS:,} in all are allowed"
        )
    if raster.tags(ns="OVERVIEWS"):
        raise invalid(f"the terrain {file} links to another file for its overviews")
    if raster.count > 2 and raster.dtypes[0] == "uint8":
        raise invalid(f"the terrain {file} is a colour picture, not a grid of heights")
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise invalid(f"the terrain {file} does not say where it lies")
    if min(raster.shape) < 2:
        raise invalid(f"the terrain {file} needs at least 2 by 2 cells")


def _crs(raster: Any, file: File, frame: Frame, report: Report) -> str:
    crs = raster.crs.to_wkt() if raster.crs else LOCAL
    if crs == LOCAL or system(crs).is_engineering:
        if frame.crs == LOCAL:
            return frame.plane
        report.warn(f"the terrain {file} states no coordinate system, so it was taken in the map's")
        return frame.crs
    if frame.georeferenced:
        return crs
    if system(crs).is_projected and system(crs).axis_info[0].unit_conversion_factor == 1:
        report.warn(f"the local map was taken to share the coordinates of the terrain {file}")
        return LOCAL
    raise invalid(
        f"the terrain {file} is in {describe(crs)} and the map in local metres; "
        "give --origin LON,LAT for the map's point 0,0"
    )


def _window(raster: Any, allowed: int, focus: Floats, file: File, report: Report) -> Window:
    size = np.array([raster.width, raster.height])
    if size.prod() <= allowed:
        return Window(0, 0, *size.tolist())
    cells = focus[np.isfinite(focus).all(axis=1)]
    to_cell = np.reshape((~raster.transform)[:6], (2, 3))
    cells = cells @ to_cell[:, :2].T + to_cell[:, 2]
    cells = np.clip(cells, 0, size) if len(cells) else size[None] / 2
    # The same room on every side of the focus, as far as the cells allowed go.
    width, height = np.ptp(cells, axis=0)
    room = (math.sqrt((width - height) ** 2 + 4 * allowed) - width - height) / 2
    kept = np.clip(np.array([width, height]) + room, 2, size).astype(int)
    first = np.clip((cells.min(axis=0) + cells.max(axis=0) - kept) // 2, 0, size - kept)
    report.warn(
        f"only {kept[0]:,} by {kept[1]:,} of the {size[0]:,} by {size[1]:,} cells of the terrain "
        f"{file} are used, round the flight; for a wider area, give a coarser terrain"
    )
    return Window(*first.astype(int).tolist(), *kept.tolist())
