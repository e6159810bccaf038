import math
from datetime import datetime, timedelta, timezone
from itertools import combinations

import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, Status, Traffic, plan, retrace
from gp_trajectory_planner.airspace.world import World
from random_flights import Case, faults
from scenes import START, box, is_safe

NOON = datetime(2027, 5, 1, 12, tzinfo=timezone.utc)
FAR = (600, 0, 10)
ALONE = 600 / 15 + 15 / 3 + 3 / 4
SETTINGS = Settings(
    objective="time",
    max_speed=15,
    max_acceleration=3,
    max_jerk=4,
    min_altitude=8,
    max_altitude=12,
    separation=10,
    generations=1,
    population=6,
    time_limit=600,
)


def at(seconds):
    return NOON + timedelta(seconds=seconds)


def flown(zones, request, **changes):
    settings = SETTINGS.updated(changes)
    result = plan(Airspace(zones), request, settings)
    assert result.ok, result.message
    always = Airspace(zone for zone in zones if not zone.hours)
    assert not faults(Case(always, request, settings), result)
    return result


def least_gap(one, other):
    times = np.arange(0, max(one[-1, 0], other[-1, 0]) + 1, 0.01)
    apart = [np.interp(times, one[:, 0], one[:, k]) - np.interp(times, other[:, 0], other[:, k])
             for k in (1, 2, 3)]  # fmt: skip
    return np.linalg.norm(apart, axis=0).min()


def as_traffic(name, result):
    return Traffic(name, result.trajectory[:, 0], result.trajectory[:, 1:4])


@pytest.mark.parametrize("margin", [0, 3])
def test_it_reaches_a_long_wall_at_full_speed_as_it_opens(margin):
    wall = box(300, -5000, 310, 5000, active_until=at(40))
    result = flown([wall], Request(START, FAR, departure=NOON), time_margin=margin)
    rows = result.trajectory
    assert np.interp(299, rows[:, 1], rows[:, 0]) >= 40 + margin
    assert result.duration == pytest.approx(40 + margin + 301 / 15 + 2.875, rel=0.01)


def test_a_much_delayed_flight_is_refined_only_after_others_have_been_tried():
    zones, request = (
        [box(300, -5000, 310, 5000, active_until=at(60))],
        Request(START, FAR, departure=NOON),
    )
    at_once, later = (flown(zones, request, generations=count) for count in (0, 1))
    assert later.log[0].best_cost > 1.0005 * at_once.cost
    assert later.cost < 1.0002 * at_once.cost


def test_it_goes_round_a_wall_that_closes_before_it_is_there():
    wall, request = box(300, -80, 310, 90, active_from=at(5)), Request(START, FAR, departure=NOON)
    result = flown([wall], request)
    assert is_safe([wall], result.path, 1) and result.duration < 1.05 * ALONE
    again = retrace(Airspace([wall]), request, SETTINGS, result.expression)
    assert np.array_equal(again, result.path)


def test_it_goes_round_rather_than_wait_long():
    wall = box(300, -80, 310, 90, active_until=at(600))
    assert flown([wall], Request(START, FAR, departure=NOON)).duration < 1.05 * ALONE


@pytest.mark.parametrize("closed", [(560, -40, 640, 40), (300, -5000, 310, 5000)])
def test_a_vehicle_with_a_turn_radius_waits_ten_minutes_for_its_only_way(closed):
    zones = [box(*closed, active_from=at(5), active_until=at(600)), box(100, -30, 130, 60)]
    request = Request(START, FAR, departure=NOON)
    result = flown(zones, request, stop_at_first_valid=True, min_turn_radius=20)
    assert 600 < result.duration < 600 + 2 * ALONE


def test_it_slips_through_before_a_wall_closes():
    wall = box(300, -5000, 310, 5000, active_from=at(24.5))
    assert flown([wall], Request(START, FAR, departure=NOON)).duration < 1.01 * ALONE


def test_it_waits_for_one_wall_and_goes_round_another():
    opens = box(100, -5000, 110, 5000, active_until=at(20))
    closes = box(400, -40, 410, 40, active_from=at(30))
    result = flown([opens, closes], Request(START, FAR, departure=NOON))
    assert is_safe([closes], result.path, 1) and result.duration < 60


