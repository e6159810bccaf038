"""Stochastic hill climbing on a tree's constants: it repairs the polygon, then pulls it taut.

A move changes a few pieces of the path, so only those are traced, and only if they got cheaper are
they tested against the map. Each corner has a heat, which is the number of moves still to try
there. A gain reheats its neighbours, so the effort goes where the path is still changing.
"""

import math

import numpy as np

from ...airspace.collision import CLEAR
from ...airspace.ground import flyable_heights
from ...airspace.space import Space
from ...airspace.vectors import distance, row
from ...arrays import Floats
from ...compiled import inner_kernel
from ...curves.cost import depth, first_blocker, price
from ...curves.course import Course
from ...curves.rounding import PIECE_POINTS, pin, trace_piece
from .moves import LONGEST_RUN, Move, deflect, propose

# Columns after a polygon's own four. The first two belong to the piece that ends at the row.
_COST, _FAULT, _HEAT, _END = 4, 5, 6, 7
COLUMNS = 8
WINDOW_POINTS = (LONGEST_RUN + 4) * (PIECE_POINTS + 1)

_HOT, _WARM = 50, 4
_REVIEW = 40  # sweeps between two looks at whether the search is still worth its time


@inner_kernel
def _copy_row(source: Floats, index: int, target: Floats, to: int) -> None:
    for column in range(COLUMNS):
        target[to, column] = source[index, column]


@inner_kernel
def _attempt(
    space: Space,
    course: Course,
    polygon: Floats,
    count: int,
    move: Move,
    trial: Floats,
    points: Floats,
    spans: Floats,
    fault_weight: float,
) -> tuple[float, int]:
    """What a move would gain, and the wall that stops it. A clear stretch must stay clear."""
    first, last, added = move
    shift = added - (last - first)
    for index in range(max(first - 3, 0), first):
        _copy_row(polygon, index, trial, index)
    for index in range(last, min(last + 3, count)):
        _copy_row(polygon, index, trial, index + shift)
    for index in range(first, first + added):
        lowest, highest = flyable_heights(space, trial[index, 0], trial[index, 1])
        if lowest <= highest:
            trial[index, 2] = min(max(trial[index, 2], lowest), highest)
        pin(space, course, trial, count + shift, index)

    low, high = max(first - 1, 1), min(last + 1, count - 1)
    gain = old_fault = fault = 0.0
    for index in range(low, high + 1):
        gain += polygon[index, _COST]
        old_fault += polygon[index, _FAULT]
    at = 0
    for index in range(low, high + shift + 1):
        end, charge, miss = trace_piece(space, course, trial, count + shift, index, points, at)
        cost, steep = price(space, course, points, at, end)
        trial[index, _COST], trial[index, _FAULT], trial[index, _END] = (
            cost + charge,
            miss + steep,
            end,
        )
        gain, fault, at = gain - cost - charge, fault + miss + steep, end

    if not old_fault:
        if fault or not gain > 1e-3 * course.corner_price:
            return 0.0, CLEAR
        moved_from = int(trial[low, _END]) if low < first else 0
        wall = first_blocker(space, points, moved_from, at)
        if wall == CLEAR:
            wall = first_blocker(space, points, 0, moved_from)
        return gain if wall == CLEAR else 0.0, wall
    at = 0
    for index in range(low, high + shift + 1):
        inside = depth(space, points, at, int(trial[index, _END]), spans)
        trial[index, _FAULT] += inside
        fault, at = fault + inside, int(trial[index, _END])
        if fault and not gain + fault_weight * (old_fault - fault) > 0:
            return 0.0, CLEAR
    return gain + fault_weight * (old_fault - fault) if fault else course.span, CLEAR


@inner_kernel
def _accept(polygon: Floats, count: int, move: Move, trial: Floats, heat: float) -> int:
    first, last, added = move
    shift = added - (last - first)
    for step in range(count - last if shift else 0):
        index = count - 1 - step if shift > 0 else last + step
        _copy_row(polygon, index, polygon, index + shift)
    for index in range(first, first + added):
        trial[index, _HEAT] = polygon[first, _HEAT]
    for index in range(max(first - 1, 1), min(first + added + 2, count + shift)):
        _copy_row(trial, index, polygon, index)
        if index <= first + added:
            polygon[index, _HEAT] = max(polygon[index, _HEAT], heat)
    return count + shift


@inner_kernel
def _inherited(polygon: Floats, index: int, parents: Floats) -> bool:
    """Whether a parent has this corner between the same two neighbours."""
    for other in range(1, len(parents) - 1):
        same = 0
        while same < 3:
            if distance(row(polygon, index + same - 1), row(parents, other + same - 1)) > 1e-5:
                break
            same += 1
        if same == 3:
            return True
    return False


@inner_kernel
def tune(
    space: Space,
    course: Course,
    polygon: Floats,
    count: int,
    parents: Floats,
    rival: float,
    budget: int,
    halt: np.ndarray,
    trial: Floats,
    points: Floats,
    spans: Floats,
) -> int:
    """Improves a polygon in place with at most `budget` moves, and returns its new row count.

    It gives up when its recent gains would not catch up with the fitness of the `rival`.
    """
    for index in range(1, count):
        end, charge, miss = trace_piece(space, course, polygon, count, index, points, 0)
        cost, steep = price(space, course, points, 0, end)
        polygon[index, _COST] = cost + charge
        polygon[index, _FAULT] = miss + steep + depth(space, points, 0, end, spans)
        settled = index < count - 1 and _inherited(polygon, index, parents)
        polygon[index, _HEAT] = _WARM if settled else _HOT
    fault_weight = 3 * math.exp(6 * np.random.random())
    sweeps, recent_gain, busy = 0, 0.0, True
    while busy and budget > 0 and not halt[0]:
        busy, index, total, fault = False, 0, 0.0, 0.0
        while index < count - 1:
            index += 1
            total, fault = total + polygon[index, _COST], fault + polygon[index, _FAULT]
            faulty = polygon[index, _FAULT] + polygon[min(index + 1, count - 1), _FAULT] > 0
            if polygon[index, _HEAT] <= 0:
                continue
            busy, budget = True, budget - 1
            polygon[index, _HEAT] -= 1
            if index == count - 1 and not faulty and not space.has_soft_zones:
                continue
            move = propose(space, course, polygon, count, index, faulty, trial)
            first, last, added = move
            if count + added - (last - first) > len(polygon) - 2:
                continue
            for second_try in range(2):
                gain, wall = _attempt(
                    space, course, polygon, count, move, trial, points, spans, fault_weight
                )
                if gain > 0:
                    worthwhile = gain > (50 if faulty else 0.3) * course.corner_price
                    count = _accept(polygon, count, move, trial, _HOT if worthwhile else 0.0)
                    recent_gain += gain
                if wall < 0 or second_try or added != last - first:
                    break
                deflect(space, wall, polygon, trial, first, last)
        sweeps += 1
        if sweeps % _REVIEW == 0:
            if total - 5 * recent_gain > rival or (fault and sweeps > _REVIEW and rival < math.inf):
                break
            recent_gain = 0.0
    return count
