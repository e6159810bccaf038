"""Which coordinate system each layer is in, and which frame the map is planned in."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ....arrays import Floats
from ..features import LONLAT, Layer, invalid
from ..options import MapOptions
from ..report import Report
from .frame import LOCAL, REACH, Frame, datum_error, system, transform

EARTH_RADIUS = 6.371e6  # metres
_WIDE = 3e5  # metres from the origin at which the tangent plane shortens lengths by 0.1%
_WORST_SCALE = 0.03  # a projection that is further from true metres is not planned in
_DATUM_ERROR = 5.0  # metres: more than a satellite fix is off anyway
_NEVER_METRES = ("Popular Visualisation", "Equidistant Cylindrical")
_METRES_HINT = "if they are metres, give --crs local or --crs EPSG:N"


class Placed(NamedTuple):
    """A layer, with its settled coordinate system and its geometries as an array."""

    layer: Layer
    crs: str
    geometries: np.ndarray


def place(layers: Sequence[Layer], options: MapOptions, report: Report) -> list[Placed]:
    asked = _normalised(options.crs) if options.crs else None
    all_stated = all(layer.crs for layer in layers)
    placed = []
    for layer in layers:
        geometries = layer.geometries()
        if options.swap_xy and not layer.axes_known:
            solid = shapely.has_z(geometries)
            geometries[solid] = shapely.transform(geometries[solid], _swapped, include_z=True)
            geometries[~solid] = shapely.transform(geometries[~solid], _swapped)
        if layer.solids and len(geometries):  # their extent stands for millions of corners
            corners = shapely.total_bounds(geometries).reshape(2, 2)
        else:
            corners = shapely.get_coordinates(geometries)
        if not np.isfinite(corners).all():
            raise invalid(f"{layer.source} has a coordinate that is not a finite number")
        if layer.crs and asked and all_stated:
            crs = _overruled(layer, asked, corners, report)
        elif known := layer.crs or asked or layer.usual_crs:
            crs = _normalised(known)
        else:
            raise invalid(
                f"{layer.source} does not state its coordinate system; "
                "give --crs EPSG:N, or --crs local for plain metres"
            )
        if len(corners):
            _check_corners(layer, crs, corners, report)
            _check_datum(crs, corners[0], report)
        placed.append(Placed(layer, crs, geometries))
    return placed


def choose_frame(
    placed: Sequence[Placed], options: MapOptions, near: Floats, report: Report
) -> Frame:
    """The first layer's system is the user's. It is the planner's too if it is true metres."""
    crs = placed[0].crs
    if options.origin is not None:
        origin = float(options.origin[0]), float(options.origin[1])
        on_earth = [part for part in placed if part.crs != LOCAL]
        spots = [_spots(part) for part in on_earth]
        _check_none_is_swapped(on_earth, spots)
        if len(on_earth) == len(placed):
            _check_origin(origin, np.concatenate(spots))
        return Frame(crs=crs, origin=origin)
    if len({part.crs == LOCAL for part in placed}) > 1:
        raise invalid(
            "some files are in local metres and some are not; "
            "give --origin LON,LAT for the local point 0,0"
        )
    if crs == LOCAL:
        return Frame()
    spots = [_spots(part) for part in placed]
    _check_none_is_swapped(placed, spots)
    wanted = transform(near[:, :2], crs, LONLAT)
    wanted = wanted[np.isfinite(wanted).all(axis=1) & (np.abs(wanted[:, 1]) <= 90)]
    everything = np.concatenate(spots)
    if not len(everything):
        everything = wanted
    centre, spread = _centre(everything)
    if _is_true_metres(crs, centre if len(everything) else None, report):
        return Frame(crs=crs)
    if spread > _WIDE and len(wanted) and distances(everything, wanted[0]).min() < _WIDE:
        centre = _centre(wanted)[0]
    elif spread > REACH:
        raise invalid(
            f"read as longitude and latitude, the map spreads {spread / 1000:,.0f} km from its "
            f"centre; give --origin LON,LAT near the flight, or, {_METRES_HINT}"
        )
    elif spread > _WIDE:
        error = 100 * (1 - np.cos(spread / EARTH_RADIUS))
        report.warn(
            f"lengths at the map's rim are {error:.1f}% short; set --origin near the flight"
        )
    return Frame(crs=crs, origin=centre)


