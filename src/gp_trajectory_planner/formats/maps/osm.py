"""OpenStreetMap extracts (`.osm.pbf`), through GDAL."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .features import LONLAT, Layer
from .heights import is_building
from .report import Report
from .tables import read_table

_LAYERS = ("multipolygons", "lines", "points")
_AREA_KEYS = (
    "aeroway,amenity,boundary,building,building:part,historic,landuse,leisure,man_made,military,"
    "natural,place,shop,sport,tourism"
)
# GDAL's own configuration takes a closed way with only `building:part` for a line.
_CONFIGURATION = f"closed_ways_are_polygons={_AREA_KEYS}\n" + "".join(
    f"[{layer}]\nosm_id=yes\nall_tags=yes\n"
    for layer in (*_LAYERS, "multilinestrings", "other_relations")
)
_TALL = {
    "man_made": {"antenna", "chimney", "communications_tower", "crane", "mast", "tower"}
    | {"gasometer", "lighthouse", "silo", "storage_tank", "water_tower", "windmill"},
    "power": {"line", "minor_line", "pole", "portal", "tower"},
    "generator_source": {"wind"},
    "aerialway": {"cable_car", "chair_lift", "gondola", "mixed_lift", "pylon", "zip_line"},
}


def read_osm(file: Path, source: str, report: Report, *, everything: bool) -> Layer:
    """Buildings, masts and overhead lines, or `everything` that has tags."""
    with tempfile.TemporaryDirectory() as folder:
        configuration = Path(folder, "osmconf.ini")
        configuration.write_text(_CONFIGURATION)
        layers = [
            read_table(file, name, source, report, lambda _: True, CONFIG_FILE=str(configuration))
            for name in _LAYERS
        ]
    features = [feature for layer in layers for feature in layer.features]
    kept = [feature for feature in features if everything or _is_obstacle(feature.fields)]
    if others := len(features) - len(kept):
        report.tell("Left out", f"{others:,} roads, land uses and other low things in {source}")
    return Layer(source, "OpenStreetMap", kept, LONLAT)


def _is_obstacle(tags: Mapping[str, Any]) -> bool:
    return is_building(tags) or any(tags.get(key) in values for key, values in _TALL.items())
