"""A map and the rules of one request, in the flat form that compiled code reads."""

from typing import NamedTuple

from ..arrays import Floats, Point

# Metres. A path at exactly the clearance is allowed; with no clearance, touching is a breach.
HAIR = 1e-9


class Space(NamedTuple):
    zone_nodes: Floats
    zones: Floats
    wall_nodes: Floats
    walls: Floats
    ground: Floats  # no rows without terrain
    grid: tuple[float, float, float, float]  # the ground's origin and spacing
    low: Point  # the box that holds every path: the altitude band, the fence and the terrain
    high: Point
    reach: float  # a point this near a zone, or nearer, is a breach
    min_agl: float
    max_agl: float
    has_soft_zones: bool


def reach_of(clearance: float) -> float:
    return max(clearance - HAIR, HAIR)
