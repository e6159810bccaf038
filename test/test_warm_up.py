"""Nothing is compiled, or loaded from the cache, while a request's clock runs."""

import gc
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from gp_trajectory_planner import Airspace, Request, Settings, Traffic, plan, warm_up
from scenes import GOAL, START, WALL, box, hills


def kernels():
    found = (one for one in gc.get_objects() if isinstance(one, Dispatcher))
    return {(one.py_func.__name__, str(types)) for one in found for types in one.signatures}


def late_kernels(method):
    warm_up(method)
    before = kernels()
    zones = [WALL, box(70, -9, 80, 9, cost=1), box(20, -9, 30, 9, ceiling=12)]
    terrain = hills(np.random.default_rng(0), height=3)
    common = Settings(method=method, population=40, generations=6, time_limit=600)
    for airspace, request, changes in [
        (Airspace(zones), Request(START, GOAL, via=[(50, 50, 20)]), {"climb_weight": 1}),
        (
            Airspace(zones),
            Request(START, GOAL, via=[(90, 60, 20)], start_heading=2),
            {"min_turn_radius": 9, "max_climb_angle": 20},
        ),
        (Airspace(zones), Request((44.5, 0, 10), GOAL), {"escape_clearance": True}),
        (
            Airspace(zones, terrain=terrain, fence=box(-9, -9, 300, 300)),
            Request((5, 5, 4), (100, 5, 4)),
            {"min_agl": 9, "max_agl": 50},
        ),
        (Airspace([box(45, -99, 55, 99)], fence=box(-9, -9, 109, 9)), Request(START, GOAL), {}),
        (
            Airspace([WALL, box(70, -99, 80, 99, active_until="2027-05-01T12:01Z")]),
            Request(
                START, GOAL, departure="2027-05-01T12:00Z", traffic=[Traffic("", [0], [(9, 0, 10)])]
            ),
            {"escape_clearance": True, "population": 12, "generations": 1},
        ),
    ]:
        result = None
        for one in (airspace, pickle.loads(pickle.dumps(airspace))):
            settings = common.updated(changes)
            result = plan(one, request, settings, on_progress=repr, warm_start=result)
    return sorted(name for name, _ in kernels() - before)


@pytest.mark.parametrize("method", ["guided", "free", "paper"])
def test_warming_up_loads_every_kernel_that_a_request_can_need(method):
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    command, environment = [sys.executable, __file__, method], os.environ | {"PYTHONPATH": path}
    assert subprocess.check_output(command, env=environment, text=True) == "[]\n"


if __name__ == "__main__":
    print(late_kernels(sys.argv[1]))
