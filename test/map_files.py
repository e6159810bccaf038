"""Small map files for the tests, and ways to ask what was made of them."""

import json
import warnings

import numpy as np
import pyogrio
import pyproj
import rasterio
import shapely

from gp_trajectory_planner.errors import MapWarning
from gp_trajectory_planner.formats.maps import load_map

GEOD = pyproj.Geod(ellps="WGS84")
UTM = "EPSG:32632"
PLOT = shapely.box(8.0, 47.0, 8.002, 47.001)  # about 150 by 110 m
SQUARE = shapely.box(0, 0, 100, 100)
FORMATS = (".geojson", ".gpkg", ".shp", ".kml")


def load(files, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MapWarning)
        return load_map(files, **options)


def feature(geometry, properties=None, **more):
    if isinstance(geometry, shapely.Geometry):
        geometry = json.loads(json.dumps(shapely.geometry.mapping(geometry)))
    return {"type": "Feature", "properties": (properties or {}) | more, "geometry": geometry}


def write_json(file, content):
    file.write_text(json.dumps(content))
    return file


def write_geojson(file, *features, crs=None, **members):
    if crs:
        members["crs"] = {"type": "name", "properties": {"name": crs}}
    return write_json(file, {"type": "FeatureCollection", **members, "features": features})


def write_table(file, geometries, crs=UTM, layer=None, geometry_type="Unknown", **columns):
    """A GeoPackage or a Shapefile, by the file's ending. Geometries may be WKB."""
    blobs = [shapely.to_wkb(g) if isinstance(g, shapely.Geometry) else g for g in geometries]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.raw.write(
            str(file),
            np.array(blobs, dtype=object),
            [np.array(values) for values in columns.values()],
            list(columns),
            layer=layer,
            crs=crs,
            geometry_type=geometry_type,
            driver="GPKG" if file.suffix == ".gpkg" else "ESRI Shapefile",
        )
    return file


def in_format(folder, ending, fields, shape=PLOT):
    """A file of one feature, in degrees. In OpenStreetMap it is also tagged as a building."""
    file, points = folder / f"map{ending}", list(getattr(shape, "exterior", shape).coords)
    if ending == ".geojson":
        return write_geojson(file, feature(shape, fields))
    if ending in (".gpkg", ".shp"):
        file.unlink(missing_ok=True)
        kind = shape.geom_type + " Z" * shape.has_z
        columns = {key: [value] for key, value in fields.items()}
        return write_table(file, [shape], "EPSG:4326", geometry_type=kind, **columns)
    if ending == ".kml":
        data = "".join(f'<Data name="{k}"><value>{v}</value></Data>' for k, v in fields.items())
        corners = " ".join(",".join(map(str, point)) for point in points)
        mode = "<altitudeMode>absolute</altitudeMode>" * shape.has_z
        tag = "LinearRing" if points[1:] else "Point"
        outline = f"<{tag}>{mode}<coordinates>{corners}</coordinates></{tag}>"
        file.write_text(f"<Placemark><ExtendedData>{data}</ExtendedData>{outline}</Placemark>")
        return file
    nodes = "".join(f'<node id="{n}" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(points, 1))
    way = "".join(f'<nd ref="{n}"/>' for n in (*range(1, len(points)), 1))
    way += "".join(f'<tag k="{k}" v="{v}"/>' for k, v in (fields | {"building": "tent"}).items())
    file.write_text(f'<osm version="0.6">{nodes}<way id="1">{way}</way></osm>')
    return file


def write_geotiff(file, heights, west=0.0, north=0.0, cell=10.0, crs=None, **profile):
    """Row 0 is northmost, and `west` and `north` are the raster's outer edges."""
    heights = np.asarray(heights)
    profile.setdefault("transform", rasterio.Affine(cell, 0, west, 0, -cell, north))
    rows, columns = heights.shape
    with rasterio.open(
        file, "w", "GTiff", columns, rows, 1, crs=crs, dtype=heights.dtype, **profile
    ) as raster:
        raster.write(heights, 1)
    return file


def reprojected(geometry, source, target):
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    return shapely.transform(geometry, lambda xy: np.column_stack(transformer.transform(*xy.T)))


def bands(loaded):
    """Each zone's floor and ceiling, to the millimetre."""
    return [(round(zone.floor, 3), round(zone.ceiling, 3)) for zone in loaded.airspace.zones]


def covered(loaded, points):
    """Which of these points, in the user's coordinates, lie under some zone."""
    whole = shapely.union_all([zone.footprint for zone in loaded.airspace.zones])
    local = loaded.frame.to_local(np.array(points, float))
    return shapely.intersects_xy(whole, local[:, 0], local[:, 1]).tolist()


def ring_round(centre, radius, count=997):
    """Longitudes and latitudes at that distance over the ellipsoid."""
    same = np.ones(count)
    azimuths = np.linspace(0, 360, count)
    return np.column_stack(
        GEOD.fwd(centre[0] * same, centre[1] * same, azimuths, radius * same)[:2]
    )


def said(loaded, words):
    return any(words in warning for warning in loaded.report.warnings)
