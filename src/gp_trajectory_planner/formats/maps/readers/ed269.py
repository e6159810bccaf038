"""EUROCAE ED-269: drone zones in JSON of their own, each with a list of volumes."""

from collections.abc import Mapping
from typing import Any

from ..features import Feature, name_of, tidy_fields
from ..heights.drone_zones import ed269_heights, length_of, unit_in
from ..lengths import FOOT
from ..report import Report
from .json_shapes import members, point, shapes


def is_ed269(entry: Mapping[str, Any]) -> bool:
    return isinstance(entry.get("geometry"), list) and "properties" not in entry


def read_ed269(zone: Mapping[str, Any], report: Report) -> list[Feature]:
    """A feature for each of the zone's volumes."""
    fields = tidy_fields(pair for pair in zone.items() if pair[0] != "geometry")
    name, features = name_of(fields, "unnamed zone"), []
    for volume in map(members, zone["geometry"]):
        heights = ed269_heights(volume, name, report)
        outline = members(volume.get("horizontalprojection"))
        if str(outline.get("type")).strip().lower() == "circle":
            own = unit_in(outline, "radius", 0)
            unit = own or unit_in(volume, "radius")
            if unit != 1 and not own:
                report.warn(
                    "a circle's radius was read in feet, like its limits"
                    if unit == FOOT
                    else "a circle's radius was read in the unit of its limits",
                    name,
                )
            radius = length_of("radius", outline.get("radius"), unit)
            centre = point(outline.get("center"))
            features.append(Feature(name, centre, fields, heights=heights, radius=radius))
        else:
            features += [
                Feature(name, s.geometry, fields, heights=heights) for s in shapes(outline)
            ]
    return features or [Feature(name, None, fields)]
