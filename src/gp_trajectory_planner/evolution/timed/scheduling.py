"""The tuner of timed trees: it gives a route the timing, and the dodges, of the earliest arrival.

It first estimates the arrival times of a flight that ignores hours and traffic. Only if that has a
conflict does it run the beam search. Its settings are drawn at random, so that tries differ.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...airspace.check import as_point
from ...airspace.conflicts import flight_conflict, place_of
from ...airspace.intervals import FOREVER
from ...airspace.vectors import between, distance
from ...arrays import Floats, Point
from ...compiled import inner_kernel
from ...flight.vehicle import cruise_of
from ...polylines import distances, interpolated, without_repeats
from ..rng import rng
from .beam_search import earliest_arrival
from .layers import Beam, Lattice
from .motion import LEVEL, ON_ROUTE, SPATIAL, Dynamics, Nodes
from .problem import TimedProblem
from .reference import Stations, stations_along

_ALWAYS = np.array([[-math.inf, math.inf]])
_STEPS = (12, 150)  # time steps in a flight that nothing hinders: the least and the most
_GRAZE = 0.8  # of the clearance, which the search keeps; the optimiser restores the rest
_TRIFLE = 0.04  # of a flight's time: a smaller delay is no reason for another route
_SPOTS = 2
_NODES = 7_000  # that one search expands, if nothing delays it


class Cut(NamedTuple):
    """The part of a flight that is kept, from which the rest is scheduled."""

    guides: list[Floats]  # rows of t, x, y, z for each leg so far; the last leg is unfinished
    velocity: Floats

    @property
    def row(self) -> Floats:
        return self.guides[-1][-1]


class Schedule(NamedTuple):
    guides: list[Floats]  # for every leg
    is_clear: bool  # if not, the guides ignore hours and traffic
    delay: float  # seconds that hours and traffic cost
    spots: list[Point]  # where a flight that ignored the other vehicles would meet them


class Scheduler:
    def __init__(self, problem: TimedProblem, halt: np.ndarray) -> None:
        self._problem, self._halt = problem, halt
        scene, world = problem.scene, problem.world
        self._space = scene.space._replace(reach=_GRAZE * scene.space.reach)
        timed = scene.dynamic.space._replace(reach=_GRAZE * scene.space.reach)
        self._dynamic = scene.dynamic._replace(space=timed)
        margin = scene.dynamic.margin
        landed = [vehicle.times[-1] + margin for vehicle in world.traffic if vehicle.lands]
        events = np.concatenate([scene.dynamic.windows[:, 1], landed, problem.end_windows[:, 0]])
        self._events = np.unique(events[events < FOREVER]) + 1e-3
        self._moving_until = max((one.times[-1] + margin for one in world.traffic), default=0.0)
        self._cruise = cruise_of(scene.vehicle, scene.settings.objective).speed
        # How far a guide may stray from the flight that it is written from.
        self.tolerance = max(scene.space.reach / 4, 0.05)

    def schedule(
        self, cut: Cut, shapes: Sequence[Floats], latest: float, effort: float, hold: float = 0.0
    ) -> Schedule | None:
        """Times a polyline (n, 3) for the cut's leg and for each later one. None after a halt.

        No arrival after `latest` is looked for. `effort` scales the beam's width. For `hold`
        seconds from the cut, the vehicle stops and waits.
        """
        path = without_repeats(np.vstack(shapes))
        stations, dynamics = self._frame(path)
        vias = np.cumsum([distances(shape)[-1] for shape in shapes]).clip(max=dynamics.length)
        vias[-1] = dynamics.length
        via_rows = np.column_stack([vias, [shape[-1] for shape in shapes]])
        lattice = Lattice(self._space, self._dynamic, stations, dynamics, via_rows)
        time, velocity = float(cut.row[0]), _in_frame(cut.velocity, stations, dynamics)

        def search(beam: Beam, windows: Floats) -> list[Floats] | None:
            nodes, last = earliest_arrival(
                lattice, beam, velocity, time, windows, self._events, self._halt
            )
            return self._guides(nodes, last, shapes, vias, cut) if last >= 0 else None

        steps = int(stations["to_go"][0] / dynamics.step) + 30
        beam = Beam(1, 1, 4 * steps + 200, math.inf, math.inf, time + hold, 0.0, 1.0, 0.0, 0)
        if not (blind := search(beam, _ALWAYS)):
            return None
        free_end, windows = blind[-1][-1, 0], self._problem.end_windows
        rows = np.vstack(blind)
        is_in_window = ((windows[:, 0] < free_end) & (free_end < windows[:, 1])).any()
        if (
            is_in_window
            and not hold
            and flight_conflict(self._dynamic, rows[rows[:, 0] >= time])[1] < 0
        ):
            return Schedule(blind, True, 0.0, [])
        width = int(np.clip(effort * _NODES / steps, 30, 3000))
        beam = beam._replace(
            actions=self._actions(),
            width=width,
            capacity=width * (8 * steps + 200),
            latest=float(latest),
            patience=float(rng.uniform(0.5, 1.0) * (free_end - time) + 4 * dynamics.step),
            moving_until=float(self._moving_until),
            velocity_bin=rng.uniform(1.2, 2.0),
            coarsening=rng.uniform(0.4, 0.9),
            seed=rng.getrandbits(32),
        )
        found = search(beam, windows)
        delay = found[-1][-1, 0] - free_end if found else math.inf
        spots = self._spots(rows[rows[:, 0] >= time]) if delay > _TRIFLE * free_end else []
        return Schedule(found or blind, bool(found), delay, spots)

    def _spots(self, rows: Floats) -> list[Point]:
        """The first few places, well apart, at which rows of t, x, y, z meet a vehicle."""
        traffic = self._dynamic._replace(window_starts=0 * self._dynamic.window_starts)
        spots: list[Point] = []
        pause = 2 * traffic.separation / self._cruise
        while len(rows) > 1 and len(spots) < _SPOTS:
            time, who = flight_conflict(traffic, rows)
            if who < 0:
                break
            spots.append(as_point(interpolated(time + pause / 4, rows[:, 0], rows[:, 1:])))
            rows = rows[rows[:, 0] > time + pause]
        return spots

    def _actions(self) -> int:
        """Where time counts for little, waiting on the route is often the best answer."""
        scene = self._problem.scene
        if scene.settings.objective == "length" and rng.random() < 0.3:
            return ON_ROUTE
        has_room = scene.space.high[2] - scene.space.low[2] > scene.dynamic.separation / 2
        return SPATIAL if has_room and rng.random() < 0.7 else LEVEL

    def _frame(self, path: Floats) -> tuple[Stations, Dynamics]:
        scene = self._problem.scene
        vehicle, settings = scene.vehicle, scene.settings
        speed = self._cruise + (vehicle.speed - self._cruise) * rng.random() ** 3
        push, size = vehicle.acceleration, max(settings.separation, settings.clearance)
        cruising = distances(path)[-1] / speed
        free = cruising + min(speed / push, 2 * math.sqrt(cruising * speed / push))
        step = min(max(0.2 * speed / push, 0.3 * size / speed), free / _STEPS[0])
        step = max(step, free / _STEPS[1], 0.2) * rng.uniform(0.8, 1.3)
        # Under a jerk limit, a part of each step goes by before the acceleration is there.
        push *= rng.uniform(0.8, 1.0) / (1 + 0.15 * push / (vehicle.jerk * step))
        push = min(push, speed / (2 * step))
        smoothing = rng.uniform(0.3, 0.8) * speed**2 / push
        slower = vehicle._replace(
            speed=max(speed, 1.1 * math.hypot(*vehicle.wind)), acceleration=push
        )
        stations, length = stations_along(path, slower, scene.terrain, smoothing)
        return stations, Dynamics(
            step=float(step),
            acceleration=float(push),
            speed=float(speed),
            climb=vehicle.climb,
            descent=vehicle.descent,
            climb_sine=math.sin(math.radians(settings.max_climb_angle)),
            turn_radius=settings.min_turn_radius,
            length=length,
            via_tolerance=0.1 * size + self.tolerance,
        )

    def _guides(
        self, nodes: Nodes, last: int, shapes: Sequence[Floats], vias: Floats, cut: Cut
    ) -> list[Floats]:
        """The search's steps as guides, with the route's own corners wherever it keeps to it."""
        chain, parents = [last], nodes["parent"]
        while chain[-1]:
            chain.append(int(parents[chain[-1]]))
        steps = nodes[chain[::-1]]
        path = np.vstack(shapes)
        arcs, times, along = distances(path), steps["time"], steps["place"][:, 0]
        is_on = ~steps["place"][:, 1:].any(axis=1) & (along >= 0) & (along <= arcs[-1] + 1e-6)
        points = np.where(is_on[:, None], interpolated(along, arcs, path), steps["point"])
        rows = [np.column_stack([times, points])]
        between_steps = (arcs > np.minimum(along[:-1], along[1:])[:, None] + 1e-6) & (
            arcs < np.maximum(along[:-1], along[1:])[:, None] - 1e-6
        )
        step, corner = np.nonzero(between_steps & (is_on[:-1] & is_on[1:])[:, None])
        shares = (arcs[corner] - along[step]) / (along[step + 1] - along[step])
        rows.append(np.column_stack([times[step] + shares * np.diff(times)[step], path[corner]]))
        joints = [cut.row]
        for leg, shape in enumerate(shapes[:-1]):
            n = int(np.searchsorted(steps["leg"], leg, "right"))
            share = np.clip((vias[leg] - along[n - 1]) / max(along[n] - along[n - 1], 1e-12), 0, 1)
            time = times[n - 1] + share * (times[n] - times[n - 1])
            joints.append(np.array([max(time, joints[-1][0] + 1e-4), *shape[-1]]))
        joints.append(np.array([max(times[-1], joints[-1][0] + 1e-4), *path[-1]]))
        every = np.vstack(rows)
        first, *rest = self.between_joints(
            every[np.unique(every[:, 0], return_index=True)[1]], joints
        )
        return [*cut.guides[:-1], np.vstack([cut.guides[-1], first[1:]]), *rest]

    def between_joints(self, rows: Floats, joints: Sequence[Floats]) -> list[Floats]:
        """Rows of t, x, y, z, simplified, as a guide from each joint to the next."""
        guides = []
        for a, b in pairwise(joints):
            inner = rows[(rows[:, 0] > a[0] + 1e-3) & (rows[:, 0] < b[0] - 1e-3)]
            guide = np.vstack([a, inner, b])
            kept = np.zeros(len(guide), np.bool_)
            _mark_needed(guide, self.tolerance, kept)
            guides.append(guide[kept])
        return guides


def _in_frame(
    velocity: Floats, stations: Stations, dynamics: Dynamics
) -> tuple[float, float, float]:
    """A velocity at the route's beginning: along it, to its left and up. A slight drift is none."""
    tangent = stations["point"][1] - stations["point"][0]
    tangent /= max(float(np.linalg.norm(tangent)), 1e-12)
    along = float(velocity @ tangent)
    across = velocity - along * tangent
    if np.linalg.norm(across) < dynamics.acceleration * dynamics.step / 2:
        return along, 0.0, 0.0
    return along, float(across[:2] @ stations["left"][0]), float(across[2])


@inner_kernel
def _mark_needed(rows: Floats, tolerance: float, kept: np.ndarray) -> None:
    """Greedy simplification, by the distance between two flights at the same time."""
    first, last, stride = 0, 1, 1
    kept[0] = kept[len(rows) - 1] = True
    while last < len(rows) - 1:
        end, stray = min(last + stride, len(rows) - 1), 0.0
        a, b = place_of(rows, first), place_of(rows, end)
        for n in range(first + 1, end):
            share = (rows[n, 0] - rows[first, 0]) / (rows[end, 0] - rows[first, 0])
            stray = max(stray, distance(between(a, b, share), place_of(rows, n)))
        if stray <= tolerance:
            last, stride = end, 2 * stride
        elif stride > 1:
            stride //= 4 if stride > 2 else 2
        else:
            kept[last] = True
            first, last = last, last + 1
