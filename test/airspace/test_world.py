import math
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import (
    Airspace,
    Period,
    PlannerError,
    Request,
    Settings,
    Status,
    Traffic,
    Zone,
    plan,
)
from gp_trajectory_planner.airspace.world import STAY, World

NOON = datetime(2027, 5, 1, 12, tzinfo=timezone.utc)  # a Saturday
LINE = [0, 100], [(0, 0, 10), (100, 0, 10)]  # at 1 m/s


def at(seconds):
    return None if seconds is None else NOON + timedelta(seconds=seconds)


def wall(begin=None, end=None, west=40, **more):
    box = shapely.box(west, -50, west + 20, 50)
    return Zone(box, id="wall", active_from=at(begin), active_until=at(end), **more)


def world(*zones, traffic=(), **settings):
    return World(Airspace(zones), Settings(**settings), NOON, traffic)


def test_without_a_departure_every_zone_is_permanent():
    airspace = Airspace([wall(end=-1e6)])
    table = World(airspace, Settings())
    assert table.permanent is airspace
    assert not table.is_timed


def test_zones_are_sorted_into_permanent_timed_and_gone():
    zones = [wall(), wall(-5, 1e6), wall(end=-10), wall(begin=1e6), wall(20, 30)]
    table = world(*zones, time_margin=2)
    assert table.permanent.zones == tuple(zones[:2])
    assert table.timed.zones == (zones[4],)
    assert table.windows[0].tolist() == [[18, 32]]


def test_a_soft_zone_costs_if_it_is_active_in_the_first_hour():
    soon, later = wall(600, 700, cost=1), wall(7200, 7300, cost=1)
    table = world(soon, later)
    assert table.permanent.zones == (soon,)
    assert not table.is_timed


@pytest.mark.parametrize(
    ("begin", "end", "margin", "first"),
    [
        (None, 38.9, 0, None),
        (None, 39.1, 0, 39),
        (None, 38, 2, 39),
        (61.1, None, 0, None),
        (50, 50.001, 0, 50),  # between any two samples
    ],
)
def test_a_zone_binds_only_in_its_window(begin, end, margin, first):
    found = world(wall(begin, end), time_margin=margin).conflict(*LINE)
    assert (found and found.time) == pytest.approx(first, abs=1e-4)
    if found:
        assert found.name == "wall"
        assert found.place == pytest.approx((first, 0, 10), abs=1e-4)


def test_the_flight_waits_at_its_start_and_stays_at_its_goal():
    late = Traffic("late", [1e5, 1e5 + 100], [(100, 100, 10), (100, 0, 10)])
    assert world(traffic=[late]).conflict(*LINE).time == pytest.approx(1e5 + 90)
    assert world(traffic=[late]).conflict(*LINE, stay=False) is None
    assert world(wall(100 + STAY - 1, west=90)).conflict(*LINE).name == "wall"
    assert world(wall(100 + STAY + 1, west=90)).conflict(*LINE) is None
    early = world(wall(5, 6, west=-10))
    assert early.conflict([50, 150], LINE[1]).time == pytest.approx(5)
    assert early.conflict([50, 150], LINE[1], since=7) is None


def test_a_flight_that_outlasts_the_known_hours_is_not_passed():
    assert "over a day" in world(wall(begin=2e5)).conflict([0, 5e5], LINE[1]).reason


def test_free_times_lie_between_windows_and_passing_vehicles():
    passing = Traffic("passing", [100, 200], [(50, -50, 10), (50, 50, 10)])
    table = world(wall(end=20), traffic=[passing], time_margin=1)
    assert table.free_times((50, 0, 10)) == pytest.approx(np.array([[21, 139], [161, math.inf]]))
    assert table.free_times((50, 55, 10)) == pytest.approx(np.array([[0, 194]]))
    assert table.free_times((0, 0, 10)).tolist() == [[0, math.inf]]


def positions_at(times, flight):
    return np.stack([np.interp(times, flight.times, axis) for axis in flight.positions.T], axis=-1)


