"""Files that name an address. It is always that of the test's own loopback listener."""

import contextlib
import socket
import sqlite3
import subprocess
import sys
import threading
import zipfile

import numpy as np
import pytest
import rasterio

from map_files import PLOT, SQUARE, feature, write_geojson, write_geotiff, write_table


class Listener:
    def __init__(self):
        self.server = socket.create_server(("127.0.0.1", 0))
        self.server.settimeout(0.02)
        self.url = f"http://127.0.0.1:{self.server.getsockname()[1]}/linked"
        self.calls, self.stop = 0, threading.Event()

    def serve(self):
        while not self.stop.is_set():
            with contextlib.suppress(TimeoutError), self.server.accept()[0]:
                self.calls += 1


@pytest.fixture
def listener(monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "127.0.0.1")
    listener = Listener()
    monkeypatch.setenv("PROJ_NETWORK", "ON")
    monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", listener.url)
    thread = threading.Thread(target=listener.serve)
    thread.start()
    yield listener
    listener.stop.set()
    thread.join()
    listener.server.close()


def load_each(jobs):
    """In another process, since GDAL would hold the GIL that the listener needs."""
    code = f"""
from gp_trajectory_planner.formats.maps import load_map
for file, options in {jobs!r}:
    try:
        print("zones:", len(load_map(file, **options).airspace.zones))
    except ValueError as error:
        print(repr(error))
"""
    return run(code).stdout.splitlines()


def run(code):
    script = f"import sys; sys.path[:0] = {sys.path!r}\n{code}"
    return subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=300
    )


def vector_link(url):
    source = f"<SrcDataSource>/vsicurl/{url}</SrcDataSource>"
    return f'<OGRVRTDataSource><OGRVRTLayer name="a">{source}</OGRVRTLayer></OGRVRTDataSource>'


def raster_link(url):
    source = f"<SimpleSource><SourceFilename>/vsicurl/{url}</SourceFilename></SimpleSource>"
    flags = '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
    band = f'<VRTRasterBand dataType="Byte" band="1">{source}</VRTRasterBand>'
    return f'<VRTDataset rasterXSize="4" rasterYSize="4">{flags}{band}</VRTDataset>'


def test_gdal_on_its_own_does_call_the_listener(tmp_path, listener):
    (tmp_path / "m.gpkg").write_text(vector_link(listener.url))
    run(f"import pyogrio; pyogrio.read_info({str(tmp_path / 'm.gpkg')!r})")
    assert listener.calls > 0


def test_no_map_is_followed_to_an_address(tmp_path, listener):
    url = listener.url
    (tmp_path / "vrt.gpkg").write_text(vector_link(url))
    with zipfile.ZipFile(tmp_path / "vrt.zip", "w") as archive:
        archive.writestr("a.shp", vector_link(url))
    (tmp_path / "crs.json").write_text(
        f'{{"crs": {{"type": "link", "properties": {{"href": "{url}"}}}}, "features": []}}'
    )
    write_geojson(tmp_path / "name.json", feature(PLOT), crs=url)
    write_geojson(tmp_path / "grid.json", feature(PLOT), crs=f"+proj=longlat +nadgrids={url}")
    link = f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink>"
    (tmp_path / "link.kml").write_text(f"<kml>{link}</kml>")
    write_table(tmp_path / "virtual.gpkg", [SQUARE])
    with contextlib.closing(sqlite3.connect(tmp_path / "virtual.gpkg")) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        table = f"CREATE VIRTUAL TABLE v USING VirtualOGR('{url}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [table])

    expected = {
        tmp_path / "vrt.gpkg": "not KML",
        tmp_path / "vrt.zip": "not KML",
        tmp_path / "crs.json": "does not state its coordinate system",
        tmp_path / "name.json": "not a known coordinate system",
        tmp_path / "grid.json": "zones: 1",
        tmp_path / "link.kml": "zones: 0",
        tmp_path / "virtual.gpkg": "links to another data source",
        url: "No such file",
        f"/vsicurl/{url}": "No such file",
    }
    outcomes = load_each([(str(file), {}) for file in expected])
    for words, outcome in zip(expected.values(), outcomes, strict=True):
        assert words in outcome
    assert listener.calls == 0


def test_no_terrain_is_followed_to_an_address(tmp_path, listener):
    (tmp_path / "vrt.tif").write_text(raster_link(listener.url))
    write_geotiff(tmp_path / "sidecars.tif", np.ones((4, 4)))
    for ending in ("msk", "ovr"):
        (tmp_path / f"sidecars.tif.{ending}").write_text(raster_link(listener.url))
    with rasterio.open(write_geotiff(tmp_path / "tag.tif", np.ones((4, 4))), "r+") as raster:
        raster.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl/{listener.url}")
    file = str(write_geojson(tmp_path / "m.json", feature(SQUARE)))

    expected = {"vrt.tif": "not a GeoTIFF", "sidecars.tif": "zones: 1", "tag.tif": "links to"}
    jobs = [(file, {"crs": "local", "terrain": str(tmp_path / name)}) for name in expected]
    for words, outcome in zip(expected.values(), load_each(jobs), strict=True):
        assert words in outcome
    assert listener.calls == 0
