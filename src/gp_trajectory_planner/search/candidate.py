"""A candidate answer: a route for each leg, made into a flight and validated."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..airspace.check import check_path
from ..arrays import Floats
from ..trajectory.initial_guess import usual_straight
from ..trajectory.optimiser import Optimiser
from ..trajectory.spline import Spline
from ..trajectory.weights import Weights
from .expressions import STRAIGHT, with_flight
from .itinerary import Itinerary
from .validator import CheckedFlight

# The barrier weight mu at the beginning and the end of each round of optimisation.
ROUGH, FINE, FINEST = (0.1, 0.012), (0.006, 0.002), (0.001, 0.0004)
RETRIES = 3  # rounds with wider margins, for a flight that fails its validation
_STILL_TO_GAIN = (1.0, 0.03, 0.006)  # the share of its cost, at most, after as many rounds


class Route(NamedTuple):
    """One leg's part in a candidate."""

    path: Floats  # rows of x, y, z; or of t, x, y, z if the tree has a timing
    tree: object = STRAIGHT  # its text is a line of the expression
    estimate: float = 0.0  # in the objective's unit

    @property
    def is_timed(self) -> bool:
        return self.path.shape[1] == 4


class Candidate:
    """`advance` runs one round of the optimiser, each with more knots and weaker barriers.

    `flight` is the best that has passed validation, and `score` its weighted cost in seconds of
    cruising. The same routes and weights always take the same Newton steps, so their number,
    `steps`, is all that it takes to make that flight again. After none, it keeps to the polyline.
    """

    def __init__(
        self,
        itinerary: Itinerary,
        routes: Sequence[Route],
        weights: Weights,
        halt: np.ndarray,
        most_steps: float = math.inf,
        is_last_resort: bool = True,
        longest_wait: float = 0.0,
    ) -> None:
        """If it `is_last_resort`, the polyline is tried even after a halt.

        A polyline without a timing may hover at its start for `longest_wait` seconds.
        """
        self.routes, self.weights = list(routes), weights
        self.flight: CheckedFlight | None = None
        self.fault = ""  # of the last flight that failed
        self.score, self.steps, self.rounds, self.finished = math.inf, 0, 0, False
        self._itinerary, self._validator = itinerary, itinerary.validator
        self._halt, self._is_last_resort = halt, is_last_resort
        self._optimiser = Optimiser(itinerary.scene, weights, halt, most_steps)
        self._is_timed = self.routes[0].is_timed
        self._longest_wait = longest_wait if itinerary.is_optimised else math.inf
        self._work = self._rounds()

    @property
    def is_valid(self) -> bool:
        return self.flight is not None

    @property
    def still_to_gain(self) -> float:
        """The greatest share of its cost that further rounds can be expected to save."""
        return 0.0 if self.finished else _STILL_TO_GAIN[self.rounds]

    @property
    def expression(self) -> str:
        return with_flight([str(route.tree) for route in self.routes], self.steps, self.weights)

    def advance(self) -> "Candidate":
        self.finished = next(self._work, True)
        self.rounds += 1
        return self

    def _rounds(self) -> Iterator[bool]:
        """Yields whether the work is over."""
        spline = next(filter(None, map(self._first_round, self._guesses())), None)
        if not spline and (self._is_last_resort or not self._halt[0]):
            self._optimiser.steps = 0
            self._consider(self._along_polyline())
        for mu_range in (FINE, FINEST):
            yield not spline
            if spline:
                spline = self._round(self._optimiser.refined(spline), mu_range)

    def _guesses(self) -> Iterator[Spline]:
        """The initial splines, in order of promise."""
        optimiser, paths = self._optimiser, [route.path for route in self.routes]
        if optimiser.stopped:
            return
        if self._is_timed:
            optimiser.earliest = self._itinerary.earliest_end(paths[-1][-1, 0])
            optimiser.straight = self._itinerary.clutter([path[:, 1:] for path in paths])
            yield optimiser.guess(paths)
            return
        first, *rest = map(optimiser.corners, _cut(paths, self.weights.hold))
        optimiser.straight = usual_straight([first, *rest])
        for start in self._itinerary.ways_onto(first):
            if max(map(len, [start, *rest])) > 1 and not optimiser.stopped:
                yield optimiser.guess([start, *rest])

    def _first_round(self, spline: Spline) -> Spline | None:
        return self._round(spline, ROUGH)

    def _round(
        self, spline: Spline, mu_range: tuple[float, float], retries: int = RETRIES
    ) -> Spline | None:
        """One round, repeated with ever wider margins until the flight passes validation."""
        optimiser, tightening = self._optimiser, self._optimiser.tightening
        for retry in range(retries + 1):
            if retry:
                optimiser.tightening += 1
                spline = optimiser.refined(spline, everywhere=retry == 1)
                mu_range = 2 * mu_range[1], mu_range[1]
            if not optimiser.minimise(spline, mu_range):
                break
            if self._validate(spline):
                return spline
            if optimiser.stopped and not optimiser.scene.start.moving:  # its shape may do already
                slower = spline.slowed(optimiser.problem.limits)
                if slower and self._validate(slower):
                    return slower
            if not self._may_retry(spline, retry):
                break
        optimiser.tightening = tightening
        return None

    def _may_retry(self, spline: Spline, retries: int) -> bool:
        """Whether wider margins are worth a try. A timed guide may lead where there is no room."""
        if not self._is_timed:
            return True
        is_needed = self._is_last_resort or not retries
        return is_needed and not self._itinerary.is_deep_in_conflict(spline)

    def _along_polyline(self) -> CheckedFlight:
        lines = [route.path[:, -3:] for route in self.routes]
        longest_wait = None if self._is_timed else self._longest_wait
        return self._validator.along(self._itinerary.joined(lines), longest_wait)

    def _validate(self, spline: Spline) -> bool:
        if not (parts := self._optimiser.sampled(spline)):
            self.fault = "misses a via point"
            return False
        return self._consider(self._validator.whole(parts))

    def _consider(self, flight: CheckedFlight) -> bool:
        self.fault = flight.fault or self.fault
        if not flight.fault and (score := self._validator.score(flight, self.weights)) < self.score:
            self.flight, self.score, self.steps = flight, score, self._optimiser.steps
        return not flight.fault


class Polyline:
    """The candidate where the shortest line is the answer as it stands. It needs no optimiser.

    It is timed only when its `flight` is asked for. `score` is the sum of its trees' fitness.
    """

    finished, still_to_gain, fault = True, 0.0, ""

    def __init__(self, itinerary: Itinerary, routes: Sequence[Route], weights: Weights) -> None:
        self.routes, self.weights, self._itinerary = list(routes), weights, itinerary
        self._cruise = itinerary.joined([route.path for route in routes])
        self.path = itinerary.with_ends(self._cruise)
        self.is_valid = not check_path(itinerary.airspace, self.path, itinerary.vehicle)
        self.cost = itinerary.cost(self.path)
        self.score = sum(route.estimate for route in routes)

    @property
    def expression(self) -> str:
        return "\n".join(str(route.tree) for route in self.routes)

    @cached_property
    def flight(self) -> CheckedFlight:
        return self._itinerary.validator.timed(self._cruise, self.path)


def _cut(paths: Sequence[Floats], share: float) -> list[Floats]:
    """The paths, with one more joint at the point nearest to a share of all their points."""
    place, parts = round(share * sum(map(len, paths))), []
    for path in paths:
        parts += [path[: place + 1], path[place:]] if 0 < place < len(path) - 1 else [path]
        place -= len(path)
    return parts
