from math import inf

import pytest

from gp_trajectory_planner.errors import PlannerError
from map_files import (
    PLOT,
    bands,
    covered,
    feature,
    load,
    ring_round,
    said,
    write_geojson,
    write_json,
    write_table,
)

AREA = feature(PLOT)["geometry"]
CENTRE = [8.1, 47.1]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "zones.json"


def volume(lower=(0, "AGL"), upper=(120, "AGL"), unit="M", outline=AREA):
    return {
        "uomDimensions": unit,
        "lowerLimit": lower[0],
        "lowerVerticalReference": lower[1],
        "upperLimit": upper[0],
        "upperVerticalReference": upper[1],
        "horizontalProjection": outline,
    }


def zone(*volumes, **members):
    return {"identifier": "Z1", "restriction": "PROHIBITED", "geometry": volumes, **members}


def ed269(file, *zones, **options):
    return load(write_json(file, {"title": "zones", "features": zones}), **options)


def layer(lower, upper, unit="m", reference="AGL"):
    limits = {"lower": lower, "lowerReference": "AGL", "upper": upper, "upperReference": reference}
    return {"layer": limits | {"uom": unit}}


@pytest.mark.parametrize(
    ("limits", "band"),
    [
        (volume(), (-inf, 120)),
        (volume((50, "AGL"), ("400", "agl"), "FT"), (15.24, 121.92)),
        (volume(upper=(None, "AMSL")), (-inf, inf)),
        (volume(upper=(99999, "AMSL")), (-inf, inf)),
        (volume(upper=(99999, "AGL"), unit="FT"), (-inf, inf)),
        (volume((None, None), (120, "AGL")), (-inf, 120)),
        (volume((0, "AMSL"), (120, "AGL")), (-inf, 120)),
        (volume((50, None), (120, None)), (-inf, inf)),
        ({"horizontalProjection": AREA}, (-inf, inf)),
    ],
)
def test_ed269_limits_that_need_no_ground_elevation(file, limits, band):
    loaded = ed269(file, zone(limits))
    assert bands(loaded) == [band]
    assert loaded.frame.altitude_reference == "ground"


def test_every_volume_of_a_zone_is_kept(file):
    loaded = ed269(file, zone(volume(), volume((150, "AGL"), (200, "AGL"))))
    assert bands(loaded) == [(-inf, 120), (150, 200)]


@pytest.mark.parametrize("wrap", [lambda zones: zones, lambda zones: {"UASZoneList": zones}])
def test_the_other_ed269_wrappers_are_read(file, wrap):
    assert bands(load(write_json(file, wrap([zone(volume())])))) == [(-inf, 120)]


def test_mixed_references_ask_for_the_ground_elevation(file):
    zones = zone(volume(), name="low"), zone(volume((700, "AMSL"), (1500, "AMSL")), name="high")
    with pytest.raises(PlannerError, match=r"'high'.*'low'.*--ground-elevation"):
        ed269(file, *zones)
    loaded = ed269(file, *zones, ground_elevation=400)
    assert bands(loaded) == [(-inf, 120), (300, 1100)]
    assert (loaded.frame.altitude_reference, loaded.frame.ground_elevation) == ("ground", 400)


def test_a_map_all_above_sea_level_is_planned_above_sea_level(file):
    loaded = ed269(file, zone(volume(upper=(1500, "AMSL"))))
    assert bands(loaded) == [(-inf, 1500)]
    assert loaded.frame.altitude_reference == "sea"
    assert said(loaded, "above sea level")


def test_a_ceiling_under_the_ground_is_pointed_out(file):
    loaded = ed269(file, zone(volume(upper=(50, "AMSL"))), ground_elevation=300)
    assert said(loaded, "below the ground")


@pytest.mark.parametrize(("radius", "unit", "metres"), [(30, "M", 30), (50000, "FT", 15240)])
def test_a_circle_is_circumscribed(file, radius, unit, metres):
    circle = {"type": "Circle", "center": CENTRE, "radius": radius}
    loaded = ed269(file, zone(volume(unit=unit, outline=circle)))
    assert all(covered(loaded, ring_round(CENTRE, metres)))
    assert not any(covered(loaded, ring_round(CENTRE, metres + 0.4)))


