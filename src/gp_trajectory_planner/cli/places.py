"""From places in degrees, or above the ground, to points in the map's own coordinates."""

import math
import warnings
from collections.abc import Collection, Sequence

import numpy as np

from ..arrays import Point
from ..errors import PlannerError, Status
from ..formats.maps import LoadedMap
from ..formats.maps.features import LONLAT
from ..formats.maps.frames.frame import LOCAL, transform
from ..formats.pilots_units import Place
from ..settings import Settings
from . import console
from .map_options import MapSource

_ANY_ALTITUDE = 1e5  # metres: the most that the altitude band can be set to


def load_for(
    source: MapSource, places: Sequence[Place], names: Sequence[str], *, timed: bool = False
) -> tuple[LoadedMap, list[Point]]:
    """The map, and the places in its coordinates. `names` are for messages."""
    loaded = source.load(near=[place.point for place in places], timed=timed)
    lonlat = [place.lonlat or _reads_only_as_degrees(place, loaded) for place in places]
    if lonlat != [place.lonlat for place in places]:
        console.note("Points that fit the map only as longitude and latitude were read as that.")
    points = [
        _from_degrees(place, name, loaded) if degrees else place.point
        for place, name, degrees in zip(places, names, lonlat, strict=True)
    ]
    frame = loaded.frame
    if any(lonlat) and frame.origin and not (frame.geographic or "origin" in source.options):
        with warnings.catch_warnings():  # the plane of a very wide map is centred on the points
            warnings.simplefilter("ignore")
            loaded = source.load(near=points, timed=timed)
    return loaded, [
        (*point[:2], point[2] + _datum(place, point, name, loaded))
        for place, name, point in zip(places, names, points, strict=True)
    ]


def band_above_ground(settings: Settings, given: Collection[str], loaded: LoadedMap) -> Settings:
    """For heights above a terrain: the default ceiling counts from the ground too."""
    if loaded.airspace.terrain is None:
        return settings
    changes = {} if "min_altitude" in given else {"min_altitude": -_ANY_ALTITUDE}
    if "max_altitude" not in given:
        changes["max_altitude"] = _ANY_ALTITUDE
        if "max_agl" not in given:
            changes["max_agl"] = settings.max_altitude
    return settings.updated(changes)


def _reads_only_as_degrees(place: Place, loaded: LoadedMap) -> bool:
    frame, (x, y, _) = loaded.frame, place.point
    if frame.crs == LOCAL or frame.geographic or not (abs(x) <= 180 and abs(y) <= 90):
        return False
    if not loaded.doubt_about(place.point):
        return False
    either_way = transform([(x, y), (y, x)], LONLAT, frame.crs).tolist()
    return any(math.isfinite(sum(point)) and not loaded.doubt_about(point) for point in either_way)


def _from_degrees(place: Place, name: str, loaded: LoadedMap) -> Point:
    frame, (longitude, latitude, z) = loaded.frame, place.point
    if not frame.georeferenced:
        raise PlannerError(
            Status.INVALID_REQUEST,
            f"{name} is in degrees and the map in local metres; give --origin LON,LAT for its 0,0",
        )
    system = frame.plane if frame.crs == LOCAL else frame.crs
    point, swapped = transform([(longitude, latitude), (latitude, longitude)], LONLAT, system)
    fits = [np.isfinite(each).all() and not loaded.doubt_about(each) for each in (point, swapped)]
    if not fits[0]:
        cause = "is far from the map; --allow-far accepts that"
        if fits[1]:
            cause = "is outside the map, and looks swapped: longitude comes first"
        raise _outside(name, f"{name}, at longitude {longitude} and latitude {latitude}, {cause}")
    return float(point[0]), float(point[1]), z


def _datum(place: Place, point: Point, name: str, loaded: LoadedMap) -> float:
    """The map's z of the level from which a place's height counts."""
    frame, terrain = loaded.frame, loaded.airspace.terrain
    if not (place.above_sea if frame.altitude_reference == "ground" else place.above_ground):
        return 0.0
    if frame.ground_elevation is not None:
        return -frame.ground_elevation
    if terrain is None:
        raise PlannerError(
            Status.INVALID_REQUEST,
            f"the height of {name} counts from {'sea level' if place.above_sea else 'the ground'}, "
            "and the map's heights do not; give --terrain or --ground-elevation",
        )
    if loaded.doubt_about(point):  # which is refused later, with its cause
        return 0.0
    ground = float(terrain.height_at(frame.to_local(point))[0])
    if math.isnan(ground):
        raise _outside(name, f"{name} is off the terrain, so the ground there is unknown")
    return ground


def _outside(name: str, message: str) -> PlannerError:
    status = Status.START_OUTSIDE_MAP if name == "the start" else Status.GOAL_OUTSIDE_MAP
    return PlannerError(status, message)
