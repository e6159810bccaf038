import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner import Status
from gp_trajectory_planner.ros.common.conversions import path_points
from rig import PlannerRig, wait_for


def test_cunningham_park_gets_a_shorter_path_than_the_papers(shared, judge):
    (case,) = (case for case in judge.load_cases() if case["name"] == "cunningham_213")
    with PlannerRig(max_altitude=case["max_altitude"], generations=5, time_limit=60) as rig:
        rig.start("map_node", map=str(shared / case["map"]), layer=case["layer"])
        wait_for(rig.maps_read)
        result = rig.plan(case["start"], case["goal"])
    assert result.error_code == Status.OK
    assert judge.faults(case, path_points(result.path)) == []
    assert result.length < 12_469
