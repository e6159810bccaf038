"""OMPL's planners on our problems, with our compiled check. Each run takes one core."""

import math
import multiprocessing
import time
from collections.abc import Callable, Iterator
from itertools import pairwise, starmap
from multiprocessing.connection import Connection
from typing import Any

import numba
import numpy as np
import shapely

from benchmarks.common.problems import Problem, Trace
from gp_trajectory_planner.airspace.airspace import space_of
from gp_trajectory_planner.airspace.collision import CLEAR, blocker
from gp_trajectory_planner.arrays import Point
from gp_trajectory_planner.curves.cost import price
from gp_trajectory_planner.curves.course import course_of

_SHARES = (0.05, 0.1, 0.2, 0.5, 1.0)  # of the time limit, at which the path is shortened and noted
_SHORTENING = 0.1  # seconds, not counted against the time limit
_SMOOTHINGS = 4  # each doubles the points
_PATIENCE = 20.0  # seconds past the limit, after which a run counts as hung


def run(planner: str, problem: Problem, seed: int, time_limit: float) -> Trace:
    return _reports(planner, problem, seed, time_limit, smooth=False)


def smoothed(planner: str, problem: Problem, seed: int, time_limit: float) -> list[list[Point]]:
    """The shortened path after more and more steps of OMPL's B-spline smoothing."""
    return _reports(planner, problem, seed, time_limit, smooth=True)


def _reports(planner: str, problem: Problem, seed: int, time_limit: float, smooth: bool) -> list:
    """In a process of its own, since OMPL is seeded once per process and can hang."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    _price(problem, [problem.request.start] * 2)  # compiled before the fork, so once for all runs
    process = context.Process(
        target=_solve, args=(planner, problem, seed, time_limit, smooth, theirs)
    )
    process.start()
    theirs.close()
    reports: list = []
    try:
        while ours.poll(time_limit + _PATIENCE) and (report := ours.recv()):
            reports.append(report)
    except EOFError:
        print(f"{planner} crashed on {problem.name}")
    process.kill()
    process.join()
    return reports


def _solve(
    name: str, problem: Problem, seed: int, time_limit: float, smooth: bool, out: Connection
) -> None:
    from ompl import base, geometric, util

    util.setLogLevel(util.LOG_NONE)
    util.RNG.setSeed(seed)
    settings, request, clear = problem.settings, problem.request, _segment_test(problem)
    radius = settings.min_turn_radius
    pitch = math.radians(min(settings.max_climb_angle, 80))
    space = base.OwenStateSpace(radius, pitch) if radius else base.RealVectorStateSpace(3)
    bounds = base.RealVectorBounds(3)
    for axis, (low, high) in enumerate(zip(*_bounds(problem), strict=True)):
        bounds.setLow(axis, low)
        bounds.setHigh(axis, high)
    space.setBounds(bounds)
    spare = space.allocState()

    def along(a: Any, b: Any) -> Iterator[Point]:
        """A straight edge's ends, or points ten degrees of turn apart on a Dubins-airplane edge."""
        yield a[0], a[1], a[2]
        steps = math.ceil(space.distance(a, b) / (radius * math.radians(10))) if radius else 1
        for step in range(1, steps):
            space.interpolate(a, b, step / steps, spare)
            yield spare[0], spare[1], spare[2]
        yield b[0], b[1], b[2]

    class Motion(base.MotionValidator):
        def checkMotion(self, a: Any, b: Any) -> bool:
            if not radius:
                return clear((a[0], a[1], a[2]), (b[0], b[1], b[2]))
            return space.getPath(a, b) is not None and all(starmap(clear, pairwise(along(a, b))))

    information = base.SpaceInformation(space)
    information.setStateValidityChecker(lambda s: clear((s[0], s[1], s[2]), (s[0], s[1], s[2])))
    motion = Motion(information)
    information.setMotionValidator(motion)
    information.setup()
    ends = space.allocState(), space.allocState()
    for state, point, heading in zip(
        ends,
        (request.start, request.goal),
        (request.start_heading, request.goal_heading),
        strict=True,
    ):
        state[0], state[1], state[2] = point
        if radius:
            state.setYaw(heading)
    definition = base.ProblemDefinition(information)
    definition.setStartAndGoalStates(*ends)
    definition.setOptimizationObjective(base.PathLengthOptimizationObjective(information))
    planner = getattr(geometric, name)(information)
    planner.setProblemDefinition(definition)
    planner.setup()

    if smooth:
        planner.solve(time_limit)
        if definition.hasExactSolution():
            path, simplifier = definition.getSolutionPath(), geometric.PathSimplifier(information)
            simplifier.simplify(path, _SHORTENING)
            for _ in range(_SMOOTHINGS):
                out.send([(state[0], state[1], state[2]) for state in path.getStates()])
                simplifier.smoothBSpline(path, 1)
    spent, best = 0.0, math.inf
    for share in () if smooth else _SHARES:
        began = time.perf_counter()
        planner.solve(max(share * time_limit - spent, 1e-3))
        spent += time.perf_counter() - began
        if definition.hasExactSolution():
            found = definition.getSolutionPath()
            short = geometric.PathGeometric(found)
            geometric.PathSimplifier(information).simplify(short, _SHORTENING)
            for path in (found, short):
                points = [point for a, b in pairwise(path.getStates()) for point in along(a, b)]
                if all(starmap(clear, pairwise(points))):
                    best = min(best, _price(problem, points))
        out.send((share * time_limit, best))
    out.send(None)


def _segment_test(problem: Problem) -> Callable[[Point, Point], bool]:
    """Calls the kernel directly: Numba's dispatch would cost OMPL more than the test itself."""
    space, start = space_of(problem.airspace, problem.settings), problem.request.start
    kernel: Any = blocker
    compiled = kernel.compile(tuple(map(numba.typeof, (space, start, start, False))))
    return lambda a, b: compiled(space, a, b, False) == CLEAR


def _price(problem: Problem, points: list[Point]) -> float:
    space = space_of(problem.airspace, problem.settings)
    course = course_of(problem.request.start, problem.request.goal, problem.settings)
    return price(space, course, np.array(points), 0, len(points) - 1)[0]


def _bounds(problem: Problem) -> tuple[list[float], list[float]]:
    """The zones and both ends, with a margin to fly round them."""
    request, settings = problem.request, problem.settings
    shapes = [zone.footprint for zone in problem.airspace.zones]
    box = shapely.total_bounds([*shapes, *shapely.points([request.start, request.goal])])
    margin = 0.05 * math.dist(request.start, request.goal) + 3 * settings.min_turn_radius
    margin += 2 * settings.clearance
    return [*(box[:2] - margin), settings.min_altitude], [
        *(box[2:] + margin),
        settings.max_altitude,
    ]
