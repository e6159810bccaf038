"""When to arm, change mode, take off and disarm, as MAVLink commands for any link to send."""

import math
from dataclasses import dataclass

from .firmware import AutopilotState

_NAV_TAKEOFF, _DO_SET_MODE, _ARM_DISARM = 22, 176, 400  # MAV_CMD
_SET_MESSAGE_INTERVAL, _REQUEST_MESSAGE = 511, 512
_CUSTOM_MODE = 1  # MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
GPS_GLOBAL_ORIGIN, EXTENDED_SYS_STATE = 49, 245  # message ids

ARMING_PATIENCE = 30.0  # seconds. A vehicle must not arm long after it was asked to.
_REPEAT = 1.0  # seconds between two tries of a command


@dataclass(frozen=True)
class Command:
    """A COMMAND_LONG. Parameters that are left out are 0."""

    number: int
    parameters: tuple[float, ...]

    @property
    def all_parameters(self) -> tuple[float, ...]:
        return (*map(float, self.parameters), *[0.0] * (7 - len(self.parameters)))


ARM, DISARM = Command(_ARM_DISARM, (1,)), Command(_ARM_DISARM, (0,))


def stream_request(message_id: int, rate: float) -> Command:
    """Asks for a message `rate` times a second."""
    return Command(_SET_MESSAGE_INTERVAL, (message_id, 1e6 / rate))


def message_request(message_id: int) -> Command:
    return Command(_REQUEST_MESSAGE, (message_id,))


def takeoff(height: float) -> Command:
    """ArduPilot's climb to `height` metres above home, which is where it was armed."""
    return Command(_NAV_TAKEOFF, (0, 0, 0, 0, 0, 0, height))


class ArmingFailed(Exception):
    """The attempt is over, and must not be repeated for the same goal."""


class Arming:
    """One attempt to bring a disarmed vehicle on the ground into the external mode, and arm it.

    Once the autopilot has shown that mode, a change away from it is a pilot's, and is not undone.
    """

    def __init__(self, now: float) -> None:
        self._deadline = now + ARMING_PATIENCE
        self._had_mode = False

    def next_command(self, now: float, state: AutopilotState) -> Command | None:
        if state.firmware is None or state.obeys_setpoints:
            return None
        if state.armed or (self._had_mode and not state.in_external_mode):
            raise ArmingFailed(f"the pilot chose mode {state.mode} while the follower was arming")
        if now > self._deadline:
            step = "arm" if self._had_mode else f"enter {state.firmware.external_mode}"
            cause = f": {state.complaint}" if state.complaint else ""
            raise ArmingFailed(f"the autopilot did not {step} in {ARMING_PATIENCE:g} s{cause}")
        self._had_mode = state.in_external_mode
        if self._had_mode:
            return ARM
        return Command(_DO_SET_MODE, (_CUSTOM_MODE, state.firmware.external_mode_number))


class Repeater:
    """Lets each command through once a second, for as long as it is still wanted."""

    def __init__(self) -> None:
        self._sent: dict[Command, float] = {}

    def due(self, now: float, wanted: list[Command]) -> list[Command]:
        due = [one for one in wanted if not 0 <= now - self._sent.get(one, -math.inf) < _REPEAT]
        self._sent = {one: now if one in due else self._sent[one] for one in wanted}
        return due