def distances(lonlat: Floats, centre: Sequence[float] | Floats) -> Floats:
    """Metres over a round Earth: good enough to tell near from far."""
    cosines = _directions(lonlat) @ _directions(np.array([centre]))[0]
    return EARTH_RADIUS * np.arccos(np.clip(cosines, -1, 1))


def describe(crs: str) -> str:
    if crs == LOCAL:
        return "local metres"
    found = system(crs)
    unit = "longitude and latitude" if found.is_geographic else found.axis_info[0].unit_name
    code = f"{crs}, " if crs.startswith("EPSG:") else ""
    return f"{found.name.removesuffix(' (CRS84)')} ({code}{unit})"


def is_in_feet(crs: str) -> bool:
    return crs != LOCAL and "foot" in system(crs).axis_info[0].unit_name.lower()


def is_same(one: str, other: str) -> bool:
    if one == other or LOCAL in (one, other):
        return one == other
    return system(one).to_2d().equals(system(other).to_2d(), ignore_axis_order=True)


def _normalised(crs: str) -> str:
    crs = str(crs).strip()
    if crs.lower() == LOCAL:
        return LOCAL
    found = system(crs)
    if found.is_engineering and found.axis_info[0].unit_conversion_factor != 1:
        raise invalid(f"the local system {found.name!r} is not in metres")
    return LOCAL if found.is_engineering else crs


def _overruled(layer: Layer, asked: str, corners: Floats, report: Report) -> str:
    """--crs beats what a file states only where that is plainly wrong, or means the same."""
    try:
        stated = _normalised(layer.crs or "")
    except ValueError:
        stated = None
    if stated and is_same(stated, asked):
        return stated
    in_degrees = stated not in (None, LOCAL) and system(stated).is_geographic
    if stated in (None, LOCAL) or (in_degrees and not _could_be_degrees(corners)):
        report.warn(f"{layer.source} was read as {describe(asked)}, not as it states")
        return asked
    assert stated is not None
    if asked == LOCAL and not in_degrees:
        centre = transform(corners.mean(axis=0), stated, LONLAT) if len(corners) else None
        if _is_true_metres(stated, centre, report):
            return asked
    raise invalid(
        f"{layer.source} states that it is in {describe(stated)}, but --crs says "
        f"{describe(asked)}; --crs is for files that state none"
    )


def _check_corners(layer: Layer, crs: str, corners: Floats, report: Report) -> None:
    source = layer.source
    if crs == LOCAL or not system(crs).is_geographic:
        assumed = crs != LOCAL and not layer.crs
        if _could_be_degrees(corners) and (assumed or np.ptp(corners, axis=0).max() < 0.5):
            report.warn(f"{source} was read as {describe(crs)}, but looks like degrees; see --crs")
        return
    if not _could_be_degrees(corners):
        x, y = corners[np.abs(corners / (360, 90)).max(axis=1).argmax()]
        swap = _could_be_degrees(_swapped(corners)) and np.ptp(corners, axis=0).max() < 60
        hint = "latitude and longitude look swapped, which --swap-xy settles; " if swap else ""
        raise invalid(
            f"{source} has the corner ({x:g}, {y:g}), which is not a longitude and a latitude; "
            + hint
            + _METRES_HINT
        )
    if corners[:, 1].max() < -60 and np.abs(corners[:, 0]).max() < 75:
        report.warn(f"{source} lies in Antarctica; if latitude comes first in it, give --swap-xy")


def _check_datum(crs: str, corner: Floats, report: Report) -> None:
    if crs not in (LOCAL, LONLAT) and (error := datum_error(crs, corner)) > _DATUM_ERROR:
        amount = "hundreds of metres" if np.isinf(error) else f"{error:g} m"
        report.warn(f"positions in {describe(crs)} may be {amount} off in WGS84")


