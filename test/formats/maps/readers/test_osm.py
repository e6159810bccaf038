from math import inf

import pytest

from gp_trajectory_planner.errors import PlannerError
from map_files import bands, covered, load, said

osmium = pytest.importorskip("osmium")

# Nodes 1 to 4 are the corners of a square, 5 to 8 of a court in it, and 9 stands apart.
CORNERS = [(0, 0), (9, 0), (9, 9), (0, 9), (4, 4), (6, 4), (6, 6), (4, 6), (30, 0)]
OUTER, INNER = [1, 2, 3, 4, 1], [5, 6, 7, 8, 5]
COURT = {"type": "multipolygon", "building": "yes", "height": "40'"}


def at(x, y):
    return 8 + x / 1e4, 47 + y / 1e4


@pytest.fixture(params=["town.osm.pbf", "town.osm"])
def extract(request, tmp_path):
    def extract(*ways, relation=None, lone=()):
        file, make = tmp_path / request.param, osmium.osm.mutable
        with osmium.SimpleWriter(str(file)) as writer:
            for number, corner in enumerate(CORNERS, 1):
                tags = dict(lone) if number == 9 else {}
                writer.add_node(make.Node(id=number, location=at(*corner), tags=tags))
            for number, (nodes, tags) in enumerate(ways, 1):
                writer.add_way(make.Way(id=number, nodes=nodes, tags=tags))
            if relation:
                members = [("w", 1, "outer"), ("w", 2, "inner")]
                writer.add_relation(make.Relation(id=1, members=members, tags=relation))
        return file

    return extract


def test_buildings_and_their_parts_are_zones_and_lawns_are_not(extract):
    file = extract(
        (OUTER, {"building": "yes", "height": "12,5 m", "name": 'the "Ark"'}),
        (INNER, {"building:part": "yes", "building:levels": "5", "min_height": "6"}),
        (OUTER, {"landuse": "grass"}),
        (OUTER, {"building": "no"}),
    )
    loaded = load(file)
    assert bands(loaded) == [(-inf, 12.5), (6, 15)]
    assert [zone.id for zone in loaded.airspace.zones] == ['the "Ark"', "way/2"]


def test_a_multipolygon_keeps_its_court(extract):
    loaded = load(extract((OUTER, {}), (INNER, {}), relation=COURT))
    assert bands(loaded) == [(-inf, 12.192)]
    assert covered(loaded, [at(1, 1), at(5, 5)]) == [True, False]


def test_masts_and_power_lines_need_a_radius(extract):
    file = extract(([1, 2], {"power": "line"}), lone={"man_made": "mast", "height": "90"})
    assert said(load(file), "--radius makes obstacles of them (2:")
    assert sorted(bands(load(file, radius=5))) == [(-inf, 90), (-inf, inf)]


@pytest.mark.parametrize("nodes", [[1, 2, 3, 4, 404, 1], [1, 2, 3, 4]])
@pytest.mark.parametrize("in_relation", [False, True])
def test_an_outline_that_is_cut_off_or_open_is_kept(extract, nodes, in_relation):
    if in_relation:
        loaded = load(extract((nodes, {}), (INNER, {}), relation=COURT))
    else:
        loaded = load(extract((nodes, {"building": "yes"})))
    assert covered(loaded, [at(1, 1), at(8, 8)]) == [True, True]
    assert said(loaded, "convex hulls")


def test_an_extract_cut_short_is_refused(extract):
    file = extract((OUTER, {"building": "yes"}))
    file.write_bytes(file.read_bytes()[:-20])
    with pytest.raises(PlannerError, match=r"cannot read .*town"):
        load(file)
