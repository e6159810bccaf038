"""Tours through `plan`, judged by code that shares nothing with the planner."""

import math
from dataclasses import replace

import numpy as np
import pytest

from gp_trajectory_planner import (
    Airspace,
    PlannerError,
    Request,
    Settings,
    Status,
    Stop,
    Traffic,
    check_path,
    plan,
    retrace,
)
from random_flights import Case
from random_tours import NOON, active, random_tour, tour_faults
from scenes import GOAL, START, WALL, box

SETTINGS = Settings(objective="time", max_jerk=4, generations=1, population=6, time_limit=600)
NORTH, WEST = math.pi / 2, math.pi


def flown(zones, request, **changes):
    case = Case(Airspace(zones), request, SETTINGS.updated(changes))
    result = plan(*case)
    assert result.ok, result.message
    assert not tour_faults(case, result)
    return result


def speed_at(result, visit):
    rows = result.trajectory
    return np.interp(visit.arrival, rows[:, 0], np.linalg.norm(rows[:, 4:7], axis=1))


@pytest.mark.parametrize("seed", range(14))
def test_random_tours_pass_the_judge(seed):
    case = random_tour(
        seed, stop_at_first_valid=seed > 3, generations=1, population=6, time_limit=600
    )
    result = plan(*case)
    assert result.ok, result.message
    assert not tour_faults(case, result)


def test_a_hold_adds_its_seconds_and_its_joules():
    short, long = (
        flown([WALL], Request(START, GOAL, stops=[Stop((30, 40, 15), hold=hold)]))
        for hold in (1, 31)
    )
    assert long.duration - short.duration == pytest.approx(30)
    assert long.energy - short.energy == pytest.approx(30 * SETTINGS.power_watts[0], rel=1e-3)
    assert long.cost == pytest.approx(long.duration)


@pytest.mark.parametrize("changes", [{}, {"objective": "length", "max_jerk": 0}])
def test_a_stop_without_a_hold_is_faced_at_full_speed(changes):
    stops = [Stop((30, 0, 10), heading=NORTH), Stop((70, 0, 10), heading=WEST)]
    result = flown([], Request(START, GOAL, stops=stops, start_heading=0), **changes)
    assert [speed_at(result, visit) for visit in result.stops] == pytest.approx([5, 5], rel=0.02)
    assert result.rests == ()


def test_the_vehicle_halts_where_its_nose_needs_longer_to_turn():
    stops = [Stop((50, 0, 10), heading=NORTH), Stop((51, 0, 10), heading=-NORTH)]
    first, second = flown([], Request(START, GOAL, stops=stops), max_yaw_rate=20).stops
    assert second.at_rest
    assert second.arrival - first.arrival == pytest.approx(9, abs=0.3)


def test_a_panorama_holds_each_heading_at_one_place():
    stops = [Stop(START, hold=1, heading=turn * NORTH) for turn in range(4)]
    result = flown([], Request(START, START, stops=stops))
    assert result.length == 0
    assert result.duration == pytest.approx(4 + 3 * 1.5, abs=0.5)


def test_a_stop_below_the_band_has_a_vertical_leg_down_and_up():
    settings = SETTINGS.updated({"min_altitude": 10})
    result = flown([WALL], Request(START, GOAL, stops=[(20, 30, 0)]), min_altitude=10)
    low = result.path[result.path[:, 2] < 10]
    assert (low[:, :2] == (20, 30)).all()
    assert result.rests == ((20, 30, 0),)
    assert check_path(Airspace([WALL]), result.path, settings)  # no excuse without the rests


def test_rests_excuse_only_a_vertical_leg():
    path = [(0, 0, 10), (10, 0, 10), (10, 0, 0), (20, 0, 10), (60, 0, 10)]
    breaches = check_path(Airspace([WALL]), path, Settings(min_altitude=10), rests=[(10, 0, 0)])
    assert [(breach.segment, breach.zone) for breach in breaches] == [(2, ""), (3, "wall")]


def test_with_a_turn_radius_a_stop_is_flown_through_along_its_heading():
    request = Request(START, (200, 0, 10), stops=[Stop((100, 60, 10), heading=NORTH)])
    result = flown([], request, objective="length", max_jerk=0, min_turn_radius=12)
    vx, vy = (np.interp(result.stops[0].arrival, *result.trajectory[:, [0, k]].T) for k in (4, 5))
    assert math.atan2(vy, vx) == pytest.approx(NORTH, abs=0.1)
    assert not check_path(Airspace([]), result.path, Settings(min_turn_radius=12))


def test_a_moving_start_is_kept():
    flown(
        [WALL], Request(START, GOAL, start_velocity=(-4, 2, 0), stops=[Stop((20, 0, 10), hold=1)])
    )


def passing(seconds):
    """A vehicle that flies through (50, 0, 10) at that time."""
    return Traffic("other", [seconds - 100, seconds + 100], [(50, -900, 10), (50, 900, 10)])


