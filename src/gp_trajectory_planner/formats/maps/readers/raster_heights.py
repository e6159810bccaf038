"""A terrain raster's values as metres above sea level."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from PIL.TiffImagePlugin import ImageFileDirectory_v2
from rasterio.windows import Window

from ....arrays import Floats
from ....errors import PlannerError
from ..features import invalid, tidy_fields
from ..frames.frame import LOCAL, system
from ..frames.geokeys import DIRECTORY_TAG, TEXT_TAG, GeoKeys
from ..frames.systems import is_in_feet
from ..frames.vertical import vertical_of
from ..heights.units import unit_for
from ..lengths import UNITS
from ..options import MapOptions
from ..report import Report

_LOWEST, _HIGHEST = -500.0, 9000.0  # metres: no land lies outside, but -9999 and -32768 do
_ZERO_TAIL = 16  # bytes
_CLIFF = 5.0  # metres


def read_heights(
    raster: Any, window: Window, file: Path, crs: str, options: MapOptions, report: Report
) -> Floats:
    """The window's cells, with NaN where there is no data."""
    try:
        stated = raster.crs.to_wkt() if raster.crs else crs  # or else it is in the map's system
        own = vertical_of(None if stated == LOCAL else system(stated))
        by_keys = _geokeys(file).vertical()
        lift = own.lift(options.geoid_height) or by_keys.lift(options.geoid_height)
    except PlannerError as error:
        raise invalid(f"the terrain {file}: {error}") from None
    unit = _unit(raster, crs, by_keys.unit or own.unit, options.height_unit, file, report)
    values = raster.read(1, window=window, masked=True, out_dtype=float).filled(np.nan)
    if _has_zeroed_tail(file, values):
        report.warn(
            f"the terrain {file} ends in zero bytes, where its ground drops to 0; unless that is "
            "the sea, the file was not written to its end"
        )
    heights = (values * raster.scales[0] + raster.offsets[0]) * unit + lift
    if (impossible := (heights < _LOWEST) | (heights > _HIGHEST)).any():
        report.warn(f"terrain heights such as {heights[impossible][0]:g} m were taken as no data")
        heights[impossible] = np.nan
    return heights


def _geokeys(file: Path) -> GeoKeys:
    with file.open("rb") as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of tags that are not needed here
        header = stream.read(16)
        if header.startswith(b"MM\0+"):  # Pillow cannot read a big-endian BigTIFF
            return GeoKeys()
        tags = ImageFileDirectory_v2(header if header[2:3] == b"+" else header[:8])
        stream.seek(tags.next)
        tags.load(stream)
        directory, text = tags.get(DIRECTORY_TAG, ()), tags.get(TEXT_TAG, "")
    rows = [directory[at : at + 4] for at in range(4, len(directory) - 3, 4)]
    return GeoKeys(rows, (), text)


def _has_zeroed_tail(file: Path, values: Floats) -> bool:
    """Whether the file ends in zeros, and its last cells fall to 0 from well above it."""
    with file.open("rb") as stream:
        stream.seek(max(file.stat().st_size - _ZERO_TAIL, 0))
        if any(stream.read()) or values[-1, -1] != 0:
            return False
    columns = values[::-1, values[-1] == 0]
    rim = columns[(columns != 0).argmax(axis=0), np.arange(columns.shape[1])]
    return bool(np.mean(rim > _CLIFF) > 0.5)


def _unit(
    raster: Any, crs: str, stated: float | None, asked: str | None, file: Path, report: Report
) -> float:
    """Metres in one unit of the raster's values. `stated` is that of its vertical system."""
    tags = tidy_fields((raster.tags() | raster.tags(1)).items())
    for fields in ({"unit": raster.units[0] or None}, tags):
        unit = unit_for(fields, "height", 1.0)
        if unit.fault or unit.pressure:
            if not asked:
                fault = unit.fault or "it is in flight levels"
                raise invalid(f"the terrain {file}: {fault}; --height-unit m or ft settles it")
            return UNITS[asked.lower()]
        if unit.scope is not None:
            return math.copysign(unit.metres, stated or 1)
    if stated:
        return stated
    if is_in_feet(crs):
        if not asked:
            report.warn(
                f"the terrain {file} is in feet, but its heights state no unit and were read as "
                "metres; --height-unit ft or m settles it"
            )
        return UNITS[(asked or "m").lower()]
    if asked and UNITS[asked.lower()] != 1:  # the flag may be for the zones, and feet are lower
        report.warn(
            f"the terrain {file} is not in a system in feet, so its heights were read as metres "
            "despite --height-unit; if they are feet, set the unit of its band"
        )
    return 1.0
