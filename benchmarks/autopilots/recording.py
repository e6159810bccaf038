"""Records the telemetry that test/ros/following/test_replay.py replays.

    python -m benchmarks.autopilots.recording PROGRAM test/autopilots/logs

`NAME_hops.tlog` has a flight from ground to ground, and a second that a pilot takes over.
`NAME_hops.json` has their trajectories. `NAME_far.tlog` has a moment 1 km from the origin.
"""

import json
import math
import struct
import sys
from pathlib import Path

from benchmarks.autopilots.faults import DO_SET_MODE, OUR_MODE, PILOTS_MODE
from benchmarks.autopilots.sitl import isolate
from benchmarks.autopilots.stack import Stack
from gp_trajectory_planner.autopilots.commands import (
    GPS_GLOBAL_ORIGIN,
    message_request,
    stream_request,
)
from gp_trajectory_planner.autopilots.failsafes import ADVISED
from gp_trajectory_planner.data import DEMO_MAP

# The least seconds between two messages of each kind that is kept.
_KEPT = {"ATTITUDE": 0.19, "GLOBAL_POSITION_INT": 0.9, "GPS_GLOBAL_ORIGIN": 0, "STATUSTEXT": 0}
_KEPT |= {"HEARTBEAT": 0, "LOCAL_POSITION_NED": 0, "EXTENDED_SYS_STATE": 0, "PARAM_VALUE": 0}
_HOME, _GOAL, _FAR = (10.0, 5.0), (0.0, -5.0, 0.0), (300.0, -1000.0, 10.0)


class Log:
    """A telemetry log: each packet follows its time, in big-endian microseconds."""

    def __init__(self, stack):
        self.content, self._stack, self._last = bytearray(), stack, {}
        stack.on_message = self._add
        for request in (stream_request(0, 5), message_request(GPS_GLOBAL_ORIGIN)):
            stack.command(request.number, *request.parameters)
        for name in ADVISED[stack.autopilot.firmware]:
            stack.station.param_fetch_one(name)

    def _add(self, message):
        kind, now = message.get_type(), self._stack.now
        if kind in _KEPT and now >= self._last.get(kind, 0) + _KEPT[kind]:
            self._last[kind] = now
            self.content += struct.pack(">Q", round(now * 1e6)) + message.get_msgbuf()


def record(program, folder):
    with Stack(program, DEMO_MAP, _HOME, speedup=2) as stack:
        log = Log(stack)
        stack.run(seconds=2)
        flight = stack.navigate(_GOAL)
        stack.run(lambda: flight.done, 90)
        assert not flight.result.error_code, flight.result
        stack.run(seconds=1)
        stack.navigate((*_HOME, 10))
        assert stack.run(lambda: stack.position[2] > 4, 60), stack.statuses[-1].cause
        stack.command(DO_SET_MODE, *PILOTS_MODE[stack.sitl.name])
        stack.run(seconds=4)
        name = folder / stack.sitl.name
        Path(f"{name}_hops.tlog").write_bytes(log.content)
        flights = [
            {
                "began": one.began,
                "times": one.times.round(3).tolist(),
                "rows": one.rows.round(3).tolist(),
            }
            for one in stack.flights().values()
            if one.rows[0, 2] < 2 and one.departs
        ]
        Path(f"{name}_hops.json").write_text(
            json.dumps({"crs": stack.frame.plane, "flights": flights}, separators=(",", ":")) + "\n"
        )
        stack.command(DO_SET_MODE, *OUR_MODE[stack.sitl.name])
        stack.run(seconds=3)
        flight = stack.navigate(_FAR)
        stack.run(lambda: flight.done)
        assert math.dist(stack.position, _FAR) < 3, flight.result
        log = Log(stack)
        stack.run(seconds=3)
        Path(f"{name}_far.tlog").write_bytes(log.content)


if __name__ == "__main__":
    isolate()
    record(sys.argv[1], Path(sys.argv[2]))