def test_traffic_that_comes_after_the_hold_costs_nothing():
    request = Request(START, GOAL, stops=[Stop((50, 0, 10), hold=20)])
    later = flown([], replace(request, traffic=[passing(300)]))
    assert later.duration == pytest.approx(flown([], request).duration, rel=0.02)


def test_traffic_during_the_hold_is_waited_for():
    request = Request(START, GOAL, stops=[Stop((50, 0, 10), hold=20)], traffic=[passing(25)])
    assert 25 < flown([], request).stops[0].arrival < 45


def test_a_later_stage_keeps_the_hours_of_its_own_time():
    gate = active(box(70, -500, 75, 500), 25, 60)
    request = Request(START, GOAL, stops=[Stop((50, 0, 10), hold=20)], departure=NOON)
    assert 60 < flown([gate], request).duration < 80


def test_the_stop_that_closes_is_visited_in_time():
    stops = [Stop((x, 0, 10), hold=10) for x in (20, 40, 60, 80)]
    closing = active(box(75, -5, 85, 5), 60, 1e6)
    request = Request(START, (60, 30, 10), stops=stops, any_order=True, departure=NOON)
    last = next(v for v in flown([closing], request, generations=3).stops if v.index == 3)
    assert last.arrival + last.hold < 60
    listed = plan(Airspace([closing]), replace(request, any_order=False), SETTINGS)
    assert listed.message.startswith("from stop 3 to stop 4: ")


def test_the_budget_is_that_of_the_whole_tour():
    request = Request(START, START, stops=[Stop((x, x % 400, 10), hold=1) for x in (600, 800)])
    quick = flown([], request, max_speed=28)
    thrifty = flown([], request, max_speed=28, objective="energy")
    budget = (quick.energy + thrifty.energy) / 2
    between = flown([], request, max_speed=28, max_energy=budget)
    assert between.energy <= budget
    assert quick.duration < between.duration < thrifty.duration
    tight = SETTINGS.updated({"max_speed": 28, "max_energy": 0.9 * thrifty.energy})
    refused = plan(Airspace([]), request, tight)
    assert refused.status is Status.NO_VALID_PATH
    assert "max_energy" in refused.message
    assert not len(refused.path)


def test_five_hundred_stops_without_a_hold():
    stops = np.random.default_rng(0).uniform((0, 0, 5), (900, 900, 60), (500, 3))
    request = Request(START, GOAL, stops=stops, any_order=True)
    result = flown([], request, objective="length", max_jerk=0, stop_at_first_valid=True)
    assert result.length < 20_000  # a random order is 230 km
    assert len(result.rests) < 25


@pytest.mark.parametrize(
    ("stop", "status", "cause"),
    [
        (
            Stop((50, 0, 10), name="mast"),
            Status.GOAL_OCCUPIED,
            "stop 'mast' (50, 0, 10) is in zone",
        ),
        (Stop((0, 0, 500)), Status.GOAL_OUTSIDE_MAP, "stop 2 (0, 0, 500) is at z = 500"),
    ],
)
def test_a_stop_that_cannot_be_used_is_named(stop, status, cause):
    result = plan(Airspace([WALL]), Request(START, GOAL, stops=[(9, 9, 9), stop]), SETTINGS)
    assert (result.status, result.stops) == (status, ())
    assert cause in result.message


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Stop(START, hold=-1, name="a"), "hold of the stop 'a' must be 0 s or more"),
        (lambda: Stop(START, heading=math.nan), "heading of the stop must be a finite number"),
        (lambda: Stop((1, 2)), "must be three numbers"),
        (lambda: Request(START, GOAL, stops=[START] * 501), "more than the 500 allowed"),
        (lambda: Request(START, GOAL, via=[START], any_order=True), "list them as stops"),
        (lambda: Request(START, GOAL, stops=[Stop(START, hold=1e9)]), "holds add up"),
        (lambda: retrace(Airspace([]), Request(START, GOAL, stops=[START]), SETTINGS, ""), "tour"),
    ],
)
def test_a_bad_request_is_refused(make, cause):
    with pytest.raises(PlannerError, match=cause):
        make()


def test_progress_shows_only_whole_tours_and_a_cancel_keeps_the_best():
    seen = []
    request = Request(START, GOAL, stops=[Stop((30, y, 10), hold=1) for y in (-9, 9)])
    case = Case(Airspace([WALL]), request, SETTINGS.updated({"generations": 1000, "patience": 0}))
    result = plan(*case, on_progress=seen.append, cancelled=lambda: any(p.stops for p in seen))
    assert (result.ok, result.stopped_by) == (True, "cancel")
    assert not tour_faults(case, result)
    assert all(tuple(p.path[-1]) == GOAL and len(p.stops) == 2 for p in seen if len(p.path))
    assert plan(*case, cancelled=lambda: True).status is Status.CANCELLED
