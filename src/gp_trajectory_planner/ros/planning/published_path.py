"""The latched `path`, `trajectory` and `path_status` topics, which always agree."""

import asyncio
from collections.abc import Sequence
from typing import Any

from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from gp_trajectory_planner.msg import Breach, PathStatus

from ...errors import Status
from ..common.conversions import header_now, path_message
from ..common.qos import LATCHED
from ..display.scene import Display
from ..workers.timing_tasks import serialised_trajectory
from ..workers.worker import PATIENCE, Worker
from ..workers.worker_process import WorkerLost
from .orders import Outcome, Plan


class PublishedPath:
    """Only a success replaces the path. A goal that fails leaves it standing."""

    def __init__(self, node: Node, timing: Worker, display: Display) -> None:
        self.plan: Plan | None = None  # kept after its path is withdrawn
        self._node, self._timing, self._display = node, timing, display
        self._path = node.create_publisher(Path, "path", LATCHED)
        self._trajectory = node.create_publisher(MultiDOFJointTrajectory, "trajectory", LATCHED)
        self._status = node.create_publisher(PathStatus, "path_status", LATCHED)
        self._header = Header()
        self._untimed = asyncio.Event()
        self._has_trajectory = False
        self._announce(state=PathStatus.NO_PATH, message="no path has been planned yet")

    @property
    def state(self) -> int:
        return self._report.state

    def adopt(self, outcome: Outcome) -> None:
        if outcome.status is not Status.OK or (plan := outcome.plan) is None:
            return
        self.plan, self._header = plan, header_now(self._node, plan.frame)
        self._withdraw_trajectory()
        self._path.publish(path_message(plan.result.path, self._header, _heading(plan)))
        self._announce(state=PathStatus.VALID)
        self._untimed.set()
        self._display.show_plan(plan)

    def withdraw(self, code: Status, message: str, breaches: Sequence[Breach]) -> None:
        self._header = header_now(self._node, self._header.frame_id)
        self._announce(
            state=PathStatus.WITHDRAWN, error_code=int(code), message=message, breaches=breaches
        )
        self._path.publish(Path(header=self._header))
        self._withdraw_trajectory()
        self._display.show_plan(None)
        self._node.get_logger().warning(f"the path is withdrawn: {message}")

    def amend(self, state: int, code: Status | None = None, message: str = "") -> None:
        """Say how things stand with a withdrawn path. Its breaches stay on record."""
        self._announce(
            state=state,
            error_code=int(code or self._report.error_code),
            message=message or self._report.message,
            breaches=self._report.breaches,
        )

    async def keep_timed(self) -> None:
        """A long flight has thousands of setpoints, so a worker builds the message."""
        while True:
            await self._untimed.wait()
            self._untimed.clear()
            try:
                await self._publish_trajectory()
            except WorkerLost:
                await self._timing.warm.wait()
                self._untimed.set()
            except Exception as error:  # the path stands, and must still be watched
                self._node.get_logger().error(f"the path could not be timed: {error!r}")

    async def _publish_trajectory(self) -> None:
        async with self._timing.turn() as turn:
            plan, header = self.plan, self._header
            if plan is None or self.state != PathStatus.VALID:
                return
            message = await turn.process.call(
                serialised_trajectory,
                *(plan.result.path, plan.settings, header, _heading(plan)),
                patience=PATIENCE,
            )
        if header is self._header:
            self._trajectory.publish(message)
            self._has_trajectory = True

    def _announce(self, **fields: Any) -> None:
        self._report = PathStatus(header=self._header, **fields)
        self._status.publish(self._report)

    def _withdraw_trajectory(self) -> None:
        if self._has_trajectory:
            self._trajectory.publish(MultiDOFJointTrajectory(header=self._header))
            self._has_trajectory = False


def _heading(plan: Plan) -> float:
    return plan.request.start_heading or 0.0
