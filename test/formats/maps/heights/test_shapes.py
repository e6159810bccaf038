"""Solids in the air, parts of no area, and heights under unknown names, in every zone format."""

import struct
from itertools import pairwise
from math import inf

import numpy as np
import pytest
import shapely

from map_files import (
    FORMATS,
    PLOT,
    bands,
    covered,
    feature,
    in_format,
    load,
    said,
    write_geojson,
    write_geotiff,
    write_table,
)

WIDE = shapely.box(8.0, 47.0, 8.02, 47.01)
INSIDE = (8.001, 47.0005)


def faces(plot, bottom, top, which="bottom top walls"):
    corners = list(plot.exterior.coords)
    walls = [
        shapely.Polygon([(*a, bottom), (*b, bottom), (*b, top), (*a, top)])
        for a, b in pairwise(corners)
    ]
    named = {"bottom": [shapely.force_3d(plot, bottom)], "top": [shapely.force_3d(plot, top)]}
    return [face for name in which.split() for face in named.get(name, walls)]


def kml(folder, rings, mode="absolute", extra="", data=""):
    polygons = "".join(
        f"<Polygon>{extra}<altitudeMode>{mode}</altitudeMode><outerBoundaryIs><LinearRing>"
        f"<coordinates>{' '.join(','.join(map(str, corner)) for corner in ring)}</coordinates>"
        "</LinearRing></outerBoundaryIs></Polygon>"
        for ring in (part.exterior.coords if hasattr(part, "exterior") else part for part in rings)
    )
    file = folder / "map.kml"
    file.write_text(f"<Placemark>{data}<MultiGeometry>{polygons}</MultiGeometry></Placemark>")
    return file


@pytest.mark.parametrize("which", ["bottom top walls", "top walls", "bottom top"])
@pytest.mark.parametrize("plot", [PLOT, WIDE], ids=["small", "wide"])
def test_a_kml_solid_keeps_its_floor(tmp_path, which, plot):
    loaded = load(kml(tmp_path, faces(plot, 3000, 6000, which)))
    assert set(bands(loaded)) == {(3000, 6000)}
    assert covered(loaded, [INSIDE]) == [True]
    assert said(loaded, "keep their floors")


@pytest.mark.parametrize("ending", [".geojson", ".gpkg"])
def test_a_solid_keeps_its_floor_in_other_formats(tmp_path, ending):
    solid, file = shapely.MultiPolygon(faces(WIDE, 300, 600)), tmp_path / f"map{ending}"
    write_table(file, [solid], "EPSG:4326") if ending == ".gpkg" else write_geojson(
        file, feature(solid)
    )
    assert set(bands(load(file))) == {(300, 600)}


@pytest.mark.parametrize(
    ("shape", "kml_options", "options", "expected", "words"),
    [
        ((PLOT, 40, 60), {"mode": "relativeToGround"}, {}, (40, 60), "keep their floors"),
        ((PLOT, 440, 460), {}, {"ground_elevation": 400}, (40, 60), "keep their floors"),
        ((PLOT, 402, 460), {}, {"ground_elevation": 400}, (-inf, 60), "rest on the ground"),
        ((PLOT, 440, 460), {}, {}, (-inf, 460), "may be buildings"),
        ((WIDE, 3000, 6000, "top"), {}, {}, (-inf, 6000), "not closed solids"),
        ((WIDE, 3000, 6000), {"extra": "<extrude>1</extrude>"}, {}, (-inf, 6000), ""),
        (
            (WIDE, 3000, 6000),
            {"data": '<Data name="floor">GND</Data>'},
            {"ground_elevation": 0},
            (-inf, 6000),
            "",
        ),
    ],
)
def test_a_solid_that_may_stand_on_the_ground_reaches_it(
    tmp_path, shape, kml_options, options, expected, words
):
    loaded = load(kml(tmp_path, faces(*shape), **kml_options), **options)
    assert set(bands(loaded)) == {expected}
    assert not words or said(loaded, words)


