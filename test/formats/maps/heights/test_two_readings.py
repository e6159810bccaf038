"""Where a file can be read two ways, the larger zone is taken with a warning, or it is refused."""

from math import inf

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import PlannerError, Settings, check_path
from gp_trajectory_planner.formats.maps.options import MapOptions
from gp_trajectory_planner.formats.maps.preparation import prepare
from gp_trajectory_planner.formats.maps.rules import Rule, Rules
from map_files import (
    FORMATS,
    PLOT,
    bands,
    covered,
    feature,
    in_format,
    load,
    reprojected,
    ring_round,
    said,
    write_geojson,
    write_geotiff,
    write_json,
    write_table,
)

MAST = shapely.Point(8, 47)
FL95 = 3437.248  # 2,895.6 m, and the margin for the weather


@pytest.fixture(params=FORMATS)
def read(request, tmp_path):
    """Loads one feature, from each format in turn."""

    def read(fields, shape=PLOT, **options):
        return load(in_format(tmp_path, request.param, fields, shape), **options)

    return read


@pytest.fixture
def terrain(tmp_path):
    heights = np.full((40, 40), 410.0)
    return write_geotiff(tmp_path / "ground.tif", heights, 7.99, 47.01, 0.0005, "EPSG:4326")


def stops_a_crossing(loaded, z):
    line = loaded.frame.to_local([(7.9995, 47.0005, z), (8.0025, 47.0005, z)])
    return any(b.zone for b in check_path(loaded.airspace, line, Settings(max_altitude=9000)))


def test_each_file_says_how_many_zones_took_the_default_height(tmp_path):
    prison = write_geojson(tmp_path / "prison.geojson", feature(PLOT, name="Prison"))
    houses = write_geojson(tmp_path / "houses.geojson", *[feature(PLOT)] * 3)
    loaded = load([prison, houses], default_height=10)
    assert said(loaded, "prison.geojson took --default-height for their top (1: 'Prison')")
    assert said(loaded, "houses.geojson took --default-height for their top (3: ")


@pytest.mark.parametrize(
    ("fields", "band"),
    [
        ({"ceiling": "see NOTAM"}, (-inf, inf)),
        ({"height": "tall"}, (-inf, inf)),
        ({"floor": "low", "ceiling": 80}, (-inf, inf)),
        ({"upper_limit": "FL65"}, (-inf, inf)),
        ({"max_alt": 120}, (-inf, inf)),
        ({"floor": 4}, (-inf, inf)),
        ({"Floor": 12}, (-inf, 36)),
        ({"storeys": 12}, (-inf, 36)),
        ({"building": "yes", "height": "tall"}, (-inf, 10)),
        ({"building": "yes", "height": "tall", "building:levels": 20}, (-inf, 60)),
        ({"building": "yes", "height": 80, "min_height": "arch"}, (-inf, 80)),
        ({"building": "yes", "height": 80, "floor": "G+20"}, (-inf, 80)),
    ],
)
def test_the_default_height_lowers_nothing_that_says_more(read, fields, band):
    assert bands(read(fields, default_height=10)) == [band]


@pytest.mark.parametrize(
    ("fields", "z", "top"),
    [
        ({"Floor": 12, "height": 36}, None, 36),
        ({"floor": "12", "height": 36, "unit": "m"}, None, 36),
        ({"FLOOR": 5, "building:levels": 5}, None, 15),
        ({"floor": 12, "building": "yes"}, None, inf),
        ({"Floor": 12}, None, inf),
        ({"Floor": 12}, 36, 36),
        ({"floor": 12, "ceiling": 2.7, "height": 36}, None, 36),
    ],
)
def test_a_floor_that_may_count_storeys_stands_on_the_ground(read, fields, z, top):
    loaded = read(fields, shapely.force_3d(PLOT, z) if z else PLOT)
    assert bands(loaded) == [(-inf, top)]
    assert said(loaded, "storeys")
    assert stops_a_crossing(loaded, 5)


def test_a_floor_that_is_plainly_a_height_stays_one(read):
    assert bands(read({"floor": "12 m", "height": 36})) == [(12, 36)]
    assert bands(read({"Floor": 12, "Ceiling": 36})) == [(12, 36)]
    alone = read({"floor": 12})
    assert bands(alone) == [(12, inf)]
    assert said(alone, "storeys")


