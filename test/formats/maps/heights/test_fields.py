from math import inf

import pytest
import shapely

from gp_trajectory_planner.errors import PlannerError
from map_files import SQUARE, bands, feature, load, said, write_geojson, write_table


@pytest.fixture
def read(tmp_path):
    def read(*features, **options):
        return load(write_geojson(tmp_path / "map.geojson", *features), crs="local", **options)

    return read


def raised(z):
    return shapely.force_3d(SQUARE, z)


@pytest.mark.parametrize(
    ("geometry", "fields", "band"),
    [
        (SQUARE, {}, (-inf, inf)),
        (SQUARE, {"floor": 30, "ceiling": 80}, (30, 80)),
        (SQUARE, {"FLOOR": "30,5", " Ceiling ": "80 m"}, (30.5, 80)),
        (SQUARE, {"floor": None, "ceiling": ""}, (-inf, inf)),
        (SQUARE, {"floor": "GND", "ceiling": "400 ft AGL"}, (-inf, 121.92)),
        (SQUARE, {"floor": 100, "ceiling": "UNL", "units": "Feet"}, (30.48, inf)),
        (raised(50), {"ceiling": 80, "height": 20}, (-inf, 80)),
        (raised(50), {"height": 20}, (-inf, 50)),
        (raised(50), {"floor": 10}, (10, 50)),
        (raised(50), {"ceiling": None}, (-inf, inf)),
        (shapely.GeometryCollection([raised(50), raised(70)]), {}, (-inf, 70)),
        (shapely.GeometryCollection([raised(50), SQUARE]), {}, (-inf, inf)),
        (raised(0), {}, (-inf, inf)),
        (raised(0), {"height": 20}, (-inf, 20)),
        (shapely.Polygon([(0, 0, 5), (9, 0, 70), (9, 9, 5)]), {}, (-inf, 70)),
        (SQUARE, {"height": "40'", "building:levels": 9}, (-inf, 12.192)),
        (SQUARE, {"height": "12;15"}, (-inf, 15)),
        (SQUARE, {"height": "20", "min_height": "0"}, (-inf, 20)),
        (SQUARE, {"height": "20", "min_height": "4m"}, (4, 20)),
        (SQUARE, {"height": 3, "min_height": 10}, (-inf, 13)),
        (SQUARE, {"height": 0}, (-inf, inf)),
        (SQUARE, {"height": -1, "building:levels": "3,5"}, (-inf, 10.5)),
        (SQUARE, {"building_levels": 4, "roof:levels": 1}, (-inf, 15)),
        (SQUARE, {"building:levels": 4, "roof:height": 5, "building:min_level": 2}, (-inf, 17)),
        (SQUARE, {"tags": {"height": "18"}}, (-inf, 18)),
        (SQUARE, {"other_tags": '"a"=>"b\\"","height"=>"18"'}, (-inf, 18)),
    ],
)
def test_heights_come_from_fields_then_z_then_tags(read, geometry, fields, band):
    assert bands(read(feature(geometry, fields))) == [band]


def test_a_z_below_the_tagged_height_is_pointed_out(read):
    assert said(read(feature(raised(5), height=50)), "tags say more")


def test_a_null_in_a_table_is_no_limit(tmp_path):
    nan = float("nan")
    file = write_table(tmp_path / "m.gpkg", [SQUARE] * 2, Floor=[nan, 5], CEILING=[9, nan])
    assert bands(load(file)) == [(-inf, 9), (5, inf)]


def test_a_shapefiles_shortened_field_names_are_understood(tmp_path):
    file = write_table(tmp_path / "m.shp", [SQUARE], **{"building:levels": ["4"]})
    assert bands(load(file)) == [(-inf, 12)]


def test_the_default_height_puts_no_lid_on_an_area_beside_buildings(read):
    loaded = read(
        feature(SQUARE, building="yes"),
        feature(SQUARE, building="yes", height=30),
        feature(SQUARE, name="no-fly"),
        default_height=12,
    )
    assert bands(loaded) == [(-inf, 12), (-inf, 30), (-inf, inf)]


def test_the_default_height_serves_a_map_of_bare_footprints(read):
    assert bands(read(feature(SQUARE), default_height=12)) == [(-inf, 12)]


@pytest.mark.parametrize(
    "fields", [{"height": "tall"}, {"ceiling": "1,200"}, {"floor": []}, {"height": 5, "HEIGHT": 50}]
)
def test_an_unreadable_height_names_the_zone_and_the_flag_that_settles_it(read, fields):
    with pytest.raises(PlannerError, match=r"'barn'.*unclear.*--default-height"):
        read(feature(SQUARE, fields, name="barn"))
    loaded = read(feature(SQUARE, fields, building="barn"), default_height=25)
    assert bands(loaded) == [(-inf, 25)]
    assert said(loaded, "cannot be read")


@pytest.mark.parametrize("fields", [{"ceiling": 50}, {"ceiling": 10}, {"height": 10}])
def test_a_ceiling_not_above_the_floor_is_refused(read, fields):
    with pytest.raises(PlannerError, match=r"'slab' has ceiling .* not above floor 50"):
        read(feature(SQUARE, fields, name="slab", floor=50))


def test_the_height_unit_applies_to_bare_numbers_and_z(read):
    loaded = read(
        feature(SQUARE, floor=100, ceiling="90 m"), feature(raised(100)), height_unit="ft"
    )
    assert bands(loaded) == [(30.48, 90), (-inf, 30.48)]


def test_a_cost_makes_a_zone_soft_and_is_pointed_out(read):
    loaded = read(*(feature(SQUARE, Cost=cost) for cost in ("2,5", 0, None)))
    assert [zone.cost for zone in loaded.airspace.zones] == [2.5, 0, 0]
    assert said(loaded, "soft")


@pytest.mark.parametrize("cost", [-1, "high", "inf"])
def test_a_faulty_cost_is_refused(read, cost):
    with pytest.raises(PlannerError, match="'park' has the cost"):
        read(feature(SQUARE, name="park", cost=cost))
