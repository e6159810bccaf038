"""OpenStreetMap's nodes, ways and relations, in whatever order and under whatever ids."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...features import check_count, field_key, tidy_fields
from ...heights.tags import is_building
from ...lengths import parse_length

Corner = tuple[float, float]  # longitude, latitude
Ref = int | Corner | None  # a node's id; or its place, where Overpass gives or withholds that

_TALL = {
    key: frozenset(values.split())
    for key, values in {
        "man_made": "antenna chimney communications_tower cooling_tower crane flagpole flare "
        "gasometer lighthouse mast obelisk silo storage_tank tower utility_pole water_tower "
        "windmill",
        "power": "catenary_mast line minor_line pole portal tower",
        "aeroway": "control_tower hangar tower",
        "attraction": "big_wheel drop_tower roller_coaster",
        "generator:source": "wind",
        "aerialway": "cable_car chair_lift drag_lift gondola goods j-bar mixed_lift platter pylon "
        "rope_tow t-bar yes zip_line",
    }.items()
}
_TALL_HEIGHT = 10.0  # metres, from which anything is an obstacle
OBSTACLE_KEYS = ("building", "building:part", "height", *_TALL)
_OBSTACLE_FIELDS = frozenset(map(field_key, OBSTACLE_KEYS))


class Member(NamedTuple):
    kind: str  # node, way or relation
    ref: int
    role: str


@dataclass(slots=True)
class Element:
    kind: str
    id: int
    refs: Sequence[Ref] = ()  # a node's is itself
    members: Sequence[Member] = ()
    box: tuple[float, float, float, float] | None = None  # Overpass's `bounds`
    tags: dict[str, Any] = field(default_factory=dict)


@dataclass
class Extract:
    source: str
    everything: bool  # whether all that has tags is wanted, or only obstacles
    nodes: dict[int, Corner] = field(default_factory=dict)
    ways: dict[int, Sequence[Ref]] = field(default_factory=dict)
    wanted: dict[tuple[str, int], list[Element]] = field(default_factory=dict)

    def wanted_tags(self, pairs: Iterable[tuple[str, Any]]) -> dict[str, Any] | None:
        pairs = list(pairs)
        if self.everything:
            return tidy_fields(pairs) or None
        if not any(field_key(key) in _OBSTACLE_FIELDS for key, _ in pairs):
            return None
        return tags if is_obstacle(tags := tidy_fields(pairs)) else None

    def want(self, element: Element) -> None:
        """Overpass repeats an element for every `out` that names it."""
        versions = self.wanted.setdefault((element.kind, element.id), [])
        if element not in versions[-8:]:
            versions.append(element)
        check_count(len(self.wanted), self.source)

    def corners(self, refs: Sequence[Ref]) -> list[Corner | None]:
        return [self.nodes.get(ref) if isinstance(ref, int) else ref for ref in refs]


def is_obstacle(tags: Mapping[str, Any]) -> bool:
    return (
        is_building(tags)
        or _is_tall(tags.get("height"))
        or any(
            not values.isdisjoint(re.split(r"\s*;\s*", str(tags.get(field_key(key))).lower()))
            for key, values in _TALL.items()
        )
    )


def _is_tall(height: Any) -> bool:
    try:
        return height is not None and parse_length(height) >= _TALL_HEIGHT
    except ValueError:
        return False
