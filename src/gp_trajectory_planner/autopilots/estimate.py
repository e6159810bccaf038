"""An autopilot's estimate of its motion, the time of that estimate, and jumps in it."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

_JUMP = 0.5  # metres. A smaller correction is left to the position controller.
_HARDEST_ACCELERATION = 20.0  # m/s^2, which bounds what a vehicle can do between two samples
_SYNC_WINDOW = 2.0  # seconds


@dataclass(frozen=True, eq=False)
class Estimate:
    """East, north and up, in metres and seconds."""

    time: float  # by the receiver's clock
    position: Floats
    velocity: Floats
    rotation: Floats  # 3 x 3, from the body's forward, left and up
    own_time: float  # by the autopilot's clock, which has none of the link's jitter


def jump_between(before: Estimate, after: Estimate) -> float:
    """Metres by which the estimator reset its position between two samples, or 0 if it did not."""
    step = after.own_time - before.own_time
    expected = before.position + step * (before.velocity + after.velocity) / 2
    jump = float(np.linalg.norm(after.position - expected))
    return jump if jump > _JUMP + _HARDEST_ACCELERATION * step**2 / 4 else 0.0


class TimeSync:
    """From an autopilot's time since boot to the receiver's clock.

    The offset is the lower quartile of the recent ones. So a message that was held up keeps its
    true age, and a moment's stall of a simulated clock does not age all the others.
    """

    def __init__(self) -> None:
        self._samples: deque[tuple[float, float]] = deque()  # time since boot, and offset

    def local_time(self, since_boot: float, received: float) -> float:
        samples, offset = self._samples, received - since_boot
        if samples and since_boot < samples[-1][0]:  # the autopilot has restarted
            samples.clear()
        while samples and samples[0][0] < since_boot - _SYNC_WINDOW:
            samples.popleft()
        samples.append((since_boot, offset))
        usual = sorted(offset for _, offset in samples)[len(samples) // 4]
        return since_boot + min(usual, offset)
