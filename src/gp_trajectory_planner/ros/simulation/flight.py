"""Whole flights: a map and a goal go to the real planner, and Gazebo flies what it publishes."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any

import numpy as np
import shapely
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import LoggingSeverity
from rclpy.node import Node
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from ...airspace.airspace import Airspace
from ...airspace.zone import Zone
from ...flight.trajectory import Trajectory
from ...planner import plan
from ...request import Request
from ...settings import Settings
from ..clients.demo_nodes import running_stacks
from ..common.conversions import trajectory_message
from ..common.qos import LATCHED
from ..following.limits import Limits
from ..maps.map_conversions import DEFAULT_FRAME
from .install import Installation
from .report import Report
from .simulation import TICK, Simulation, fair_pace, scenery_for
from .trip import PATIENCE, Trip

Progress = Callable[[float, str], None]  # the share flown, and what is going on
Script = Callable[[Trip], None]  # called after every tick, to make things happen

_HURRY = 8.0  # times real time, while no planner has anything to do
_SETTLING = 1.0  # simulated seconds for the rotors to spin up, before the first goal
_DROP_RADIUS = 12.0  # metres
_DROP_AHEAD = 80.0  # metres, or more for a vehicle that needs them to stop


def fly(
    airspace: Airspace,
    requests: Sequence[Request],
    settings: Settings,
    installation: Installation,
    *,
    straight: bool = False,
    sensing: Mapping[str, Any] | None = None,
    script: Script | None = None,
    on_progress: Progress = lambda share, detail: None,
) -> list[Report]:
    """Fly a vehicle for each request, with a planner each, until all have arrived or one hits.

    With `straight` the planners are not asked, and each trajectory is the straight line. With
    `sensing`, a planner's map comes only from a map node that has those parameters.
    """
    on_progress(0, "starting the planner")
    script = script or (lambda trip: None)
    stacks = [
        _stack(settings, n if len(requests) > 1 else None, sensing) for n in range(len(requests))
    ]
    with running_stacks(stacks) as nodes, ExitStack() as exits:
        on_progress(0, "starting Gazebo")
        for node in nodes:
            node.get_logger().set_level(LoggingSeverity.FATAL)  # the report has the faults
        executor = SingleThreadedExecutor()
        exits.callback(executor.shutdown)
        altitudes = [z for request in requests for z in (request.start[2], request.goal[2])]
        altitudes += settings.min_altitude, settings.max_altitude
        simulation = Simulation(
            installation,
            scenery_for(airspace.zones, altitudes, settings.wind),
            {node: request.start for node, request in zip(nodes, requests, strict=True)},
            lambda seconds: executor.spin_once(timeout_sec=seconds),
            frame=DEFAULT_FRAME,
            limits=Limits(planner_timeout=PATIENCE),  # an overloaded machine is no dead planner
        )
        exits.callback(simulation.close)
        trips = [
            Trip(node, simulation, vehicle, request.goal)
            for node, vehicle, request in zip(nodes, simulation.vehicles, requests, strict=True)
        ]
        for trip in trips:
            script(trip)
            trip.await_map(None if sensing else airspace)
            executor.add_node(trip.node)
        while simulation.time < _SETTLING:
            _advance(simulation, trips, script)
        for trip, request in zip(trips, requests, strict=True):
            if straight:
                _publish_straight_line(trip.node, request, settings)
            else:
                trip.send_goal(request.goal)
        on_progress(0, "planning")
        give_up = time.monotonic() + PATIENCE + settings.time_limit
        while any(trip.is_planning for trip in trips) and time.monotonic() < give_up:
            executor.spin_once(timeout_sec=TICK)  # time stands still, so that no start is late
        while not all(trip.is_over for trip in trips):
            _advance(simulation, trips, script)
            last = min(trips, key=Trip.share_flown)
            doing = "planning" if last.is_planning else f"{last.distance_left():.0f} m to go"
            on_progress(last.share_flown(), doing)
            if any(trip.vehicle.touching for trip in trips):
                break
    return [trip.report(airspace.zones) for trip in trips]


def _stack(
    settings: Settings, number: int | None, sensing: Mapping[str, Any] | None
) -> dict[str, dict[str, Any]]:
    planner = asdict(settings) | {"use_sim_time": True}
    if number is not None:
        planner["vehicle_name"] = f"uav{number + 1}"
    mapping = {"map_node": {"use_sim_time": True, **sensing}} if sensing else {}
    return {"planner_node": planner, **mapping}


def _advance(simulation: Simulation, trips: Sequence[Trip], script: Script) -> None:
    """One tick. A planner works by the wall's clock, so time runs fast only while none works."""
    simulation.tick(fair_pace() * (_HURRY if all(trip.is_calm for trip in trips) else 1))
    for trip in trips:
        trip.note()
        script(trip)


def zone_dropper(settings: Settings, share: float = 0.3) -> Script:
    """After that share of the flight, a zone appears on the path, unless the goal is too near."""
    room = _DROP_RADIUS + settings.clearance
    stopping = settings.max_speed**2 / settings.max_acceleration + settings.max_speed

    def script(trip: Trip) -> None:
        if trip.dropped or not (flight := trip.flight) or trip.share_flown() < share:
            return
        ahead = flight.rows[flight.times > trip.time - flight.began, :2]
        from_here = np.linalg.norm(ahead - trip.vehicle.state.position[:2], axis=1)
        from_goal = np.linalg.norm(ahead - trip.goal[:2], axis=1)
        places = ahead[(from_here > max(_DROP_AHEAD, stopping + room)) & (from_goal > 2 * room)]
        if len(places):
            trip.drop(Zone(shapely.Point(places[0]).buffer(_DROP_RADIUS, 4), id="dropped zone"))

    return script


def _publish_straight_line(node: Node, request: Request, settings: Settings) -> None:
    low, high = sorted((request.start[2], request.goal[2]))
    unbound = Settings(
        min_altitude=low - 1,
        max_altitude=high + 1,
        max_speed=settings.max_speed,
        max_acceleration=settings.max_acceleration,
    )
    line = Trajectory.from_rows(plan(Airspace(), request, unbound).trajectory)
    publisher = node.create_publisher(MultiDOFJointTrajectory, "trajectory", LATCHED)
    publisher.publish(trajectory_message(line, Header(frame_id=DEFAULT_FRAME)))
