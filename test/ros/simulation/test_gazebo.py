import subprocess
from contextlib import closing

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import Zone
from gp_trajectory_planner.flight.timing import time_path
from gp_trajectory_planner.formats.sdf import build_world
from gp_trajectory_planner.ros.simulation.gazebo import Gazebo
from gp_trajectory_planner.ros.simulation.pilot import Pilot
from gp_trajectory_planner.ros.simulation.quadrotor import GRAVITY, RADIUS
from gp_trajectory_planner.ros.simulation.sandbox import sandboxed

YARD = shapely.box(0, 0, 40, 40) - shapely.box(10, 10, 30, 30)
BAY = shapely.box(0, 0, 40, 40) - shapely.box(-1, 10, 30, 30)
NAME = 'the "yard" <&>'


def fly(bridge, zones, path):
    """The states up to the first contact, or to the end of the path."""
    with closing(Gazebo(zones, path[0], bridge, ground=0, top=100)) as gazebo:
        pilot, states = Pilot(gazebo), [gazebo.state]
        pilot.follow(time_path(path, 5, 2))
        while pilot.elapsed < pilot.trajectory.times[-1] + 2 and not states[-1].touching:
            states.append(pilot.step())
    return states


def test_without_thrust_the_body_falls_to_the_ground(bridge):
    with closing(Gazebo([], (0, 0, 10), bridge, ground=0, top=100)) as gazebo:
        states = [gazebo.step(np.zeros(4)) for _ in range(200)]
    assert states[99].position[2] == pytest.approx(10 - GRAVITY / 2, abs=0.02)
    assert ("ground",) in [state.touching for state in states]


@pytest.mark.parametrize("footprint", [YARD, BAY])
@pytest.mark.parametrize("shift", [(0, 0), (500_123.4, 4_500_567.8)])
def test_the_body_flies_inside_a_hollow_and_meets_its_wall(bridge, footprint, shift):
    zone = Zone(shapely.transform(footprint, lambda xy: xy + shift), id=NAME)
    last = fly(bridge, [zone], np.add([(12, 20, 5), (50, 20, 5)], (*shift, 0)))[-1]
    assert last.touching == (NAME,)
    assert last.position[0] - shift[0] == pytest.approx(30 - RADIUS, abs=0.06)


def test_the_body_passes_over_under_and_through_what_it_may(bridge):
    zones = [Zone(YARD, ceiling=9), Zone(YARD, floor=11), Zone(YARD, cost=1)]
    last = fly(bridge, zones, [(-5, 5, 10), (45, 5, 10)])[-1]
    assert not last.touching
    assert last.position == pytest.approx((45, 5, 10), abs=0.02)


def test_round_and_symmetric_zones_are_solid(bridge):
    disc = Zone(shapely.Point(0, 0).buffer(50, quad_segs=8), id="disc")
    assert fly(bridge, [disc], [(-60, 0, 5), (0, 0, 5)])[-1].touching == ("disc",)


def test_a_withdrawn_flight_brakes_to_a_hover(bridge):
    with closing(Gazebo([], (0, 0, 10), bridge, ground=0, top=100)) as gazebo:
        pilot = Pilot(gazebo)
        pilot.follow(time_path([(0, 0, 10), (500, 0, 10)], 5, 2))
        cruising = [pilot.step() for _ in range(500)][-1]
        pilot.stop()
        stopped = [pilot.step() for _ in range(500)][-1]
    assert cruising.velocity == pytest.approx((5, 0, 0), abs=0.05)
    assert stopped.velocity == pytest.approx((0, 0, 0), abs=0.01)
    assert np.linalg.norm(stopped.position - cruising.position) < 3.5


def test_gazebo_finds_an_exported_world_valid(bridge, tmp_path):
    zones = [Zone(YARD, id=NAME), Zone(BAY, cost=1, floor=5, id="a --> b")]
    (tmp_path / "world.sdf").write_text(build_world(zones).text())
    command = sandboxed(tmp_path, "gz", "sdf", "--check", "/work/world.sdf")
    output = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (output.stdout.strip(), output.stderr) == ("Check complete", "")


def test_gazebo_sees_no_network_but_loopback(bridge, tmp_path):
    listing = subprocess.check_output(sandboxed(tmp_path, "cat", "/proc/net/dev"), text=True)
    assert [line.split(":")[0].strip() for line in listing.splitlines()[2:]] == ["lo"]