@pytest.mark.parametrize(
    ("fields", "z", "top"),
    [
        ({"building": "yes", "height": 30}, 410.4, 440),
        ({"building:levels": 10}, 409, 440),
        ({"height": 30}, 30, 440),
        ({"height": 30}, 455, 455),
        ({"height": 30, "ceiling": 415}, 410.4, 440),
        ({"building": "yes"}, 410.4, inf),
        ({}, 30, 440),
        ({"ceiling": 30}, 410, 440),
        ({"ceiling": 30, "height": 5}, 410, 440),
        ({"ceiling": "30 m AMSL"}, 410, 440),
        ({"ceiling": 30, "ceiling_reference": "AGL"}, 410, 440),
        ({"ceiling": 30, "unit": "m AGL"}, 410, 440),
        ({"ceilingAGL": 500}, 410, 910),
        ({"ceiling": 500, "alt_type": "AGL"}, 410, 910),
        ({"ceiling": "500 m above ground level"}, 410, 910),
    ],
)
def test_over_terrain_a_top_is_never_the_ground_under_it(read, terrain, fields, z, top):
    loaded = read(fields, shapely.force_3d(PLOT, z), terrain=terrain)
    assert bands(loaded) == [(-inf, top)]
    assert stops_a_crossing(loaded, 420)


def test_a_ceiling_is_above_ground_like_its_floor(read, terrain):
    loaded = read({"floor": "100 m AGL", "ceiling": 600}, terrain=terrain)
    assert bands(loaded) == [(510, 1010)]
    assert said(loaded, "like its floor")


@pytest.mark.parametrize("floor", [0, "0 m AMSL"])
def test_a_floor_of_0_leaves_no_gap_over_land_below_sea_level(tmp_path, read, floor):
    shore = write_geotiff(
        tmp_path / "t.tif", np.full((9, 9), -60.0), 7.99, 47.01, 0.002, "EPSG:4326"
    )
    loaded = read({"floor": floor, "ceiling": "100 m AMSL"}, terrain=shore)
    assert bands(loaded) == [(-inf, 100)]


@pytest.mark.parametrize(
    ("fields", "band", "words"),
    [
        ({"height": 3, "building:levels": 50}, (-inf, 150), "far too low"),
        ({"building:levels": 2, "building:min_level": 5}, (-inf, 21), "were added"),
        ({"height": "100 ft", "min_height": 50}, (15.24, 30.48), "in feet, like its height"),
        ({"ceiling": 100, "airspace_1": "D"}, (-inf, inf), "closed at every height"),
    ],
)
def test_of_tags_at_odds_the_larger_zone_is_taken(tmp_path, fields, band, words):
    loaded = load(in_format(tmp_path, ".geojson", fields))
    assert bands(loaded) == [band]
    assert said(loaded, words)


def test_without_terrain_a_z_far_above_the_height_may_be_the_base(read):
    loaded = read({"building": "yes", "height": 30}, shapely.force_3d(PLOT, 410.4))
    assert bands(loaded) == [(-inf, 440.4)]
    assert said(loaded, "its height was added")


def test_a_prepared_map_keeps_what_was_settled(tmp_path, terrain):
    roof = feature(shapely.force_3d(PLOT, 5), use="x", height=30)
    arch = feature(PLOT, use="x", floor="12 m", height=36)
    file = write_geojson(tmp_path / "in.geojson", roof, arch)
    rules = Rules(rules=(Rule(name="all", tags={"use": frozenset("x")}, upwards=2),))
    file.write_text(prepare([file], rules, MapOptions()).as_geojson())
    assert bands(load(file)) == [(-inf, 32), (12, 38)]


