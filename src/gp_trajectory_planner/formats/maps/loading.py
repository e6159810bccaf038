"""The whole way from map files to an airspace."""

import gc
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ...airspace.airspace import MAX_CORNERS, Airspace
from ...airspace.zone import Zone
from ...arrays import Floats
from ...errors import MapWarning
from .cells import placing
from .features import LONLAT, Layer, Reference, Solids, invalid, refusing
from .frames.extent import Extent
from .frames.frame import LOCAL, Frame, transform
from .frames.systems import choose_frame, describe, place
from .heights.datums import Ground, mixture, references
from .heights.tags import is_building
from .heights.volumes import Volume, VolumeMaker
from .options import File, MapOptions
from .readers.files import read_layers
from .report import Report


@dataclass(frozen=True, eq=False)
class LoadedMap:
    """An airspace in the planner's metres, and how it relates to the files it came from."""

    airspace: Airspace
    frame: Frame
    report: Report
    _extent: Extent = field(repr=False)

    def doubt_about(self, point: Sequence[float]) -> str:
        """Why a point in the user's coordinates is probably a mistake, or "" if it is not."""
        return self._extent.doubt_about(point)


@dataclass(frozen=True, eq=False)
class Survey:
    """A map in the planner's plane, before its heights are brought into one z."""

    frame: Frame
    volumes: list[Volume]
    fence: list[Volume]
    report: Report
    solids: list[Solids]  # of each map of cells
    keep_in: list[Zone]  # the edges of such maps, and geofences


def load_map(
    files: File | Sequence[File],
    *,
    layer: str | Sequence[str] | None = None,
    crs: str | None = None,
    origin: tuple[float, float] | None = None,
    terrain: File | None = None,
    fence: File | None = None,
    ground_elevation: float | None = None,
    default_height: float | None = None,
    radius: float | None = None,
    height_unit: str | None = None,
    swap_xy: bool = False,
    allow_far: bool = False,
    unknown: str | None = None,
    voxel_size: float | None = None,
    up_axis: str | None = None,
    geoid_height: float | None = None,
    near: ArrayLike = (),
    timed: bool = False,
) -> LoadedMap:
    """Reads one map from one file or several. The keywords mean what the flags do.

    `near` may hold the flight's points, in the map's coordinates: they centre the frame of a
    country-wide map, and the part used of a very large terrain. `timed` says that the flight has
    a departure: a faulty `active_from` or `active_until` is then refused, not just warned of.
    Raises PlannerError, and gives a MapWarning for all that was skipped, repaired or assumed.
    """
    chosen = MapOptions(
        layer=layer,
        crs=crs,
        origin=origin,
        terrain=terrain,
        fence=fence,
        ground_elevation=ground_elevation,
        default_height=default_height,
        radius=radius,
        height_unit=height_unit,
        swap_xy=swap_xy,
        allow_far=allow_far,
        unknown=unknown,
        voxel_size=voxel_size,
        up_axis=up_axis,
        geoid_height=geoid_height,
        timed=timed,
    )
    with _collector_paused():
        loaded = settle(survey(files, chosen, near), chosen, near)
    for warning in loaded.report.warnings:
        warnings.warn(warning, MapWarning, stacklevel=2)
    return loaded


def survey(files: File | Sequence[File], options: MapOptions, near: ArrayLike = ()) -> Survey:
    report = Report()
    files = [files] if isinstance(files, str | os.PathLike) else files
    if not files:
        raise invalid("no map file was given")
    with _collector_paused():
        layers = read_layers(files, options.layers, report, options=options)
    return _survey_fenced(layers, options, report, near)


def load_limits(options: MapOptions) -> LoadedMap:
    """The fence and the terrain alone, for a map whose zones will come from topics."""
    nothing = Solids("", np.empty(0, object), np.empty(0), np.empty(0))
    layer = Layer("topics", "cells to come", [], usual_crs=LOCAL, solids=nothing)
    return settle(_survey_fenced([layer], options, Report(), ()), options)


def _survey_fenced(
    layers: list[Layer], options: MapOptions, report: Report, near: ArrayLike
) -> Survey:
    fences = [] if options.fence is None else read_layers([options.fence], None, report)
    if any(layer.solids for layer in fences):
        raise invalid(f"the fence {options.fence} is a map of cells, not an area; give it as a map")
    if any(layer.axes_known for layer in fences):  # a geofence says itself which side is allowed
        layers, fences = layers + fences, []
    return survey_layers(layers, fences, options, report, near)


