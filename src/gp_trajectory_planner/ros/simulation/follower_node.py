"""The `follower_node` executable: Gazebo in real time, built from the first map on `barriers`."""

import math
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Any

from ...arrays import Point
from ...errors import PlannerError, Status
from ...request import Request
from ..common.startup import run_node
from .install import prepare

if TYPE_CHECKING:
    from rclpy.node import Node


def main() -> None:
    run_node("gp_follower", _serve)


def _serve(node: "Node") -> None:
    from rclpy.executors import SingleThreadedExecutor

    from gp_trajectory_planner.msg import BarrierMap

    from ..common.qos import LATCHED
    from ..following.running import fixed_parameters
    from ..maps.map_conversions import map_contents
    from .simulation import Simulation, scenery_for

    start, wind, log = _start(node), _wind(node), node.get_logger()
    limits, installation = fixed_parameters(node)[0], prepare(log.info)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    maps: list[BarrierMap] = []
    subscription = node.create_subscription(BarrierMap, "barriers", maps.append, LATCHED)
    log.info(f"waiting for a latched map on {subscription.topic_name}")
    while not maps:
        executor.spin_once()
    node.destroy_subscription(subscription)
    frame, zones, _, _ = map_contents(maps[0])

    simulation = Simulation(
        installation,
        scenery_for(zones, [start[2]], wind),
        {node: start},
        lambda seconds: executor.spin_once(timeout_sec=seconds),
        frame=frame,
        limits=limits,
    )
    with closing(simulation):
        log.info(f"hovering at {start} among {len(zones)} zones")
        vehicle, touched = simulation.vehicles[0], set[str]()
        while True:
            simulation.tick()
            for name in set(vehicle.touching) - touched:
                log.error(f"contact with {name!r} at {vehicle.state.position.round(2).tolist()}")
                touched.add(name)


def _start(node: "Node") -> Point:
    if (parts := _take_numbers(node, "start")) is None:
        raise PlannerError(Status.INVALID_REQUEST, "set the parameter start to X,Y,Z")
    return Request(parts, parts).start


def _wind(node: "Node") -> tuple[float, ...]:
    parts = _take_numbers(node, "wind") or (0, 0)
    with suppress(TypeError, ValueError):
        if len(wind := tuple(map(float, parts))) == 2 and math.isfinite(sum(wind)):
            return wind
    raise PlannerError(Status.INVALID_REQUEST, f"wind must be X,Y in m/s, not {parts!r}")


def _take_numbers(node: "Node", name: str) -> Any:
    """A list, or text with commas. The parameters that stay are the follower's."""
    if not node.has_parameter(name):
        return None
    value = node.get_parameter(name).value
    node.undeclare_parameter(name)
    return value.strip("[]() ").split(",") if isinstance(value, str) else value


if __name__ == "__main__":
    main()
