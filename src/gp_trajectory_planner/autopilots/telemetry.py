"""Reads an autopilot's state and estimate from its MAVLink messages, live or from a log."""

import struct
from dataclasses import replace
from typing import Any

import numpy as np
from pymavlink import mavutil
from pymavlink.dialects.v20 import common as mavlink
from transforms3d.euler import euler2mat

from ..arrays import Floats
from .estimate import Estimate, TimeSync
from .firmware import ARDUPILOT, PX4, AutopilotState, Origin

NED_TO_ENU = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])  # and back
_FLU_TO_FRD = np.diag([1.0, -1, -1])
_FIRMWARES = {mavlink.MAV_AUTOPILOT_PX4: PX4, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: ARDUPILOT}
_MULTIROTORS = {
    getattr(mavlink, f"MAV_TYPE_{name}")
    for name in ("TRICOPTER", "QUADROTOR", "HEXAROTOR", "OCTOROTOR", "DECAROTOR", "DODECAROTOR")
} | {mavlink.MAV_TYPE_COAXIAL}
_REBOOT = 5.0  # seconds by which the time since boot must fall. Less is a message out of order.


def rotation_from_ned(rotation: Floats) -> Floats:
    """From forward-right-down in north-east-down, to forward-left-up in east-north-up."""
    return NED_TO_ENU @ rotation @ _FLU_TO_FRD


class Telemetry:
    """Follows the first PX4 or ArduPilot multirotor that is heard, and ignores all other senders.

    With a `system_id`, only that system counts.
    """

    def __init__(self, system_id: int = 0) -> None:
        self.state = AutopilotState()
        self.source: tuple[int, int] | None = None  # its system and component
        self.stranger = ""  # describes an autopilot that was heard, and cannot be flown
        self.reboots = 0
        self.parameters: dict[str, float] = {}  # those that it has sent
        self._system_id = system_id
        self._sync, self._since_boot = TimeSync(), 0.0
        self._rotation: Floats | None = None

    def read(self, message: Any, received: float) -> Estimate | None:
        """Take in one message. If it is a position, the answer is that on the clock `received`."""
        kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if kind == "HEARTBEAT" and self.source is None and self._system_id in (0, source[0]):
            self._identify(message, source)
        if source != self.source:
            return None
        if kind == "LOCAL_POSITION_NED":
            return self._estimate(message, received)
        if kind == "ATTITUDE":
            angles = message.roll, message.pitch, message.yaw
            if np.isfinite(angles).all():
                self._rotation = rotation_from_ned(euler2mat(*angles))
        elif kind == "PARAM_VALUE":
            self.parameters[message.param_id] = self._parameter(message)
        elif changes := self._changes(kind, message):
            self.state = replace(self.state, **changes)
        return None

    def _identify(self, heartbeat: Any, source: tuple[int, int]) -> None:
        if heartbeat.autopilot in _FIRMWARES and heartbeat.type in _MULTIROTORS:
            self.source = source
            self.state = AutopilotState(firmware=_FIRMWARES[heartbeat.autopilot])
        elif heartbeat.autopilot != mavlink.MAV_AUTOPILOT_INVALID:  # which ground stations send
            self.stranger = (
                f"system {source[0]} is no PX4 or ArduPilot multirotor "
                f"(MAV_AUTOPILOT {heartbeat.autopilot}, MAV_TYPE {heartbeat.type})"
            )

    def _changes(self, kind: str, message: Any) -> dict[str, Any]:
        if kind == "HEARTBEAT":
            armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            return {"armed": armed, "mode": self._mode(message)}
        if kind == "EXTENDED_SYS_STATE" and message.landed_state:
            return {"landed": message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND}
        if kind == "GPS_GLOBAL_ORIGIN":
            degrees = message.longitude / 1e7, message.latitude / 1e7
            return {"origin": Origin(*degrees, message.altitude / 1e3)}
        if kind == "STATUSTEXT" and message.severity <= mavlink.MAV_SEVERITY_WARNING:
            return {"complaint": message.text.strip()}
        return {}

    def _parameter(self, message: Any) -> float:
        """PX4 sends an integer's bytes in the place of a float's."""
        if self.state.firmware is PX4 and message.param_type == mavlink.MAV_PARAM_TYPE_INT32:
            return struct.unpack("<i", struct.pack("<f", message.param_value))[0]
        return message.param_value

    def _mode(self, heartbeat: Any) -> str:
        if self.state.firmware is ARDUPILOT:
            return mavutil.mode_string_acm(heartbeat.custom_mode)
        # PX4 packs a main mode and a sub-mode. pymavlink's names also depend on the arming state.
        main, sub = heartbeat.custom_mode >> 16 & 0xFF, heartbeat.custom_mode >> 24
        names = (name for name, (_, *modes) in mavutil.px4_map.items() if modes == [main, sub])
        return next(names, f"{main}.{sub}")

    def _estimate(self, message: Any, received: float) -> Estimate | None:
        since_boot = message.time_boot_ms / 1e3
        if since_boot < self._since_boot - _REBOOT:
            self.reboots += 1
            self.state, self._rotation = AutopilotState(firmware=self.state.firmware), None
        elif since_boot <= self._since_boot:
            return None
        self._since_boot = since_boot
        time = self._sync.local_time(since_boot, received)
        motion = np.array([[message.x, message.y, message.z], [message.vx, message.vy, message.vz]])
        if self._rotation is None or not np.isfinite(motion).all():
            return None
        position, velocity = motion @ NED_TO_ENU
        return Estimate(time, position, velocity, self._rotation, since_boot)
