"""From land uses to a barrier map: pick, buffer, merge and simplify, always outwards.

This is the data preparation of Kotze et al. (2024), section 2.1.
"""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ...airspace.hours import Period
from .features import NO_CEILING, NO_FLOOR, Feature, Heights, Limit, Reference, invalid
from .frames import footprints
from .frames.frame import LOCAL, Frame, system
from .heights.fields import NO_HEIGHT_GIVEN
from .heights.tags import is_building
from .heights.volumes import Volume
from .loading import survey_layers
from .options import File, MapOptions
from .readers.files import read_layers
from .readers.geojson import VERSION, VERSION_MEMBER
from .report import Report
from .rules import Rule, Rules
from .schedules import hours_as_fields

_THIN = 0.01  # metres: the radius of a point or a line, before a rule's buffer
_SUFFIXES = {Reference.MAP: "", Reference.GROUND: " AGL", Reference.SEA: " AMSL"}

_Kind = tuple[Limit, Limit, float, tuple[Period, ...]]  # what zones must share to be merged


@dataclass(frozen=True)
class Barrier:
    name: str
    footprint: shapely.Polygon
    floor: Limit
    ceiling: Limit
    cost: float
    hours: tuple[Period, ...]


@dataclass(frozen=True)
class Prepared:
    barriers: list[Barrier]
    frame: Frame
    report: Report

    def as_geojson(self) -> str:
        """In the coordinates of the map that it was made from, one feature a line."""
        head: dict[str, Any] = {"type": "FeatureCollection", VERSION_MEMBER: {"version": VERSION}}
        if not self.frame.geographic:
            head["crs"] = {"type": "name", "properties": {"name": _crs_name(self.frame.crs)}}
        to_file = self.frame.to_lonlat if self.frame.geographic else self.frame.from_local
        features = (
            {
                "type": "Feature",
                "properties": _properties(barrier),
                "geometry": shapely.geometry.mapping(
                    shapely.geometry.polygon.orient(shapely.transform(barrier.footprint, to_file))
                ),
            }
            for barrier in self.barriers
        )
        lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
        return f'{json.dumps(head)[:-1]}, "features": [\n{lines}\n]}}\n'


def prepare(files: Sequence[File], rules: Rules, options: MapOptions) -> Prepared:
    report = Report()
    layers = read_layers(files, options.layers, report, all_fields=True)
    for layer in layers:
        if layer.solids or layer.keep_in:
            raise invalid(f"{layer.source} has no land uses to pick from; plan on it as it is")
    everything = [feature for layer in layers for feature in layer.features]
    rule_of: dict[int, Rule] = {}
    for layer in layers:
        pairs = [(f, rule) for f in layer.features for rule in rules.rules if rule.picks(f.fields)]
        layer.features = [_under(rule, feature) for feature, rule in pairs]
        rule_of |= {id(copy): rule for copy, (_, rule) in zip(layer.features, pairs, strict=True)}
    if not rule_of:
        raise invalid(f"no rule picks any of the map's {len(everything):,} features")

    surveyed = survey_layers(layers, [], options, report)
    for rule in rules.rules:
        count = sum(picker is rule for picker in rule_of.values())
        report.tell("Rule", f"{rule.name}: {count:,} of {len(everything):,} features")
        if not count:
            report.warn("rules pick nothing", rule.name)
    alike: dict[_Kind, list[tuple[str, shapely.Geometry]]] = defaultdict(list)
    for volume in surveyed.volumes:
        rule = rule_of[id(volume.feature)]
        ceiling = _ceiling(volume, rule, rules.height_step)
        cost = volume.cost if rule.cost is None else rule.cost
        area = volume.footprint
        area = footprints.surround(area, rule.sideways) if rule.sideways else area
        alike[volume.heights.floor, ceiling, cost, volume.hours].append((rule.name, area))
    barriers = [
        Barrier(name, footprint, *key)
        for key, members in alike.items()
        for name, footprint in _merged(members, rules.simplify)
    ]
    if not barriers:
        raise invalid("nothing that the rules pick has an area; give them `sideways`")
    corners = shapely.get_num_coordinates([barrier.footprint for barrier in barriers]).sum()
    report.tell("Barriers", f"{len(barriers):,}, with {corners:,} corners")
    return Prepared(barriers, surveyed.frame, report)