def test_a_moving_vehicle_slows_down_for_a_wall_to_open():
    wall = box(100, -5000, 110, 5000, active_until=at(30))
    rows = flown([wall], Request(START, FAR, departure=NOON, start_velocity=(15, 0, 0))).trajectory
    assert rows[rows[:, 0] <= 30, 1].max() <= 99 and rows[-1, 0] < 70


def test_the_published_method_hovers_until_the_way_is_clear():
    wall = box(300, -5000, 310, 5000, active_until=at(40))
    plain = {"method": "paper", "objective": "length", "max_jerk": 0}
    rows = flown([wall], Request(START, FAR, departure=NOON), **plain).trajectory
    assert 40 <= np.interp(299, rows[:, 1], rows[:, 0]) < 42


def test_head_on_it_gives_way_to_the_right():
    other = np.array([(0, 700, 0, 10), (60, -200, 0, 10)])
    result = flown([], Request(START, FAR, traffic=[Traffic("other", other[:, 0], other[:, 1:])]))
    assert least_gap(result.trajectory, other) >= 10
    assert result.path[:, 1].min() < -9 and result.duration < 1.01 * ALONE


def test_it_arrives_only_once_the_goal_stays_clear():
    other = np.array([(50, 600, -100, 10), (70, 600, 100, 10)])
    result = flown([], Request(START, FAR, traffic=[Traffic("other", other[:, 0], other[:, 1:])]))
    assert least_gap(result.trajectory, other) >= 10 and result.duration < 66


@pytest.mark.parametrize(("x", "overhead"), [(0, 4.0), (600, 65.0)], ids=["take-off", "landing"])
def test_a_vehicle_over_the_pad_costs_a_wait_and_no_stop_on_the_way(x, overhead):
    crossing = Traffic("low", [0, 200], [(x, -4 * overhead, 10), (x, 4 * (200 - overhead), 10)])
    band = {"separation": 5, "min_altitude": 20, "max_altitude": 24}
    walls, ends = [box(200, -99, 210, 30), box(400, -30, 410, 99)], ((0, 0, 0), (600, 0, 0))
    alone = flown(walls, Request(*ends), **band)
    result = flown(walls, Request(*ends, traffic=[crossing]), **band)
    theirs = np.column_stack([crossing.times, crossing.positions])
    assert least_gap(alone.trajectory, theirs) < 5 <= least_gap(result.trajectory, theirs)
    rows = result.trajectory
    assert np.linalg.norm(rows[abs(rows[:, 1] - 300) < 200, 4:7], axis=1).min() > 10
    assert result.duration < alone.duration + 9


def test_a_vehicle_parked_in_the_only_gap_is_named():
    walls = [box(300, -5000, 310, -5), box(300, 5, 310, 5000)]
    fence = box(-100, -100, 700, 100)
    request = Request(START, FAR, traffic=[Traffic("parked", [0], [(305, 0, 10)])])
    result = plan(Airspace(walls, fence=fence), request, SETTINGS.updated({"generations": 1}))
    assert result.status is Status.NO_VALID_PATH and "'parked'" in result.message


def test_eight_vehicles_cross_one_spot_in_a_thin_band():
    results = []
    for number in range(8):
        angle = number * math.tau / 8
        start = 300 * math.cos(angle), 300 * math.sin(angle), 10
        goal = -280 * math.cos(angle), -280 * math.sin(angle), 10
        traffic = [as_traffic(str(n), earlier) for n, earlier in enumerate(results)]
        results.append(flown([], Request(start, goal, traffic=traffic)))
    assert min(least_gap(a.trajectory, b.trajectory) for a, b in combinations(results, 2)) >= 10
    assert np.mean([result.duration for result in results]) < 1.1 * results[0].duration


def standing(name, x, y):
    return Traffic(name, [0], [(x, y, 10)])


def test_it_passes_two_vehicles_that_leave_no_room_between_them():
    request = Request(START, (300, 0, 10), traffic=[standing("a", 150, 6), standing("b", 150, -6)])
    assert flown([], request, objective="length", generations=0).length < 302.5


def test_it_takes_the_other_gap_when_a_vehicle_is_parked_in_the_first():
    walls = [box(300, -5000, 310, -5), box(300, 5, 310, 400), box(300, 410, 310, 5000)]
    request = Request(START, FAR, traffic=[standing("parked", 305, 0)])
    assert flown(walls, request, stop_at_first_valid=True).path[:, 1].max() > 400


