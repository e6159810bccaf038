import zipfile
from math import inf

import pytest

from gp_trajectory_planner.errors import PlannerError
from map_files import bands, covered, load, said


@pytest.fixture
def file(tmp_path):
    return tmp_path / "drawing.kml"


def ring(z=0, low=0.0, high=0.003):
    corners = [(low, low), (high, low), (high, high), (low, high), (low, low)]
    tuples = "\n\t".join(f"{8 + x},{47 + y},{z}" for x, y in corners)
    return f"<LinearRing><coordinates>{tuples}</coordinates></LinearRing>"


def polygon(z=0, mode=None, holes=""):
    mode = f"<altitudeMode>{mode}</altitudeMode>" if mode else ""
    return f"<Polygon>{mode}<outerBoundaryIs>{ring(z)}</outerBoundaryIs>{holes}</Polygon>"


def placemark(content, name="zone"):
    return f"<Placemark><name>{name}</name>{content}</Placemark>"


def kml(content, encoding="UTF-8"):
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\n'
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{content}</Document></kml>'
    )


def read(file, content, **options):
    file.write_text(kml(content))
    return load(file, **options)


@pytest.mark.parametrize(
    ("z", "mode", "ceiling"),
    [
        (0, None, inf),
        (450, None, inf),
        (450, "clampToGround", inf),
        (0, "relativeToGround", inf),
        (0, "absolute", inf),
        (80, "relativeToGround", 80),
        (480, "absolute", 80),
    ],
)
def test_the_altitude_mode_says_what_z_means(file, z, mode, ceiling):
    assert bands(read(file, placemark(polygon(z, mode)), ground_elevation=400)) == [(-inf, ceiling)]


def test_an_altitude_offset_lifts_the_top(file):
    offset = (
        '<LinearRing><altitudeOffset xmlns="http://www.google.com/kml/ext/2.2">25</altitudeOffset>'
    )
    lifted = polygon(80, "relativeToGround").replace("<LinearRing>", offset)
    assert bands(read(file, placemark(lifted))) == [(-inf, 105)]


def test_each_part_of_a_placemark_has_its_own_altitude_mode(file):
    parts = f"<MultiGeometry>{polygon(80, 'relativeToGround')}{polygon(80)}</MultiGeometry>"
    assert bands(read(file, placemark(parts))) == [(-inf, 80), (-inf, inf)]


def test_every_folder_is_read_even_if_hidden(file):
    inner = f"<Folder><visibility>0</visibility>{placemark(polygon(), 'b')}</Folder>"
    loaded = read(file, f"<Folder>{placemark(polygon(), 'a')}{inner}</Folder>")
    assert [zone.id for zone in loaded.airspace.zones] == ["a", "b"]


def test_holes_stay_open(file):
    hole = f"<innerBoundaryIs>{ring(0, 0.001, 0.002)}</innerBoundaryIs>"
    loaded = read(file, placemark(polygon(holes=hole).replace(",", " , ")))
    assert covered(loaded, [(8.0005, 47.0005), (8.0015, 47.0015)]) == [True, False]


def test_extended_data_gives_fields(file):
    data = (
        '<ExtendedData><Data name="Floor"><value>10</value></Data>'
        '<SchemaData><SimpleData name="ceiling">60,5</SimpleData></SchemaData></ExtendedData>'
    )
    assert bands(read(file, placemark(data + polygon()))) == [(10, 60.5)]


def test_pins_paths_links_and_models_are_reported(file):
    pin = placemark("<Point><coordinates>8,47,0</coordinates></Point>", "pin")
    content = f"{pin}<NetworkLink><name>more</name></NetworkLink>{placemark('<Model/>')}"
    loaded = read(file, content + placemark(polygon()))
    assert len(loaded.airspace.zones) == 1
    assert all(said(loaded, words) for words in ("'pin'", "'more'", "3D models"))
    assert len(load(file, radius=10).airspace.zones) == 2


@pytest.mark.parametrize("encoding", ["UTF-16", "ISO-8859-2"])
def test_the_declared_encoding_is_followed(file, encoding):
    file.write_bytes(kml(placemark(polygon(), "Łódź &amp; co"), encoding).encode(encoding))
    assert load(file).airspace.zones[0].id == "Łódź & co"


def test_every_document_of_a_kmz_is_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(placemark(polygon(), "a")))
        archive.writestr("files/more.KML", kml(placemark(polygon(), "b")))
        archive.writestr("files/icon.png", "")
    assert [zone.id for zone in load(tmp_path / "a.kmz").airspace.zones] == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (kml(placemark(polygon()))[:-9], "not valid XML"),
        (kml(placemark(polygon().replace(".", ","))), "not longitude,latitude"),
        (kml(placemark("<Polygon/>")), "0 outer boundaries"),
        (kml("<Folder>" * 99 + "</Folder>" * 99), "nested more than"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "entities"),
        ("<html></html>", "not KML"),
    ],
    ids=lambda value: value[-20:],
)
def test_faulty_kml_is_refused(file, text, cause):
    file.write_text(text)
    with pytest.raises(PlannerError, match=cause):
        load(file)


@pytest.mark.parametrize(
    "change",
    [
        ("<kml", '<kml xsi:schemaLocation="http://www.opengis.net/kml/2.2 kml22.xsd"'),
        ("<Placemark>", "<Placemark><gx:balloonVisibility>1</gx:balloonVisibility><atom:link/>"),
        ("Placemark>", "kml:Placemark>"),
        ("<Placemark>", "<Placemark><description>R&D&nbsp;\x0b<![CDATA[a & b]]></description>"),
    ],
    ids=["xsi", "gx", "kml", "ampersand"],
)
def test_what_exporters_get_wrong_in_xml_loses_no_zone(file, change):
    text = kml(placemark(polygon(), "yard"))
    assert change[0] in text
    file.write_text(text.replace(*change))
    assert [zone.id for zone in load(file).airspace.zones] == ["yard"]


def test_a_polygon_is_found_under_any_wrapper_or_reported(file):
    wrapped = placemark(f"<GeometryCollection>{polygon()}</GeometryCollection>")
    loaded = read(file, wrapped + polygon())
    assert bands(loaded) == [(-inf, inf)]
    assert said(loaded, "outside any placemark")


@pytest.mark.parametrize("data", ['<Data name="height">500</Data>', "<my:height>500</my:height>"])
def test_extended_data_may_be_in_the_writers_own_form(file, data):
    content = f"<ExtendedData>{data}</ExtendedData>{polygon()}"
    assert bands(read(file, placemark(content))) == [(-inf, 500)]
