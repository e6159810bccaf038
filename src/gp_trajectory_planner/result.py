"""What the planner answers, during a search and at its end."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .arrays import TRAJECTORY_COLUMNS, Floats, Point
from .errors import Status


def _no_path() -> Floats:
    return np.empty((0, 3))


def no_trajectory() -> Floats:
    return np.empty((0, len(TRAJECTORY_COLUMNS)))


@dataclass(frozen=True, kw_only=True)
class Generation:
    """One row of the search's log."""

    generation: int
    elapsed: float  # seconds since the request
    evaluations: int  # so far
    best_fitness: float  # of the best individual so far, penalties included
    best_cost: float  # of the best valid path so far; infinite while there is none
    median_fitness: float
    mean_size: float  # nodes per tree
    valid_share: float


@dataclass(frozen=True, kw_only=True)
class Visit:
    """One of the request's stops, as the flight reaches it."""

    index: int  # in `Request.stops`
    name: str
    position: Point
    hold: float  # seconds, from the arrival on
    heading: float | None
    arrival: float  # seconds after departure, by when the vehicle is there and faces as asked
    energy: float  # joules used by then
    at_rest: bool  # whether it halts there, as it does for every hold and below the band


@dataclass(frozen=True, kw_only=True, eq=False)
class Progress:
    """The search after one generation."""

    generation: int
    elapsed: float
    best_cost: float  # infinite while no valid path is known
    path: Floats  # the best valid path, checked exactly; empty while there is none
    candidates: tuple[Floats, ...] = ()  # the best few curves, valid or not: for display only
    stops: tuple[Visit, ...] = ()  # along `path`, as in `Result`
    _timed: Callable[[], Floats] = field(default=no_trajectory, repr=False)

    @property
    def trajectory(self) -> Floats:
        """The flight along `path`, as in `Result`. It is worked out when first asked for."""
        return self._timed()


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The answer. `path` has one x, y, z row per point, and is empty unless the status is OK.

    `trajectory` flies it, in rows of t, x, y, z, vx, vy, vz, ax, ay, az and yaw.
    `stops` lists the request's stops in the order in which they are flown.
    """

    status: Status
    message: str = ""
    path: Floats = field(default_factory=_no_path)
    length: float = 0.0
    cost: float = math.inf  # the objective, plus weighted climb, plus soft zones
    trajectory: Floats = field(default_factory=no_trajectory, repr=False)
    duration: float = 0.0  # seconds
    energy: float = 0.0  # joules
    risk: float = 0.0  # metres in soft zones, times their costs
    front: tuple["Result", ...] = field(default=(), repr=False)  # flights, none dominated
    stops: tuple[Visit, ...] = field(default=(), repr=False)
    planning_time: float = 0.0
    generations: int = 0
    evaluations: int = 0
    expression: str = ""  # one line per leg
    stopped_by: str = ""  # which rule ended the search
    log: tuple[Generation, ...] = field(default=(), repr=False)
    # The last generation, for `plan(..., warm_start=result)`. Its form may change.
    _population: tuple[Floats, ...] = field(default=(), repr=False)

    @property
    def ok(self) -> bool:
        return self.status is Status.OK

    @property
    def rests(self) -> tuple[Point, ...]:
        """The stops at which the vehicle halts, as `check_path` takes them."""
        return tuple(visit.position for visit in self.stops if visit.at_rest)
