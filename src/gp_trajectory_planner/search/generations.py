"""The search loop of one request: its populations in step, its stop rules and its log."""

import math
import random
import statistics
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats
from ..evolution.loop import Evolution
from ..evolution.method import Leg, Method
from ..evolution.methods import method_for
from ..evolution.rng import drawing_from
from ..evolution.thread_pool import ThreadPool
from ..evolution.timed.method import Timed
from ..result import Generation, Progress, no_trajectory
from ..settings import SearchSettings
from .candidate import Polyline, Route
from .evaluator import WHOLE, Evaluator
from .itinerary import Itinerary

_CANDIDATES = 5  # curves of each population in a report of progress
_DRIFT = 0.1  # of the last leg's span, by which the goal may have moved since a warm start


class Search:
    """Making one evaluates generation 0.

    In a still world each leg that is not straight has a population. Where time matters, one
    population evolves the whole flight, since a leg's timing depends on all those before it.
    `warm_start` has the polygons of an earlier search, and `began` is on `time.monotonic`.
    """

    def __init__(
        self,
        itinerary: Itinerary,
        settings: SearchSettings,
        pool: ThreadPool,
        began: float,
        warm_start: Sequence[Floats],
    ) -> None:
        self._itinerary, self._settings = itinerary, settings
        self._pool, self._began = pool, began
        self._random = random.Random(settings.seed)
        self.generation, self.log = 0, list[Generation]()
        self._adopted: list[object] | None = None
        self._adopted_wait, self._rounds = 0.0, 0
        with drawing_from(self._random):
            methods = self._methods(warm_start)
            self._evaluator = Evaluator(itinerary, methods, pool)
            self.archive = self._evaluator.archive
            self._runs = {
                leg: Evolution(
                    method,
                    partial(self._evaluator.evaluate, leg) if itinerary.is_optimised else None,
                    self._polygons_for(method.leg, warm_start),
                    partial(self._has_enough_seeds, leg == max(methods)),
                )
                for leg, method in methods.items()
            }
        self._take_stock()

    def step(self) -> None:
        with drawing_from(self._random):
            for run in self._runs.values():
                if not (run.out_of_patience or run.method.is_exhausted or self._pool.halted):
                    run.step()
        self.generation += 1
        self._take_stock()

    def stop_reason(self) -> str:
        """Why the search is over, or nothing while it is not."""
        settings, best, busy = self._settings, self.archive.best, self._evaluator.busy
        runs = [run for run in self._runs.values() if not run.method.is_exhausted]
        if (runs or busy or not best) and self._pool.halted:
            return self._pool.halted_by
        rules = {
            "straight_line": not (runs or busy),
            "first_valid": best and settings.stop_at_first_valid,
            "target_cost": best and 0 < settings.target_cost >= self._fitness(best),
            "generations": self.generation >= settings.generations,
            "patience": not busy and all(run.out_of_patience for run in runs),
        }
        return next((reason for reason, met in rules.items() if met), "")

    @property
    def evaluations(self) -> int:
        return sum(run.method.evaluations for run in self._runs.values())

    @property
    def fault(self) -> str:
        """Why there is no answer, in words that follow "the best flight found"; or nothing."""
        return self.archive.fault or "".join(run.method.fault for run in self._runs.values())

    def progress(self) -> Progress:
        leaders = [
            (run, one) for run in self._runs.values() for one in run.hall_of_fame[:_CANDIDATES]
        ]
        curves, best = (run.method.path(one) for run, one in leaders), self.archive.best
        # A candidate's flight may be replaced by a later round, and a polyline's is made on demand.
        answer = best if isinstance(best, Polyline) else best and best.flight
        return Progress(
            generation=self.generation,
            elapsed=time.monotonic() - self._began,
            best_cost=cost_of(best),
            path=answer.path.copy() if answer else np.empty((0, 3)),
            candidates=tuple(curve for curve in curves if np.isfinite(curve).all()),
            _timed=partial(_rows_of, answer),
        )

    def warm_start(self) -> tuple[Floats, ...]:
        kept: list[Floats] = []
        for run in self._runs.values():
            kept += run.method.warm_start(run.population + ([run.best] if run.best else []))
        return tuple(kept)

    def _methods(self, warm_start: Sequence[Floats]) -> dict[int, Method]:
        itinerary, pool = self._itinerary, self._pool
        methods = {
            number: method_for(leg, pool)
            for number, leg in enumerate(itinerary.legs)
            if not itinerary.is_straight(leg)
        }
        if not (itinerary.world.is_timed and itinerary.is_optimised):
            return methods
        known = {n: self._polygons_for(method.leg, warm_start) for n, method in methods.items()}
        return {WHOLE: Timed(itinerary.timed_problem, methods, known, pool)}

    def _polygons_for(self, leg: Leg, warm_start: Sequence[Floats]) -> list[Floats]:
        """Those of an earlier search that end where this leg does."""
        near = max(_DRIFT * leg.course.span * (leg is self._itinerary.legs[-1]), 1e-3)
        return [each for each in warm_start if math.dist(each[-1, :3], leg.course.goal) < near]

    def _has_enough_seeds(self, is_last: bool, has_valid: bool) -> bool:
        """Whether a population should hold its other seeds back, so that an answer comes first."""
        if self._itinerary.is_optimised and is_last:
            has_valid = self.archive.best is not None
        return has_valid and (self._settings.stop_at_first_valid or len(self._itinerary.legs) > 1)

    def _take_stock(self) -> None:
        evaluator, runs = self._evaluator, self._runs
        if not (runs and self._itinerary.is_optimised):
            self._adopt({number: run.best for number, run in runs.items()})
        elif WHOLE in runs and not self.archive.valid:
            # Where the optimiser fails, as on a hover under a turn radius, the polyline may do.
            # It waits no longer than the best scheduled flight takes, which may be a way round.
            timed = runs[WHOLE].method
            assert isinstance(timed, Timed)
            self._adopt(timed.still_trees(), timed.earliest_arrival or 0.0)
        if evaluator.rounds == self._rounds and not self._pool.halted:
            evaluator.refine()
        is_last = self.generation >= self._settings.generations
        if WHOLE in runs and is_last and not self._settings.stop_at_first_valid:
            evaluator.finish()
        self._rounds = evaluator.rounds
        if len(runs) > 1 and self.archive.candidates:  # each flight costs the time of all the legs
            evaluator.turn = list(runs)[(self.generation + 1) % len(runs)]
        if alive := [run for run in runs.values() if run.population]:
            self.log.append(self._summary(alive))

    def _adopt(self, trees: dict[int, Any], longest_wait: float = 0.0) -> None:
        """Hands the evaluator a valid tree for each leg that is not straight, if one is new."""
        best, known = list(trees.values()), self._adopted
        is_known = known is not None and [*map(id, best)] == [*map(id, known)]
        if None in best or (is_known and longest_wait <= self._adopted_wait):
            return
        self._adopted, self._adopted_wait = best, longest_wait
        routes = [Route(np.array(leg.course[:2])) for leg in self._itinerary.legs]
        for number, tree in trees.items():
            path = self._runs[number].path if number in self._runs else tree.path
            routes[number] = Route(path, tree, tree.score)
        self._evaluator.adopt(routes, longest_wait)

    def _fitness(self, best: Any) -> float:
        """The answer's cost, with its trees' penalties where it is their polyline."""
        if not isinstance(best, Polyline):
            return cost_of(best)
        trees = (run.best for run in self._runs.values() if run.best)
        return best.cost + sum(tree.score - tree.cost for tree in trees)

    def _summary(self, runs: list[Evolution]) -> Generation:
        everyone = [one for run in runs for one in run.population]
        return Generation(
            generation=self.generation,
            elapsed=time.monotonic() - self._began,
            evaluations=self.evaluations,
            best_fitness=sum(run.hall_of_fame[0].score for run in runs),
            best_cost=cost_of(self.archive.best),
            median_fitness=sum(
                statistics.median(one.score for one in run.population) for run in runs
            ),
            mean_size=sum(map(len, everyone)) / len(everyone),
            valid_share=sum(one.clear for one in everyone) / len(everyone),
        )


def cost_of(candidate: Any) -> float:
    """In the objective's unit, with weighted climb and soft zones. Infinite for None."""
    if candidate is None:
        return math.inf
    return candidate.cost if isinstance(candidate, Polyline) else candidate.flight.cost


def _rows_of(answer: Any) -> Floats:
    flight = answer.flight if isinstance(answer, Polyline) else answer
    return flight.trajectory.rows if flight and not flight.fault else no_trajectory()
