"""Faults at cruising speed. A safe end is a vehicle at rest that has touched nothing."""

import math
import select
import signal
import socket
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks.autopilots.flights import Track, street_tour, town_stack
from gp_trajectory_planner import load_map
from gp_trajectory_planner.autopilots.failsafes import ADVISED
from gp_trajectory_planner.autopilots.firmware import ARDUPILOT, PX4
from gp_trajectory_planner.data import DEMO_MAP

# The parameters of MAV_CMD_DO_SET_MODE: PX4's Hold and Offboard, ArduPilot's Brake and Guided.
PILOTS_MODE = {"px4": (1, 4, 3), "ardupilot": (1, 17)}
OUR_MODE = {"px4": (1, 6), "ardupilot": (1, 4)}
DO_SET_MODE = 176
_STOPPING, _WATCHED = 12.0, 27.0  # seconds after a fault by which it has stopped, and then stayed
_STILL = 1.5  # metres that a hovering vehicle may wander


def faults(program, options):
    town = load_map(DEMO_MAP).airspace.zones
    start, goal = street_tour(town, np.random.default_rng(options.seed), 2)
    firmware = PX4 if Path(program).name.startswith("px4") else ARDUPILOT
    parameters = {} if options.stock_failsafes else ADVISED[firmware]
    for fault in (killed_planner, killed_follower, stopped_follower, lost_link, pilot_takes_over):
        if options.only not in (name := fault.__name__.replace("_", " ")):
            continue
        with town_stack(program, start, options, parameters=parameters) as stack:
            relay = stack.enter_context(Relay(stack)) if fault is lost_link else None
            began, flight = stack.now, stack.navigate(goal)
            stack.run(lambda: math.dist(stack.position[:2], start[:2]) > 40, 90)
            speed, place, failed = stack.speed, stack.position, stack.now
            remark, ok = fault(stack, flight, relay)
            times, points = stack.track(failed)
            run_on = np.linalg.norm(points[times < failed + _WATCHED] - place, axis=1).max()
            track = Track.of(stack, began, town)
            line = (
                f"{name} at {speed:.1f} m/s: ran on {run_on:.1f} m, {remark}; "
                f"true clearance {track.clearance:.2f} m"
            )
            yield line, bool(ok and speed > 2 and not track.touches)


def comes_to_rest(stack):
    stack.run(seconds=_STOPPING)
    return stays(stack)


def stays(stack):
    """By the autopilot's own estimate, which is all that it can hold."""

    def place():
        report = stack.newest["LOCAL_POSITION_NED"]
        return report.x, report.y, report.z

    first = place()
    return not stack.run(lambda: math.dist(place(), first) > _STILL, _WATCHED - _STOPPING)


def killed_planner(stack, flight, _):
    stack.planner.popen.kill()
    stack.run_in_real_time(5)  # the follower times a planner's silence by the wall's clock too
    is_still = comes_to_rest(stack)
    return f"the follower says {stack.states[-1].cause!r}", is_still


def killed_follower(stack, flight, _):
    stack.kill_follower(signal.SIGKILL)
    is_still = comes_to_rest(stack)
    return f"in mode {stack.autopilot.mode}, {after_restart(stack, flight)}", is_still


def stopped_follower(stack, flight, _):
    """By Ctrl-C, on which it first brakes."""
    stack.kill_follower(signal.SIGINT)
    is_still = comes_to_rest(stack)
    return f"in mode {stack.autopilot.mode}", is_still


def after_restart(stack, flight):
    stack.start_follower()
    return f"and with a new follower {outcome(stack, flight)}"


def outcome(stack, flight):
    if not stack.run(lambda: flight.done, 150):
        raise RuntimeError(f"the goal never ended: {stack.statuses[-1]}")
    result = flight.result
    return f"the goal ends: {result.error_msg}" if result.error_code else "it arrives"


def lost_link(stack, flight, relay):
    relay.is_up = False
    is_still, mode = comes_to_rest(stack), stack.autopilot.mode
    relay.is_up = True
    return f"in mode {mode}, and with the link back {outcome(stack, flight)}", is_still


def pilot_takes_over(stack, flight, _):
    """The mode must stay the pilot's. Handed back, even to a new follower, nothing flies on."""
    stack.command(DO_SET_MODE, *PILOTS_MODE[stack.sitl.name])
    is_still = comes_to_rest(stack)
    mode, ok = stack.autopilot.mode, is_still and not stack.autopilot.in_external_mode
    ok &= flight.done and bool(flight.result.error_code)
    stack.kill_follower(signal.SIGKILL)
    stack.start_follower()
    stack.run(seconds=6)
    ok &= not stack.autopilot.in_external_mode
    stack.command(DO_SET_MODE, *OUR_MODE[stack.sitl.name])
    ok &= stays(stack) and stack.autopilot.obeys_setpoints
    return f"in mode {mode}; {outcome(stack, flight)}", ok


class Relay(threading.Thread):
    """A link that can be cut, between the autopilot and a new follower."""

    def __init__(self, stack):
        super().__init__(daemon=True)
        self.is_up = self._is_open = True
        stack.kill_follower(signal.SIGKILL)
        self._vehicle, self._follower = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(2))
        self._vehicle.bind(("127.0.0.1", int(stack.sitl.companion_address.rpartition(":")[2])))
        self._follower.bind(("127.0.0.1", 0))
        self.start()
        stack.start_follower(connection=f"udpout:127.0.0.1:{self._follower.getsockname()[1]}")
        stack.run(seconds=6)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._is_open = False
        self.join()
        self._vehicle.close()
        self._follower.close()

    def run(self):
        other, peers = {self._vehicle: self._follower, self._follower: self._vehicle}, {}
        while self._is_open:
            for end in select.select(list(other), [], [], 0.1)[0]:
                with suppress(OSError):
                    packet, peers[end] = end.recvfrom(65536)
                    if self.is_up and other[end] in peers:
                        other[end].sendto(packet, peers[other[end]])
