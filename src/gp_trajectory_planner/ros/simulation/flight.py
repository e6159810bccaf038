"""One whole flight: a map and a goal go to the planner, and Gazebo flies what it publishes."""

import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import rclpy
from rclpy.node import Node
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from gp_trajectory_planner.msg import BarrierMap

from ...airspace.airspace import Airspace
from ...errors import PlannerError, Status
from ...flight.timing import time_path
from ...request import Request
from ...settings import Settings
from ..clients.client import PlanClient
from ..clients.demo_nodes import running_nodes
from ..common.conversions import trajectory_message
from ..common.qos import LATCHED
from ..maps.map_conversions import DEFAULT_FRAME, map_message
from .follower import Follower
from .pilot import Pilot
from .quadrotor import State
from .report import Report, has_arrived

Progress = Callable[[float, str], None]  # the share flown, and what is going on

_PATIENCE = 120.0  # seconds for a map or a trajectory to arrive
_SETTLING = 10.0  # simulated seconds, after the trajectory's end, in which to arrive


def fly(
    airspace: Airspace,
    request: Request,
    settings: Settings,
    bridge: Path,
    *,
    straight: bool = False,
    on_progress: Progress = lambda share, detail: None,
) -> Report:
    """Fly as fast as Gazebo runs, until arrival or the first contact.

    With `straight` the planner is not asked, and the trajectory is the straight line.
    """
    on_progress(0, "starting the planner")
    with running_nodes(None, settings) as node:
        if straight:
            _publish_straight_line(node, request, settings)
        else:
            on_progress(0, "planning")
            _plan(node, airspace, request)
        on_progress(0, "starting Gazebo")
        altitudes = (request.goal[2], settings.min_altitude, settings.max_altitude)
        follower = Follower(
            node, airspace.zones, request.start, bridge, frame=DEFAULT_FRAME, altitudes=altitudes
        )
        with closing(follower):
            deadline = time.monotonic() + _PATIENCE
            while not follower.has_trajectory:
                if time.monotonic() > deadline:
                    raise PlannerError(Status.UNKNOWN, "no trajectory reached the follower")
                rclpy.spin_once(node, timeout_sec=0.1)
            pilot = follower.pilot
            states = [pilot.gazebo.state]
            while not _is_over(pilot, states[-1], request):
                states.append(follower.step())
                share = pilot.elapsed / max(pilot.trajectory.times[-1], pilot.elapsed)
                on_progress(share, f"{pilot.elapsed:.0f} s flown")
    return Report.of(states, pilot.trajectory, airspace.zones, request.goal)


def _plan(node: Node, airspace: Airspace, request: Request) -> None:
    header = Header(frame_id=DEFAULT_FRAME)
    barriers = map_message(airspace.zones, header, terrain=airspace.terrain, fence=airspace.fence)
    node.create_publisher(BarrierMap, "barriers", LATCHED).publish(barriers)
    client = PlanClient(node)
    if not (client.wait_until_ready(_PATIENCE) and client.wait_for_map(_PATIENCE)):
        raise PlannerError(Status.NO_MAP, f"the planner had not read the map after {_PATIENCE:g} s")
    answer = client.plan(request.start, request.goal)
    if answer.error_code != Status.OK:
        raise PlannerError(Status(answer.error_code), answer.error_msg)


def _publish_straight_line(node: Node, request: Request, settings: Settings) -> None:
    line = time_path([request.start, request.goal], settings.max_speed, settings.max_acceleration)
    publisher = node.create_publisher(MultiDOFJointTrajectory, "trajectory", LATCHED)
    publisher.publish(trajectory_message(line, Header(frame_id=DEFAULT_FRAME)))


def _is_over(pilot: Pilot, state: State, request: Request) -> bool:
    overdue = pilot.elapsed - pilot.trajectory.times[-1]
    settled = overdue > 0 and has_arrived(state, request.goal)
    return bool(state.touching or settled or overdue > _SETTLING)