@pytest.mark.parametrize(("ground", "floor"), [(400.0, 440), (438.0, -inf)])
def test_terrain_tells_a_solid_in_the_air_from_a_building(tmp_path, ground, floor):
    heights = np.full((9, 9), ground)
    terrain = write_geotiff(tmp_path / "t.tif", heights, 7.996, 47.005, 1e-3, "EPSG:4326")
    assert set(bands(load(kml(tmp_path, faces(PLOT, 440, 460)), terrain=terrain))) == {(floor, 460)}


def test_stepped_roofs_are_no_solid(tmp_path):
    roofs = [shapely.force_3d(WIDE, 300), shapely.force_3d(PLOT, 900)]
    assert bands(load(kml(tmp_path, roofs))) == [(-inf, 900)]


def test_a_solid_fence_keeps_its_floor(tmp_path):
    fence = kml(tmp_path, faces(PLOT, 20, 60), "relativeToGround")
    found = load(in_format(tmp_path, ".geojson", {}), fence=fence).airspace.fence
    assert (found.floor, found.ceiling) == (20, 60)


def multipolygon(folder, ending, rings):
    if ending == ".kml":
        return kml(folder, rings, "clampToGround")
    if ending == ".geojson":
        geometry = {"type": "MultiPolygon", "coordinates": [[ring] for ring in rings]}
        return write_geojson(folder / "map.geojson", feature(geometry))
    blob = struct.pack("<BII", 1, 6, len(rings)) + b"".join(
        struct.pack("<BIII", 1, 3, 1, len(ring)) + np.array(ring, "<f8").tobytes() for ring in rings
    )
    return write_table(folder / f"map{ending}", [blob], "EPSG:4326", geometry_type="MultiPolygon")


A, B, C = (8.01, 47.0), (8.02, 47.0), (8.03, 47.0)


@pytest.mark.parametrize("ending", FORMATS)
@pytest.mark.parametrize("part", [[A] * 4, [A, B, A, A], [A, B, C, A], [A, B, A], [A, A], [A]])
def test_a_part_of_no_area_refuses_nothing(tmp_path, ending, part):
    file = multipolygon(tmp_path, ending, [list(PLOT.exterior.coords), part])
    loaded = load(file)
    assert covered(loaded, [INSIDE, A, (8.006, 47.0)]) == [True, True, False]
    assert said(loaded, "no area")
    fenced = load(file, fence=file).airspace.fence.footprint
    assert fenced.area == pytest.approx(152 * 111, rel=0.01)


@pytest.mark.parametrize("ending", FORMATS)
@pytest.mark.parametrize(
    "fields",
    [
        {"upperLimit": 400, "lowerLimit": "SFC"},
        {"HOEHE_MAX": 120},
        {"limite": 50},
        {"alt_max": 150},
        {"remarque": "up to 2500 ft AMSL"},
    ],
    ids=lambda fields: next(iter(fields)),
)
def test_heights_under_unknown_names_are_pointed_out(tmp_path, ending, fields):
    loaded = load(in_format(tmp_path, ending, fields | {"name": "Park", "surface": 7}))
    assert bands(loaded) == [(-inf, inf)]
    (note,) = loaded.report.warnings
    assert all(repr(name.lower()) in note for name in fields)
    assert "surface" not in note


def test_heights_in_a_kml_description_are_pointed_out(tmp_path):
    file = kml(tmp_path, [PLOT], "clampToGround", data="<description>Top: FL95</description>")
    assert said(load(file), "fields such as 'description'")


@pytest.mark.parametrize("fields", [{"floor": "400 ft"}, {"ceiling": 50, "max_alt": 50}, {"a": 1}])
def test_fields_that_were_read_get_no_note(tmp_path, fields):
    assert not said(load(in_format(tmp_path, ".geojson", fields)), "were not read")
