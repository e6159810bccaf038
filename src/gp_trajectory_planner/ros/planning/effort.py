"""How long each of a job's searches may take, and what is given up after one that fails."""

from ...errors import Status
from ...flight.trajectory import Trajectory
from ...result import Result

# A search that the vehicle will not wait for gets this many seconds, and twice as many each retry.
_FIRST_TRY, _HASTY_TRY = 1.0, 0.2
_SECOND_CHANCES = 3  # searches past the time limit, for answers that were only too late
_UNDER_WAY = 2  # generations


class Effort:
    """A search that never got going shows nothing, so a busy computer stops no vehicle."""

    def __init__(self, limit: float, *, is_hasty: bool) -> None:
        self.budget = min(_HASTY_TRY if is_hasty else _FIRST_TRY, limit / 2)  # seconds
        self.halt = False  # whether the flight begins with a stop
        self.roomy = True  # whether it keeps more than the separation
        self._limit, self._chances = limit, _SECOND_CHANCES

    def was_too_short(self, result: Result, bred: int, left: float) -> bool:
        """Whether a search of `bred` generations is worth repeating, with `left` seconds to go."""
        return ran_out(result) and bred < _UNDER_WAY and left > 3 * self.budget

    def extended(self, left: float) -> float:
        """Seconds for one more search, as long as there are second chances."""
        if not self._chances:
            return left
        self._chances -= 1
        return max(left, min(_HASTY_TRY, self._limit))

    def redouble(self, *, concede: bool, halt: bool) -> None:
        self.budget *= 2
        if concede:
            self.halt, self.roomy = self.halt or halt, False


def ran_out(result: Result) -> bool:
    return result.status is Status.TIMEOUT or result.stopped_by == "time_limit"


def halts_on_the_way(result: Result) -> bool:
    """A search's first flight from speed is a stop, and then a flight from rest."""
    return not Trajectory.from_rows(result.trajectory).velocities[1:-1].any(axis=1).all()
