"""GeoPackage and Shapefile, through GDAL. `files` has checked that they are what they claim."""

import re
import sqlite3
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.errors
import shapely

from ...airspace.airspace import MAX_ZONES
from .features import Feature, Layer, field_key, invalid, name_of, tidy_fields
from .report import Report

# Shapely 2.0 cannot close a ring. There, a feature with an open one is refused.
_OPEN_RINGS: Any = "ignore" if shapely.__version__.startswith("2.0.") else "fix"
_ARC_STEP, _COARSE_ARC_STEP = 2, 6  # degrees


def geopackage_layers(file: Path, source: str) -> list[str]:
    """The layers that have geometry."""
    try:
        with closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)) as database:
            schema = [sql or "" for (sql,) in database.execute("SELECT sql FROM sqlite_master")]
            names = database.execute("SELECT table_name FROM gpkg_geometry_columns").fetchall()
    except sqlite3.Error as error:
        raise invalid(f"{source} is not a readable GeoPackage of features: {error}") from None
    if any(re.search(r"virtualogr|ogr_datasource_load_layers", sql, re.I) for sql in schema):
        raise invalid(f"{source} has a table that links to another data source")
    return [name for (name,) in names]


def read_table(
    file: Path,
    layer: str | None,
    source: str,
    report: Report,
    wanted: Callable[[str], bool],
    **open_options: str,
) -> Layer:
    """One layer, with the fields whose keys are `wanted`."""
    file = file.resolve()
    with _gdal(source, report, _ARC_STEP):
        about = pyogrio.read_info(file, layer=layer, **open_options)
        if about["features"] > MAX_ZONES:
            raise invalid(f"{source} has {about['features']:,} features; {MAX_ZONES:,} are allowed")
        columns = [name for name in about["fields"] if wanted(field_key(name))]
        meta, numbers, blobs, values = pyogrio.raw.read(
            file, layer=layer, columns=columns, return_fids=True, **open_options
        )
    if len(numbers) < about["features"] and about["driver"] == "GPKG":
        raise invalid(f"{source} is damaged: {len(numbers)} of {about['features']} features remain")
    geometries = _geometries(blobs, numbers, source)
    rows = zip(*(column.tolist() for column in values), strict=True) if values else None
    features = []
    for number, geometry in zip(numbers.tolist(), geometries, strict=True):
        fields = tidy_fields(zip(meta["fields"], next(rows), strict=True)) if rows else {}
        features.append(Feature(name_of(fields, f"feature {number}"), geometry, fields))
    if about["driver"] == "GPKG":
        _allow_for_arcs(features, blobs, file, layer, source)
    kind = {"GPKG": "GeoPackage", "OSM": "OpenStreetMap"}.get(about["driver"], "Shapefile")
    return Layer(source, kind, features, _stated(meta["crs"]))


def _allow_for_arcs(
    features: list[Feature], blobs: Any, file: Path, layer: str | None, source: str
) -> None:
    """GDAL gives an arc as chords, which lie inside it. Coarser chords show where, and how far."""
    with _gdal(source, Report(), _COARSE_ARC_STEP):
        coarse = pyogrio.raw.read(file, layer=layer, columns=[])[2]
    for feature, fine, rough in zip(features, blobs, coarse, strict=True):
        if fine != rough:
            feature.slack = shapely.hausdorff_distance(feature.geometry, shapely.from_wkb(rough))


def _geometries(blobs: Any, numbers: Any, source: str) -> Any:
    if blobs is None:
        return [None] * len(numbers)
    try:
        geometries = shapely.from_wkb(blobs, on_invalid=_OPEN_RINGS)
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise invalid(f"{source} has a geometry that cannot be read: {error}") from None
    lost = shapely.is_missing(geometries) & np.not_equal(blobs, np.array(None))
    if lost.any():
        raise invalid(
            f"{source}: feature {numbers[lost][0]} is not a closed outline, a line or a point"
        )
    return geometries


def _stated(crs: str | None) -> str | None:
    """None for the GeoPackage standard's two "undefined" systems as well."""
    return None if not crs or re.match(r'\w+\["undefined', crs, re.I) else crs


@contextmanager
def _gdal(source: str, report: Report, arc_step: int) -> Iterator[None]:
    """GDAL with our settings, its warnings in the report, and its errors as ours."""
    settings = {
        "OGR_ORGANIZE_POLYGONS": "DEFAULT",  # tell holes by where they lie, not how they wind
        "OGR_ARC_STEPSIZE": arc_step,
    }
    before = {name: pyogrio.get_gdal_config_option(name) for name in settings}
    pyogrio.set_gdal_config_options(settings)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            yield
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
        raise invalid(f"cannot read {source}: {error}") from None
    finally:
        pyogrio.set_gdal_config_options(before)
    if caught:
        report.warn(f"{source}: {caught[0].message}")
