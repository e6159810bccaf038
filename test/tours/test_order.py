"""The evolved order against brute force, and its estimates against flights."""

import math
from itertools import pairwise, permutations

import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, Stop, plan
from gp_trajectory_planner.tours.estimates import Estimates
from gp_trajectory_planner.tours.job import Job
from gp_trajectory_planner.tours.local_search import descend
from gp_trajectory_planner.tours.order import evolved_order
from scenes import box

SETTINGS = Settings(objective="time", max_speed=10, max_jerk=4, generations=30, time_limit=600)


def random_job(seed, count, /, **changes):
    rng = np.random.default_rng(seed)
    start, goal, *points = rng.uniform((0, 0, 5), (120, 120, 60), (count + 2, 3))
    stops = [Stop(point, hold=rng.choice([0, 1])) for point in points]
    request = Request(start, goal, stops=stops, any_order=True)
    return Job(Airspace([]), request, SETTINGS.updated({"wind": (5, -3)} | changes).resolved())


def order_of(job):
    return evolved_order(job, math.inf, None, lambda _: None)[0]


def plain_cost(prices, tour):
    cost = sum(prices.costs[a, b] for a, b in pairwise(tour))
    for a, b, c in zip(tour, tour[1:], tour[2:], strict=False):
        if prices.passes[b]:
            u, v = prices.points[b] - prices.points[a], prices.points[c] - prices.points[b]
            cosine = u @ v / math.sqrt((u @ u) * (v @ v))
            cost -= (1 + cosine) / 2 * min(prices.slack[a, b], prices.slack[b, c])
    return cost


@pytest.mark.parametrize("seed", range(5))
def test_the_local_search_ends_where_no_reversal_gains(seed):
    prices = Estimates(random_job(seed, 7)).prices
    tour = np.arange(9)
    for _ in range(4):  # the don't-look bits may leave a move for a later call
        cost = descend(prices, tour, np.ones(9, np.bool_))
    assert (tour[0], sorted(tour), tour[-1]) == (0, list(range(9)), 8)
    assert cost == pytest.approx(plain_cost(prices, tour))
    for first in range(1, 8):
        for last in range(first + 2, 9):
            other = [*tour[:first], *tour[first:last][::-1], *tour[last:]]
            assert plain_cost(prices, other) > cost - 1e-6


@pytest.mark.parametrize(("seed", "objective"), [(0, "length"), (1, "time"), (2, "energy")])
def test_six_stops_get_the_best_of_all_orders(seed, objective):
    job = random_job(seed, 6, objective=objective)
    prices = Estimates(job).prices
    best = min(plain_cost(prices, (0, *order, 7)) for order in permutations(range(1, 7)))
    assert plain_cost(prices, [0, *np.add(order_of(job), 1), 7]) == pytest.approx(best)


def test_a_seed_decides_the_order():
    orders = [order_of(random_job(0, 80, seed=seed, generations=2)) for seed in (1, 1, 2)]
    assert orders[0] == orders[1] != orders[2]


@pytest.mark.parametrize(
    "goal", [(3, 0, 10), (200, 50, 10), (-200, 0, 30), (10, 0, 70), (20, 5, 0)]
)
def test_an_estimate_is_near_the_flight(goal):
    settings = SETTINGS.updated({"wind": (4, 0)}).resolved()
    job = Job(Airspace([]), Request((0, 0, 20), goal, stops=[goal]), settings)
    flight = plan(Airspace([]), Request((0, 0, 20), goal), settings)
    assert Estimates(job).seconds[0, 1] == pytest.approx(flight.duration, rel=0.08)


def test_the_order_goes_round_a_wall_once():
    """By straight lines it would zigzag through the wall."""
    points = [(x, y, 10) for x in (20, 60, 100, 140) for y in (-4, 4)]
    request = Request((0, -4, 10), (0, 4, 10), stops=points, any_order=True)
    job = Job(Airspace([box(-300, -1, 150, 1)]), request, SETTINGS.resolved())
    assert order_of(job) == [0, 2, 4, 6, 7, 5, 3, 1]


def test_the_quickest_order_climbs_once_and_the_shortest_does_not():
    points = [(x, 0, z) for x in (0, 40, 80, 120) for z in (10, 30)]
    request = Request((-9, 0, 10), (130, 0, 30), stops=points, any_order=True)
    climbs = {}
    for objective in ("time", "length"):
        changes = {"objective": objective, "max_climb_speed": 0.5, "max_descent_speed": 0.5}
        order = order_of(Job(Airspace([]), request, SETTINGS.updated(changes).resolved()))
        climbs[objective] = (np.diff([10, *(points[n][2] for n in order)]) > 0).sum()
    assert climbs["time"] == 1 < climbs["length"]


@pytest.mark.parametrize("seed", range(3))
def test_routed_legs_cost_no_less_than_in_open_sky(seed):
    job = random_job(seed, 8, max_jerk=0)
    x, y = np.median(job.points[:, :2], axis=0)
    mast = box(x - 0.1, y - 25, x + 0.1, y + 25)
    blocked = Estimates(Job(Airspace([mast]), job.request, job.settings.updated({"clearance": 0})))
    assert blocked.route(
        [n for pair in permutations(range(10), 2) for n in pair], np.zeros(1, bool)
    )
    extra = blocked.prices.costs - Estimates(job).prices.costs
    assert -1e-9 < extra.min() < 0.01 < extra.max()
