"""The evolution of all legs in step, with its stop rules and its log."""

import math
import random
import statistics
import time
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..arrays import Floats
from ..evolution.loop import Evolution
from ..evolution.method import Leg
from ..evolution.methods import method_for
from ..evolution.rng import drawing_from
from ..evolution.thread_pool import ThreadPool
from ..result import Generation, Progress, no_trajectory
from ..settings import SearchSettings
from .answers import Answer, Flown, Line, Runs
from .flyer import Flight
from .itinerary import Itinerary

_CANDIDATES = 5
_DRIFT = 0.1  # of the last leg's span, by which the goal may have moved since a warm start


class Search:
    """Making one evaluates generation 0."""

    def __init__(
        self,
        itinerary: Itinerary,
        settings: SearchSettings,
        pool: ThreadPool,
        began: float,
        known: Sequence[Floats],
    ) -> None:
        self._itinerary, self._settings = itinerary, settings
        self._pool, self._began = pool, began
        self._random = random.Random(settings.seed)
        self.generation, self.log = 0, list[Generation]()
        self.answer: Answer = (Flown if itinerary.is_flown else Line)(itinerary, pool)
        self._runs: Runs = {}
        self._islands = 0
        with drawing_from(self._random):
            self._settle(itinerary.legs, known)
        self._take_stock()

    def step(self) -> None:
        with drawing_from(self._random):
            for run in self._runs.values():
                if not (run.out_of_patience or self._pool.halted):
                    run.step()
            for legs in self.answer.new_islands():
                self._settle(legs, ())
        self.generation += 1
        self._take_stock()

    def stop_reason(self) -> str:
        """Why the search is over, or nothing while it is not."""
        settings, answer, runs = self._settings, self.answer, self._runs.values()
        found, busy = bool(len(answer.path)), answer.busy
        if (runs or busy or not found) and self._pool.halted:
            return self._pool.halted_by
        fitness = answer.cost + answer.penalties(self._runs)
        rules = {
            "straight_line": not (runs or busy),
            "first_valid": found and settings.stop_at_first_valid,
            "target_cost": found and 0 < settings.target_cost >= fitness,
            "generations": self.generation >= settings.generations,
            "patience": not busy and all(run.out_of_patience for run in runs),
        }
        return next((reason for reason, met in rules.items() if met), "")

    @property
    def evaluations(self) -> int:
        return sum(run.method.evaluations for run in self._runs.values())

    def progress(self) -> Progress:
        leaders = [
            (run, one) for run in self._runs.values() for one in run.hall_of_fame[:_CANDIDATES]
        ]
        curves = (run.method.path(one) for run, one in leaders)
        return Progress(
            generation=self.generation,
            elapsed=time.monotonic() - self._began,
            best_cost=self.answer.cost,
            path=self.answer.path.copy(),
            candidates=tuple(curve for curve in curves if np.isfinite(curve).all()),
            _timed=partial(_rows_of, self.answer.flight),
        )

    def warm_start(self) -> tuple[Floats, ...]:
        kept: list[Floats] = []
        for run in self._runs.values():
            kept += run.method.warm_start(run.population + ([run.best] if run.best else []))
        return tuple(kept)

    def _settle(self, legs: Sequence[Leg], known: Sequence[Floats]) -> None:
        """Founds an island: a population for each of these legs that is not straight."""
        island, self._islands = self._islands, self._islands + 1
        methods = [
            None if self._itinerary.is_straight(leg) else method_for(leg, self._pool)
            for leg in legs
        ]
        for number, (leg, method) in enumerate(zip(legs, methods, strict=True)):
            self.answer.enrol(island, number, leg, method)
        for number, (leg, method) in enumerate(zip(legs, methods, strict=True)):
            if method:
                near = max(_DRIFT * leg.course.span * (leg is legs[-1]), 1e-3)
                same_goal = [p for p in known if math.dist(p[-1, :3], leg.course.goal) < near]
                self._runs[island, number] = Evolution(method, same_goal)

    def _take_stock(self) -> None:
        self.answer.take_stock(self._runs)
        leading: dict[int, Evolution] = {}
        for (_, number), run in self._runs.items():
            if run.population and (
                number not in leading
                or run.hall_of_fame[0].fitness > leading[number].hall_of_fame[0].fitness
            ):
                leading[number] = run
        if leading:
            self.log.append(self._summary(list(leading.values())))

    def _summary(self, runs: list[Evolution]) -> Generation:
        everyone = [one for run in runs for one in run.population]
        return Generation(
            generation=self.generation,
            elapsed=time.monotonic() - self._began,
            evaluations=self.evaluations,
            best_fitness=sum(run.hall_of_fame[0].score for run in runs),
            best_cost=self.answer.cost,
            median_fitness=sum(
                statistics.median(one.score for one in run.population) for run in runs
            ),
            mean_size=sum(map(len, everyone)) / len(everyone),
            valid_share=sum(one.clear for one in everyone) / len(everyone),
        )


def _rows_of(flight: Callable[[], Flight] | None) -> Floats:
    return flight().trajectory.rows if flight and not flight().fault else no_trajectory()
