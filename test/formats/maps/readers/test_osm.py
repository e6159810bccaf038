import bz2
import gzip
import json
import lzma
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


def test_whatever_is_tall_is_a_zone(extract):
    file = extract(
        (OUTER, {"historic": "monument", "height": "60"}),
        (OUTER, {"man_made": "Tower;mast"}),
        (OUTER, {"leisure": "garden", "height": "2"}),
    )
    assert bands(load(file)) == [(-inf, 60), (-inf, inf)]


def test_a_buildings_flats_and_price_are_not_read_as_ours(extract):
    tags = {"building": "yes", "height": "30", "units": "flats", "cost": "5"}
    (zone,) = load(extract((OUTER, tags))).airspace.zones
    assert (zone.ceiling, zone.cost) == (30, 0)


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


def place(number):
    return dict(zip(("lon", "lat"), at(*CORNERS[number - 1]), strict=True))


def xml(tag, *children, **attributes):
    pairs = " ".join(f'{key}="{value}"' for key, value in attributes.items())
    return f"<{tag} {pairs}>{''.join(children)}</{tag}>"


def tags(pairs):
    return [xml("tag", k=key, v=value) for key, value in pairs.items()]


def nodes(sign=1):
    return [xml("node", id=sign * n, **place(n)) for n in range(1, 9)]


def way(number, corners, pairs=None, sign=1, **more):
    refs = [xml("nd", ref=sign * n) for n in corners]
    return xml("way", *refs, *tags(pairs or {}), id=sign * number, **more)


def court(sign=1):
    """The outer ring is in two ways, which run towards each other."""
    roles = ["outer", "outer", "inner"]
    members = [xml("member", type="way", ref=sign * n, role=r) for n, r in enumerate(roles, 1)]
    ways = [way(n, c, sign=sign) for n, c in enumerate([[1, 2, 3], [1, 4, 3], INNER], 1)]
    return [*nodes(sign), *ways, xml("relation", *members, *tags(COURT), id=sign)]


def inline_court():
    members = [
        xml("member", *(xml("nd", **place(n)) for n in ring), type="way", ref=ring[0], role=role)
        for ring, role in [(OUTER, "outer"), (INNER, "inner")]
    ]
    return xml("relation", *members, *tags(COURT), id=1)


def overpass_json():
    members = [
        {"type": "way", "ref": ring[0], "role": role, "geometry": [*map(place, ring)]}
        for ring, role in [(OUTER, "outer"), (INNER, "inner")]
    ]
    return {"elements": [{"type": "relation", "id": 1, "members": members, "tags": COURT}]}


def document(*elements):
    head = "<?xml version='1.0' encoding='UTF-8'?>\n<!-- <kml> -->\n"
    return head + xml("osm", "<note>ODbL</note><meta osm_base='2027'/>", *elements)


@pytest.fixture
def read(tmp_path):
    def read(content, name="town.osm"):
        file = tmp_path / name
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(file)

    return read


HOUSE = {"building": "yes", "height": "9"}
BOUNDS = xml("bounds", minlon=8, minlat=47, maxlon=8.0009, maxlat=47.0009)
COURTS = {
    "JOSM's new ids": document(*court(-1)),
    "out of order": document(*court()[::-1]),
    "repeated": document(*court(), *court()),
    "out geom": document(inline_court()),
    "out tags, then out geom": document(xml("relation", *tags(COURT), id=1), inline_court()),
    "JSON": json.dumps(overpass_json()),
    "UTF-16": document(*court()).encode("utf-16"),
    "gzip": gzip.compress(document(*court()).encode()),
    "bzip2": bz2.compress(document(*court()).encode()),
    "xz": lzma.compress(document(*court()).encode()),
}


@pytest.mark.parametrize("form", COURTS)
def test_every_form_of_josm_and_overpass_gives_the_same_building(read, form):
    loaded = read(COURTS[form])
    assert bands(loaded) == [(-inf, 12.192)]
    assert covered(loaded, [at(1, 1), at(8, 8), at(5, 5)]) == [True, True, False]
    assert not loaded.report.warnings


@pytest.mark.parametrize(("sign", "step"), [(-1, 1), (1, -1), (-1, -1)])
def test_a_pbf_may_have_negative_ids_and_any_order(tmp_path, read, sign, step):
    (tmp_path / "a.osm").write_text(xml("osm", *court(sign)[::step], version="0.6"))
    with osmium.SimpleWriter(str(tmp_path / "a.osm.pbf")) as writer:
        for thing in osmium.FileProcessor(str(tmp_path / "a.osm")):
            writer.add(thing)
    loaded = load(tmp_path / "a.osm.pbf")
    assert covered(loaded, [at(1, 1), at(8, 8), at(5, 5)]) == [True, True, False]


@pytest.mark.parametrize(
    ("elements", "warning"),
    [
        ([*nodes(-1), way(1, OUTER, HOUSE, -1, action="modify")], ""),
        ([way(1, OUTER, HOUSE), way(1, OUTER), *nodes()], ""),
        ([xml("way", *(xml("nd", ref=n, **place(n)) for n in OUTER), *tags(HOUSE), id=1)], ""),
        ([*nodes(), way(1, OUTER, HOUSE | {"unit": "Annex"})], ""),
        ([xml("way", BOUNDS, *tags(HOUSE), id=1)], "bounding boxes"),
        ([nodes()[0], way(1, OUTER, HOUSE)], "under three known corners"),
        ([*nodes()[:2], way(1, OUTER, HOUSE)], "under three known corners"),
        ([*nodes(), way(1, OUTER, HOUSE), way(2, INNER, HOUSE, action="delete")], "deleted"),
        ([*nodes(), way(1, OUTER, HOUSE), "<remark>runtime remark: slow</remark>"], "remark"),
    ],
)
def test_a_house_is_never_lost(read, elements, warning):
    loaded = read(document(*elements))
    assert bands(loaded) == [(-inf, 9)]
    assert covered(loaded, [at(1, 1)]) == [True]
    assert said(loaded, warning) == bool(warning)


def test_a_building_relation_stands_in_for_an_outline_without_tags(read):
    members = [xml("member", type="way", ref=n, role=r) for n, r in [(1, "outline"), (2, "part")]]
    group = xml("relation", *members, *tags(HOUSE | {"type": "building"}), id=1)
    part = way(2, INNER, {"building:part": "yes", "height": "20"})
    for outline in (way(1, OUTER), way(1, OUTER, HOUSE)):
        loaded = read(document(*nodes(), outline, part, group))
        assert sorted(bands(loaded)) == [(-inf, 9), (-inf, 20)]
        assert covered(loaded, [at(1, 1)]) == [True]


TIMED_OUT = 'runtime error: Query timed out in "query" at line 3 after 26 seconds.'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (document(way(1, OUTER, HOUSE)), "'way/1' cannot be placed.*out geom"),
        (document(xml("way", xml("center", **place(1)), *tags(HOUSE), id=1)), "cannot be placed"),
        (document(court()[-1]), "'relation/1' cannot be placed"),
        (document(*court(), xml("remark", TIMED_OUT)), "incomplete download.*timed out"),
        (json.dumps(overpass_json() | {"remark": TIMED_OUT}), "incomplete download"),
        (document(*court(), xml("node", id=1, lon=9, lat=47)), "node 1 in two places"),
        (document(xml("node", id=1, lon="east", lat=47)), "node 1 cannot be read"),
        (document(xml("action", *nodes(), type="create")), "list of changes"),
    ],
    ids=range(8),
)
def test_a_download_that_lacks_buildings_is_refused(read, text, words):
    with pytest.raises(PlannerError, match=words):
        read(text)