@pytest.mark.parametrize(
    ("fields", "band"),
    [
        ({"ceiling": 95, "uom": "FL"}, (-inf, FL95)),
        ({"floor": "SFC", "ceiling": "FL95"}, (-inf, FL95)),
        ({"floor": "FL 065", "ceiling": "fl095"}, (1193.456, FL95)),
        ({"floor": "FL10", "ceiling": "FL95"}, (-inf, FL95)),
        ({"ceiling": "9500 ft", "upper_ref": "STD"}, (-inf, FL95)),
        ({"floor": 1500, "ceiling": "FL95"}, (457.2, FL95)),
        ({"floor": "GND", "ceiling": "2500 ft SFC"}, (-inf, 762)),
        ({"floor": "500ft GND", "ceiling": "2500ft (AGL)"}, (152.4, 762)),
        ({"floor": 500, "ceiling": "2500 ft"}, (152.4, 762)),
        ({"ceiling": 2, "unit": "km"}, (-inf, 2000)),
        ({"ceiling": 2, "Units": "Kilometres"}, (-inf, 2000)),
        ({"ceiling": 2, "altitudeUnit": "km"}, (-inf, 2000)),
        ({"ceiling": 2, "unit_of_measure": "km"}, (-inf, 2000)),
        ({"floor": 100, "ceiling": 2, "floor_unit": "ft", "ceiling_uom": "km"}, (30.48, 2000)),
        ({"floor": 100, "ceiling": 200, "uomDimensions": "FT"}, (30.48, 60.96)),
        ({"floor": 100, "ceiling": "90 m", "vertical_units": "US survey feet"}, (30.48, 90)),
        ({"floor_ft": 100, "ceiling_ft": 400}, (30.48, 121.92)),
        ({"height": 100, "height_unit": "yards", "unit": "m"}, (-inf, 91.44)),
        ({"height_m": 70}, (-inf, 70)),
        ({"Height (m)": 70}, (-inf, 70)),
        ({"ceiling": "F095"}, (-inf, FL95)),
        ({"ceiling": 95, "level_unit": "FL"}, (-inf, FL95)),
        ({"ceiling": 2, "zUnits": "km"}, (-inf, 2000)),
        ({"ceiling": 2, "unitCode": "KMT"}, (-inf, 2000)),
        ({"ceiling": 2, "maxAltUnit": "km"}, (-inf, 2000)),
        ({"height": 70, "width_unit": "ft", "addr_unit": "FL", "ref": "FL"}, (-inf, 70)),
        ({"height": 70, "unit": "m", "area_unit": "km"}, (-inf, 70)),
        ({"height": 70, "unit": "4B", "units": 12}, (-inf, 70)),
        ({"ceiling": "70 m", "unit": "3rd Battalion"}, (-inf, 70)),
    ],
)
def test_a_stated_unit_is_followed(read, fields, band):
    loaded = read(fields)
    assert bands(loaded) == [band]
    assert said(loaded, "move with the weather") == (band[1] == FL95)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"ceiling": 95, "uom": "hft"}, "uom 'hft' is not a known unit"),
        ({"building": "yes", "height": 9, "height_unit": "storeys"}, "'storeys' is not a known"),
        ({"ceiling": 95, "unit": "m", "uom": "ft"}, "disagree"),
        ({"height": 95, "uom": "FL"}, "flight level"),
        ({"ceiling": 95, "ceiling_ref": "ellipsoid"}, "neither AGL nor AMSL"),
        ({"ceiling": 95, "upper_unit": 6}, "upper_unit '?6'? is not a known unit"),
        ({"ceiling": 95, "alt_type": "FL"}, "alt_type 'FL' may be the unit of its ceiling"),
        ({"ceiling": 2, "elev_units": "km"}, "may be the unit of its ceiling; add ceiling_unit"),
        ({"floor": 100, "ceiling": "90 m", "zone_uom": "ft"}, "may be the unit of its floor"),
    ],
)
def test_a_unit_that_cannot_be_followed_is_refused_whatever_the_default(read, fields, words):
    with pytest.raises(PlannerError, match=words):
        read(fields, default_height=10)


@pytest.mark.parametrize(
    ("fields", "metres"),
    [
        ({"radius": 3, "unit": "NM"}, 5556),
        ({"radius": 3, "radius_unit": "nautical miles", "ceiling": 400, "unit": "ft"}, 5556),
        ({"radius_km": 2}, 2000),
        ({"radius": "2 statute miles"}, 3218.688),
        ({"radius": 300, "uom": "ft"}, 91.44),
        ({"radius": 300, "uom": "ft", "ceiling": 400}, 300),
        ({"radius": 300, "uom": "FL", "ceiling": 95}, 300),
        ({"radius": 300, "height_unit": "ft"}, 300),
    ],
)
def test_a_radius_is_in_its_stated_unit(read, fields, metres):
    loaded = read(fields, MAST, radius=1)
    assert all(covered(loaded, ring_round((8, 47), metres, 50)))
    assert not any(covered(loaded, ring_round((8, 47), metres * 1.01, 50)))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"radius": "1.500 m"}, "decimals or thousands"),
        ({"radius": 9, "ceiling": "2.500 ft"}, "decimals or thousands"),
        ({"radius": 3, "buffer_unit": "km"}, "may be the unit of its radius"),
        ({"radius": 3, "units": ["km"]}, "not a known unit"),
    ],
)
def test_a_length_that_may_be_a_thousand_times_more_is_refused(tmp_path, fields, words):
    with pytest.raises(PlannerError, match=words):
        load(in_format(tmp_path, ".geojson", fields, MAST))


def test_a_unit_that_may_be_the_radiuss_lifts_no_floor(read):
    loaded = read({"radius": 3, "unit": "NM", "floor": 50, "ceiling": "120 m"}, MAST)
    assert bands(loaded) == [(50, 120)]


@pytest.mark.parametrize("ceiling", [0, 100, 400])
def test_a_trimmed_faa_cell_is_closed_above_its_ceiling(read, ceiling):
    loaded = read({"OBJECTID": 1, "CEILING": ceiling, "UNIT": "Feet"})
    assert bands(loaded) == [(-inf, inf)]
    assert said(loaded, "FAA")


