"""A map in words, for `gp-planner map show`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import shapely

from ...airspace.airspace import Airspace
from .cells.placing import solid_volumes
from .features import Limit, Reference
from .frames.extent import Extent
from .heights.datums import mixture, references
from .heights.volumes import Volume
from .loading import settle, survey
from .options import File, MapOptions
from .report import Report

_FEW = 12  # zones that are listed unasked
_SUFFIXES = {Reference.MAP: "m", Reference.GROUND: "m AGL", Reference.SEA: "m AMSL"}


@dataclass(frozen=True)
class Summary:
    lines: list[str]
    warnings: tuple[str, ...]
    airspace: Airspace  # to draw, not to plan in: its heights may be on different levels


def summarise(files: Sequence[File], options: MapOptions, *, in_full: bool = False) -> Summary:
    """Unlike `load_map`, this accepts a map whose height references are mixed, and says so."""
    surveyed = survey(files, options)
    report, volumes = (
        surveyed.report,
        [*chain(surveyed.volumes, *map(solid_volumes, surveyed.solids))],
    )
    outlines = [volume.footprint for volume in volumes]
    soft = sum(volume.cost > 0 for volume in volumes)
    corners = shapely.get_num_coordinates(outlines).sum() if outlines else 0
    report.tell("Zones", f"{len(volumes):,}{f' ({soft:,} soft)' * bool(soft)}, {corners:,} corners")
    if volumes:
        box = shapely.total_bounds(outlines).reshape(2, 2)
        width, depth = box[1] - box[0]
        extent = Extent(surveyed.frame, box, strict=False)
        report.tell("Extent", f"{extent}, {width:,.0f} by {depth:,.0f} m")
    for part in surveyed.fence:
        report.tell("Fence", f"{part.name}: {part.footprint.area / 1e6:,.3f} km2, {_band(part)}")
    for area in surveyed.keep_in:
        report.tell("Fence", f"{area.id}: {area.footprint.area:,.0f} m2")

    has_ground = options.terrain is not None or options.ground_elevation is not None
    if not has_ground and (question := mixture(references(volumes + surveyed.fence))):
        report.warn(f"to plan here, one thing is missing: {question}")
        loaded = settle(replace(surveyed, report=Report()), replace(options, ground_elevation=0))
    else:
        loaded = settle(surveyed, options)

    lines = report.lines()
    if volumes and (in_full or len(volumes) <= _FEW):
        names = [" ".join(volume.name.split()) for volume in volumes]
        width = min(max(map(len, names)), 48)
        lines += ["", *(f"  {n:<{width}}  {_band(v)}" for n, v in zip(names, volumes, strict=True))]
    if in_full:
        for reason, names in report.skipped.items():
            lines += ["", f"Skipped {reason}:", *(f"  {name}" for name in names)]
    return Summary(lines, report.warnings, loaded.airspace)


def _band(volume: Volume) -> str:
    floor, ceiling, _ = volume.heights
    cost = f", cost {volume.cost:g} per metre" if volume.cost else ""
    if ceiling.height and math.isfinite(ceiling.metres):
        cost = f" or {ceiling.height:g} m AGL if higher{cost}"
    hours = ", active " + "; ".join(map(str, volume.hours)) if volume.hours else ""
    return f"{_limit(floor, 'ground')} to {_limit(ceiling, 'no ceiling')}{cost}{hours}"


def _limit(limit: Limit, unbounded: str) -> str:
    return (
        unbounded if math.isinf(limit.metres) else f"{limit.metres:g} {_SUFFIXES[limit.reference]}"
    )
