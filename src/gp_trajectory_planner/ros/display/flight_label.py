"""The `flight_marker` topic: `flight_status` as a label over the vehicle, for RViz."""

import numpy as np
from rclpy.node import Node
from visualization_msgs.msg import Marker

from gp_trajectory_planner.msg import FlightStatus

from ...navigation.events import State
from ..common.qos import LATCHED
from ..maps.map_conversions import DEFAULT_FRAME
from ..navigating.flight_status import StatusPublisher
from ..navigating.tracker import Tracker
from ..planning.published_path import PublishedPath
from .markers import status_marker


def show_flight_status(
    node: Node, statuses: StatusPublisher, tracker: Tracker, published: PublishedPath
) -> None:
    """Without odometry, the label stands over the start."""
    publisher = node.create_publisher(Marker, "flight_marker", LATCHED)

    def show(status: FlightStatus) -> None:
        plan, fix, state = published.plan, tracker.fix, State(status.state)
        place = fix.position if fix else np.array(plan.request.start if plan else (0.0, 0.0, 0.0))
        frame = (tracker.frame if fix or not plan else plan.frame) or DEFAULT_FRAME
        lines = [state.name, status.cause]
        if status.distance_remaining:
            seconds = status.estimated_time_remaining.sec
            lines.append(f"{status.distance_remaining:.0f} m and {seconds} s to go")
        is_trouble = state in (State.BLOCKED, State.ABORTED)
        request = plan.request if plan else None
        publisher.publish(status_marker(lines, frame, place, request, is_trouble))

    statuses.on_status(show)
