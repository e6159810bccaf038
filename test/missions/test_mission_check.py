import math
from dataclasses import replace

import pytest

from drawn_missions import AUTOPILOTS, ORIGIN, RETURN, at, do, mission, place, takeoff
from gp_trajectory_planner import Airspace, PlannerError, Settings, Terrain, check_mission
from gp_trajectory_planner.missions.mission import ABOVE_SEA, Command, FenceArea, Item
from scenes import box

HALL = box(40, -10, 60, 10, ceiling=25, id="hall")


def check(drawn, *zones, settings=None, **more):
    return check_mission(Airspace(zones), drawn, settings, origin=ORIGIN, **more)


def faults(*arguments, **more):
    return [(fault.item, fault.zone) for fault in check(*arguments, **more).faults]


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_blocked_leg_and_a_waypoint_in_a_zone_are_named(autopilot):
    drawn = mission(takeoff(10), at(100, 0, 10), at(100, 50, 10), autopilot=autopilot)
    report = check(drawn, HALL, box(90, 40, 110, 60, id="yard"))
    assert [*map(str, report.faults)] == [
        "item 2: the leg from item 1 is in zone 'hall' or within the clearance of it",
        "item 3: the waypoint is in zone 'yard' or within the clearance of it",
    ]
    assert report.faults[0].where == pytest.approx((39, 0, 10), abs=1.6)
    assert check(drawn, box(40, -10, 60, 10, ceiling=5)).ok


def test_the_take_off_climbs_from_home_and_the_landing_comes_straight_down():
    drawn = mission(takeoff(40), at(30, 0, 40), at(50, 0, 0, Command.LAND))
    report = check(drawn, HALL, box(-5, -5, 5, 5, floor=10, ceiling=15, id="roof"))
    assert [fault.reason[:15] for fault in report.faults] == ["the take-off is", "the landing is "]
    assert [(fault.item, fault.zone) for fault in report.faults] == [(1, "roof"), (3, "hall")]


@pytest.mark.parametrize("autopilot", AUTOPILOTS)
def test_a_corner_whose_legs_are_clear_but_whose_turn_is_not_is_a_fault(autopilot):
    drawn = mission(takeoff(10), at(100, 0, 10), at(100, 100, 10), autopilot=autopilot)
    inside = box(50, 1.2, 98.8, 50, id="inside")
    ((fault),) = check(drawn, inside).faults
    assert fault.zone == "inside" and "leaves the straight leg" in fault.reason
    assert check(drawn, box(50, 5, 95, 50)).ok


def test_px4_is_found_to_fly_on_past_a_waypoint_with_a_small_radius():
    def drawn(radius):
        corners = [(34, 8, 11), (38, 12, 14), (61, 52, 12), (80, 90, 12)]
        return mission(takeoff(10), *(at(*one, radius=radius) for one in corners))

    assert "fly on past it" in check(drawn(0.5)).faults[0].reason
    assert check(drawn(0)).ok


def test_the_return_to_launch_is_flown_at_each_autopilots_own_altitude():
    items = takeoff(10), at(0, 40, 10), at(100, 40, 10), at(100, 0, 10), RETURN
    assert faults(mission(*items, autopilot="px4"), HALL) == []
    assert faults(mission(*items, autopilot="ardupilot"), HALL) == [(5, "hall")]
    assert faults(mission(*items, autopilot="ardupilot"), HALL, return_altitude=40) == []
    assert faults(mission(*items, autopilot="ardupilot", rally_points=(place(120, 0),)), HALL) == []
    assert faults(mission(*items), settings=Settings(max_altitude=20))[0] == (5, "")


def test_a_jump_adds_its_leg_and_its_time_and_skips_what_it_jumps_over():
    square = takeoff(10), at(0, 30, 10), at(100, 30, 10), at(100, -30, 10)
    assert faults(mission(*square, do(177, 2, 0)), HALL) == []
    assert faults(mission(*square, do(177, 2, 1)), HALL) == [(2, "hall")]
    assert faults(mission(*square, do(177, 7, 1), at(50, 0, 10), at(100, -60, 10)), HALL) == []
    once, thrice = (check(mission(*square, do(177, 2, n))).length for n in (0, 2))
    assert thrice - once == pytest.approx(2 * (160 + math.hypot(100, 60)), rel=0.02)


def test_an_endless_loop_is_checked_and_fits_no_battery():
    drawn = mission(takeoff(10), at(0, 30, 10), at(100, 30, 10), do(177, 2, -1))
    assert check(drawn).ok and "for ever" in check(drawn).notices[0]
    assert not check(drawn, settings=Settings(max_energy=1e9)).ok


