"""GeoPackage and Shapefile, through GDAL.

GDAL takes a damaged geometry for a missing one, so each reader checks where one should be.
"""

import re
import sqlite3
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import pyogrio.errors
import shapely

from ....airspace.airspace import MAX_ZONES
from ..features import Feature, Layer, field_key, invalid, name_of, tidy_fields
from ..heights.unread_fields import is_named_like_height, may_be_height
from ..local_files import linked
from ..report import Report
from .wkb_rings import lenient_polygons

Wanted = Callable[[str], bool]  # picks fields by their key

# Shapely 2.0 cannot close a ring. There, `lenient_polygons` does.
_OPEN_RINGS: Any = "ignore" if shapely.__version__.startswith("2.0.") else "fix"
_SAMPLE = 100  # rows that are searched for heights under unknown names
_ARC_STEP, _COARSE_ARC_STEP = 2, 6  # degrees
_SHAPEFILE_HEADER = 100  # bytes
_SHORTEST_LINE = 40  # 16-bit words in the Shapefile record of a line with two corners


class _Table(NamedTuple):
    features: list[Feature]
    numbers: np.ndarray  # GDAL's feature ids
    blobs: np.ndarray  # WKB, or None
    crs: str | None


def geopackage_layers(file: Path, source: str) -> list[str]:
    """The layers that have geometry."""
    schema = _query(file, source, "SELECT sql FROM sqlite_master WHERE sql NOT NULL")
    if any(re.search(r"virtualogr|ogr_datasource_load_layers", sql, re.I) for sql in schema):
        raise invalid(f"{source} has a table that links to another data source")
    return _query(file, source, "SELECT table_name FROM gpkg_geometry_columns")


def read_geopackage(file: Path, layer: str, source: str, report: Report, wanted: Wanted) -> Layer:
    where = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?"
    names = (_query(file, source, where, layer)[0], layer)
    column, rows = ('"' + name.replace('"', '""') + '"' for name in names)
    (stored,) = _query(file, source, f"SELECT count({column}) FROM {rows}")
    with linked({".gpkg": file}) as link:
        table = _read_table(link, layer, source, report, wanted)
        with _gdal(link, source, Report(), _COARSE_ARC_STEP):
            coarse = pyogrio.raw.read(link, layer=layer, columns=[])[2]
    if (found := sum(blob is not None for blob in table.blobs)) < stored:
        raise invalid(f"{source} is damaged: {found} of its {stored} geometries can be read")
    # GDAL gives an arc as chords, which lie inside it. Coarser chords show where, and how far.
    for feature, fine, rough in zip(table.features, table.blobs, coarse, strict=True):
        if fine != rough:
            feature.slack = shapely.hausdorff_distance(feature.geometry, shapely.from_wkb(rough))
    return Layer(source, "GeoPackage", table.features, table.crs)


def read_shapefile(file: Path, source: str, report: Report, wanted: Wanted) -> Layer:
    parts = {
        ending: part
        for ending in (".shx", ".dbf", ".prj", ".cpg")
        for part in (file.with_suffix(ending), file.with_suffix(ending.upper()))
        if part.is_file()
    }
    if ".shx" not in parts:
        raise invalid(f"{source} needs its .shx file beside it")
    with linked({".shp": file} | parts) as link:
        table = _read_table(link, None, source, report, wanted)
    index = np.fromfile(parts[".shx"], ">i4", offset=_SHAPEFILE_HEADER).astype(int)
    offsets, words = index[: len(index) // 2 * 2].reshape(-1, 2).T
    missing = table.numbers[np.equal(table.blobs, np.array(None))]
    cut_short = (2 * (offsets + 4 + words) > file.stat().st_size).any()
    if cut_short or (words[missing] >= _SHORTEST_LINE).any():
        raise invalid(f"{source} is damaged: some of its geometries cannot be read")
    if unread := len(words) - len(table.numbers):
        report.warn(f"{unread:,} records of {source} are marked as deleted, or missing in its .dbf")
    if ".dbf" not in parts:
        report.warn(f"{source} has no .dbf file beside it, and so no fields")
    return Layer(source, "Shapefile", table.features, table.crs)


def _read_table(
    link: Path, layer: str | None, source: str, report: Report, wanted: Wanted
) -> _Table:
    with _gdal(link, source, report, _ARC_STEP):
        about = pyogrio.read_info(link, layer=layer)
        if about["features"] > MAX_ZONES:
            raise invalid(f"{source} has {about['features']:,} features; {MAX_ZONES:,} are allowed")
        likely = _likely_heights(link, layer) if len(about["fields"]) else set()
        columns = [name for name in about["fields"] if name in likely or wanted(field_key(name))]
        meta, numbers, blobs, values = pyogrio.raw.read(
            link, layer=layer, columns=columns, return_fids=True, datetime_as_string=True
        )
    blobs = np.full(len(numbers), None) if blobs is None else blobs
    names, features = list(meta["fields"]), []
    geometries = _geometries(blobs, numbers, source)
    for number, geometry, *row in zip(
        numbers.tolist(), geometries, *(column.tolist() for column in values), strict=True
    ):
        fields = tidy_fields(zip(names, row, strict=True))
        features.append(Feature(name_of(fields, f"feature {number}"), geometry, fields))
    # The GeoPackage standard has two systems that are named "undefined".
    stated = meta["crs"] and not re.match(r'\w+\["undefined', meta["crs"], re.I)
    return _Table(features, numbers, blobs, meta["crs"] if stated else None)


def _likely_heights(link: Path, layer: str | None) -> set[str]:
    """The columns that may hold heights, by their names or their first values."""
    meta, _, _, values = pyogrio.raw.read(
        link, layer=layer, read_geometry=False, max_features=_SAMPLE, datetime_as_string=True
    )
    return {
        name
        for name, column in zip(meta["fields"], values, strict=True)
        if is_named_like_height(field_key(name)) or any(may_be_height("", v) for v in column)
    }


def _query(file: Path, source: str, sql: str, *values: str) -> list[Any]:
    try:
        with closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)) as database:
            return [row[0] for row in database.execute(sql, values)]
    except sqlite3.Error as error:
        raise invalid(f"{source} is not a readable GeoPackage of features: {error}") from None


def _geometries(blobs: np.ndarray, numbers: np.ndarray, source: str) -> np.ndarray:
    try:
        geometries = shapely.from_wkb(blobs, on_invalid=_OPEN_RINGS)
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise invalid(f"{source} has a geometry that cannot be read: {error}") from None
    for row in np.flatnonzero(shapely.is_missing(geometries) & np.not_equal(blobs, np.array(None))):
        geometries[row] = lenient_polygons(blobs[row])
        if geometries[row] is None:
            raise invalid(f"{source}: feature {numbers[row]} is not an outline, a line or a point")
    return geometries


@contextmanager
def _gdal(link: Path, source: str, report: Report, arc_step: int) -> Iterator[None]:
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
        raise invalid(f"cannot read {source}: {str(error).replace(str(link), 'it')}") from None
    finally:
        pyogrio.set_gdal_config_options(before)
    if caught:
        report.warn(f"{source}: {str(caught[0].message).replace(str(link), 'it')}")
