"""Solids in bulk, from a layer into the airspace, and the limits that a layer sets."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ....airspace.zone import Zone
from ..features import Feature, Heights, Limit, Reference, Solids, invalid
from ..frames import footprints
from ..frames.frame import Frame
from ..frames.systems import Placed
from ..heights.volumes import Volume
from ..report import Report

FROM_CELLS = "from cells"


def solid_volumes(placed: Placed, frame: Frame, report: Report) -> list[Volume]:
    solids = placed.layer.solids
    if solids is None or not len(solids.floors):
        return []
    name, feature = solids.name, Feature(solids.name, None)
    names = [name] * len(solids.floors)
    outlines = footprints.project(placed.geometries, names, placed.crs, frame, report, True)
    if shapely.is_empty(outlines).any():
        raise invalid(f"{placed.layer.source} is too far from the map's origin; see --origin")
    bands = list(zip(solids.floors.tolist(), solids.ceilings.tolist(), strict=True))
    heights = {band: _heights(*band, solids.reference) for band in set(bands)}
    return [
        Volume(name, outline, heights[band], 0.0, feature)
        for outline, band in zip(outlines, bands, strict=True)
    ]


def zones_like(
    name: str,
    outlines: Sequence[shapely.Polygon],
    floors: Sequence[float],
    ceilings: Sequence[float],
) -> list[Zone]:
    """Zones of outlines that are known to be valid. Checking each would treble a cloud's time."""
    shared = vars(Zone(shapely.box(0, 0, 1, 1), id=name))
    zones = [object.__new__(Zone) for _ in outlines]
    for zone, outline, floor, ceiling in zip(zones, outlines, floors, ceilings, strict=True):
        vars(zone).update(shared, footprint=outline, floor=floor, ceiling=ceiling)
    return zones


def solid_zones(volumes: Sequence[Volume], elevation: float) -> list[Zone]:
    """For the volumes of one layer. `elevation` is the height of z = 0 above sea level."""
    if not volumes:
        return []
    drop = elevation if volumes[0].heights.floor.reference is Reference.SEA else 0.0
    return zones_like(
        volumes[0].name,
        [volume.footprint for volume in volumes],
        [volume.heights.floor.metres - drop for volume in volumes],
        [volume.heights.ceiling.metres - drop for volume in volumes],
    )


def keep_in_zones(placed: Placed, frame: Frame, report: Report) -> list[Zone]:
    zones = []
    for area in placed.layer.keep_in:
        (outline,) = footprints.project(
            area.footprints, [area.name], placed.crs, frame, report, False
        )
        if outline.is_empty:
            raise invalid(f"{placed.layer.source} is too far from the map's origin; see --origin")
        zones.append(area_zone(area._replace(footprints=np.array([outline]))))
    return zones


def area_zone(area: Solids) -> Zone:
    return Zone(area.footprints[0], floor=area.floors[0], ceiling=area.ceilings[0], id=area.name)


def common_fence(fences: Sequence[Zone | None]) -> Zone | None:
    """The space that is inside all of them."""
    given = [fence for fence in fences if fence]
    if len(given) < 2:
        return given[0] if given else None
    parts = shapely.get_parts(shapely.intersection_all([fence.footprint for fence in given]))
    parts = parts[shapely.area(parts) > 0]
    floor, ceiling = max(f.floor for f in given), min(f.ceiling for f in given)
    names = list(dict.fromkeys(fence.id for fence in given))
    if not (len(parts) and floor < ceiling):
        raise invalid(f"no space is inside all of {', '.join(map(repr, names))}")
    shared = shapely.union_all(parts)
    return replace(given[0], footprint=shared, floor=floor, ceiling=ceiling, id=", ".join(names))


def _heights(floor: float, ceiling: float, reference: Reference) -> Heights:
    reference = reference if math.isfinite(ceiling) else Reference.MAP
    return Heights(Limit(floor, reference), Limit(ceiling, reference), FROM_CELLS)
