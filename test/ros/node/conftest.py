from dataclasses import asdict

import pytest

from gp_trajectory_planner import Settings, Status
from gp_trajectory_planner.ros.common.parameter_table import PLANNER_PARAMETERS

# A count of generations ends each search, so a busy machine changes no result.
STEADY = Settings(time_limit=60, generations=3)


@pytest.fixture(scope="package")
def running_planner():
    from rig import PlannerRig

    with PlannerRig(stepped=True) as rig:
        yield rig
        assert "Traceback" not in rig.planner.log


@pytest.fixture
def planner(running_planner):
    """The one node that most tests share, on a clock that moves only when a test says so.

    Whatever the test before left, it is idle, with fresh parameters, no odometry, WALL on its map,
    and a flight of no length at START.
    """
    from rig import REPORTS, wait_for
    from scenes import START, WALL, box

    rig, own = running_planner, {spec.name: spec.default for spec in PLANNER_PARAMETERS}
    rig.stop_listening(but=[rig.statuses, rig.paths, rig.states])
    rig.trigger("stop")
    rig.set(**asdict(STEADY), **own | {"diagnostics_rate": REPORTS})
    rig.publish_map([WALL, box(-900, -900, -899, -899)])
    rig.clock.advance(1000)
    result = rig.plan(START, START)
    assert result.error_code == Status.OK, result.error_msg
    rig.statuses.newest(lambda s: (s.header, s.state) == (result.path.header, s.VALID))
    rig.paths.newest(lambda path: path == result.path)
    rig.clock.advance(1)
    wait_for(lambda: (maps := rig.report("map"))["read"] == maps["received"])
    wait_for(lambda: rig.report("workers")["message"] == "idle")
    wait_for(lambda: "age" not in rig.report("vehicle"))
    del rig.statuses[:-1], rig.paths[:-1], rig.states[:-1]
    return rig


@pytest.fixture
def pilot(planner):
    """Under an open sky, at rest."""
    from pilot import HOME, Pilot

    planner.set(max_acceleration=4.0)
    planner.give_map([])
    with Pilot(planner, HOME) as pilot:
        yield pilot


@pytest.fixture
def cruising(pilot):
    """East at 5 m/s."""
    from pilot import AWAY

    pilot.set_out(AWAY)
    pilot.fly_until(lambda: pilot.speed > 4.99)
    return pilot
