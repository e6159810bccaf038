import math
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import PlannerError, Zone
from gp_trajectory_planner.ros.following.setpoints import Setpoint
from gp_trajectory_planner.ros.simulation.autopilot import Autopilot
from gp_trajectory_planner.ros.simulation.gazebo import Gazebo, Scenery
from gp_trajectory_planner.ros.simulation.quadrotor import GRAVITY, HEIGHT, RADIUS

YARD = shapely.box(0, 0, 40, 40) - shapely.box(10, 10, 30, 30)
BAY = shapely.box(0, 0, 40, 40) - shapely.box(-1, 10, 30, 30)
NAME = 'the "yard" <&>'
ENGINES = ["dartsim", "bullet-featherstone"]
OFF = [np.zeros(4)]


def fly_east(gazebo, metres, seconds):
    """The last state: at the first contact, or at rest after a smooth run."""
    autopilot, (state,), east = Autopilot(), gazebo.states, np.array([metres / 2, 0, 0])
    middle, rate = state.position + east, math.pi / seconds
    while state.time < seconds + 2 and not state.touching:
        angle, moving = min(rate * state.time, math.pi), state.time < seconds
        position, velocity = middle - east * math.cos(angle), east * rate * math.sin(angle)
        setpoint = Setpoint(position, velocity, east * rate**2 * math.cos(angle) * moving, 0)
        (state,) = gazebo.step([autopilot.rotor_speeds(state, setpoint)])
    return state


@pytest.mark.parametrize("engine", ENGINES)
def test_bodies_come_to_rest_on_a_roof_and_on_the_floor_of_a_courtyard(installation, engine):
    scenery = Scenery([Zone(YARD, ceiling=8, id=NAME)], engine=engine)
    with closing(Gazebo(installation, scenery, {"a": (5, 6, 10), "b": (20, 20, 10)})) as gazebo:
        states = [gazebo.step(OFF * 2) for _ in range(300)]
    assert states[100][1].velocity[2] - states[0][1].velocity[2] == pytest.approx(-GRAVITY, 1e-3)
    heights = [state.position[2] - HEIGHT / 2 for state in states[-1]]
    assert heights == pytest.approx([8, 0], abs=0.1)
    touched = [{name for pair in states for name in pair[n].touching} for n in (0, 1)]
    assert touched == [{NAME}, {"ground"}]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("footprint", "shift"), [(YARD, (0, 0)), (BAY, (500_123.4, 4_500_567.8))])
def test_the_body_flies_inside_a_hollow_and_meets_its_wall(installation, engine, footprint, shift):
    zone = Zone(shapely.transform(footprint, lambda xy: xy + shift), id=NAME)
    start = (shift[0] + 22, shift[1] + 20, 5)
    with closing(Gazebo(installation, Scenery([zone], engine=engine), {"a": start})) as gazebo:
        last = fly_east(gazebo, 10, 6)
    assert last.touching == (NAME,)
    assert last.position[0] - shift[0] == pytest.approx(30 - RADIUS, abs=0.1)


def test_the_body_passes_over_under_and_through_what_it_may_leaning_into_wind(installation):
    zones = [Zone(YARD, ceiling=9), Zone(YARD, floor=11), Zone(YARD, cost=1)]
    with closing(Gazebo(installation, Scenery(zones, wind=(0, 6)), {"a": (-5, 5, 10)})) as gazebo:
        last = fly_east(gazebo, 50, 8)
    assert not last.touching
    assert last.position == pytest.approx((45, 5, 10), abs=0.05)
    assert last.rotation[1, 2] < -0.05


def test_a_zone_added_in_flight_is_solid(installation):
    with closing(Gazebo(installation, Scenery(), {"a": (0, 0, 5)})) as gazebo:
        gazebo.add(Zone(shapely.Point(10, 0).buffer(5), id="new"))
        assert fly_east(gazebo, 10, 4).touching == ("new",)


def test_two_vehicles_can_hit_each_other(installation):
    with closing(Gazebo(installation, Scenery(), {"a": (0, 0, 0.1), "b": (0, 0, 2)})) as gazebo:
        assert "a" in {name for _ in range(150) for name in gazebo.step(OFF * 2)[1].touching}


def test_a_world_that_gazebo_cannot_build_is_an_error(installation):
    with pytest.raises(PlannerError, match="Gazebo"):
        Gazebo(installation, Scenery(engine="none"), {"a": (0, 0, 5)})


def test_a_killed_gazebo_is_an_error(installation):
    with closing(Gazebo(installation, Scenery(), {"a": (0, 0, 5)})) as gazebo:
        gazebo.server.kill()
        with pytest.raises(PlannerError, match="stopped answering"):
            gazebo.step(OFF)


def test_gazebo_sees_no_network_but_loopback(installation):
    if not installation.isolated:
        pytest.skip("this system lets no user make a network namespace")
    with closing(Gazebo(installation, Scenery(), {"a": (0, 0, 5)})) as gazebo:
        listing = Path(f"/proc/{gazebo.server.pid}/net/dev").read_text()
    assert [line.split(":")[0].strip() for line in listing.splitlines()[2:]] == ["lo"]
