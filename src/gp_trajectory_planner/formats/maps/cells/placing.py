"""Solids in bulk, from a layer into the airspace, and the limits that a layer sets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ....airspace.zone import Zone
from ..features import Feature, Heights, Limit, Reference, Solids, invalid
from ..frames import footprints
from ..frames.frame import LOCAL, Frame
from ..frames.systems import Placed
from ..heights.volumes import Volume
from ..report import Report

FROM_CELLS = "from cells"


def projected_solids(placed: Placed, frame: Frame, report: Report) -> Solids | None:
    """A layer's solids in the planner's plane, or None if it has none."""
    solids = placed.layer.solids
    if solids is None or not len(solids.floors):
        return None
    outlines = placed.geometries
    if placed.crs != LOCAL:  # otherwise they are in place, and known to be valid
        names = [solids.name] * len(outlines)
        outlines = footprints.project(outlines, names, placed.crs, frame, report, True)
        if shapely.is_empty(outlines).any():
            raise invalid(f"{placed.layer.source} is too far from the map's origin; see --origin")
    reference = solids.reference if np.isfinite(solids.ceilings).all() else Reference.MAP
    return solids._replace(footprints=outlines, reference=reference)


def solid_volumes(solids: Solids) -> list[Volume]:
    """One volume for each prism, to list them. Planning goes straight to `solid_zones`."""
    feature, reference = Feature(solids.name, None), solids.reference
    prisms = zip(solids.footprints, solids.floors.tolist(), solids.ceilings.tolist(), strict=True)
    return [
        Volume(
            solids.name,
            outline,
            Heights(Limit(floor, reference), Limit(ceiling, reference), FROM_CELLS),
            0.0,
            feature,
        )
        for outline, floor, ceiling in prisms
    ]


def summary_volume(solids: Solids) -> Volume:
    """One volume with the solids' extent, and their highest floor and ceiling."""
    outline = np.array([shapely.box(*shapely.total_bounds(solids.footprints))])
    floor, ceiling = solids.floors.max(keepdims=True), solids.ceilings.max(keepdims=True)
    return solid_volumes(solids._replace(footprints=outline, floors=floor, ceilings=ceiling))[0]


def solid_zones(solids: Solids, elevation: float) -> list[Zone]:
    """`elevation` is the height of z = 0 above sea level."""
    drop = elevation if solids.reference is Reference.SEA else 0.0
    floors, ceilings = (solids.floors - drop).tolist(), (solids.ceilings - drop).tolist()
    return zones_like(solids.name, solids.footprints.tolist(), floors, ceilings)


def zones_like(
    name: str,
    outlines: Sequence[shapely.Polygon],
    floors: Sequence[float],
    ceilings: Sequence[float],
) -> list[Zone]:
    """Zones of outlines that are known to be valid, without the constructor's costly checks."""
    shared = vars(Zone(shapely.box(0, 0, 1, 1), id=name))
    zones = [object.__new__(Zone) for _ in outlines]
    for zone, outline, floor, ceiling in zip(zones, outlines, floors, ceilings, strict=True):
        fields = shared.copy()
        fields["footprint"], fields["floor"], fields["ceiling"] = outline, floor, ceiling
        object.__setattr__(zone, "__dict__", fields)
    return zones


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