def plain_slack(times, ours, zone, window, theirs, settings):
    """Metres to spare at each time, by sampling."""
    points, margin = positions_at(times, ours), settings.time_margin
    shifted = times[:, None] + np.linspace(-margin, margin, 81 if margin else 1)
    apart = np.linalg.norm(positions_at(shifted, theirs) - points[:, None], axis=2).min(axis=1)
    gap = np.maximum(
        shapely.distance(zone.footprint, shapely.points(points[:, :2])), points[:, 2] - zone.ceiling
    )
    active = (times >= window[0] - margin - 1e-6) & (times <= window[1] + margin + 1e-6)
    return np.minimum(apart - settings.separation, np.where(active, gap - settings.clearance, 99))


def test_the_check_in_space_and_time_agrees_with_a_plain_one():
    random, outcomes = np.random.default_rng(14), []

    def flight(name):
        count = random.integers(1, 6)
        points = random.uniform(0, (60, 60, 15), (count, 3))
        if count > 2 and random.random() < 0.3:
            points[1] = points[2]
        return Traffic(name, np.cumsum(random.uniform(4, 12, count)) - 8, points)

    for _ in range(250):
        ours, theirs, window = flight("us"), flight("them"), np.sort(random.uniform(-5, 50, 2))
        corners = random.uniform(0, 60, (3, 2))
        zone = Zone.from_outline(
            corners, ceiling=8, id="zone", active_from=at(window[0]), active_until=at(window[1])
        )
        settings = Settings(separation=random.uniform(2, 15), time_margin=random.choice([0, 2.0]))
        table = World(Airspace([zone]), settings, NOON, [theirs])
        found = table.conflict(ours.times, ours.positions)
        scene = ours, zone, window, theirs, settings
        before = np.arange(0, found.time - 1e-4 if found else 60, 0.05)
        assert (plain_slack(before, *scene) > 0).all()
        if found:
            assert plain_slack(np.array([found.time]), *scene)[0] < 0.05
        outcomes.append(found and found.name)
    assert min(outcomes.count(name) for name in (None, "zone", "them")) > 20


def test_daily_hours_follow_their_own_days_and_time_zone():
    night = Period(daily_from="23:00+10:00", daily_until="01:00+10:00", days=["SAT"])
    assert world(wall(periods=[night])).windows[0].tolist() == [[3600, 10800]]
    monday = Period(daily_from="00:00+14:00", daily_until="24:00+14:00", days=["MON"])
    assert world(wall(periods=[monday])).windows[0].tolist() == [[22 * 3600, 46 * 3600]]
    cut = Period(at(1800), at(9e4), daily_from="12:00Z", daily_until="14:00:00.00Z")
    assert world(wall(periods=[cut])).windows[0].tolist() == [[1800, 7200], [86400, 9e4]]


@pytest.mark.parametrize("end", ["23:59Z", "23:59:59Z", "24:00Z", "00:00Z"])
def test_whole_days_leave_no_gap_at_midnight(end):
    table = world(wall(periods=[Period(daily_from="00:00Z", daily_until=end)]))
    assert len(table.permanent.zones) == 1


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: wall(10, 5), "zone 'wall'.*before it begins"),
        (lambda: Zone(wall().footprint, active_from="2027-05-01T12:00"), "no time zone"),
        (lambda: wall(1, periods=[Period()]), "periods"),
        (lambda: Period(daily_from="10:00", daily_until="11:00Z"), "no time zone"),
        (lambda: Period(days=["MON"]), "daily_from"),
        (lambda: Request(*LINE[1], departure=datetime(2027, 5, 1)), "departure.*no time zone"),
        (lambda: Request(*LINE[1], departure="noon"), "departure.*ISO 8601"),
        (lambda: Request(*LINE[1], traffic=[LINE]), "Traffic"),
        (lambda: Traffic("b", [5, 4], LINE[1]), "'b' has rows out of order"),
        (lambda: Traffic("b", [5, 5], LINE[1]), "two places"),
        (lambda: Traffic("b", [1.8e9], [(0, 0, 0)]), "seconds after departure"),
        (lambda: Traffic("b", [0], [(0, math.nan, 0)]), "not finite"),
        (lambda: Traffic("b", [], []), "at least one"),
    ],
)
def test_a_fault_is_refused_by_name(make, words):
    with pytest.raises(PlannerError, match=words):
        make()


