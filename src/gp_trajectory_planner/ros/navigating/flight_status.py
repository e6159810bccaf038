"""The latched `flight_status` topic: the state machine's state, its cause and the progress."""

import math
import time
from collections.abc import Callable

from rclpy.duration import Duration
from rclpy.node import Node

from gp_trajectory_planner.msg import FlightStatus

from ...navigation.events import State
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.qos import LATCHED
from ..planning.published_path import PublishedPath
from .navigator import Navigator


class StatusPublisher:
    """Every change is published at once, and mere progress at up to `feedback_rate`."""

    def __init__(
        self,
        node: Node,
        options: Parameters[Options],
        navigator: Navigator,
        published: PublishedPath,
    ) -> None:
        self._options, self._navigator, self._published = options, navigator, published
        self._publisher, self._logger = (
            node.create_publisher(FlightStatus, "flight_status", LATCHED),
            node.get_logger(),
        )
        self._listeners: list[Callable[[FlightStatus], None]] = []
        self._facts: dict[str, object] = {}
        self._progress, self._sent_at = (0.0, 0.0), -math.inf
        navigator.on_change(self._update)
        self._update()

    def on_status(self, listener: Callable[[FlightStatus], None]) -> None:
        self._listeners.append(listener)

    def _update(self) -> None:
        navigator, plan = self._navigator, self._published.plan
        machine, tracker = navigator.machine, navigator.tracker
        progress, poses = (0.0, 0.0), 0
        if machine.state in (State.PLANNING, State.PAUSED, State.BLOCKED, State.FLYING):
            order = (machine.goal or machine.candidates[-1]).order
            poses = len(order.via) + 1
            if machine.goal and machine.goal is navigator.flown_goal and tracker.progress:
                left = tracker.progress.distance_left, tracker.progress.time_left
                progress, poses = (round(left[0], 2), round(left[1], 1)), tracker.poses_left
        is_timed = plan is not None and plan.departure.keeps_time
        facts = {
            "state": int(machine.state),
            "error_code": int(machine.code),
            "cause": machine.cause,
            "number_of_poses_remaining": poses,
            "trajectory_stamp": self._published.stamp,
            "goal_number": navigator.goal_number,
            "has_set_out": tracker.has_set_out,
            "max_delay": float(plan.settings.time_margin) if plan and is_timed else math.inf,
        }
        is_due = time.monotonic() - self._sent_at >= 1 / self._options.current.feedback_rate
        if facts == self._facts and not (is_due and progress != self._progress):
            return
        if facts["state"] != self._facts.get("state"):
            self._logger.info(": ".join(filter(None, (machine.state.name, machine.cause))))
        self._facts, self._progress, self._sent_at = facts, progress, time.monotonic()
        status = FlightStatus(
            header=self._published.clock.header(tracker.frame),
            distance_remaining=progress[0],
            estimated_time_remaining=Duration(seconds=progress[1]).to_msg(),
            **facts,
        )
        self._publisher.publish(status)
        for listener in self._listeners:
            listener(status)
