import pytest

pytest.importorskip("rclpy")

from rcl_interfaces.srv import DescribeParameters, GetParameters

from gp_trajectory_planner.ros.common.conversions import path_points
from gp_trajectory_planner.ros.common.parameter_table import PLANNER_PARAMETERS
from gp_trajectory_planner.settings import SPECS
from rig import PATIENCE, Rig, wait_for
from scenes import GOAL, START, WALL, is_safe


def test_every_setting_is_a_described_parameter_with_its_range(planner):
    specs = SPECS + PLANNER_PARAMETERS
    names = [spec.name for spec in specs]
    answer = planner.call(DescribeParameters, "gp_planner/describe_parameters", names=names)
    for spec, descriptor in zip(specs, answer.descriptors, strict=True):
        assert descriptor.description.startswith(spec.help)
        ranges = [*descriptor.integer_range, *descriptor.floating_point_range]
        assert [span.to_value for span in ranges] == [spec.high] * (spec.kind in (int, float))


def test_a_change_holds_for_the_next_goal_and_5_is_as_good_as_5_point_0(planner):
    assert not is_safe([WALL], path_points(planner.plan(START, GOAL).path), 5)
    planner.set(clearance=5, generations=2.0)
    result = planner.plan(START, GOAL)
    assert is_safe([WALL], path_points(result.path), 5)
    assert result.generations == 2


@pytest.mark.parametrize(
    "change",
    [
        {"clearance": -1.0},
        {"clearance": float("nan")},
        {"method": "magic"},
        {"generations": 2.5},
        {"min_altitude": 200.0},
        {"wind": [1.0, 2.0, 3.0]},
        {"terrain": "missing.tif"},
    ],
)
def test_a_bad_value_is_refused_by_name_and_changes_nothing(planner, change):
    answer = planner.try_to_set(**change, max_speed=9.0)
    assert not answer.successful
    assert next(iter(change)) in answer.reason
    assert planner.plan(START, GOAL).generations == 3


@pytest.mark.parametrize("given", [{"clearence": 30}, {"clearance": -3}, {"clearance": []}])
def test_the_node_does_not_start_with_a_misspelt_or_impossible_limit(given):
    with Rig() as rig:
        node = rig.start("planner_node", **given)
        assert node.popen.wait(PATIENCE) == 1
        assert "clearance" in node.log
        assert "Traceback" not in node.log


def test_the_node_starts_with_an_empty_list_which_ros_gives_no_type():
    with Rig() as rig:
        node = rig.start("planner_node", front=[])
        wait_for(lambda: "warming up" in node.log or node.popen.poll() is not None)
        assert node.popen.poll() is None, node.log


@pytest.mark.parametrize(
    ("key", "applies"),
    [("gp_planner", False), ("/**/planner", False), ("/**/gp_planner", True), ("/**", True)],
)
def test_a_file_whose_settings_ros_drops_is_named_in_a_warning(tmp_path, key, applies):
    file = tmp_path / "site.yaml"
    file.write_text(f"{key}:\n  ros__parameters:\n    clearance: 10.0\n")
    with Rig() as rig:
        node = rig.start("planner_node", "--params-file", str(file))
        wait_for(lambda: "warming up" in node.log)
        answer = rig.call(GetParameters, "gp_planner/get_parameters", names=["clearance"])
        assert answer.values[0].double_value == (10 if applies else 1)
        assert (f"none of the settings in {file}" in node.log) != applies
