"""Taking off from, and landing on, a floor that is part of a cloud."""

import numpy as np
import pytest

from gp_trajectory_planner import Airspace, Request, Settings, Status, Zone, check_path, load_map
from gp_trajectory_planner import plan as plan_flight
from gp_trajectory_planner.airspace.recheck import recheck_path

QUICK = {"clearance": 0.5, "max_altitude": 2.4, "generations": 0, "time_limit": 60}


def slab(bounds, floor, ceiling, id="scan: occupied cells"):
    west, south, east, north = bounds
    outline = [(west, south), (east, south), (east, north), (west, north)]
    return Zone.from_outline(outline, floor=floor, ceiling=ceiling, id=id)


FLOOR = slab((-5, -5, 15, 5), -0.2, 0.2)


@pytest.mark.parametrize("min_altitude", [0, 1])
@pytest.mark.parametrize("objective", ["length", "time"])
def test_a_flight_leaves_and_meets_a_files_floor_vertically(tmp_path, min_altitude, objective):
    x, y = np.mgrid[-2:8:0.1, -2:2:0.1].reshape(2, -1)
    head = f"ply\nformat ascii 1.0\nelement vertex {len(x)}\n"
    head += "".join(f"property float {axis}\n" for axis in "xyz") + "end_header"
    np.savetxt(tmp_path / "room.ply", np.column_stack([x, y, 0 * x]), header=head, comments="")
    airspace = load_map(tmp_path / "room.ply").airspace
    settings = Settings(min_altitude=min_altitude, objective=objective, **QUICK)
    result = plan_flight(airspace, Request((0, 0, 0.15), (6, 0, 0.15)), settings)
    assert result.ok, result.message
    samples = result.trajectory[:, 1:4]
    low = samples[samples[:, 2] < 0.7]
    assert {tuple(point) for point in low[:, :2].tolist()} == {(0, 0), (6, 0)}
    assert not any(recheck_path(airspace, samples[n:], settings) for n in range(len(samples)))


@pytest.mark.parametrize(
    ("zones", "goal"),
    [
        ([slab((-5, -5, 15, 5), -0.2, 0.2, id="runway")], (6, 0, 0.15)),  # a no-fly zone
        ([slab((5.9, -0.1, 6.1, 0.1), 0, 1.0)], (6, 0, 0.95)),  # the top of a post
        ([slab((5.9, -5, 6.1, 5), 0.8, 1.0)], (6, 0, 1.1)),  # a wire
        ([slab((4, -2, 8, 2), 0, 1.4)], (6, 0, 0.5)),  # deep inside
        ([slab((4, -2, 8, 2), 1.2, 1.4)], (6, 0, 1.1)),  # under a roof
        ([FLOOR, slab((5.8, -0.2, 6.2, 0.2), 0.2, 0.4)], (6, 0, 0.15)),  # under a stone
        ([FLOOR, slab((6.2, -5, 6.4, 5), 0.2, 3)], (6, 0, 0.15)),  # beside a wall
    ],
)
def test_nothing_else_is_a_place_to_land(zones, goal):
    airspace, settings = Airspace(zones), Settings(**QUICK)
    assert plan_flight(airspace, Request((0, 0, 2), goal), settings).status is Status.GOAL_OCCUPIED
    assert check_path(airspace, [(6, 0, 2.3), goal], settings)


def test_only_a_vertical_leg_may_touch_the_floor():
    airspace, settings = Airspace([FLOOR]), Settings(**QUICK)
    up = [(0, 0, 0.15), (0, 0, 1)]
    assert not check_path(airspace, up, settings)
    assert check_path(airspace, up, settings.updated({"vertical_legs": False}))
    assert check_path(airspace, [(0, 0, 0.15), (0.1, 0, 1)], settings)
    assert check_path(airspace, [(0, 0, -0.9), (0, 0, 0), (0, 0, 1)], settings)
