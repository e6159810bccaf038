"""The paper's method the plain way: gp.compile, transforms3d and Shapely, one tree at a time.

It gets prepared zones and a spatial index, and is let off the terrain and the vehicle's limits.
"""

import math
import operator
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import shapely
from deap import algorithms, base, gp, tools
from transforms3d.quaternions import axangle2quat, quat2mat

from benchmarks.common.problems import Problem
from gp_trajectory_planner import Settings
from gp_trajectory_planner.evolution.paper.trees import PRIMITIVES


class Fitness(base.Fitness):
    weights = (-1.0,)


class Tree(gp.PrimitiveTree):
    def __init__(self, nodes: Iterable[Any]) -> None:
        super().__init__(nodes)
        self.fitness = Fitness()


class PlainWay:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.settings, self.zones = settings, problem.airspace.zones
        self.start, self.goal = np.array(problem.request.start), np.array(problem.request.goal)
        self.index = shapely.STRtree(
            [zone.footprint.buffer(settings.clearance, quad_segs=2) for zone in self.zones]
        )
        self.samples = np.linspace(settings.curve_start, settings.curve_end, settings.segments + 1)
        graft = partial(
            gp.genFull, min_=settings.mutation_min_height, max_=settings.mutation_max_height
        )
        self.toolbox = toolbox = base.Toolbox()
        toolbox.register("mate", gp.cxOnePoint)
        toolbox.register("mutate", gp.mutUniform, expr=graft, pset=PRIMITIVES)
        low = gp.staticLimit(operator.attrgetter("height"), settings.max_tree_height)
        for name in ("mate", "mutate"):
            toolbox.decorate(name, low, gp.staticLimit(len, settings.max_tree_size))

    def generation(self, population: list[Tree], hall_of_fame: tools.HallOfFame) -> int:
        """Selects, varies and evaluates once, in place. Returns how many trees it evaluated."""
        settings = self.settings
        count = len(population) - len(hall_of_fame)
        parents = tools.selTournament(population, count, settings.tournament_size)
        offspring = algorithms.varAnd(
            parents, self.toolbox, settings.crossover_rate, settings.mutation_rate
        )
        changed = [tree for tree in offspring if not tree.fitness.valid]
        for tree in changed:
            tree.fitness.values = (self.fitness(tree),)
        population[:] = [*hall_of_fame, *offspring]
        hall_of_fame.update(offspring)
        return len(changed)

    @np.errstate(all="ignore")
    def fitness(self, tree: Tree) -> float:
        path = self.path(tree)
        if not np.abs(path).max() < 1e10:
            return math.inf
        settings, heights = self.settings, path[:, 2]
        breach = np.abs(heights - heights.clip(settings.min_altitude, settings.max_altitude)).sum()
        line = shapely.LineString(path)
        for number in self.index.query(line, predicate="intersects"):
            zone = self.zones[number]
            inside = shapely.get_parts(line.intersection(self.index.geometries[number]))
            points, part = shapely.get_coordinates(inside, include_z=True, return_index=True)
            middles = (points[1:, 2] + points[:-1, 2]) / 2
            within = (part[1:] == part[:-1]) & (zone.floor <= middles) & (middles <= zone.ceiling)
            breach += _lengths(points)[within].sum()
        return _lengths(path).sum() + settings.intersection_weight * breach

    def path(self, tree: Tree) -> np.ndarray:
        f = gp.compile(tree, PRIMITIVES)
        curve = np.array([(p, f(p, 0.0), f(0.0, p)) for p in self.samples.tolist()])
        route = self.goal - self.start
        curve = curve @ quat2mat(axangle2quat((0, 0, 1), math.atan2(route[1], route[0]))).T
        curve -= curve[0]
        axis = np.cross(curve[-1], route)
        if axis.any():
            angle = math.atan2(np.linalg.norm(axis), curve[-1] @ route)
            curve = curve @ quat2mat(axangle2quat(axis, angle)).T
        return self.start + curve * np.linalg.norm(route) / np.linalg.norm(curve[-1])


def _lengths(points: np.ndarray) -> np.ndarray:
    return np.linalg.norm(np.diff(points, axis=0), axis=1)
