"""The MAVLink connection to an autopilot: telemetry in, setpoints and commands out."""

import math
from contextlib import suppress
from typing import Any

from pymavlink import mavutil
from pymavlink.dialects.v20 import common as mavlink

from ..arrays import Floats
from ..errors import PlannerError, Status
from .commands import Command, Repeater, message_request, stream_request
from .estimate import Estimate
from .failsafes import ADVISED
from .telemetry import NED_TO_ENU, Telemetry

_STREAMS = {  # messages a second
    mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED: 20,
    mavlink.MAVLINK_MSG_ID_ATTITUDE: 20,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 5,
    mavlink.MAVLINK_MSG_ID_HEARTBEAT: 5,  # so that a change of mode is soon known
}
_SCHEMES = ("udp:", "udpin:", "udpout:", "tcp:", "tcpin:", "/dev/")
_READ_SIZE = 65536  # bytes
_MOST_READS = 2000  # in one call, so that a flood cannot starve the setpoints
_STREAM_TIMEOUT = 2.0  # seconds without a message before its stream is asked for again
_LINK_TIMEOUT = 3.0  # seconds without a heartbeat
_WARM_UP = 3.0  # seconds for which all streams are asked for, whatever already comes


class MavlinkLink:
    """`address` is a pymavlink connection string. A serial port's ends in its speed: `,921600`.

    pymavlink carries the bytes. Its parser is used without its per-message bookkeeping, which
    would cost more than the rest of the follower at the rates at which PX4 streams.
    """

    def __init__(self, address: str, system_id: int = 0) -> None:
        self.address, self.telemetry = address, Telemetry(system_id)
        self._port = _open(address)
        self._codec = mavlink.MAVLink(self, 255, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._codec.robust_parsing = True
        self._heard: dict[int, float] = {}  # when each kind of message last came
        self._found = math.inf  # when the autopilot was first heard, or last restarted
        self._requests, self._last_heartbeat = Repeater(), -math.inf

    def close(self) -> None:
        self._port.close()

    def receive(self, now: float) -> list[Estimate]:
        """Read all that has come, and keep the link and its streams alive."""
        estimates, telemetry = [], self.telemetry
        before = telemetry.source, telemetry.reboots
        for message in self._messages():
            if estimate := telemetry.read(message, now):
                estimates.append(estimate)
            if (message.get_srcSystem(), message.get_srcComponent()) == telemetry.source:
                self._heard[message.get_msgId()] = now
        self._heard = {kind: min(time, now) for kind, time in self._heard.items()}  # after a jump
        if before != (telemetry.source, telemetry.reboots):
            self._found = now
        self._keep_alive(now)
        return estimates

    def is_up(self, now: float) -> bool:
        """Whether the autopilot's heartbeat is recent."""
        return now - self._heard.get(mavlink.MAVLINK_MSG_ID_HEARTBEAT, -math.inf) <= _LINK_TIMEOUT

    def send_command(self, command: Command) -> None:
        if source := self.telemetry.source:
            self._codec.command_long_send(*source, command.number, 0, *command.all_parameters)

    def send_setpoint(
        self, position: Floats, velocity: Floats, acceleration: Floats, yaw: float
    ) -> None:
        """In the autopilot's local frame, east-north-up, with the yaw anticlockwise from east."""
        if source := self.telemetry.source:
            vectors = (NED_TO_ENU @ vector for vector in (position, velocity, acceleration))
            self._codec.set_position_target_local_ned_send(
                0,
                *source,
                mavlink.MAV_FRAME_LOCAL_NED,
                mavlink.POSITION_TARGET_TYPEMASK_YAW_RATE_IGNORE,
                *(number for vector in vectors for number in vector.tolist()),
                math.remainder(math.pi / 2 - yaw, math.tau),
                0,
            )

    def write(self, packet: bytes) -> None:
        """For the codec. A broken link shows as stale odometry, which the follower acts on."""
        with suppress(OSError):
            self._port.write(packet)

    def _messages(self) -> list[Any]:
        messages: list[Any] = []
        with suppress(OSError):
            for _ in range(_MOST_READS):
                if not (data := self._port.recv(_READ_SIZE)):
                    break
                messages += self._codec.parse_buffer(data) or []
        return messages

    def _keep_alive(self, now: float) -> None:
        if source := self.telemetry.source:
            self._codec.srcSystem = source[0]  # a companion computer is a part of its vehicle
            for command in self._requests.due(now, self._wanted(now)):
                self.send_command(command)
        if not 0 <= now - self._last_heartbeat < 1:
            self._last_heartbeat = now
            self._codec.heartbeat_send(
                mavlink.MAV_TYPE_ONBOARD_CONTROLLER,
                mavlink.MAV_AUTOPILOT_INVALID,
                0,
                0,
                mavlink.MAV_STATE_ACTIVE,
            )
            if source and (firmware := self.telemetry.state.firmware):
                for name in ADVISED[firmware].keys() - self.telemetry.parameters.keys():
                    self._codec.param_request_read_send(*source, name.encode(), -1)

    def _wanted(self, now: float) -> list[Command]:
        """The origin is asked for all the time: the notice of a change can be lost."""
        return [message_request(mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)] + [
            stream_request(kind, rate)
            for kind, rate in _STREAMS.items()
            if now < self._found + _WARM_UP
            or now - self._heard.get(kind, -math.inf) > _STREAM_TIMEOUT
        ]


def _open(address: str) -> Any:
    # pymavlink would also replay a log, or run a program, that a path names.
    if not address.startswith(_SCHEMES):
        raise PlannerError(
            Status.INVALID_REQUEST,
            f"connection must be like udpin:127.0.0.1:14540, tcp:127.0.0.1:5762 or "
            f"/dev/ttyAMA0,921600, not {address!r}",
        )
    try:
        return mavutil.mavlink_connection(address, autoreconnect=True)
    except (OSError, ValueError, OverflowError, ImportError) as error:
        raise PlannerError(Status.INVALID_REQUEST, f"cannot open {address!r}: {error}") from None