@pytest.mark.parametrize(("half", "speed"), [(50, 0), (50, 15), (700, 0)])
def test_the_first_valid_flight_goes_round_a_zone_that_lasts_for_hours(half, speed):
    zone = box(250, -half, 350, half, active_until=at(16_200))
    request = Request(START, FAR, departure=NOON, start_velocity=(speed, 0, 0))
    result = flown([zone], request, stop_at_first_valid=True)
    assert result.duration < 1.15 * (ALONE + (2 * math.hypot(250, half) - 500) / 15)
    assert np.linalg.norm(result.trajectory[10:-10, 4:7], axis=1).min() > 1


def test_it_waits_for_an_hour_where_there_is_no_way_round():
    fenced = Airspace(
        [box(250, -200, 350, 200, active_until=at(3600))], fence=box(-9, -99, 609, 99)
    )
    result = plan(fenced, Request(START, FAR, departure=NOON), SETTINGS.updated({"generations": 0}))
    assert 3600 + 350 / 15 < result.duration < 3600 + ALONE


@pytest.mark.parametrize("more", [{}, {"min_turn_radius": 10}, {"objective": "length"}])
def test_with_escape_clearance_it_moves_away_from_a_vehicle_that_is_too_near(more):
    request = Request(START, FAR, traffic=[standing("near", 8, 0)])
    assert plan(Airspace(), request, SETTINGS).status is Status.START_OCCUPIED
    settings = SETTINGS.updated({"escape_clearance": True, "generations": 0} | more)
    gaps = np.linalg.norm(plan(Airspace(), request, settings).path - (8, 0, 10), axis=1)
    assert gaps.min() >= 7.99 and gaps[np.argmax(gaps > 10) :].min() > 10


def test_an_escape_from_a_zone_with_hours_passes_the_recheck_and_may_cross_it_later():
    airspace = Airspace([box(0.5, -5000, 50, 5000, active_until=at(30))])
    settings = SETTINGS.updated({"escape_clearance": True, "generations": 0})
    rows = plan(airspace, Request(START, FAR, departure=NOON), settings).trajectory
    for left in (rows, rows[3:]):
        world = World(airspace, settings, at(left[0, 0]))
        assert not world.violations(left[:, 0] - left[0, 0], left[:, 1:4], under_way=True)


@pytest.mark.parametrize(("landed", "arrival"), [(-7200, 0), (70, 70)])
def test_a_pad_is_free_once_the_vehicle_that_landed_on_it_is_gone(landed, arrival):
    pad = (600, 0, 0)
    theirs = {"name": "down", "times": [landed - 20, landed], "positions": [FAR, pad]}
    blocked = plan(Airspace(), Request(START, pad, traffic=[Traffic(**theirs)]), SETTINGS)
    assert blocked.status is Status.GOAL_OCCUPIED
    result = flown([], Request(START, pad, traffic=[Traffic(**theirs, lands=True)]), generations=0)
    assert arrival < result.duration < max(arrival, ALONE) + 12


def test_under_a_long_margin_it_flies_through_the_middle_of_a_circling_vehicles_track():
    times = np.linspace(0, 300, 1000)
    arc = np.column_stack(
        [30 * np.cos(times / 70 + 1), 30 * np.sin(times / 70 + 1), 10 + 0 * times]
    )
    request = Request(START, (300, 0, 10), traffic=[Traffic("circling", times, arc)])
    path = flown([], request, time_margin=300, generations=0).path
    assert np.linalg.norm(path[:, None] - arc, axis=2).min() >= 10


def test_a_seed_gives_one_timed_flight_on_any_cores():
    crossing = [
        Traffic(str(n), [0, 60], [(90 * n, -40 * n, 10), (90 * n, 300, 10)]) for n in range(1, 7)
    ]
    request = Request(START, FAR, traffic=[standing("parked", 300, 0), *crossing])
    one, two = (flown([], request, threads=threads, generations=2) for threads in (1, 2))
    assert one.expression == two.expression and "wait(" in one.expression


def test_it_waits_for_a_via_point_in_a_small_zone_to_open():
    zone = box(299, 99, 301, 101, active_until=at(200))
    result = flown([zone], Request(START, FAR, via=[(300, 100, 10)], departure=NOON), generations=0)
    assert 200 + 316 / 15 < result.duration < 200 + ALONE
