import json
from dataclasses import replace

import pytest
from pymavlink import mavwp
from pymavlink.dialects.v20 import common as mavlink

from gp_trajectory_planner.formats.mission_files import write_plan, write_waypoints
from gp_trajectory_planner.missions.mission import Command, Item, Mission

MISSION = Mission(
    home=(-73.9597389, 40.7803933, 31.5),
    items=(
        Item(Command.TAKEOFF, (-73.9597389, 40.7803933, 20.0)),
        Item(Command.WAYPOINT, (-73.9500698, 40.7758051, 32.14), 0.75),
        Item(Command.LAND, (-73.9500698, 40.7758051, 0.0)),
    ),
    above_sea=False,
)
COMMANDS = [mavlink.MAV_CMD_NAV_TAKEOFF, mavlink.MAV_CMD_NAV_WAYPOINT, mavlink.MAV_CMD_NAV_LAND]
FRAMES = {False: mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT, True: mavlink.MAV_FRAME_GLOBAL}


@pytest.mark.parametrize("above_sea", FRAMES)
def test_pymavlink_reads_the_waypoints_back(tmp_path, above_sea):
    write_waypoints(tmp_path / "a.waypoints", replace(MISSION, above_sea=above_sea))
    loader = mavwp.MAVWPLoader()
    home, *items = map(loader.wp, range(loader.load(str(tmp_path / "a.waypoints"))))
    assert (home.y, home.x, home.z, home.frame) == (*MISSION.home, mavlink.MAV_FRAME_GLOBAL)
    assert [(item.y, item.x, item.z) for item in items] == [item.place for item in MISSION.items]
    assert [item.command for item in items] == COMMANDS
    assert [item.param2 for item in items] == [0, 0.75, 0]
    assert {(item.frame, item.autocontinue) for item in items} == {(FRAMES[above_sea], 1)}


@pytest.mark.parametrize(("above_sea", "mode"), [(False, 1), (True, 2)])
def test_a_plan_holds_all_that_qgroundcontrol_documents(tmp_path, above_sea, mode):
    write_plan(tmp_path / "a.plan", replace(MISSION, above_sea=above_sea), 7.0)
    plan = json.loads((tmp_path / "a.plan").read_text())
    items = plan["mission"].pop("items")
    assert plan == {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "gp_trajectory_planner",
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
        "mission": {
            "version": 2,
            "firmwareType": mavlink.MAV_AUTOPILOT_PX4,
            "vehicleType": mavlink.MAV_TYPE_QUADROTOR,
            "cruiseSpeed": 7,
            "hoverSpeed": 7,
            "globalPlanAltitudeMode": mode,
            "plannedHomePosition": [40.7803933, -73.9597389, 31.5],
        },
    }
    assert [item["command"] for item in items] == COMMANDS
    assert items[1] == {
        "type": "SimpleItem",
        "doJumpId": 2,
        "command": 16,
        "frame": FRAMES[above_sea],
        "params": [0, 0.75, 0, None, 40.7758051, -73.9500698, 32.14],
        "autoContinue": True,
        "Altitude": 32.14,
        "AltitudeMode": mode,
        "AMSLAltAboveTerrain": None,
    }