def _under(rule: Rule, feature: Feature) -> Feature:
    """A copy of the feature with what the rule says of it."""
    copy = replace(feature)
    if rule.sideways and feature.fields.get("radius") is None:
        copy.fields = feature.fields | {"radius": _THIN}
    if rule.ceiling is not None:
        copy.heights = Heights(NO_FLOOR, rule.ceiling, "from a rule's ceiling")
    return copy


def _ceiling(volume: Volume, rule: Rule, step: float) -> Limit:
    top, feature = volume.heights.ceiling, volume.feature
    # A building or a mast of unknown height stays unbounded. Open land has none.
    is_land = shapely.get_dimensions(feature.geometry) == 2 and not is_building(feature.fields)
    if rule.upwards and is_land and volume.heights.source == NO_HEIGHT_GIVEN:
        top = Limit(max(volume.heights.floor.metres, 0.0), Reference.GROUND)
    if math.isinf(top.metres):
        return NO_CEILING

    def raised(metres: float) -> float:
        metres += rule.upwards or 0.0
        return math.ceil(metres / step) * step if step else metres

    return Limit(raised(top.metres), top.reference, top.height and raised(top.height))


def _merged(
    members: list[tuple[str, shapely.Geometry]], tolerance: float
) -> list[tuple[str, shapely.Polygon]]:
    """Each connected area, named after the rules that went into it."""
    areas = np.array([area for _, area in members], dtype=object)
    parts = shapely.get_parts(shapely.union_all(areas))
    if tolerance:
        parts = shapely.get_parts(shapely.union_all([_simplified(p, tolerance) for p in parts]))
    names: list[set[str]] = [set() for _ in parts]
    for part, member in shapely.STRtree(areas).query(parts, predicate="intersects").T:
        names[part].add(members[member][0])
    return [(", ".join(sorted(some)), part) for some, part in zip(names, parts, strict=True)]


def _simplified(area: shapely.Polygon, tolerance: float) -> shapely.Geometry:
    """Grown by half the tolerance, so that cutting corners by a little less loses nothing."""
    for share in (0.48, 0.24):
        simple = area.buffer(tolerance / 2, quad_segs=4).simplify(share * tolerance)
        fewer = shapely.get_num_coordinates(simple) < shapely.get_num_coordinates(area)
        if fewer and simple.is_valid and simple.covers(area):
            return simple
    return area


def _properties(barrier: Barrier) -> dict[str, Any]:
    properties: dict[str, Any] = {"name": barrier.name}
    for key, (metres, reference, height, _) in (
        ("floor", barrier.floor),
        ("ceiling", barrier.ceiling),
    ):
        if key == "ceiling" and reference is Reference.GROUND:
            properties["height"] = metres
        elif math.isfinite(metres):
            plain = reference is Reference.MAP and (key == "ceiling" or _has_ceiling(barrier))
            properties[key] = metres if plain else f"{metres!r} m{_SUFFIXES[reference]}"
            properties |= {"height": height} if height else {}
    properties |= hours_as_fields(barrier.hours)
    return properties | ({"cost": barrier.cost} if barrier.cost else {})


def _has_ceiling(barrier: Barrier) -> bool:
    """Whether it is written with that field, without which a bare floor may count storeys."""
    return barrier.ceiling.reference is Reference.MAP and math.isfinite(barrier.ceiling.metres)


def _crs_name(crs: str) -> str:
    if crs == LOCAL:
        return LOCAL
    flat = system(crs).to_2d()
    code = flat.to_epsg(min_confidence=100)
    return f"urn:ogc:def:crs:EPSG::{code}" if code else flat.to_wkt()
