"""Stops, degrees, heights above the ground and true north, at the terminal."""

import json
import math

import numpy as np
import pyproj
import pytest

from gp_trajectory_planner.cli.main import main
from gp_trajectory_planner.formats.saved_result import load_run
from map_files import write_geotiff

EUROPE = pyproj.Transformer.from_crs(4326, 3035, always_xy=True)  # its north is 14° off in Porto
EARTH = pyproj.Geod(ellps="WGS84")
HOME, NORTH = (-8.61, 41.15), (-8.61, 41.155)  # 555 m apart
QUICK = ("--generations=1", "--population=6", "--time-limit=600")


def in_grid(lonlat, z=30):
    return "{},{},{}".format(*EUROPE.transform(*lonlat), z)


def track(rows):
    """The compass bearing of the first step of some rows on the projected map."""
    a, b = (EUROPE.transform(*row[1:3], direction="INVERSE") for row in rows[:2])
    return EARTH.inv(*a, *b)[0]


@pytest.fixture
def porto(tmp_path):
    x, y = EUROPE.transform(-8.605, 41.152)
    ring = [[x, y], [x + 20, y], [x + 20, y + 20], [x, y + 20], [x, y]]
    feature = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}}
    crs = {"type": "name", "properties": {"name": "EPSG:3035"}}
    content = {"type": "FeatureCollection", "crs": crs, "features": [feature]}
    (tmp_path / "porto.geojson").write_text(json.dumps(content))
    return "plan", str(tmp_path / "porto.geojson"), *QUICK


@pytest.fixture
def northwards(porto):
    return *porto, f"--start={in_grid(HOME)}", f"--goal={in_grid(NORTH)}", "--max-speed=14"


@pytest.mark.parametrize(
    ("wind", "ground_speed"),
    [
        (["--wind=0,-10"], 4),
        (["--wind=10,0"], math.sqrt(14**2 - 10**2)),
        (["--wind-from=S", "--wind-speed=36km/h"], 24),
        (["--wind-from=270", "--wind-speed=19.44kt"], math.sqrt(14**2 - 10**2)),
    ],
)
def test_the_wind_is_by_true_north(answer, northwards, wind, ground_speed):
    rows = np.array(answer(*northwards, *wind)["trajectory"])
    assert rows[:, 5].max() == pytest.approx(ground_speed, rel=0.03)  # the grid shears by 1.2°
    assert np.abs(rows[:, [4, 7]]).max() < 0.02  # it neither moves nor speeds up to the east
    assert rows[:, 10] == pytest.approx(math.pi / 2, abs=1e-3)


def test_a_start_velocity_and_headings_are_by_true_north(answer, northwards):
    rows = np.array(answer(*northwards, "--start-velocity=8,0,0")["trajectory"])
    assert rows[0, 4:7] == pytest.approx((8, 0, 0), abs=1e-6)
    assert track(rows) == pytest.approx(90, abs=1)
    ends = "--start-heading=180", "--goal-bearing=NE", "--min-turn-radius=60"
    rows = np.array(answer(*northwards, *ends)["trajectory"])
    assert np.degrees(rows[[0, -1], 10]) % 360 == pytest.approx((180, 45))
    assert (track(rows), track(rows[-2:])) == pytest.approx((-90, 45), abs=3)


@pytest.mark.parametrize(
    "start",
    [
        ["--start=-8.61,41.15,30"],
        ["--start=41.15N,8.61W,30m"],
        ["--start=8°36'36\"W, 41°09'N, 30 agl"],
        ["--start=-8.61,41.15,30", "--lonlat"],
    ],
)
def test_degrees_on_a_projected_map(answer, porto, start):
    path = answer(*porto, *start, "--goal=-8.61,41.155,30")["path"]
    assert path == pytest.approx(np.array([(*EUROPE.transform(*p), 30) for p in (HOME, NORTH)]))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--start=41.15,-8.61,30"], "looks swapped: longitude comes first"),
        (["--start=41.15N,8.61N,30"], "takes three numbers"),
        (["--start=10E,50N,30"], "far from the map"),
        (["--wind-from=W"], "--wind-from with --wind-speed"),
        (["--wind-from=400", "--wind-speed=3"], "0 to 360 degrees"),
        (["--wind-from=W", "--wind-speed=3 furlongs"], "a speed is"),
        (["--reserve=20"], "--battery with any --reserve"),
        (["--battery=50", "--reserve=0.2"], "per cent"),
        (["--goal-heading=1", "--goal-bearing=2"], "not both"),
        (["--any-order"], "needs --stops"),
        (["--battery=1", "--reserve=50"], "Wh, and the battery has 0.5 Wh above its reserve"),
    ],
)
def test_what_cannot_be_used_is_named(answer, northwards, flags, cause):
    assert cause in answer(*northwards, *flags)["message"]


