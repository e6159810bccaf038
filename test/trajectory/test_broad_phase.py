"""The broad phase among vehicles may leave out only those that would give no plane."""

import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, Traffic
from gp_trajectory_planner.search.itinerary import Itinerary
from gp_trajectory_planner.trajectory.dynamic_planes import traffic_planes, vehicles_near
from gp_trajectory_planner.trajectory.jacobians import load, new_jacobians
from gp_trajectory_planner.trajectory.optimiser import Optimiser
from gp_trajectory_planner.trajectory.problem import MOST_PLANES, PLANE_COLUMNS
from gp_trajectory_planner.trajectory.weights import Weights

GUIDE = np.array([(0, 0, 10), (300, 90, 40), (600, 0, 10)], float)


@pytest.mark.parametrize("margin", [0, 2, 10])
def test_the_vehicles_near_give_the_same_planes_as_all_of_them(margin):
    rng, traffic, halt = np.random.default_rng(margin), [], np.zeros(1, bool)
    for number in range(30):
        places = rng.uniform((150, -300, 0), (450, 300, 60), (4, 3))
        times = np.cumsum(rng.uniform(5, 30, 4)) - 10
        traffic.append(Traffic(f"v{number}", times, places, lands=number % 2 == 0))
    settings = Settings(objective="time", max_speed=8, time_margin=margin).resolved()
    request = Request(tuple(GUIDE[0]), tuple(GUIDE[-1]), traffic=traffic)
    scene = Itinerary(Airspace(), request, settings, halt).scene
    optimiser = Optimiser(scene, Weights.of("time"), halt)
    spline, problem, jac = optimiser.guess([GUIDE]), optimiser.problem, new_jacobians()

    def planes_of(vehicle):
        table = np.zeros((MOST_PLANES, PLANE_COLUMNS))
        return traffic_planes(scene.dynamic, problem, jac, np.array([vehicle]), False, table, 0)

    found, left_out, with_planes = np.empty(len(traffic), np.int64), 0, 0
    for first in range(len(spline.pieces) - 2):
        near = found[: vehicles_near(scene.dynamic, problem, spline.nodes, first, first + 2, found)]
        left_out += len(traffic) - len(near)
        for piece in range(first, first + 3):
            load(jac, spline.nodes, piece, 1)
            needed = set(filter(planes_of, range(len(traffic))))
            assert needed <= set(near)
            with_planes += len(needed)
    assert min(left_out, with_planes) > 100