@refusing("cannot make zones of the map")
def survey_layers(
    layers: list[Layer],
    fences: list[Layer],
    options: MapOptions,
    report: Report,
    near: ArrayLike = (),
) -> Survey:
    _check_limits(layers + fences)
    placed = place(layers + fences, options, report)
    for layer, crs, _ in placed:
        number = len(layer.geometries())
        count = f"{number:,} {'zone' if layer.solids else 'feature'}{'s' * (number != 1)}"
        report.tell("File", f"{layer.source}: {layer.format}, {count}, {describe(crs)}")
    frame = choose_frame(placed, options, _rows(near), report)
    report.tell("Frame", _frame_in_words(frame))

    has_buildings = any(is_building(f.fields) for layer in layers for f in layer.features)
    maker = VolumeMaker(frame, options, report, has_buildings)
    drawn = [part for part in placed[: len(layers)] if part.layer.solids is None]
    volumes = [volume for part in drawn for volume in maker.volumes(part)]
    solids = [some for part in placed if (some := placing.projected_solids(part, frame, report))]
    keep_in = [zone for part in placed for zone in placing.keep_in_zones(part, frame, report)]
    maker = replace(maker, outwards=False)
    fence = [volume for part in placed[len(layers) :] for volume in maker.volumes(part)]
    if fences and not fence:
        raise invalid(f"the fence {options.fence} holds no area")
    if not (volumes or keep_in or any(layer.solids for layer in layers)):
        report.warn("the map has no zones, so it is open sky")
    report.heights.update(volume.heights.source for volume in volumes)
    for some in solids:
        report.heights[placing.FROM_CELLS] += len(some.floors)
    return Survey(frame, volumes, fence, report, solids, keep_in)


@refusing("cannot make zones of the map")
def settle(surveyed: Survey, options: MapOptions, near: ArrayLike = ()) -> LoadedMap:
    """Brings every height into one z, and builds the airspace."""
    frame, report = surveyed.frame, surveyed.report
    everything = [*surveyed.volumes, *surveyed.fence, *map(placing.summary_volume, surveyed.solids)]
    outlines = [area.footprint for area in everything] + [z.footprint for z in surveyed.keep_in]
    boxes = shapely.bounds(outlines).reshape(-1, 2)
    used = references(everything)
    if options.terrain is not None:
        from .readers.geotiff import read_terrain

        focus = _focus(frame, options, near, boxes)
        with refusing(f"cannot read the terrain {options.terrain}"):
            ground = read_terrain(options.terrain, frame, focus, report, options)
        frame = replace(frame, altitude_reference="sea")
    elif options.ground_elevation is not None:
        ground = Ground(report, elevation=options.ground_elevation)
        frame = replace(frame, ground_elevation=options.ground_elevation)
    elif question := mixture(used):
        raise invalid(question)
    else:
        ground = Ground(report)
        if Reference.SEA in used:
            frame = replace(frame, altitude_reference="sea")
            report.warn(
                "the map's heights are above sea level, so the path's altitudes are too, and the "
                "ground is unknown; --ground-elevation or --terrain adds it"
            )
    report.tell("Altitudes", _altitudes_in_words(frame))

    zones = [zone for volume in surveyed.volumes for zone in ground.zones(volume)]
    zones += chain(*(placing.solid_zones(some, ground.elevation) for some in surveyed.solids))
    fence = ground.fence(surveyed.fence) if surveyed.fence else None
    fence = placing.common_fence([fence, *surveyed.keep_in])
    if ground.terrain is not None:
        boxes = np.concatenate([boxes, np.reshape(ground.terrain.bounds, (2, 2))])
    extent = Extent.round(boxes, frame, strict=not options.allow_far)
    return LoadedMap(Airspace(zones, terrain=ground.terrain, fence=fence), frame, report, extent)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large map is millions of live objects, which the cycle collector would visit repeatedly."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _check_limits(layers: Sequence[Layer]) -> None:
    geometries = [feature.geometry for layer in layers for feature in layer.features]
    corners = shapely.get_num_coordinates(np.array(geometries, dtype=object)).sum()
    if corners > MAX_CORNERS:
        raise invalid(f"the map has {corners:,} corners; {MAX_CORNERS:,} are allowed")


def _rows(points: ArrayLike) -> Floats:
    rows = np.asarray(points, float)
    return np.atleast_2d(rows)[:, :2] if rows.size else np.empty((0, 2))


def _focus(frame: Frame, options: MapOptions, near: ArrayLike, boxes: Floats) -> Floats:
    """Where in the plane the flight is likely to be."""
    if len(points := _rows(near)):
        if frame.crs == LOCAL:
            return points
        readings = np.array([transform(points, crs, frame.plane) for crs in (frame.crs, LONLAT)])
        # Degrees are accepted on a projected map too: the reading nearer to the map counts.
        away = np.abs(readings - boxes.mean(axis=0)).sum(axis=2) if len(boxes) else np.zeros((2, 1))
        return np.where((away[1] < away[0])[:, None], readings[1], readings[0])
    return boxes if options.origin is None else np.zeros((1, 2))


def _frame_in_words(frame: Frame) -> str:
    if frame.origin is None:
        return "the map's own coordinates"
    longitude, latitude = frame.origin
    return f"east-north-up, in metres from longitude {longitude:.9g}, latitude {latitude:.9g}"


def _altitudes_in_words(frame: Frame) -> str:
    if frame.altitude_reference == "sea":
        return "metres above sea level"
    elevation = frame.ground_elevation
    return "metres above flat ground" + (
        "" if elevation is None else f", {elevation:g} m above sea level"
    )