def test_a_battery_keeps_its_reserve(northwards, tmp_path, capsys):
    assert main([*northwards, "--battery=50", f"--out={tmp_path}/a.json"]) == 0
    run = load_run(tmp_path / "a.json")
    assert run.settings.max_energy == pytest.approx(40 * 3600)
    assert f"leaves {1 - run.result.energy / 180_000:.0%} of the battery" in capsys.readouterr().out


def test_heights_above_a_terrain_that_is_higher_than_the_default_ceiling(answer, porto, tmp_path):
    x, y = EUROPE.transform(*HOME)
    write_geotiff(
        tmp_path / "t.tif", np.full((30, 30), 300.0), x - 1500, y + 1500, 100, "EPSG:3035"
    )
    words = *porto, f"--terrain={tmp_path}/t.tif", "--start=-8.61,41.15,0", "--agl", "--min-agl=40"
    heights = np.array(answer(*words, "--goal=-8.61,41.155,100ft")["path"])[:, 2]
    assert (heights[0], heights.max(), heights[-1]) == pytest.approx((300, 340, 330.48), abs=0.1)
    assert "max_agl (120 m)" in answer(*words, "--goal=-8.61,41.155,130")["message"]
    capped = answer(*words, "--goal=-8.61,41.155,100", "--max-altitude=350")
    assert capped["status"] == "GOAL_OUTSIDE_MAP"


def test_a_round_from_a_table_is_listed_saved_and_exported(answer, porto, tmp_path, capsys):
    table = "name;lat;lon;alt;hold;bearing\nfar;41,155;-8,61;0;5;90\nnear;41,151;-8,61;20;;\n"
    (tmp_path / "round.csv").write_text(table)
    words = (
        *porto,
        f"--start={in_grid(HOME, 0)}",
        f"--stops={tmp_path}/round.csv",
        "--min-altitude=10",
    )
    files = [f"--out={tmp_path}/a.{ending}" for ending in ("json", "svg")]
    planned = answer(*words, "--goal=-8.61,41.156,20", "--any-order", *files)
    (near, far), rows = planned["stops"], np.array(planned["trajectory"])
    assert (near["index"], near["name"], near["bearing"], near["at_rest"]) == (
        1,
        "near",
        None,
        False,
    )
    assert (far["index"], far["hold"], far["bearing"], far["heading"]) == (0, 5, 90, 0)
    assert far["position"] == pytest.approx((*EUROPE.transform(*NORTH), 0))
    assert 0 < near["energy"] < far["energy"] < planned["energy"]
    held = rows[(rows[:, 0] >= far["arrival"]) & (rows[:, 0] <= far["arrival"] + 5)]
    assert (held[:, 1:4] == far["position"]).all()
    assert held[:, 10] == pytest.approx(0, abs=1e-9)
    assert "<!-- 2 -->" in (tmp_path / "a.svg").read_text()
    exported = answer("export", f"{tmp_path}/a.json")
    assert all(exported[key] == planned[key] for key in ("stops", "path", "trajectory"))

    assert main([*words]) == 0  # back to the start, in the table's order
    assert [line.split()[-1] for line in capsys.readouterr().out.splitlines()[-2:]] == [
        "far",
        "near",
    ]


def test_heights_above_sea_level_need_the_ground(answer, northwards, tmp_path):
    (tmp_path / "a.csv").write_text("lon,lat,Altitude (m AMSL)\n-8.61,41.151,130")
    words = *northwards, f"--stops={tmp_path}/a.csv"
    assert "stop 1 counts from sea level" in answer(*words)["message"]
    assert answer(*words, "--ground-elevation=100", "--agl")["stops"][0]["position"][2] == 30
