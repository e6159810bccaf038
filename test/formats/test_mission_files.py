import copy
import json
import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pymavlink import mavwp
from pymavlink.dialects.v20 import common as mavlink

from drawn_missions import RETURN, at, do, mission, takeoff
from gp_trajectory_planner import Airspace, PlannerError, check_mission, read_mission, write_mission
from gp_trajectory_planner.missions.autopilot import Autopilot
from gp_trajectory_planner.missions.mission import FenceArea, renumbered

MISSION = mission(
    takeoff(20), do(178, 1, 7, -1), at(50, 0, 32.14, hold=2), at(0, 50, 20), do(177, 3, 2), RETURN
)
LIST = """QGC WPL 110
0\t1\t0\t16\t0\t0\t0\t0\t47.4\t8.5\t410.5\t1
1\t0\t3\t22\t0\t0\t0\t0\t0\t0\t20\t1
2\t0\t3\t16\t1.5\t0\t0\t0\t47.401\t8.502\t25\t1
3\t0\t0\t177\t2\t1\t0\t0\t0\t0\t0\t1
"""


def simple(number, command, *params, frame=3):
    return {"type": "SimpleItem", "doJumpId": number, "command": command, "frame": frame} | {
        "params": [*params],
        "autoContinue": True,
    }


LANE = [
    simple(20, 16, 0, 0, 0, None, 47.401, 8.5, 30),
    simple(21, 206, 25, 0, 1, 0, 0, 0, 0, frame=2),
    simple(22, 16, 0, 0, 0, None, 47.402, 8.5, 30),
]
PLAN = {
    "fileType": "Plan",
    "version": 1,
    "notes": "kept",
    "mission": {
        "version": 2,
        "firmwareType": 3,
        "vehicleType": 2,
        "plannedHomePosition": [47.4, 8.5, 410],
        "items": [
            simple(7, 22, 0, 0, 0, None, 47.4, 8.5, 30),
            simple(9, 16, 0, 0, 0, None, 47.4, 8.501, 30) | {"Altitude": 12, "AltitudeMode": 3},
            {"type": "ComplexItem", "angle": 5, "TransectStyleComplexItem": {"Items": LANE}},
            simple(30, 177, 9, 1, 0, 0, 0, 0, 0, frame=2),
        ],
    },
    "geoFence": {
        "version": 2,
        "circles": [{"inclusion": True, "circle": {"center": [47.4, 8.5], "radius": 900}}],
        "polygons": [],
    },
    "rallyPoints": {"version": 2, "points": [[47.41, 8.51, 40]]},
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="a"):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def table(mission):
    return np.array([(i.command, i.frame, *i.params, *i.place) for i in mission.items])


def test_pymavlink_reads_the_waypoints_back_with_a_free_yaw(tmp_path):
    write_mission(tmp_path / "a.waypoints", MISSION)
    loader = mavwp.MAVWPLoader()
    home, *items = map(loader.wp, range(loader.load(str(tmp_path / "a.waypoints"))))
    assert (home.y, home.x, home.z, home.frame) == (*MISSION.home, mavlink.MAV_FRAME_GLOBAL)
    assert [(item.y, item.x, item.z) for item in items] == [item.place for item in MISSION.items]
    assert [item.command for item in items] == [22, 178, 16, 16, 177, 20]
    assert [item.frame for item in items] == [3, 2, 3, 3, 2, 2]  # PX4 takes no other
    assert [math.isnan(item.param4) for item in items] == [True, False, True, True, False, False]


@pytest.mark.parametrize("ending", ["plan", "waypoints"])
def test_what_is_written_is_read_back(tmp_path, ending):
    write_mission(tmp_path / f"a.{ending}", MISSION)
    np.testing.assert_equal(table(read_mission(tmp_path / f"a.{ending}")), table(MISSION))


def test_a_new_plan_holds_all_that_qgroundcontrol_documents(tmp_path):
    area = FenceArea(((8.0, 47.0), (9.0, 47.0), (9.0, 48.0)), inclusion=False)
    write_mission(tmp_path / "a.plan", replace(MISSION, geofence=(area,)))
    plan = json.loads((tmp_path / "a.plan").read_text())
    items = plan["mission"].pop("items")
    polygon = {"version": 1, "inclusion": False, "polygon": [[47, 8], [47, 9], [48, 9]]}
    assert plan == {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "gp_trajectory_planner",
        "geoFence": {"version": 2, "circles": [], "polygons": [polygon]},
        "rallyPoints": {"version": 2, "points": []},
        "mission": {
            "version": 2,
            "firmwareType": mavlink.MAV_AUTOPILOT_PX4,
            "vehicleType": mavlink.MAV_TYPE_QUADROTOR,
            "cruiseSpeed": 7,
            "hoverSpeed": 7,
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": [47.4, 8.5, 0],
        },
    }
    longitude, latitude, _ = MISSION.items[2].place
    assert items[2] == simple(3, 16, 2, 0, 0, None, latitude, longitude, 32.14) | {
        "Altitude": 32.14,
        "AltitudeMode": 1,
        "AMSLAltAboveTerrain": None,
    }