def test_ardupilot_takes_a_zero_from_the_item_before_and_px4_does_not():
    items = takeoff(30), at(100, 0, 0)
    assert faults(mission(*items, autopilot="ardupilot"), HALL) == []
    assert faults(mission(*items, autopilot="px4"), HALL) == [(2, "hall")]
    here = Item(Command.WAYPOINT, (0, 0, 50), frame=3)
    assert check(mission(takeoff(9), here, autopilot="ardupilot")).legs[-1] == pytest.approx(
        (0, 0, 50)
    )
    assert not check(mission(takeoff(9), here)).faults[0].judged


@pytest.mark.parametrize(
    ("item", "cause"),
    [
        (at(90, 50, 10, frame=10), "altitude frame 10"),
        (at(90, 50, 10, frame=1), "frame 1,"),
        (at(90, 50, 410, frame=ABOVE_SEA), "--ground-elevation"),
        (at(90, 50, math.nan), "altitude nan"),
        (at(90, 50, 10, 82), "spline"),
        (at(90, 50, 10, 18), "circle"),
        (do(179, 1), "command 179"),
        (do(31000), "command 31000"),
        (do(177, 99, 1), "jumps to an item"),
    ],
)
def test_what_cannot_be_judged_is_named_and_never_safe(item, cause):
    report = check(mission(takeoff(10), item, at(100, 0, 10), autopilot="ardupilot"))
    assert [(fault.item, fault.judged) for fault in report.faults] == [(2, False)]
    assert cause in report.faults[0].reason and not report.ok


@pytest.mark.parametrize(
    ("drawn", "cause"),
    [
        (mission(), "no item that flies"),
        (mission(takeoff(9), multirotor=False), "multirotor"),
        (mission(at(9, 9, 9), home=(0, 0, 0)), "no home"),
        (mission(Item(Command.TAKEOFF, (0, 0, 9), frame=3), home=(0, 0, 0)), "no home"),
    ],
)
def test_a_mission_that_cannot_be_judged_as_a_whole_says_why(drawn, cause):
    assert cause in str(check(drawn).faults[0])


def test_a_mission_of_days_is_refused_and_not_simulated():
    with pytest.raises(PlannerError, match="over a day"):
        check(mission(takeoff(10), at(0, 9, 10, hold=1e9)))


def test_altitudes_above_home_do_not_follow_the_terrain():
    hill = Terrain([[400, 400, 440, 400]] * 2, origin=(-100, -50), spacing=(100, 100))
    airspace, settings = Airspace(terrain=hill), Settings(max_altitude=600)
    reports = [
        check_mission(airspace, mission(takeoff(z), at(190, 0, z)), settings, origin=ORIGIN)
        for z in (30, 50)
    ]
    assert "underground" in reports[0].faults[0].reason and reports[1].ok


def test_the_missions_own_geofence_counts():
    drawn = mission(takeoff(10), at(100, 0, 10))
    circle = FenceArea((place(50, 0)[:2],), inclusion=False, radius=5)
    assert faults(replace(drawn, geofence=(circle,))) == [(2, "geofence circle 1")]
    assert not check(replace(drawn, geofence=(replace(circle, inclusion=True, radius=49),))).ok
    assert check(replace(drawn, geofence=(replace(circle, inclusion=True, radius=55),))).ok


def test_the_way_home_is_blocked_from_just_the_stretch_behind_a_zone():
    tower = box(40, -10, 60, 10, id="tower")
    drawn = mission(takeoff(20), at(0, 60, 20), at(100, 60, 20), at(100, -60, 20))
    report = check(drawn, tower)
    ((stretch),) = report.way_home
    assert report.ok and (stretch.cause, stretch.items, stretch.zones) == (
        "blocked",
        (4, 4),
        ("tower",),
    )
    assert stretch.points[[0, -1], 1] == pytest.approx([27.6, -27.6], abs=2.5)  # the tower's shadow


def test_the_way_home_is_beyond_the_battery_before_the_mission_is():
    drawn = mission(takeoff(30), at(3000, 0, 30))
    need = check(drawn).energy
    report = check(drawn, settings=Settings(max_energy=1.1 * need))
    ((stretch),) = report.way_home
    assert report.ok and stretch.cause == "battery"
    assert stretch.metres == pytest.approx((0.53 * 3000, 3030), rel=0.05)
    assert "more than max_energy" in str(
        check(drawn, settings=Settings(max_energy=need / 2)).faults[0]
    )