@pytest.mark.parametrize(
    ("zones", "parked", "status", "name"),
    [
        ([], (3, 0, 10), Status.START_OCCUPIED, "parked"),
        ([], (103, 0, 10), Status.GOAL_OCCUPIED, "parked"),
        ([wall(end=30, west=-10)], (0, 99, 0), Status.START_OCCUPIED, "wall"),
        ([wall(begin=300, west=90)], (0, 99, 0), Status.GOAL_OCCUPIED, "wall"),
    ],
)
def test_an_end_that_no_timing_makes_safe_is_refused(zones, parked, status, name):
    request = Request(*LINE[1], departure=NOON, traffic=[Traffic("parked", [0], [parked])])
    result = plan(Airspace(zones), request, Settings(generations=1))
    assert result.status is status
    assert repr(name) in result.message


def test_a_zone_whose_hours_are_over_stops_nothing_but_only_with_a_departure():
    airspace, settings = Airspace([wall(end=-1)]), Settings(generations=2, time_limit=60)
    assert plan(airspace, Request(*LINE[1], departure=NOON), settings).length == pytest.approx(100)
    assert plan(airspace, Request(*LINE[1]), settings).length > 120


def test_no_success_runs_into_a_vehicle_that_blocks_the_only_way():
    corridor = Airspace(fence=Zone(shapely.box(-5, -5, 105, 5), floor=5, ceiling=15))
    request = Request(*LINE[1], traffic=[Traffic("parked", [0], [(50, 0, 10)])])
    result = plan(corridor, request, Settings(generations=2, time_limit=60))
    assert result.status is Status.NO_VALID_PATH
    assert not len(result.path)


def test_a_vehicle_that_lands_is_gone_after_its_last_row():
    def descending(lands, last):
        return Traffic("down", [last - 20, last], [(100, 0, 40), (100, 0, 10)], lands=lands)

    assert world(traffic=[descending(False, -7200)]).conflict(*LINE).name == "down"
    assert world(traffic=[descending(True, -7200)]).conflict(*LINE) is None
    assert world(traffic=[descending(True, 89)]).conflict(*LINE) is None
    assert world(traffic=[descending(True, 89)], time_margin=2).conflict(*LINE).is_traffic
    windows = world(traffic=[descending(True, 89)]).arrival_windows((100, 0, 10))
    assert windows.tolist() == [[89, math.inf]]


def test_a_finite_stay_needs_the_goal_only_that_long():
    passing = Traffic("passing", [100, 200], [(100, -50, 10), (100, 50, 10)])
    short, long = (World(Airspace(), Settings(), traffic=[passing], stay=s) for s in (39, 41))
    assert short.conflict(*LINE) is None and long.conflict(*LINE).time == pytest.approx(140)
    windows = short.arrival_windows((100, 0, 10))
    assert windows == pytest.approx(np.array([[0, 101], [160, math.inf]]))


@pytest.mark.parametrize(
    "scene",
    [{"zones": [wall(end=500, west=-20.5)]}, {"traffic": [Traffic("wall", [0], [(-8, 0, 10)])]}],
)
def test_an_escape_must_get_clear_and_come_no_nearer(scene):
    def conflict(*xs, escape=True):
        here = world(
            *scene.get("zones", ()), traffic=scene.get("traffic", ()), escape_clearance=escape
        )
        points = [(x, 0, 10) for x in xs]
        found = [here.violations(range(len(xs)), points, under_way=flag) for flag in (False, True)]
        assert found[0] == found[1]
        return [violation.name for violation in found[0]]

    assert conflict(0, 0.2, 30) == []
    assert conflict(0, 30, escape=False) == ["wall"]
    assert conflict(0, -0.2, 30) == ["wall"]
    assert conflict(0, 0.2) == ["wall"]
    assert conflict(0, 30, 0.2, 30) == ["wall"]
