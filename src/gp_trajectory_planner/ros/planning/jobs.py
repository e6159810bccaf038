"""An order under way."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from ...result import Progress
from .orders import Order, Plan

OnProgress = Callable[[Plan, Progress], None]


class Purpose(Enum):
    GOAL = auto()  # a client's
    REPLAN = auto()  # the vehicle is braking, so the first valid flight will do
    IMPROVEMENT = auto()  # it replaces the flight only by a better one


@dataclass(eq=False)
class Job:
    order: Order
    purpose: Purpose = Purpose.GOAL
    on_progress: OnProgress = lambda plan, progress: None
    streamed: bool = False  # it came before the goal ahead of it was answered
    hurried: bool = False
    cancelled: bool = False
    interrupt: Callable[[], None] | None = None  # set while a worker is searching
    best: Progress | None = None

    @property
    def has_path(self) -> bool:
        return self.best is not None and len(self.best.path) > 0

    def hurry(self) -> None:
        """Have the search end as soon as it knows a valid path."""
        self.hurried = True
        if self.has_path and self.interrupt:
            self.interrupt()
