"""`gp-planner fly`, as a user runs it."""

import json
import subprocess
import sys

import pytest

from gp_trajectory_planner.cli.main import main
from gp_trajectory_planner.data import DEMO_SETTINGS
from gp_trajectory_planner.ros.simulation.quadrotor import RADIUS


@pytest.fixture
def fly(installation, tmp_path, pytestconfig):
    pytest.importorskip("rclpy")

    def run(*flags):
        plot = tmp_path / "flight.png"
        command = [sys.executable, "-m", "gp_trajectory_planner.cli", "fly", "--json", *flags]
        command += ["--generations", "3", "--time-limit", "60"]
        done = subprocess.run(
            [*command, "--out", plot], cwd=pytestconfig.rootpath / "src", stdout=subprocess.PIPE
        )
        assert plot.read_bytes().startswith(b"\x89PNG")
        return done.returncode, json.loads(done.stdout)

    return run


def test_the_flight_goes_round_a_dropped_zone_in_wind_with_no_contact(fly):
    code, report = fly(
        "--drop-zone", "--max-speed", "12", "--max-acceleration", "4", "--wind", "0,4"
    )
    assert (code, report["arrived"], report["contacts"], report["faults"]) == (0, True, [], [])
    assert report["zones_dropped"] == 1
    assert 0 < report["max_tracking_error"] < 0.5
    assert report["least_clearance"] > DEMO_SETTINGS.clearance - report["max_tracking_error"]


def test_the_straight_flight_hits_a_building(fly):
    code, report = fly("--straight")
    assert (code, report["arrived"], len(report["contacts"])) == (1, False, 1)
    assert report["least_clearance"] == pytest.approx(RADIUS, abs=0.1)


def test_a_short_flight_takes_off_from_the_ground_and_lands(fly):
    code, report = fly("--start", "0,0,0", "--goal", "-10,5,0")
    assert (code, report["contacts"]) == (0, [])
    assert 3 + 125**0.5 + 3 < report["distance_flown"] + 0.1 < 25  # up into the band, and down
    assert 0 < report["max_tracking_error"] < 0.5


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["mine.geojson"], "--start and --goal"),
        (["--out", "a.txt"], ".png"),
        (["--goal=1"], "--goal"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_installed(flags, cause, capsys):
    assert main(["fly", *flags]) == 1
    assert cause in capsys.readouterr().err
