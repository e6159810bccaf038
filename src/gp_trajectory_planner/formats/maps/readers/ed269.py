"""EUROCAE ED-269: drone zones in JSON of their own, each with a list of volumes."""

from collections.abc import Mapping
from typing import Any

from ..features import Feature, name_of, tidy_fields
from ..heights.drone_zones import ed269_heights, unit_in
from ..heights.units import is_bare
from ..lengths import FOOT
from ..report import Report
from .json_shapes import members, shapes


def is_ed269(entry: Mapping[str, Any]) -> bool:
    geometry = entry.get("geometry")
    if isinstance(geometry, dict):
        return "horizontalprojection" in map(str.lower, geometry)
    return isinstance(geometry, list) and not entry.get("properties")


def read_ed269(zone: Mapping[str, Any], report: Report) -> list[Feature]:
    """A feature for each of the zone's volumes."""
    fields = tidy_fields(pair for pair in zone.items() if pair[0] != "geometry")
    name, features = name_of(fields, "unnamed zone"), []
    volumes = zone["geometry"] if isinstance(zone["geometry"], list) else [zone["geometry"]]
    for volume in map(members, volumes):
        heights = ed269_heights(volume)
        outline, unit = members(volume.get("horizontalprojection")), 1.0
        if is_bare(outline.get("radius")) and not unit_in(outline, "radius", 0):
            unit = unit_in(volume, "radius")
        if unit != 1:
            words = "feet, like" if unit == FOOT else "the unit of"
            report.warn(f"a circle's radius was read in {words} its limits", name)
        features += [
            Feature(name, shape.geometry, fields, heights=heights, radius=shape.radius)
            for shape in shapes(outline, radius_unit=unit)
        ]
    return features or [Feature(name, None, fields)]
