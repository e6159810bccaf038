"""The optimiser's analytic gradient, against central differences of its cost."""

from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, Traffic
from gp_trajectory_planner.search.itinerary import Itinerary
from gp_trajectory_planner.trajectory import newton
from gp_trajectory_planner.trajectory.corridor import build_corridor
from gp_trajectory_planner.trajectory.jacobians import WIDTH, new_jacobians
from gp_trajectory_planner.trajectory.optimiser import Optimiser
from gp_trajectory_planner.trajectory.problem import MOST_PLANES, PLANE_COLUMNS
from gp_trajectory_planner.trajectory.weights import Weights
from scenes import GOAL, START, WALL, box

NOON = datetime(2027, 5, 1, 12, tzinfo=timezone.utc)
GUIDE = np.array([START, (44, -22, 14), (56, -22, 15), GOAL], float)
GATE = box(70, -40, 75, 10, active_until=NOON + timedelta(seconds=8))
CROSSING = Traffic("crossing", [0, 20], [(20, 40, 12), (40, -100, 12)])
MU = 0.05


@pytest.mark.parametrize(
    ("weights", "changes", "is_timed"),
    [
        (Weights(time=1), {"max_jerk": 4}, False),
        (Weights(length=1), {"climb_weight": 2}, False),
        (Weights(time=0.3, energy=0.7), {"wind": (3, -2), "wind_shear": 0.25}, False),
        (Weights(time=1), {"min_turn_radius": 15, "max_climb_angle": 12}, False),
        (Weights(time=1), {"time_margin": 0.5}, True),
    ],
    ids=["time", "length", "energy in wind", "turn and slope", "hours and traffic"],
)
def test_the_gradient_is_that_of_the_cost(weights, changes, is_timed):
    settings = Settings(objective="time", max_speed=12, max_acceleration=3).updated(changes)
    request = Request(START, GOAL, departure=NOON, traffic=[CROSSING] * is_timed)
    halt = np.zeros(1, bool)
    scene = Itinerary(
        Airspace([WALL, GATE][: 1 + is_timed]), request, settings.resolved(), halt
    ).scene
    optimiser = Optimiser(scene, weights, halt, most_steps=4)
    spline = optimiser.guess([GUIDE])
    assert optimiser.minimise(spline, (MU, MU))
    problem, jac, nodes, pieces = optimiser.problem, new_jacobians(), spline.nodes, spline.pieces
    planes, model = np.empty((len(pieces), MOST_PLANES, PLANE_COLUMNS)), np.empty((WIDTH, WIDTH))
    vehicles = np.empty(len(scene.dynamic.track_starts), np.int64)
    build_corridor(scene.space, scene.dynamic, problem, jac, nodes, pieces, planes, vehicles)

    def cost(variable, step):
        moved = nodes.copy()
        moved.flat[variable] += step
        tables = scene.space, problem, jac, moved, pieces, planes
        return sum(newton._piece_cost(*tables, k, MU, model, 1) for k in range(len(pieces)))

    hessian, gradient = np.empty((nodes.size, newton._BAND)), np.empty(nodes.size)
    tables = scene.space, problem, jac, nodes, pieces, planes
    total = newton._linearise(*tables, MU, 0.0, model, hessian, gradient)
    free = np.flatnonzero(gradient)
    differences = [(cost(n, 1e-6) - cost(n, -1e-6)) / 2e-6 for n in free]
    assert total == pytest.approx(cost(0, 0.0)) and len(free) > 3 * (len(pieces) - 4)
    assert gradient[free] == pytest.approx(differences, rel=1e-4, abs=1e-6)
