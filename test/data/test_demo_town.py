import json

import pytest

from gp_trajectory_planner.airspace.check import check_path
from gp_trajectory_planner.data import DEMO_GOAL, DEMO_MAP, DEMO_SETTINGS, DEMO_START
from gp_trajectory_planner.formats.maps import load_map


@pytest.fixture(scope="module")
def town():
    return load_map(DEMO_MAP)


def test_the_town_loads_whole_without_flags_or_warnings(town):
    features = json.loads(DEMO_MAP.read_text(encoding="utf-8"))["features"]
    assert len(town.airspace.zones) >= len(features) > 200
    assert town.report.warnings == ()


def test_the_ends_are_clear_and_the_line_between_them_is_blocked(town):
    for end in (DEMO_START, DEMO_GOAL):
        assert check_path(town.airspace, [end, end], DEMO_SETTINGS) == []
    assert check_path(town.airspace, [DEMO_START, DEMO_GOAL], DEMO_SETTINGS)


def test_the_file_credits_openstreetmap():
    credit = json.loads(DEMO_MAP.read_text(encoding="utf-8"))["attribution"]
    assert "OpenStreetMap contributors" in credit
    assert "ODbL" in credit
