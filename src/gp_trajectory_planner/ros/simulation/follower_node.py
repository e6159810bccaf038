"""The `follower_node` executable: Gazebo in real time, built from the first map on `barriers`."""

import time
from contextlib import closing
from typing import TYPE_CHECKING

from ...arrays import Point
from ...errors import PlannerError, Status
from ...request import Request
from ..common.startup import run_node
from .gazebo import PERIOD
from .sandbox import prepare

if TYPE_CHECKING:
    from rclpy.node import Node


def main() -> None:
    run_node("gp_follower", _serve)


def _serve(node: "Node") -> None:
    from rclpy.executors import SingleThreadedExecutor

    from gp_trajectory_planner.msg import BarrierMap

    from ..common.qos import LATCHED
    from ..maps.map_conversions import map_contents
    from .follower import Follower

    start, log = _start(node), node.get_logger()
    bridge = prepare(log.info)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    maps: list[BarrierMap] = []
    subscription = node.create_subscription(BarrierMap, "barriers", maps.append, LATCHED)
    log.info(f"waiting for a latched map on {subscription.topic_name}")
    while not maps:
        executor.spin_once()
    node.destroy_subscription(subscription)
    frame, zones, _, _ = map_contents(maps[0])

    with closing(Follower(node, zones, start, bridge, frame=frame)) as follower:
        log.info(f"hovering at {start} among {len(zones)} zones")
        due, was_flying = time.monotonic(), False
        touched: set[str] = set()
        while True:
            state = follower.step()
            for name in set(state.touching) - touched:
                log.error(f"contact with {name!r} at {state.position.round(2).tolist()}")
                touched.add(name)
            if was_flying and not follower.flying:
                log.info(f"the trajectory has ended, at {state.position.round(2).tolist()}")
            was_flying = follower.flying
            due = max(due + PERIOD, time.monotonic())
            executor.spin_once(timeout_sec=0)
            while (left := due - time.monotonic()) > 0:
                executor.spin_once(timeout_sec=left)


def _start(node: "Node") -> Point:
    value = node.get_parameter("start").value if node.has_parameter("start") else None
    if value is None:
        raise PlannerError(Status.INVALID_REQUEST, "set the parameter start to X,Y,Z")
    parts = value.strip("[]() ").split(",") if isinstance(value, str) else value
    return Request(parts, parts).start  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
