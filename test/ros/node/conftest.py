from dataclasses import asdict

import pytest

from gp_trajectory_planner import Settings
from gp_trajectory_planner.ros.common.parameter_table import PLANNER_PARAMETERS

# A count of generations ends each search, so a busy machine changes no result.
STEADY = Settings(time_limit=60, generations=3)


@pytest.fixture(scope="package")
def running_planner():
    from rig import PlannerRig

    with PlannerRig() as rig:
        yield rig
        assert "Traceback" not in rig.planner.log


@pytest.fixture
def planner(running_planner, request):
    """The one node that most tests share: fresh parameters, and WALL as its map."""
    from scenes import WALL, box

    own = {spec.name: spec.default for spec in PLANNER_PARAMETERS}
    running_planner.set(**asdict(STEADY), **own)
    running_planner.give_map([WALL, box(-900, -900, -899, -899, id=request.node.name)])
    return running_planner