def test_unrestricted_zones_are_counted_and_timed_ones_are_active(file):
    past = [{"permanent": "NO", "endDateTime": "2001-01-01T00:00:00Z"}]
    loaded = ed269(
        file,
        zone(volume(), name="open", restriction="NO_RESTRICTION"),
        zone(volume(), name="past", applicability=past),
        zone(volume(), name="ask", restriction="CONDITIONAL"),
    )
    assert [zone.id for zone in loaded.airspace.zones] == ["past", "ask"]
    assert loaded.report.skipped == {"zones marked as unrestricted": ["open"]}
    assert said(loaded, "always active")


@pytest.mark.parametrize(
    "faulty",
    [
        volume(upper=("high", "AGL")),
        volume(unit="FL"),
        volume(outline={"type": "Circle", "center": CENTRE}),
        volume(outline={"type": "Circle", "center": CENTRE, "radius": 0}),
        volume(outline=None),
    ],
)
def test_a_faulty_volume_refuses_the_map(file, faulty):
    with pytest.raises(PlannerError, match="'Z1' cannot be read"):
        ed269(file, zone(faulty))


def test_ed318_layers_belong_to_each_member_of_a_collection(file):
    circle = {
        "type": "Point",
        "coordinates": CENTRE,
        "extent": {"subType": "Circle", "radius": 900},
    }
    stack = {
        "type": "GeometryCollection",
        "geometries": [AREA | layer(0, 50), circle | layer(100, 400, "ft")],
    }
    names = [{"text": "Stack", "lang": "en"}]
    write_geojson(
        file,
        feature(stack, name=names, type="REQ_AUTHORIZATION"),
        feature(AREA, name="open", type="NO_RESTRICTION"),
    )
    loaded = load(file, default_height=5)
    assert {zone.id for zone in loaded.airspace.zones} == {"Stack"}
    assert bands(loaded) == [(-inf, 50), (30.48, 121.92)]
    assert all(covered(loaded, ring_round(CENTRE, 900)))
    assert not any(covered(loaded, ring_round(CENTRE, 901)))


def test_an_ed318_zone_without_a_layer_is_unbounded_whatever_the_default_height(file):
    write_geojson(file, feature(AREA, identifier="A", country="IRL", variant="COMMON"))
    assert bands(load(file, default_height=5)) == [(-inf, inf)]


def test_a_limit_above_the_ellipsoid_allows_for_any_geoid(file):
    write_geojson(file, feature(AREA | layer(0, 500, reference="WGS84")))
    assert bands(load(file, ground_elevation=100)) == [(-inf, 510)]


def test_an_ed269_volume_saved_as_a_table_row_keeps_its_limits(file):
    fields = volume((100, "AGL"), (200, "AGL"), "FT", outline=None)
    assert bands(load(write_geojson(file, feature(AREA, fields)))) == [(30.48, 60.96)]


def test_an_faa_cell_forbids_what_lies_above_its_ceiling(tmp_path, file):
    ceilings, expected = [0, 200], [(-inf, inf), (60.96, inf)]
    write_geojson(file, *(feature(AREA, CEILING=c, UNIT="Feet", APT1_LAANC=1) for c in ceilings))
    assert bands(load(file)) == expected
    table = write_table(
        tmp_path / "faa.shp", [PLOT] * 2, "EPSG:4269", CEILING=ceilings, APT1_ICAO=["KLGA"] * 2
    )
    assert bands(load(table)) == expected


def test_a_lone_volume_and_words_for_no_limit_are_read(file):
    lone = zone() | {"geometry": volume(("GND", "AGL"), (120, "AGL"))}
    loaded = ed269(file, lone, zone(volume((50, "AGL"), ("UNL", "AMSL"))))
    assert bands(loaded) == [(-inf, 120), (50, inf)]
