"""The small changes that local search tries on a polygon.

Each move writes its new corners into `trial` from row `first` on, and returns `(first, last,
added)`: rows `first` up to `last` give way to `added` new ones. Sizes are drawn over several
orders of magnitude, so no step length needs tuning to a map.
"""

import math

import numpy as np

from ...airspace.space import Space
from ...airspace.vectors import between, distance, dot, flat_length, minus, moved, put, row, unit
from ...arrays import Floats, Point
from ...compiled import inner_kernel
from ...curves.course import Course
from ...curves.rounding import RADIUS

Move = tuple[int, int, int]
LONGEST_RUN = 8  # corners that one move changes

# One draw from 0 to 1 picks the first choice whose bound lies above it.
_BULGE, _ROUND, _DROP, _CUT, _MERGE = 0.02, 0.07, 0.13, 0.2, 0.26
_ROCK, _SLIDE, _SHAKE = 0.36, 0.55, 0.7  # the rest tighten
_BULGE_AT_FAULT, _SHAKE_AT_FAULT = 0.25, 0.65  # the rest draw again, as without a fault
_LEVEL, _VERTICAL = 0.45, 0.7  # the rest step along all three axes
_FULL_RADIUS, _PART_RADIUS = 0.5, 0.8  # for a corner that is sharper than wanted
_STAY_PUT, _HUG_THE_ZONE = 0.1, 0.2  # for any other; the rest scale the radius

# Chances.
_EVEN = 0.5
_ROUND_IF_SHARP = 0.4
_SINGLE_BULGE = 0.6

# Powers of ten that a size is drawn from, below its scale. Sliding ends a polish, so it is finest.
_SLIDE_DECADES = 4.0
_TIGHTEN_DECADES = 3.3
_STEP_DECADES = 3.0
_NEW_CORNER_DECADES = 2.5
_RETREAT_DECADES = 2.0
_LOPSIDED_DECADES = 0.7  # between the two sides of a cut

_LN_10 = 2.302585
_BOLD_SHARE = 0.3  # of the whole leg, added to the scale of a step next to a fault
_OVERSHOOT = 1.5  # the most that a rounded corner moves, over what keeps its arc's middle still
_RETREAT = 0.3  # the most metres away from a wall, for a metre along it
_LEAST_RADIUS = 1e-3  # metres, so that scaling can lift a radius from 0
_REVERSAL = 1e-3  # 1 + the cosine of the sharpest turn that is told apart
_PARALLEL = 1e-9  # the squared sine below which two legs never meet
_NO_LENGTH = 1e-12  # metres, against dividing by zero


@inner_kernel
def _fraction(decades: float) -> float:
    return math.exp(-_LN_10 * decades * np.random.random())


@inner_kernel
def _signed(size: float) -> float:
    return size * (2 * np.random.random() - 1)


@inner_kernel
def _some_axes(step: Point) -> Point:
    """Zones are prisms, so a step that is all level or all vertical often slides along one."""
    draw = np.random.random()
    if draw < _LEVEL:
        return step[0], step[1], 0.0
    return (0.0, 0.0, step[2]) if draw < _VERTICAL else step


@inner_kernel
def _write(trial: Floats, index: int, point: Point, radius: float) -> None:
    put(trial, index, point)
    trial[index, RADIUS] = radius


@inner_kernel
def _run_around(polygon: Floats, count: int, index: int) -> tuple[int, int]:
    """The corner alone, or with its nearest neighbours."""
    first, last = index, index + 1
    while last - first < min(LONGEST_RUN, count - 2) and np.random.random() < _EVEN:
        behind = distance(row(polygon, first - 1), row(polygon, first)) if first > 1 else math.inf
        ahead = distance(row(polygon, last - 1), row(polygon, last))
        if last == count - 1 or behind * np.random.random() < ahead * np.random.random():
            first -= 1
        else:
            last += 1
    return first, last


