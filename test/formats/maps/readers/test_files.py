import sqlite3
import struct
import zipfile
from contextlib import closing
from math import inf

import pytest
import shapely
import shapely.affinity

from gp_trajectory_planner.errors import PlannerError
from gp_trajectory_planner.formats.maps import loading
from gp_trajectory_planner.formats.maps.readers import archives
from map_files import SQUARE, UTM, bands, load, write_table

COURT = SQUARE.difference(shapely.box(40, 40, 60, 60))


def zipped(archive, folder, prefix=""):
    with zipfile.ZipFile(archive, "w") as packed:
        for part in sorted(folder.glob("*.*")):
            if part != archive:
                packed.write(part, prefix + part.name.upper())
        packed.writestr("__MACOSX/._a.shp", "")
    return archive


@pytest.mark.parametrize("name", ["m.gpkg", "m.shp"])
def test_a_table_in_metres_keeps_its_coordinates_exactly(tmp_path, name):
    court = shapely.affinity.translate(COURT, 500000.123, 5200000.456)
    loaded = load(write_table(tmp_path / name, [court, None], ceiling=[30, 40], name=["ä", "b"]))
    (zone,) = loaded.airspace.zones
    assert zone.footprint.equals(court)
    assert (zone.id, zone.ceiling) == ("ä", 30)
    assert loaded.report.skipped == {"features without geometry": ["b"]}


@pytest.mark.parametrize("name", ["a b#1?.gpkg", "wow!.gpkg", "map.zip", "map"])
def test_a_files_name_does_not_matter(tmp_path, name):
    file = write_table(tmp_path / "m.gpkg", [SQUARE], ceiling=[30]).rename(tmp_path / name)
    loaded = load(file)
    assert bands(loaded) == [(-inf, 30)]
    assert loaded.report.warnings == ()


def test_several_layers_need_a_choice(tmp_path):
    for height, layer in enumerate(("low", "mid", "high"), 1):
        file = write_table(tmp_path / "m.gpkg", [SQUARE], layer=layer, ceiling=[height])
    with pytest.raises(PlannerError, match=r"several layers.*--layer.*high"):
        load(file)
    assert bands(load(file, layer="MID")) == [(-inf, 2)]
    assert sorted(bands(load(file, layer=["low", "high"]))) == [(-inf, 1), (-inf, 3)]
    with pytest.raises(PlannerError, match="no layer 'hihg'"):
        load(file, layer=["low", "hihg"])
    with pytest.raises(PlannerError, match="a fence needs a file of its own"):
        load(file, layer="low", fence=file)


@pytest.mark.parametrize("prefix", ["", "data/zones/", "../"])
def test_a_zipped_shapefile_is_read(tmp_path, prefix):
    write_table(tmp_path / "a.shp", [SQUARE], ceiling=[30])
    assert bands(load(zipped(tmp_path / "m.zip", tmp_path, prefix))) == [(-inf, 30)]


def test_the_shapefiles_of_a_zip_are_its_layers(tmp_path):
    write_table(tmp_path / "a.shp", [SQUARE], ceiling=[30])
    write_table(tmp_path / "b.shp", [SQUARE], ceiling=[40])
    archive = zipped(tmp_path / "m.zip", tmp_path)
    with pytest.raises(PlannerError, match=r"--layer.*A, B"):
        load(archive)
    assert bands(load(archive, layer="b")) == [(-inf, 40)]


def test_a_table_without_a_coordinate_system_asks_for_one(tmp_path):
    for name in ("m.shp", "m.gpkg"):
        file = write_table(tmp_path / name, [SQUARE], crs=None)
        with pytest.raises(PlannerError, match="--crs"):
            load(file)
        assert load(file, crs=UTM).airspace.zones[0].footprint.equals(SQUARE)


def test_a_shapefiles_reversed_rings_keep_their_meaning(tmp_path):
    file = write_table(tmp_path / "m.shp", [COURT])
    content = file.read_bytes()  # it ends in two rings of five corners
    corners = [content[-160:][start : start + 16] for start in range(0, 160, 16)]
    file.write_bytes(content[:-160] + b"".join(corners[:5][::-1] + corners[5:][::-1]))
    assert load(file).airspace.zones[0].footprint.equals(COURT)


@pytest.mark.parametrize("ending", [".shp", ".shx", ".dbf", ".gpkg"])
def test_a_file_cut_short_is_refused(tmp_path, ending):
    file = tmp_path / ("m.gpkg" if ending == ".gpkg" else "m.shp")
    write_table(file, [SQUARE] * 400, ceiling=[30] * 400)
    part = file.with_suffix(ending)
    part.write_bytes(part.read_bytes()[: part.stat().st_size * 3 // 4])
    with pytest.raises(PlannerError, match=r"m\.(shp|gpkg)"):
        load(file)


def test_a_damaged_geometry_is_not_taken_for_a_missing_one(tmp_path):
    file = write_table(tmp_path / "m.gpkg", [SQUARE] * 2)
    with closing(sqlite3.connect(file)) as database, database:
        for (name,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type='trigger'"
        ).fetchall():
            database.execute(f'DROP TRIGGER "{name}"')
        database.execute("UPDATE m SET geom = substr(geom, 1, 60) WHERE fid = 2")
    with pytest.raises(PlannerError, match="damaged"):
        load(file)


def test_an_arc_is_covered_though_gdal_gives_chords(tmp_path):
    radius = 5000
    arc = struct.pack("<BII6d", 1, 8, 3, radius, 0, -radius, 0, radius, 0)
    circle = struct.pack("<BII", 1, 10, 1) + arc
    round_, square = load(write_table(tmp_path / "m.gpkg", [circle, SQUARE])).airspace.zones
    assert radius <= round_.footprint.boundary.distance(shapely.Point(0, 0)) < 1.002 * radius
    assert square.footprint.equals(SQUARE)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"name,x,y\n", "is not GeoJSON"), (b"II*\0", "--terrain"), (b"PK\3\4", "cannot unpack")],
)
def test_other_files_are_refused(tmp_path, content, cause):
    (tmp_path / "m").write_bytes(content)
    with pytest.raises(PlannerError, match=cause):
        load(tmp_path / "m")


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    with pytest.raises(PlannerError, match="No such file"):
        load(tmp_path / "absent.gpkg")
    with pytest.raises(PlannerError, match="folder"):
        load(tmp_path)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "m.geojson").open("wb") as sparse:
        sparse.truncate(archives.MAX_FILE_BYTES + 1)
    with pytest.raises(PlannerError, match="MB; 1,024 are allowed"):
        load(tmp_path / "m.geojson")


def test_an_archive_counts_at_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "m.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("m.geojson", " " * 20_000)
    with pytest.raises(PlannerError, match="unpacked"):
        load(tmp_path / "m.zip")


def test_too_many_corners_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(loading, "MAX_CORNERS", 9)
    with pytest.raises(PlannerError, match="10 corners; 9 are allowed"):
        load(write_table(tmp_path / "m.gpkg", [SQUARE] * 2))


def test_a_map_in_an_archive_is_never_passed_over_in_silence(tmp_path):
    with zipfile.ZipFile(tmp_path / "maps.zip", "w") as archive:
        archive.write(write_table(tmp_path / "a.gpkg", [SQUARE]), "a.gpkg")
        archive.writestr("more.gml", "<gml/>")
    assert "'more.gml'" in load(tmp_path / "maps.zip").report.warnings[0]
