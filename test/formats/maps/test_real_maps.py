"""Real files from the optional folder beside the checkout."""

import json

import numpy as np
import pyproj
import pytest

from gp_trajectory_planner import Request, Settings
from gp_trajectory_planner.planner import plan
from map_files import load


@pytest.fixture(scope="module")
def cases(shared):
    return {case["name"]: case for case in json.loads((shared / "cases/cases.json").read_text())}


def route(loaded, case, ends):
    limits = {key: case[key] for key in ("min_altitude", "max_altitude", "clearance")}
    settings = Settings(**limits, generations=30, time_limit=300)
    result = plan(loaded.airspace, Request(*loaded.frame.to_local(ends)), settings)
    assert result.ok, result.message
    return result


def converted(points, source, target):
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    x, y, z = np.array(points, float).T
    return np.column_stack([*transformer.transform(x, y), z])


@pytest.mark.parametrize(
    ("name", "zones", "mixed"),
    [
        ("ed269-ch.json", 5, True),
        ("ed269-fi.json", 1, False),
        ("ed269-interuss-excerpt.json", 8, True),
        ("ed269-lu.json", 2, True),
        ("ed318-circle-excerpt.json", 1, False),
        ("ed318-ie.json", 3, True),
        ("faa-uasfm.json", 2, False),
        ("helsinki_osm_buildings.geojson", 572, False),
        ("manhattan_osm_buildings.geojson", 1239, False),
    ],
)
def test_every_sample_loads(shared, name, zones, mixed):
    loaded = load(shared / "formats" / name, ground_elevation=10 if mixed else None)
    assert len(loaded.airspace.zones) == zones


def test_every_case_has_the_judges_zones_and_ground(shared, cases, judge):
    for case in cases.values():
        terrain = shared / case["terrain"] if "terrain" in case else None
        options = {"layer": case.get("layer"), "crs": case.get("crs"), "terrain": terrain}
        airspace = load(shared / case["map"], **options).airspace
        theirs = judge.load_zones(case["map"], case.get("layer"))
        assert [zone.floor for zone in airspace.zones] == theirs.floors.tolist()
        assert [zone.ceiling for zone in airspace.zones] == theirs.ceilings.tolist()
        for zone, footprint in zip(airspace.zones, theirs.footprints, strict=True):
            assert footprint.difference(zone.footprint).area < 1e-6
        if terrain:
            line = np.linspace(case["start"], case["goal"], 500)
            ground = judge.load_terrain(case["terrain"])(line)
            assert airspace.terrain.height_at(line) == pytest.approx(ground, abs=1e-6)


@pytest.mark.parametrize("name", ["manhattan_streets", "manhattan_roofs"])
def test_a_route_planned_in_degrees_is_safe_in_utm(shared, cases, judge, name):
    case, loaded = cases[name], load(shared / "formats" / "manhattan_osm_buildings.geojson")
    result = route(loaded, case, converted([case["start"], case["goal"]], 32618, 4326))
    assert judge.faults(case, converted(loaded.frame.from_local(result.path), 4326, 32618)) == []


@pytest.mark.parametrize("name", ["clove_b_bc", "clove_i_e"])
def test_degrees_and_metres_give_the_same_length(shared, cases, name):
    case = cases[name] | {"max_altitude": 213}
    ends = [case["start"], case["goal"]]
    in_metres = route(load(shared / case["map"], layer=case["layer"]), case, ends)
    in_degrees = route(load(shared / "maps/clove_lakes.gpkg"), case, converted(ends, 32118, 4326))
    assert in_degrees.length == pytest.approx(in_metres.length, rel=0.005)
