"""The outcomes of the node's searches, counted for the diagnostics and written to the log."""

from collections import Counter

from rclpy.impl.rcutils_logger import RcutilsLogger

from ...errors import Status
from .plans import Outcome


class Tally:
    def __init__(self, logger: RcutilsLogger) -> None:
        self.last: Outcome | None = None
        self.counts: Counter[Status] = Counter()  # with the node's own replans
        self.answered = 0  # goals of the two actions
        self._logger = logger

    def record(self, outcome: Outcome, *, quietly: bool = False) -> None:
        is_repeat = self.last is not None and self.last.plan is outcome.plan
        self.last = outcome
        self.counts[outcome.status] += 1
        if outcome.plan and outcome.status is Status.OK:
            result = outcome.plan.result
            if not is_repeat:
                self._logger.info(
                    f"planned {result.length:.1f} m and {result.duration:.1f} s of flight "
                    f"in {result.planning_time:.3f} s and {result.generations} generations"
                )
        elif quietly or outcome.status in (Status.CANCELLED, Status.PREEMPTED):
            self._logger.debug(outcome.message)
        else:
            self._logger.warning(f"{outcome.status.name}: {outcome.message}")
