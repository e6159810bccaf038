"""The follower on a MAVLink connection of its own."""

from rclpy.node import Node

from ...autopilots.failsafes import ADVISED, objection
from ...autopilots.link import MavlinkLink
from ..common.parameter_table import MAVLINK_PARAMETERS
from .autopilot_follower import AutopilotFollower
from .running import PERIOD, fixed_parameters

_REMINDER = 10.0  # seconds between two lines in the log about a silent autopilot


class MavlinkFollower:
    def __init__(self, node: Node) -> None:
        self._limits, values = fixed_parameters(node, MAVLINK_PARAMETERS)
        self.link = MavlinkLink(values["connection"] or "", values["system_id"])
        self._autopilot = AutopilotFollower(node, self._limits, converts=True)
        self.follower, self._logger = self._autopilot.follower, node.get_logger()
        self._described, self._complaint, self._reboots = False, "", 0
        self._judged: dict[str, float] = {}  # the failsafe parameters, as they were last checked
        node.create_timer(PERIOD, self._tick)
        self._logger.info(f"listening on {self.link.address}")

    def _tick(self) -> None:
        link, now = self.link, self._autopilot.now()
        estimates, telemetry = link.receive(now), link.telemetry
        if telemetry.reboots != self._reboots:
            self._reboots = telemetry.reboots
            self.follower.end_goal("the autopilot has restarted")
        for estimate in estimates[-1:]:
            self._autopilot.locate(estimate, telemetry.state)
        is_up = link.is_up(now) and bool(telemetry.state.mode)
        setpoint, commands = self._autopilot.step(telemetry.state if is_up else None)
        if setpoint:
            link.send_setpoint(
                setpoint.position, setpoint.velocity, setpoint.acceleration, setpoint.yaw
            )
        for command in commands:
            link.send_command(command)
        self._log(is_up)

    def _log(self, is_up: bool) -> None:
        telemetry = self.link.telemetry
        state = telemetry.state
        if not is_up:
            cause = f": {telemetry.stranger}" if telemetry.stranger and not telemetry.source else ""
            self._logger.warning(
                f"waiting for an autopilot on {self.link.address}{cause}",
                throttle_duration_sec=_REMINDER,
            )
        elif not self._described and state.firmware and telemetry.source:
            self._logger.info(f"connected to {state.firmware.name}, system {telemetry.source[0]}")
        self._described = is_up
        for name in ADVISED[state.firmware] if state.firmware else ():
            value = telemetry.parameters.get(name)
            if value is not None and value != self._judged.get(name):
                self._judged[name] = value
                if warning := objection(name, value):
                    self._logger.warning(warning)
        if state.complaint != self._complaint:
            self._complaint = state.complaint
            self._logger.warning(f"the autopilot says: {state.complaint}")