def test_a_plan_is_read_with_its_survey_and_its_jump_aimed_by_id(saved):
    read = read_mission(saved(PLAN))
    assert [item.command for item in read.items] == [22, 16, 16, 206, 16, 177]
    assert read.items[-1].params[:2] == (2, 1)
    assert (read.autopilot, read.home) == (Autopilot.ARDUPILOT, (8.5, 47.4, 410))
    assert read.geofence == (FenceArea(((8.5, 47.4),), True, 900),)
    assert read.rally_points == ((8.51, 47.41, 40),)


@pytest.mark.parametrize(("index", "kinds"), [(1, "SSSCS"), (4, "SSSSSSS")])
def test_a_survey_stays_one_unless_its_items_change_and_all_else_is_kept(saved, index, kinds):
    read = read_mission(file := saved(PLAN, "a.plan"))
    items = [*read.items[:index], at(9, 9, 30), *read.items[index:]]
    write_mission(file, replace(read, items=renumbered(items)))
    plan = json.loads(file.read_text())
    written = plan["mission"].pop("items")
    assert "".join(item["type"][0] for item in written) == kinds
    aimed_at = next(item for item in written if item.get("doJumpId") == written[-1]["params"][0])
    assert (aimed_at["params"][5], aimed_at["Altitude"]) == (8.501, 12)
    assert plan | {"mission": plan["mission"] | {"items": PLAN["mission"]["items"]}} == PLAN


def test_a_pattern_without_its_waypoints_is_never_passed_as_safe(saved):
    plan = copy.deepcopy(PLAN)
    plan["mission"]["items"][2] = {"type": "ComplexItem", "complexItemType": "StructureScan"}
    ((fault),) = check_mission(Airspace(), read_mission(saved(plan)), origin=(8.5, 47.4)).faults
    assert (fault.item, fault.judged) == (3, False) and "StructureScan" in fault.reason


@pytest.mark.parametrize(
    "text",
    [
        LIST.replace("\t", "  "),
        LIST.replace("\t", ","),
        LIST.replace(".", ",").replace("\t", ";"),
        "\ufeff" + LIST.replace("\n", "\r\n\r\n# a note\r\n"),
    ],
)
def test_a_list_is_read_as_people_save_it(saved, text):
    read = read_mission(saved(text))
    assert (read.home, read.autopilot) == ((8.5, 47.4, 410.5), Autopilot.ARDUPILOT)
    assert table(read).tolist() == [
        [22, 3, 0, 0, 0, 0, 0, 0, 20],
        [16, 3, 1.5, 0, 0, 0, 8.502, 47.401, 25],
        [177, 0, 2, 1, 0, 0, 0, 0, 0],
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "neither a .plan nor"),
        (LIST[:-9], "line 5 has 8 fields"),
        (LIST.replace("47.401", "north"), "line 4 has 'north' in field 9"),
        (LIST.replace("\t22\t", "\t22.5\t"), "line 3 .* whole number"),
        (LIST.replace("\n2\t", "\n5\t"), "line 4 is numbered 5, not 2"),
        (LIST.replace("47.4\t", "147.4\t"), "home has latitude 147.4"),
        (json.dumps(PLAN)[:-9], "not valid JSON"),
        ({"fileType": "Plan"}, "lacks 'mission'"),
        (PLAN | {"version": 7}, "version is 7"),
        (PLAN | {"mission": {"items": [{"type": "SimpleItem"}]}}, "item 1 is faulty: it lacks"),
        (PLAN | {"mission": {"items": [simple(1, 16, 0, 0)]}}, "item 1 .* 2 params"),
        (PLAN | {"mission": []}, "not laid out"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place_of_its_fault(saved, content, cause):
    with pytest.raises(PlannerError, match=cause):
        read_mission(saved(content))


def test_a_list_cannot_hold_a_geofence_and_says_so(saved, tmp_path):
    with pytest.warns(UserWarning, match="geofence or rally points"):
        write_mission(tmp_path / "a.waypoints", read_mission(saved(PLAN)))


@pytest.mark.skipif("GP_MISSION_SAMPLES" not in os.environ, reason="needs GP_MISSION_SAMPLES")
def test_the_ground_stations_own_files_survive_being_written_again(tmp_path):
    """The variable names a folder of valid `.plan` and `.waypoints` files, from anywhere."""
    files = sorted(Path(os.environ["GP_MISSION_SAMPLES"]).iterdir())
    assert files
    for file in files:
        read = read_mission(file)
        write_mission(copied := tmp_path / f"a{file.suffix.replace('.txt', '.waypoints')}", read)
        np.testing.assert_equal(table(read_mission(copied)), table(read), file.name)
