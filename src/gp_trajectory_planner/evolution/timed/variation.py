"""Crossover and mutation of timed trees.

Each keeps a parent's flight up to a cut, with its timing, and gives it another route from there.
The scheduler then times that rest. Since the kept part has been optimised, a child can reach gaps
in the traffic that its parent's first, rough timing could not.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...airspace.check import as_point
from ...airspace.collision import CLEAR, blocker
from ...airspace.space import Space
from ...arrays import Floats, Point
from ...curves.course import ANY_DIRECTION, heading_from
from ...polylines import distances
from ...routes.scout import Scout
from ..detours.code import fold
from ..detours.free import Free
from ..detours.operators import mutate
from ..detours.trees import DetourTree
from ..rng import rng
from ..thread_pool import ThreadPool
from .problem import TimedProblem
from .scheduling import Cut
from .snapshots import Snapshots
from .trees import TimedRoute

Child = tuple[Cut, list[Floats], float]  # with a polyline for each leg left, and seconds to wait

# One draw from 0 to 1 picks the first mutation whose bound lies above it. The rest only re-time.
_STRAIGHTEN, _DISPLACE, _REROUTE, _WAIT = 0.35, 0.55, 0.8, 0.87
_AMBITION = 0.3  # the most of its spare time that a new route is asked to save
_LEAD = (0.5, 3.0)  # times the seconds to get up to speed, by which a cut precedes a delay


class Variation:
    """Its methods draw from `rng`, and give None where they find no clear route."""

    def __init__(self, problem: TimedProblem, pool: ThreadPool) -> None:
        self._problem, self._pool, scene = problem, pool, problem.scene
        self._snapshots = Snapshots(problem.world)
        self._run_up = scene.vehicle.speed / scene.vehicle.acceleration
        self.start = Cut(
            [np.array([[scene.start.time, *scene.start.state[0]]])], scene.start.state[1]
        )

    def crossover(self, one: TimedRoute, other: TimedRoute) -> Child | None:
        """The first parent's flight, and then the second's route from where they come close."""
        cut, _ = min((self._cut(one) for _ in range(2)), key=lambda each: self._gap(each[0], other))
        leg, (_, *here) = len(cut.guides) - 1, cut.row
        route, *later = (each.guide[:, 1:] for each in other.legs[leg:])
        gone, gaps = distances(route), np.linalg.norm(route - here, axis=1)
        lead = 2 * gaps.min() + rng.uniform(0.3, 1.0) * self._run_up * np.linalg.norm(cut.velocity)
        joint = min(int(np.searchsorted(gone, gone[gaps.argmin()] + lead)), len(route) - 1)
        spliced = np.vstack([here, route[joint:]])
        shape: Floats | None = spliced
        if (
            blocker(self._problem.scene.space, as_point(cut.row[1:]), as_point(route[joint]), False)
            != CLEAR
        ):
            shape = _path_of(self._tuned(cut, spliced))
        return None if shape is None else (cut, [shape, *later], 0.0)

    def mutation(self, parent: TimedRoute, deadline: float, spots: Sequence[Point]) -> Child | None:
        """Straightens, displaces or replaces the route after a cut, or changes its waits."""
        cut, shapes = self._cut(parent)
        draw, shape = rng.random(), None
        if draw >= _REROUTE:
            return cut, shapes, rng.uniform(0.3, 2.0) * self._run_up * (draw < _WAIT)
        if draw >= _DISPLACE:
            shape = self.rerouted(cut, deadline, spots)
        elif tree := self._tuned(cut, shapes[0]):
            shape = _path_of(self._displaced(cut, tree) if draw >= _STRAIGHTEN else tree)
        return None if shape is None else (cut, [shape, *shapes[1:]], 0.0)

    def rerouted(self, cut: Cut, deadline: float, spots: Sequence[Point]) -> Floats | None:
        """A route for the rest of the cut's leg, round what would keep it from a deadline.

        It also avoids most of the `spots`, at which earlier routes met other vehicles.
        """
        problem, number = self._problem, len(cut.guides) - 1
        leg, speed, time = problem.legs[number], problem.scene.vehicle.speed, cut.row[0]
        later = distances(np.array(problem.frame.points[number + 1 :]))[-1] / speed
        least = time + math.dist(cut.row[1:], leg.course.goal) / speed
        due = max(deadline - later - self._run_up / 2, least) if deadline < math.inf else 2 * least
        due -= rng.random() ** 2 * _AMBITION * (due - least)
        share = rng.uniform(0.5, 1.2)
        avoided = np.reshape([spot for spot in spots if rng.random() < share], (-1, 3))
        space = self._snapshots.at(leg.space, cut.row, leg.course.goal, due, speed, avoided)
        method = self._method(cut, space)
        if leg.settings.method == "free":
            return _path_of(method.tuned(method.random_tree(), rng.getrandbits(32)))
        scout = Scout(space, space, method.leg.course, self._pool.halt)
        route = scout.another_route((deadline - time) * speed, True, rng.getrandbits(32))
        if route is None:
            return None
        return _path_of(method.tuned(DetourTree.from_flat(*fold(route)), rng.getrandbits(32)))

    def _cut(self, parent: TimedRoute) -> tuple[Cut, list[Floats]]:
        """Anywhere, but mostly a while before time is lost. With it comes the route after it."""
        guide, goal = parent.guide, self._problem.frame.points[-1]
        times = guide[:, 0]
        time = rng.uniform(times[0], times[-1])
        if rng.random() < 0.6:
            nearer = -np.diff(np.linalg.norm(guide[:, 1:] - goal, axis=1))
            lost = np.cumsum((np.diff(times) - nearer / self._problem.frame.speed).clip(1e-9))
            time = float(np.interp(rng.random() * lost[-1], lost, times[1:]))
        time = min(time, parent.fails_at) - rng.uniform(*_LEAD) * self._run_up
        legs = [leg.guide for leg in parent.legs]
        if time < times[1]:
            return self.start, [leg[:, 1:] for leg in legs]
        leg = next(n for n, rows in enumerate(legs) if rows[-1, 0] > time)
        rows = legs[leg]
        n = int(np.searchsorted(rows[:, 0], time, "right"))
        corner = int(np.searchsorted(times, rows[n - 1, 0]))
        steps = np.diff(guide[corner - 1 : corner + 2], axis=0)
        velocity = (steps[:, 1:] / steps[:, :1] * steps[::-1, :1]).sum(axis=0) / steps[:, 0].sum()
        cut = Cut([*legs[:leg], rows[:n]], velocity)
        return cut, [rows[n - 1 :, 1:], *(later[:, 1:] for later in legs[leg + 1 :])]

    @staticmethod
    def _gap(cut: Cut, other: TimedRoute) -> float:
        route = other.legs[len(cut.guides) - 1].guide[:, 1:]
        return float(np.linalg.norm(route - cut.row[1:], axis=1).min())

    def _method(self, cut: Cut, space: Space | None = None) -> Free:
        """The tuner of still trees, for the rest of the cut's leg."""
        leg = self._problem.legs[len(cut.guides) - 1]
        course = leg.course
        if len(cut.guides[-1]) > 1:
            here = as_point(cut.row[1:])
            heading = (
                heading_from(np.zeros(2), cut.velocity) if course.turn_radius else ANY_DIRECTION
            )
            span = max(math.dist(here, course.goal), course.turn_radius, 1e-3)
            course = course._replace(start=here, span=span, depart=heading, level_start=False)
        space = space or leg.space._replace(reach=0.9 * leg.space.reach)  # a guide grazes a little
        return Free(replace(leg, course=course, space=space, weights=None), self._pool)

    def _tuned(self, cut: Cut, shape: Floats) -> DetourTree | None:
        """A polyline repaired and pulled taut among the permanent zones, if that succeeds."""
        method = self._method(cut)
        course = method.leg.course
        polygon = np.vstack([course.start, shape[1:-1], course.goal])
        if (
            not course.turn_radius
            and blocker(method.space, *course[:2], False) == CLEAR
            and not method.space.has_soft_zones
        ):
            polygon = polygon[[0, -1]]
        tree = DetourTree.from_flat(*fold(np.pad(polygon, ((0, 0), (0, 1)))))
        tree = method.tuned(tree, rng.getrandbits(32))
        return tree if tree.clear else None

    def _displaced(self, cut: Cut, tree: DetourTree) -> DetourTree:
        """A mutated tree is not pulled taut again, unless it needs repair."""
        method = self._method(cut)
        (mutant,) = mutate(
            tree, method.leg.course, (method.space.high[2] - method.space.low[2]) / 2
        )
        child = method.develop(mutant, seed=0, budget=0)
        return child if child.clear else method.tuned(mutant, rng.getrandbits(32))


def _path_of(tree: DetourTree | None) -> Floats | None:
    return tree.path if tree is not None and tree.clear else None
