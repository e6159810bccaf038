"""A damaged or oversized file is refused as a map, with its name or the limit."""

import gzip
import json

import numpy as np
import pytest

from gp_trajectory_planner import PlannerError, Status
from gp_trajectory_planner.formats.maps import features
from gp_trajectory_planner.formats.maps.readers import archives
from map_files import FORMATS, PLOT, feature, in_format, load, write_geojson, write_geotiff

# Each would be refused for its shape if it were read before it is counted.
BROKEN = feature({"type": "Polygon", "coordinates": [[[8, 47]]]})
TOO_MANY = {
    "lines.geojson": "\n".join([json.dumps(BROKEN)] * 4),
    "list.geojson": json.dumps([BROKEN] * 4),
    "pages.geojson": json.dumps({"features": [BROKEN] * 2}) * 2,
    "many.kml": "<kml>" + "<Placemark><Polygon/></Placemark>" * 4,
    "many.osm": "<osm>" + "".join(f'<way id="{n}"><tag k="building" v="a"/></way>' for n in "1234"),
}


@pytest.mark.parametrize("name", TOO_MANY)
def test_features_are_counted_before_they_are_built(tmp_path, monkeypatch, name):
    monkeypatch.setattr(features, "MAX_ZONES", 3)
    (tmp_path / name).write_text(TOO_MANY[name])
    with pytest.raises(PlannerError, match=f"{name} has more than the 3 features allowed"):
        load(tmp_path / name)


def test_the_count_runs_over_all_files_and_stops_at_the_first_too_many(tmp_path, monkeypatch):
    monkeypatch.setattr(features, "MAX_ZONES", 3)
    file = write_geojson(tmp_path / "two.geojson", *[feature(PLOT)] * 2)
    with pytest.raises(PlannerError, match="more than the 3 features"):
        load([file, file, tmp_path / "never opened"])


def test_a_compressed_file_is_unpacked_only_as_far_as_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 2**20)
    (tmp_path / "a.osm.gz").write_bytes(gzip.compress(b" " * 2**22))
    with pytest.raises(PlannerError, match="over the 1 MB allowed"):
        load(tmp_path / "a.osm.gz")


def test_nesting_is_refused_with_its_limit(tmp_path):
    (tmp_path / "deep.json").write_text("[" * 100_000)
    with pytest.raises(PlannerError, match="32 levels"):
        load(tmp_path / "deep.json")


@pytest.mark.parametrize("ending", [*FORMATS, ".osm", ".tif"])
def test_a_damaged_file_loads_or_is_refused_as_a_map(tmp_path, ending):
    random, options, refusals = np.random.default_rng(9), {}, 0
    if ending == ".tif":
        zones = in_format(tmp_path, ".geojson", {})
        file = write_geotiff(tmp_path / "t.tif", np.ones((4, 4)), 7.99, 47.01, 0.005, "EPSG:4326")
        options = {"terrain": file}
    else:
        zones = file = in_format(tmp_path, ending, {"name": "barn", "height": "9 m"})
    whole = np.frombuffer(file.read_bytes(), np.uint8)
    for _ in range(25):
        damaged = whole.copy()
        damaged[random.choice(np.flatnonzero(whole), 3)] = random.integers(0, 256, 3)
        file.write_bytes(damaged.tobytes())
        try:
            load(zones, **options)
        except PlannerError as error:
            assert error.status is Status.INVALID_MAP
            refusals += 1
    assert refusals
