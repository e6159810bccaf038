"""Another vehicle's flight."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import MAX_COORDINATE, Floats
from .errors import PlannerError, Status, out_of_range
from .polylines import interpolated

MAX_SECONDS = 1e8  # three years, so that a Unix time is never taken for seconds after departure


@dataclass(frozen=True, init=False, eq=False)
class Traffic:
    """A vehicle that flies straight from each position to the next.

    Times are seconds after our departure, and positions x, y, z in the planner's metres. It waits
    at its first position before its first time. After its last time it stays at its last position,
    or with `lands` is gone and blocks nothing. A fault raises PlannerError.
    """

    name: str
    times: Floats
    positions: Floats
    lands: bool

    def __init__(
        self, name: str, times: ArrayLike, positions: ArrayLike, *, lands: bool = False
    ) -> None:
        def refusal(fault: str) -> PlannerError:
            return PlannerError(Status.INVALID_REQUEST, f"vehicle {name!r} {fault}")

        try:
            times, positions = np.array(times, float), np.array(positions, float)
        except (TypeError, ValueError, OverflowError):
            raise refusal("has times or positions that are not numbers") from None
        if times.ndim != 1 or not len(times) or positions.shape != (len(times), 3):
            raise refusal("needs at least one time, and an x, y, z position for each")
        if len(bad := positions[~(np.abs(positions) <= MAX_COORDINATE).all(axis=1)]):
            raise refusal(f"has the position {bad[0].tolist()}, {out_of_range(MAX_COORDINATE)}")
        if len(bad := times[~(np.abs(times) <= MAX_SECONDS)]):
            raise refusal(f"has the time {bad[0]:.12g}; times are seconds after departure")
        steps, moves = np.diff(times), np.diff(positions, axis=0).any(axis=1)
        if len(early := np.flatnonzero(steps < 0)):
            before, after = times[early[0] : early[0] + 2]
            raise refusal(f"has rows out of order: t = {after:g} follows t = {before:g}")
        if len(jumps := np.flatnonzero((steps == 0) & moves)):
            raise refusal(f"is in two places at t = {times[jumps[0]]:g}")
        distinct = np.append(True, steps > 0)
        object.__setattr__(self, "name", str(name))
        object.__setattr__(self, "lands", bool(lands))
        for key, values in (("times", times[distinct]), ("positions", positions[distinct])):
            values.flags.writeable = False
            object.__setattr__(self, key, values)

    def place(self, time: float) -> Floats:
        """Where it is, that many seconds after our departure."""
        return interpolated(time, self.times, self.positions)
