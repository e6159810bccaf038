"""Uploads a mission file to a SITL autopilot as a ground station would, and records its flight."""

import math
from dataclasses import dataclass, field

import numpy as np

from benchmarks.missions import judge

from .sitl import Sitl, mavutil

mavlink = mavutil.mavlink
_RATE = 10  # Hz, of the recorded estimate
_READY_BY = 180.0  # simulated seconds
_PX4_AUTO, _PX4_MISSION, _ARDUPILOT_GUIDED = 4, 4, 4


@dataclass
class Recording:
    """`rows` hold the estimate: seconds since the start, x, y, z, compass heading, and the item."""

    rows: list = field(default_factory=list)
    landed: bool = False
    texts: list = field(default_factory=list)  # what the autopilot said

    @property
    def table(self):
        return np.array(self.rows)


def fly_mission(program, file, patience, speedup):
    """Flies until the vehicle has landed, or for `patience` simulated seconds."""
    mission = judge.read(file)
    with Sitl(program, (mission.home[1], mission.home[0]), speedup=speedup) as sitl:
        station = _Station(sitl.connect(), sitl.name)
        try:
            station.wait_until_ready()
            station.upload(mission)
            station.start()
            return station.record(patience)
        finally:
            station.link.close()


class _Station:
    def __init__(self, link, autopilot):
        self.link, self.px4 = link, autopilot == "px4"
        self.now, self.beat, self.texts = 0.0, -math.inf, []

    def receive(self):
        message = self.link.recv_match(blocking=True, timeout=60)
        if message is None:
            raise RuntimeError(f"the autopilot fell silent, after saying {self.texts[-5:]}")
        if message.get_type() == "STATUSTEXT":
            self.texts.append(message.text.strip())
        if message.get_type() in ("GLOBAL_POSITION_INT", "SYSTEM_TIME"):
            self.now = message.time_boot_ms / 1000
        if self.now >= self.beat + 1:
            self.link.mav.heartbeat_send(
                mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0
            )
            self.beat = self.now
        return message

    def wait_for(self, what, test, seconds=30.0, again=lambda: None):
        """The first message that passes the test. `again` is called every two simulated seconds."""
        deadline, asked = self.now + seconds, -math.inf
        while self.now < deadline:
            if self.now >= asked + 2:
                again()
                asked = self.now
            if test(message := self.receive()):
                return message
        raise RuntimeError(f"no {what}; the autopilot said {self.texts[-5:]}")

    def command(self, command, *params):
        target = self.link.target_system, self.link.target_component
        self.link.mav.command_long_send(*target, command, 0, *params, *[0] * (7 - len(params)))

    def wait_until_ready(self):
        def ask_for_messages():
            for name in (
                "GLOBAL_POSITION_INT",
                "EXTENDED_SYS_STATE",
                "MISSION_CURRENT",
                "SYS_STATUS",
            ):
                number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
                self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, number, 1e6 / _RATE)

        def is_ready(message):
            healthy = getattr(message, "onboard_control_sensors_health", 0)
            has_home = "HOME_POSITION" in self.link.messages
            return healthy & mavlink.MAV_SYS_STATUS_PREARM_CHECK and has_home

        self.wait_for("readiness", is_ready, _READY_BY, ask_for_messages)

    def upload(self, mission):
        """With its geofence, if it has one. ArduPilot takes home as item 0, and PX4 does not."""
        rows = [
            row._replace(params=(row.params[0] - self.px4, *row.params[1:]))
            if row.command == judge.JUMP
            else row
            for row in mission.rows
        ]
        home = judge.Row(0, judge.WAYPOINT, (0, 0, 0, 0, *mission.home))
        fence = [
            judge.Row(
                0, 5001 if area["inclusion"] else 5002, (len(area["polygon"]), 0, 0, 0, *at, 0)
            )
            for area in mission.extras.get("geoFence", {}).get("polygons", [])
            for at in area["polygon"]
        ]
        if fence:
            self._send(fence, mavlink.MAV_MISSION_TYPE_FENCE)
        self._send(rows if self.px4 else [home, *rows], mavlink.MAV_MISSION_TYPE_MISSION)

    def _send(self, rows, kind):
        target = self.link.target_system, self.link.target_component
        self.link.mav.mission_count_send(*target, len(rows), kind)
        replies = ("MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK")
        while True:
            reply = self.wait_for("upload", lambda message: message.get_type() in replies)
            if reply.get_type() == "MISSION_ACK":
                if reply.type != mavlink.MAV_MISSION_ACCEPTED:
                    raise RuntimeError(
                        f"the upload was refused with {reply.type}: {self.texts[-3:]}"
                    )
                return
            row = rows[reply.seq]
            *params, latitude, longitude, z = (math.nan if v is None else v for v in row.params)
            x, y = (round(np.nan_to_num(degrees) * 1e7) for degrees in (latitude, longitude))
            header = reply.seq, row.frame, row.command, int(reply.seq == 0), 1
            self.link.mav.mission_item_int_send(*target, *header, *params, x, y, z, kind)

    def start(self):
        def in_mode(*modes):
            wanted = modes[0] << 16 | modes[1] << 24 if self.px4 else modes[0]
            self.wait_for(
                "change of mode",
                lambda message: getattr(message, "custom_mode", None) == wanted,
                again=lambda: self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, *modes),
            )

        def obeyed(command, *params):
            self.wait_for(
                f"acceptance of command {command}",
                lambda ack: (
                    ack.get_type() == "COMMAND_ACK" and (ack.command, ack.result) == (command, 0)
                ),
                _READY_BY,
                lambda: self.command(command, *params),
            )

        in_mode(*((_PX4_AUTO, _PX4_MISSION) if self.px4 else (_ARDUPILOT_GUIDED,)))
        obeyed(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        if not self.px4:
            obeyed(mavlink.MAV_CMD_MISSION_START)

    def record(self, patience):
        recording, began, item, airborne = Recording(texts=self.texts), self.now, 0, False
        while self.now < began + patience and not recording.landed:
            message = self.receive()
            if message.get_type() == "MISSION_CURRENT":
                item = message.seq + self.px4
            elif message.get_type() == "GLOBAL_POSITION_INT":
                place = judge.to_metres(message.lat / 1e7, message.lon / 1e7)
                height = message.relative_alt / 1000
                recording.rows.append((self.now - began, *place, height, message.hdg / 100, item))
                airborne |= height > 1
            elif message.get_type() == "EXTENDED_SYS_STATE" and airborne:
                recording.landed = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND
        return recording