@inner_kernel
def _tighten(polygon: Floats, count: int, index: int, trial: Floats) -> Move:
    """Pulls a run of corners towards the straight line between its neighbours."""
    first, last = _run_around(polygon, count, index)
    a, b = row(polygon, first - 1), row(polygon, last)
    whole = _NO_LENGTH
    for corner in range(first, last + 1):
        whole += distance(row(polygon, corner - 1), row(polygon, corner))
    axes, covered = _some_axes((1.0, 1.0, 1.0)), 0.0
    share = min(2 * _fraction(_TIGHTEN_DECADES), 1.0)  # doubled, so that some go all the way
    for corner in range(first, last):
        here = row(polygon, corner)
        covered += distance(row(polygon, corner - 1), here)
        x, y, z = minus(between(a, b, covered / whole), here)
        pulled = moved(here, (x * axes[0], y * axes[1], z * axes[2]), share)
        _write(trial, corner, pulled, polygon[corner, RADIUS])
    return first, last, last - first


@inner_kernel
def _shake(polygon: Floats, count: int, index: int, trial: Floats, size: float) -> Move:
    first, last = _run_around(polygon, count, index)
    step = _some_axes((_signed(size), _signed(size), _signed(size)))
    for corner in range(first, last):
        _write(trial, corner, moved(row(polygon, corner), step, 1.0), polygon[corner, RADIUS])
    return first, last, last - first


@inner_kernel
def _slide(polygon: Floats, index: int, trial: Floats) -> Move:
    """Moves a corner along one of its legs, which so keeps touching what it touches."""
    towards = row(polygon, index + (1 if np.random.random() < _EVEN else -1))
    point = between(row(polygon, index), towards, _fraction(_SLIDE_DECADES))
    _write(trial, index, point, polygon[index, RADIUS])
    return index, index + 1, 1


@inner_kernel
def _rock(polygon: Floats, index: int, trial: Floats) -> Move:
    """Tilts the leg after a corner: one end goes in along its other leg, and one goes out."""
    a, b = row(polygon, index), row(polygon, index + 1)
    size = _signed(distance(a, b) * _fraction(_STEP_DECADES))
    back, on = unit(minus(row(polygon, index - 1), a)), unit(minus(row(polygon, index + 2), b))
    _write(trial, index, moved(a, back, size * np.random.random()), polygon[index, RADIUS])
    _write(trial, index + 1, moved(b, on, -size * np.random.random()), polygon[index + 1, RADIUS])
    return index, index + 2, 2


@inner_kernel
def _cut(polygon: Floats, index: int, trial: Floats) -> Move:
    here, share = row(polygon, index), _fraction(_NEW_CORNER_DECADES)
    for added in range(2):
        point = between(
            here, row(polygon, index - 1 + 2 * added), share * _fraction(_LOPSIDED_DECADES)
        )
        _write(trial, index + added, point, polygon[index, RADIUS])
    return index, index + 1, 2


@inner_kernel
def _merge(polygon: Floats, index: int, trial: Floats) -> Move:
    """Replaces a corner and the next by one, where their outer legs would meet."""
    a, b = row(polygon, index), row(polygon, index + 1)
    u, v = unit(minus(a, row(polygon, index - 1))), unit(minus(b, row(polygon, index + 2)))
    gap, cosine = minus(b, a), dot(u, v)
    square = max(1 - cosine * cosine, _PARALLEL)
    on_first = moved(a, u, (dot(gap, u) - cosine * dot(gap, v)) / square)
    on_second = moved(b, v, (cosine * dot(gap, u) - dot(gap, v)) / square)
    radius = max(polygon[index, RADIUS], polygon[index + 1, RADIUS])
    _write(trial, index, between(on_first, on_second, np.random.random()), radius)
    return index, index + 2, 1


