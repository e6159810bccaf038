import gzip
import json

import numpy as np
import pytest

from gp_trajectory_planner import Period, PlannerError, Request, Settings, Stop, Traffic
from gp_trajectory_planner.formats.incident import Incident, load_incident, save_incident
from scenes import GOAL, START, WALL, box, hills

REQUEST = Request(
    START,
    GOAL,
    stops=[Stop((1, 2, 3), hold=4, heading=0.5)],
    start_velocity=(1, 0, 0),
    departure="2027-05-01T12:00:00Z",
    traffic=[Traffic("bird", [0, 1], [(0, 9, 9), (9, 9, 9)], lands=True)],
)
INCIDENT = Incident("no way", REQUEST, Settings(seed=7, wind=(1, 2)).resolved())


def save(folder, most_bytes=1e6, zones=(WALL,), terrain=None, fence=None):
    return save_incident(folder, most_bytes, INCIDENT, zones, terrain, fence)


def test_an_incident_opens_whole(tmp_path):
    nights = [Period(daily_from="22:00Z", daily_until="06:00Z", days=["MON"])]
    zones = [
        WALL,
        box(0.1, 0, 1, 1 / 3, floor=2, ceiling=5, cost=3),
        box(0, 5, 1, 6, periods=nights),
    ]
    terrain, fence = hills(np.random.default_rng(0)), box(-9, -9, 300, 300, ceiling=90)
    incident, airspace = load_incident(save(tmp_path / "new", 1e6, zones, terrain, fence))
    assert (list(airspace.zones), airspace.fence) == (zones, fence)
    np.testing.assert_array_equal(airspace.terrain.heights, terrain.heights)
    assert airspace.terrain.bounds == terrain.bounds
    assert (incident.cause, incident.settings) == ("no way", INCIDENT.settings)
    assert repr(incident.request) == repr(REQUEST)


def test_the_oldest_incidents_make_room_and_other_files_stay(tmp_path):
    (notes := tmp_path / "incident-notes.json.gz").write_bytes(bytes(100_000))
    size = save(tmp_path).stat().st_size
    files = [save(tmp_path, 3.5 * size) for _ in range(5)]
    assert sorted(tmp_path.iterdir()) == [*files[-3:], notes]
    with pytest.raises(PlannerError, match="incident_space"):
        save(tmp_path, size / 2)
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data[:-20], "cannot read"),
        (lambda data: b"[]", "not an incident"),
        (lambda data: gzip.decompress(data).replace(b'"version": 1', b'"version": 9'), "version 9"),
        (
            lambda data: json.dumps(json.loads(gzip.decompress(data)) | {"zones": [{}]}).encode(),
            "lacks",
        ),
    ],
)
def test_a_spoilt_file_is_refused_with_its_cause(tmp_path, spoil, cause):
    file = save(tmp_path)
    file.write_bytes(spoil(file.read_bytes()))
    with pytest.raises(PlannerError, match=cause):
        load_incident(file)
