"""One search for an order, and the handles by which it is hurried or cancelled."""

from collections.abc import Callable
from dataclasses import dataclass

from ...navigation.events import Goal, Purpose
from ...result import Progress
from .orders import Order
from .plans import Plan

OnProgress = Callable[[Plan, Progress], None]


@dataclass(eq=False)
class Job:
    goal: Goal
    order: Order  # the goal's own, or what is left of it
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

    @property
    def is_urgent(self) -> bool:
        return self.streamed or self.hurried or self.purpose is Purpose.REPLAN

    def hurry(self) -> None:
        """Have the search end as soon as it knows a valid path."""
        self.hurried = True
        if self.has_path and self.interrupt:
            self.interrupt()