def test_less_of_an_faa_cell_is_still_pointed_out(read):
    assert said(read({"CEILING": 100}), "FAA")
    assert bands(read({"CEILING": 100, "APT2_ICAO": "KLGA"})) == [(30.48, inf)]
    assert not said(read({"ceiling": 100, "unit": "Feet"}), "FAA")


@pytest.mark.parametrize(
    "fields",
    [
        {"ceiling": 0},
        {"floor": 0, "ceiling": "0 m AGL"},
        {"ceiling": -9999},
        {"ceiling": -1},
        {"ceiling": "-5 m AGL"},
        {"lower": 0, "upper": 0, "upperReference": "WGS84", "uom": "m"},
    ],
)
def test_a_ceiling_that_would_stop_nothing_is_unbounded(tmp_path, fields):
    loaded = load(in_format(tmp_path, ".geojson", fields))
    assert bands(loaded) == [(-inf, inf)]
    assert said(loaded, "would stop nothing")


def test_a_cellar_may_end_at_the_ground(read):
    assert bands(read({"floor": -10, "ceiling": 0})) == [(-10, 0)]


def test_a_prohibited_zone_from_0_to_0_is_unbounded(tmp_path):
    volume = {"uomDimensions": "M", "horizontalProjection": shapely.geometry.mapping(PLOT)}
    for end in ("lower", "upper"):
        volume |= {f"{end}Limit": 0, f"{end}VerticalReference": "AGL"}
    zone = {"identifier": "z", "restriction": "PROHIBITED", "geometry": [volume]}
    loaded = load(write_json(tmp_path / "ed269.json", {"features": [zone]}))
    assert bands(loaded) == [(-inf, inf)]
    assert said(loaded, "would stop nothing")


@pytest.mark.parametrize(
    ("fields", "band"),
    [
        ({"Floor": 12, "height": 36}, (12, 36)),
        ({"ceiling": 20, "height": 36}, (-inf, 20)),
        ({"ceiling": "FL95"}, (-inf, 1998.128)),
        ({"OBJECTID": 1, "CEILING": 100, "UNIT": "Feet"}, (-inf, 30.48)),
        ({"MAP_EFF": "1/1/2026", "CEILING": 100}, (-inf, 30.48)),
        ({"airspace_1": "D", "ceiling": 100}, (-inf, 100)),
        (
            {"lower": 100, "lowerReference": "WGS84", "upper": 500, "upperReference": "WGS84"},
            (210, 390),
        ),
    ],
)
def test_no_doubt_makes_a_fence_larger(tmp_path, fields, band):
    empty = write_geojson(tmp_path / "empty.geojson")
    fence = load(empty, fence=in_format(tmp_path, ".geojson", fields)).airspace.fence
    assert (fence.floor, fence.ceiling) == pytest.approx(band)


def test_a_fence_whose_limit_has_no_reference_is_refused(tmp_path):
    fence = in_format(tmp_path, ".geojson", {"upperLimit": 120, "upperVerticalReference": "QFE"})
    with pytest.raises(PlannerError, match="neither AGL nor AMSL"):
        load(write_geojson(tmp_path / "empty.geojson"), fence=fence)


@pytest.mark.parametrize(
    ("crs", "band_unit", "flag", "metres", "warned"),
    [
        ("EPSG:2263", None, None, 100, True),
        ("EPSG:2263", None, "ft", 30.48, False),
        ("EPSG:2263", None, "m", 100, False),
        ("EPSG:2263", "metre", "ft", 100, False),
        ("EPSG:2263+6360", None, None, 30.48, False),
        ("EPSG:32618", None, "ft", 100, True),
        ("EPSG:32618", "US survey foot", None, 30.48, False),
        ("EPSG:32618", "dm", None, 10, False),
        ("EPSG:32618", "fathoms", "ft", 30.48, False),
        ("EPSG:32618", "fathoms", None, None, False),
    ],
)
def test_terrain_has_its_unit_or_the_flags(tmp_path, crs, band_unit, flag, metres, warned):
    import rasterio

    spot = reprojected(shapely.Point(-73.95, 40.78), "EPSG:4326", crs)
    ground = np.full((20, 20), 100.0)
    file = write_geotiff(tmp_path / "t.tif", ground, spot.x - 100, spot.y + 100, 10, crs)
    if band_unit:
        with rasterio.open(file, "r+") as raster:
            raster.units = [band_unit]
    zones = write_table(tmp_path / "m.gpkg", [spot.buffer(5)], crs)
    if metres is None:
        with pytest.raises(PlannerError, match=r"t\.tif.*'fathoms'.*--height-unit"):
            load(zones, terrain=file)
        return
    loaded = load(zones, terrain=file, height_unit=flag)
    assert np.nanmax(loaded.airspace.terrain.heights) == pytest.approx(metres, abs=1e-3)
    assert any("t.tif" in w and "--height-unit" in w for w in loaded.report.warnings) == warned
