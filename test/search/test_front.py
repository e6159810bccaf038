import re
from itertools import permutations

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import (
    Airspace,
    PlannerError,
    Request,
    Settings,
    Status,
    Zone,
    plan,
    retrace,
)
from random_flights import Case, faults
from scenes import START, WALL, box

REQUEST = Request(START, (1200, 0, 10))
PARKS = [box(200, -120, 400, 100, cost=2), box(600, -60, 700, 300, cost=0.5), WALL]
ROUND_PARK = Zone(shapely.Point(600, 10).buffer(150), cost=1)
SETTINGS = Settings(
    objective="time", max_speed=26, max_acceleration=3, generations=4, population=8, time_limit=600
)
FIELDS = {"length": "length", "time": "duration", "energy": "energy", "risk": "risk"}


def planned(zones, **changes):
    return plan(Airspace(zones), REQUEST, SETTINGS.updated(changes))


@pytest.mark.parametrize(
    ("zones", "names"),
    [
        ([], "time,energy"),
        ([WALL], "energy,time"),
        ([ROUND_PARK], "length,risk"),
        ([ROUND_PARK], "time,risk"),
        (PARKS, "time,energy,risk"),
    ],
)
def test_a_front_has_checked_flights_of_which_none_beats_another(zones, names):
    result = planned(zones, front=names, generations=8)
    costs = [[getattr(each, FIELDS[name]) for name in names.split(",")] for each in result.front]
    assert len(costs) >= 5 and costs == sorted(costs)
    assert not any(np.less_equal(one, other).all() for one, other in permutations(costs, 2))
    case = Case(Airspace(zones), REQUEST, SETTINGS)
    assert not any(faults(case, member) for member in result.front)
    assert result.cost <= min(member.cost for member in result.front)
    member = result.front[len(costs) // 2]
    assert np.array_equal(retrace(*case, member.expression), member.path)


def test_its_ends_are_as_good_as_planning_for_one_cost():
    front = planned([WALL], front="time,energy").front
    assert front[0].duration == pytest.approx(planned([WALL]).duration, rel=0.01)
    assert front[-1].energy == pytest.approx(planned([WALL], objective="energy").energy, rel=0.01)


def test_a_front_of_risk_runs_from_ignoring_soft_zones_to_avoiding_them():
    front = planned(PARKS, front="time,risk").front
    assert front[0].duration == pytest.approx(planned([WALL]).duration, rel=0.01)
    assert front[-1].risk == 0


def test_a_seed_gives_one_front_on_any_cores():
    one, two = (planned(PARKS, front="time,risk", threads=n, generations=2) for n in (1, 2))
    assert [each.expression for each in one.front] == [each.expression for each in two.front]


@pytest.mark.parametrize("zones", [[], [WALL]])
def test_a_budget_is_spent_but_not_exceeded(zones):
    quickest, thriftiest = planned(zones), planned(zones, objective="energy")
    budget = (quickest.energy + 2 * thriftiest.energy) / 3
    result = planned(zones, max_energy=budget, generations=12)
    assert 0.99 * budget < result.energy <= budget and not result.front
    assert quickest.duration < result.duration < thriftiest.duration
    ample = planned(zones, max_energy=2 * quickest.energy)
    assert ample.duration == pytest.approx(quickest.duration, rel=0.005)


@pytest.mark.parametrize("objective", ["length", "time", "energy"])
def test_a_budget_that_is_too_small_is_told_the_least_energy(objective):
    result = planned([WALL], objective=objective, max_energy=1000)
    assert result.status is Status.NO_VALID_PATH and "max_energy is 1,000" in result.message
    least = float(re.search(r"needs ([\d,]+) J", result.message)[1].replace(",", ""))
    assert least == pytest.approx(planned([WALL], objective="energy").energy, rel=0.01)


@pytest.mark.parametrize("names", ["time", "time,time", "time,speed", "length,time,energy,risk"])
def test_a_front_needs_two_or_three_known_costs(names):
    with pytest.raises(PlannerError, match="front"):
        Settings(front=names)