def _check_none_is_swapped(placed: Sequence[Placed], spots: Sequence[Floats]) -> None:
    """One file far from the rest, but among them once its axes are swapped, is a mistake."""
    filled = [(part, some) for part, some in zip(placed, spots, strict=True) if len(some)]
    for part, some in filled[1:]:
        first, theirs = filled[0]
        centre = np.array(_centre(some)[0])
        if distances(theirs, centre[::-1]).min() * 10 + _WIDE / 3 < distances(theirs, centre).min():
            raise invalid(
                f"latitude and longitude look swapped in {part.layer.source} or in "
                f"{first.layer.source}; correct that file (--swap-xy swaps them in all)"
            )


def _check_origin(origin: tuple[float, float], spots: Floats) -> None:
    """Round a mistaken origin, the whole map would be out of sight and the sky open."""
    if not len(spots):
        return
    centre, spread = _centre(spots)
    away, swapped = distances(np.array([origin, origin[::-1]]), centre) - spread
    if away > _WIDE / 3 and swapped < away / 10:
        raise invalid(
            f"--origin {origin} is {away / 1000:,.0f} km from the map, and latitude and longitude "
            "look swapped: give LON,LAT, or --swap-xy if it is the map that is swapped"
        )
    if away > REACH:
        raise invalid(f"--origin {origin} is {away / 1000:,.0f} km from the map, at {centre}")


def _could_be_degrees(corners: Floats) -> bool:
    x, y = corners.T
    return bool(((x >= -180.001) & (x <= 360) & (np.abs(y) <= 90)).all())


def _swapped(corners: Floats) -> Floats:
    return corners[:, [1, 0, 2][: corners.shape[1]]]


def _spots(part: Placed) -> Floats:
    """Longitudes and latitudes of enough corners to show where a layer lies."""
    limits = [area.footprints for area in part.layer.keep_in]
    corners = shapely.get_coordinates(np.concatenate([part.geometries, *limits]))
    if not len(corners):
        return corners
    extremes = corners[[*corners.argmin(axis=0), *corners.argmax(axis=0)]]
    sample = corners[:: 1 + len(corners) // 20_000]
    spots = transform(np.concatenate([extremes, sample]), part.crs, LONLAT)
    if not np.isfinite(spots).all():
        raise invalid(f"{part.layer.source} has corners outside {describe(part.crs)}; see --crs")
    return spots


def _centre(lonlat: Floats) -> tuple[tuple[float, float], float]:
    """The middle of the extent, across the antimeridian too, and the furthest distance from it."""
    if not len(lonlat):
        return (0.0, 0.0), 0.0
    longitudes = np.sort((lonlat[:, 0] + 180) % 360 - 180)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    middle = (longitudes[gaps.argmax()] + gaps.max() / 2) % 360 - 180  # opposite the widest gap
    centre = round(float(middle), 6), round(float(lonlat[:, 1].min() + lonlat[:, 1].max()) / 2, 6)
    return centre, float(distances(lonlat, centre).max())


def _directions(lonlat: Floats) -> Floats:
    longitude, latitude = np.radians(lonlat).T
    level = np.cos(latitude)
    return np.column_stack([level * np.cos(longitude), level * np.sin(longitude), np.sin(latitude)])


def _is_true_metres(crs: str, centre: Sequence[float] | Floats | None, report: Report) -> bool:
    found = system(crs).to_2d()
    if found.is_geographic or found.axis_info[0].unit_conversion_factor != 1:
        return False
    method = getattr((found.source_crs if found.is_bound else found), "coordinate_operation", None)
    if method is not None and method.method_name.startswith(_NEVER_METRES):
        return False
    if centre is None:
        return True
    step = 100.0
    east_and_north = Frame(origin=(centre[0], centre[1])).to_lonlat([(0, 0), (step, 0), (0, step)])
    moved = transform(east_and_north, LONLAT, crs)
    if not np.isfinite(moved).all():
        return False
    error = np.abs(np.linalg.svd((moved[1:] - moved[0]) / step, compute_uv=False) - 1).max()
    if 0.002 < error <= _WORST_SCALE:
        report.tell("Scale", f"map metres are up to {error:.1%} off here; --origin gives true ones")
    return bool(error <= _WORST_SCALE)
