"""A mission's geofence: read as zones to keep to, and written from the map's zones.

An autopilot's fence areas have no heights, and it stores only some dozens of corners in all.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..airspace.airspace import revised
from ..airspace.zone import Zone
from ..errors import PlannerError, Status
from .mission import FenceArea, Mission
from .modelled import ModelledFlight
from .report import MissionReport
from .site import Site
from .waypoints import DEGREE_DECIMALS

_NEARBY = 100.0  # metres from the track
_MOST_TRIED = 500  # zones
_TOLERANCES = (0.05, 0.25, 1.0, 2.0, 4.0, 8.0, 16.0, 64.0, 256.0)  # metres, for simpler outlines
_CIRCLE_SIDES = 128
_ROUNDING = 0.03  # metres by which a written corner may move


def within_geofence(site: Site, mission: Mission) -> Site:
    """The site, with the mission's exclusion areas as zones and its inclusion areas as a fence."""
    if not mission.geofence:
        return site
    airspace, counts = site.airspace, Counter[str]()
    zones, fence = list(airspace.zones), airspace.fence
    for area in mission.geofence:
        shape = "circle" if area.radius else "polygon"
        counts[shape] += 1
        zone = Zone(_outline(site, area), id=f"geofence {shape} {counts[shape]}")
        if not area.inclusion:
            zones.append(zone)
            continue
        shared = zone.footprint.intersection(fence.footprint) if fence else zone.footprint
        parts = [part for part in shapely.get_parts(shared) if part.area]
        if not parts:
            raise PlannerError(Status.INVALID_MAP, f"no place is inside {zone.id} and the fence")
        fence = replace(fence or zone, footprint=shapely.union_all(parts))
    return replace(site, airspace=revised(airspace, zones, terrain=airspace.terrain, fence=fence))


def _outline(site: Site, area: FenceArea) -> shapely.Polygon:
    points = site.globe.from_lonlat(np.array([(*point, 0.0) for point in area.points]))[:, :2]
    if not area.radius:
        return shapely.Polygon(points)
    reach = area.radius / (1 if area.inclusion else math.cos(math.pi / _CIRCLE_SIDES))
    return shapely.Point(points[0]).buffer(reach, quad_segs=_CIRCLE_SIDES // 4)


def with_geofence(
    report: MissionReport, site: Site, areas: Sequence[FenceArea] = (), *, zones: bool = False
) -> MissionReport:
    """The report of the same mission, with more in its geofence.

    `areas` are added as they are. If none is an inclusion area, the map's fence becomes one. With
    `zones`, the zones near the track follow, those that block the way home first.
    """
    mission, notices = report.mission, []
    fence = [*dict.fromkeys([*mission.geofence, *areas])]
    keep_in = None if any(area.inclusion for area in fence) else site.airspace.fence
    if zones or keep_in:
        flight = ModelledFlight.of(mission, site)
        lines = [flight.route.points, *(track.positions for track in flight.tracks)]
        lines += [np.array([haven, haven]) for haven in flight.route.havens]
        flown = shapely.MultiLineString([line[:, :2] for line in lines if len(line) > 1])
        flown = flown.simplify(0.01)
        usual = mission.autopilot.defaults
        spare = usual.most_fence_points - sum(len(area.points) for area in fence)
        if keep_in and (outline := _inside(keep_in.footprint, flown, site, spare)):
            fence.append(_area(site, outline, inclusion=True))
            spare -= len(fence[-1].points)
        elif keep_in:
            notices.append(
                f"the map's fence is not in the mission's geofence: it needs more than the "
                f"{usual.most_fence_points} corners that {usual.title} stores"
            )
        if zones:
            excluded, told = _exclusions(report, site, flown, spare)
            fence, notices = fence + excluded, [*notices, told]
    mission = replace(mission, geofence=tuple(fence))
    return replace(report, mission=mission, notices=(*report.notices, *notices))


def _inside(
    footprint: shapely.Geometry, flown: shapely.Geometry, site: Site, spare: int
) -> shapely.Polygon | None:
    """The closest outline within the fence that has few enough corners, and holds the flight."""
    for part in shapely.get_parts(footprint):
        whole = shapely.Polygon(part.exterior)  # a hole is a zone, and an inclusion area has none
        shrunk = (
            whole.buffer(-2 * size, join_style="mitre").simplify(size) for size in _TOLERANCES
        )
        for outline in shapely.get_parts([whole.simplify(0), *shrunk]):
            fits = outline.contains(flown) and _corner_count(outline) <= spare
            if fits and whole.covers(outline) and _keeps_clear(outline.exterior, flown, site):
                return outline
    return None


def _exclusions(
    report: MissionReport, site: Site, flown: shapely.Geometry, spare: int
) -> tuple[list[FenceArea], str]:
    zones = [zone for zone in site.airspace.zones if not zone.cost]
    blocking = {name for stretch in report.way_home for name in stretch.zones}
    footprints = np.array([zone.footprint for zone in zones], object)
    near = set(shapely.STRtree(footprints).query(flown, "dwithin", _NEARBY).tolist())
    first = {n for n, zone in enumerate(zones) if zone.id in blocking}
    order = sorted(near | first, key=lambda n: (n not in first, footprints[n].distance(flown)))
    areas, written, crossed = [], 0, 0
    for n in order[:_MOST_TRIED]:
        parts = shapely.get_parts(footprints[n])
        covers = [min(_covers(part, flown, site), key=_cost, default=None) for part in parts]
        if any(cover is None for cover in covers):
            crossed += 1
        elif (corners := sum(map(_corner_count, covers))) <= spare:
            areas += [_area(site, cover, inclusion=False) for cover in covers]
            written, spare = written + 1, spare - corners
    usual, left = report.mission.autopilot.defaults, len(order) - written - crossed
    told = f"the geofence has {written} of the {len(order)} zones near the mission"
    if crossed:
        told += f"; {crossed} lie under, over or close beside it, and a fence has no heights"
    if left:
        told += f"; {left} do not fit into {usual.title}'s {usual.most_fence_points} corners"
    return areas, told


def _covers(
    part: shapely.Polygon, flown: shapely.Geometry, site: Site
) -> Iterator[shapely.Polygon]:
    """Simple outlines that hold the whole polygon, and leave the flight its clearance."""
    solid = shapely.Polygon(part.exterior)
    shapes = [solid.oriented_envelope, solid.convex_hull, solid.simplify(0)]
    shapes += [
        solid.buffer(size, join_style="mitre").simplify(size / 2) for size in _TOLERANCES[:-2]
    ]
    for shape in shapes:
        outline = shapely.Polygon(shape.buffer(_ROUNDING, join_style="mitre").exterior)
        if outline.covers(solid) and _keeps_clear(outline, flown, site):
            yield outline


def _keeps_clear(shape: shapely.Geometry, flown: shapely.Geometry, site: Site) -> bool:
    return bool(shape.distance(flown) >= site.settings.clearance + _ROUNDING)


def _corner_count(outline: shapely.Polygon) -> int:
    return len(outline.exterior.coords) - 1


def _cost(outline: shapely.Polygon) -> tuple[int, float]:
    return _corner_count(outline), outline.area


def _area(site: Site, outline: shapely.Polygon, *, inclusion: bool) -> FenceArea:
    corners = np.array([(x, y, 0.0) for x, y, *_ in outline.exterior.coords[:-1]])
    lonlat = site.globe.to_lonlat(corners)[:, :2].round(DEGREE_DECIMALS)
    return FenceArea(tuple((lon, lat) for lon, lat in lonlat.tolist()), inclusion)
