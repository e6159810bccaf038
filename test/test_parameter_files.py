import runpy
from pathlib import Path

import pytest

from gp_trajectory_planner import Settings
from gp_trajectory_planner.data import DEMO_SETTINGS
from gp_trajectory_planner.formats.settings_file import read_settings

CHECKOUT = Path(__file__).resolve().parents[1]


def test_the_parameter_files_and_the_reference_page_are_current():
    contents = runpy.run_path(str(CHECKOUT / "scripts/write_parameters.py"))["contents"]()
    stale = [file.name for file, text in contents.items() if file.read_text("utf-8") != text]
    assert not stale, "run: .venv/bin/python scripts/write_parameters.py"


@pytest.mark.filterwarnings("ignore:.*only a node uses")
@pytest.mark.parametrize(("name", "settings"), [("planner", Settings()), ("demo", DEMO_SETTINGS)])
def test_a_parameter_file_reads_back_as_its_settings(name, settings):
    assert Settings().updated(read_settings(CHECKOUT / f"config/{name}.yaml")) == settings


@pytest.mark.parametrize(
    ("name", "limits"), [("px4", (4, 2, 1, 2, 4)), ("ardupilot", (6, 1.5, 1, 1.5, 2))]
)
def test_an_autopilots_file_flies_for_time_within_its_limits(name, limits):
    read = Settings(**read_settings(CHECKOUT / f"config/{name}.yaml"))
    speeds = read.max_speed, read.max_climb_speed, read.max_descent_speed
    assert (*speeds, read.max_acceleration, read.max_jerk) == limits
    assert (read.objective, read.time_margin) == ("time", 2)