@inner_kernel
def _round(space: Space, course: Course, polygon: Floats, index: int, trial: Floats) -> Move:
    """Gives a corner another radius, and mostly moves it so that its arc's middle stays put."""
    here, old, draw = row(polygon, index), polygon[index, RADIUS], np.random.random()
    old = max(old, course.turn_radius)
    if old < course.corner_radius and draw < _PART_RADIUS:
        wanted = course.corner_radius
        radius = wanted if draw < _FULL_RADIUS else old + (wanted - old) * draw / 2
    elif draw < _HUG_THE_ZONE:
        radius = space.reach
    else:
        radius = (old + _LEAST_RADIUS) * math.exp(_signed(1.0))
    u, v = unit(minus(here, row(polygon, index - 1))), unit(minus(row(polygon, index + 1), here))
    secant = math.sqrt(2 / max(1 + dot(u, v), _REVERSAL))
    push = (max(radius, course.turn_radius) - old) * (secant - 1) * _OVERSHOOT * np.random.random()
    _write(trial, index, moved(here, unit(minus(u, v)), push if draw > _STAY_PUT else 0.0), radius)
    return index, index + 1, 1


@inner_kernel
def _bulge(course: Course, polygon: Floats, index: int, trial: Floats, size: float) -> Move:
    """Adds one or two corners to the leg before a corner."""
    a, b = row(polygon, index - 1), row(polygon, index)
    step = _some_axes((_signed(size), _signed(size), _signed(size)))
    added, share = 1 if np.random.random() < _SINGLE_BULGE else 2, 0.0
    for corner in range(index, index + added):
        share += (1 - share) * np.random.random()
        _write(trial, corner, moved(between(a, b, share), step, 1.0), course.corner_radius)
    return index, index, added


@inner_kernel
def propose(
    space: Space,
    course: Course,
    polygon: Floats,
    count: int,
    index: int,
    faulty: bool,
    trial: Floats,
) -> Move:
    """A random move at a row. Next to a fault it is bolder, and often adds corners."""
    leg, draw = distance(row(polygon, index - 1), row(polygon, index)), np.random.random()
    if faulty:
        size = (leg + _BOLD_SHARE * course.span + course.turn_radius) * _fraction(_STEP_DECADES)
        if draw < _BULGE_AT_FAULT or index == count - 1:
            return _bulge(course, polygon, index, trial, size)
        if draw < _SHAKE_AT_FAULT:
            return _shake(polygon, count, index, trial, size)
        draw = np.random.random()
    if index == count - 1 or draw < _BULGE:
        return _bulge(course, polygon, index, trial, leg * _fraction(_NEW_CORNER_DECADES))
    sharp = polygon[index, RADIUS] < course.corner_radius and not course.turn_radius
    if draw < _ROUND or (sharp and np.random.random() < _ROUND_IF_SHARP):
        return _round(space, course, polygon, index, trial)
    if draw < _DROP:
        return index, index + 1, 0
    if draw < _CUT:
        return _cut(polygon, index, trial)
    if draw < _MERGE and index < count - 2:
        return _merge(polygon, index, trial)
    if draw < _ROCK and index < count - 2:
        return _rock(polygon, index, trial)
    if draw < _SLIDE:
        return _slide(polygon, index, trial)
    if draw < _SHAKE:
        leg = min(leg, distance(row(polygon, index), row(polygon, index + 1)))
        return _shake(polygon, count, index, trial, (leg + space.reach) * _fraction(_STEP_DECADES))
    return _tighten(polygon, count, index, trial)


@inner_kernel
def deflect(space: Space, wall: int, polygon: Floats, trial: Floats, first: int, last: int) -> None:
    """Turns a move that ran into a wall or its roof edge into one along it, with some room."""
    walls = space.walls
    along = unit((walls[wall, 2] - walls[wall, 0], walls[wall, 3] - walls[wall, 1], 0.0))
    retreat = _RETREAT * _fraction(_RETREAT_DECADES)
    for corner in range(first, last):
        here = row(polygon, corner)
        step = minus(row(trial, corner), here)
        u, v = (
            unit(minus(here, row(polygon, corner - 1))),
            unit(minus(row(polygon, corner + 1), here)),
        )
        slid = moved(here, along, dot(step, along))
        put(trial, corner, moved(slid, unit(minus(u, v)), retreat * flat_length(minus(slid, here))))
