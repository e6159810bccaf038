"""2-opt and Or-opt descent on a tour, with neighbour lists and don't-look bits (Bentley, 1992).

A tour is an array of point numbers, whose first and last stay in place. Costs may differ by
direction, and a point that is flown through costs less the straighter the tour is there.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import inner_kernel, kernel

_LONGEST_MOVED = 3  # points in a run that Or-opt moves
_GAIN = 1e-9  # of the tour's cost: the least that counts as an improvement
_FORWARD, _BACKWARD, _SAVED = range(3)  # rows of running sums, and each corner's saving


class Prices(NamedTuple):
    costs: Floats  # [a, b]: from rest at a to rest at b
    slack: Floats  # [a, b]: the part of that which halting costs, the same both ways
    points: Floats
    passes: np.ndarray  # for each point, whether it is flown through
    neighbours: Ints  # for each point, a few that it is cheap to reach


@inner_kernel
def _saving(prices: Prices, a: int, b: int, c: int) -> float:
    """What flying through b saves: all of the slack when going straight on, none in a U-turn."""
    if not prices.passes[b]:
        return 0.0
    dot = inward = outward = 0.0
    for axis in range(3):
        u = prices.points[b, axis] - prices.points[a, axis]
        v = prices.points[c, axis] - prices.points[b, axis]
        dot, inward, outward = dot + u * v, inward + u * u, outward + v * v
    cosine = dot / max(math.sqrt(inward * outward), 1e-18)
    return (1 + cosine) / 2 * min(prices.slack[a, b], prices.slack[b, c])


@inner_kernel
def _tally(prices: Prices, tour: Ints, places: Ints, sums: Floats) -> float:
    """Fills in each point's place and the sums, and returns the tour's cost."""
    last, saved = len(tour) - 1, 0.0
    for n in range(1, last + 1):
        a, b = tour[n - 1], tour[n]
        places[b] = n
        sums[_FORWARD, n] = sums[_FORWARD, n - 1] + prices.costs[a, b]
        sums[_BACKWARD, n] = sums[_BACKWARD, n - 1] + prices.costs[b, a]
        sums[_SAVED, n] = _saving(prices, a, b, tour[n + 1]) if n < last else 0.0
        saved += sums[_SAVED, n]
    return sums[_FORWARD, last] - saved


# A move takes the run from place `first` to `last`, perhaps reversed, to just after place `gap`.
# With gap = first - 1 the run stays where it is, and reversing it is 2-opt.
Move = tuple[int, int, int, bool]


@inner_kernel
def _source(move: Move, place: int) -> int:
    """The old place of the point that a move puts at this one."""
    first, last, gap, reverse = move
    size = last - first + 1
    begin = gap + 1 if gap < first else gap + 1 - size
    if begin <= place < begin + size:
        return last - (place - begin) if reverse else first + (place - begin)
    if begin + size <= place <= last:
        return place - size
    return place + size if first <= place < begin else place


@inner_kernel
def _seams(move: Move) -> tuple[int, int, int]:
    """The new places after which the tour has a new leg, rising. Two are equal in 2-opt."""
    first, last, gap, _ = move
    size = last - first + 1
    return (gap, gap + size, last) if gap < first else (first - 1, gap - size, gap)


@inner_kernel
def _change(prices: Prices, tour: Ints, sums: Floats, move: Move) -> float:
    """By how much a move raises the tour's cost. Infinite for one that cannot be made."""
    first, last, gap, reverse = move
    end, costs = len(tour) - 1, prices.costs
    if not (0 < first <= last < end and 0 <= gap < end) or first <= gap <= last:
        return math.inf
    before, head, tail, after = tour[first - 1], tour[first], tour[last], tour[last + 1]
    change = -costs[before, head] - costs[tail, after]
    if reverse:
        head, tail = tail, head
        change += sums[_BACKWARD, last] - sums[_BACKWARD, first]
        change -= sums[_FORWARD, last] - sums[_FORWARD, first]
    if gap == first - 1:
        change += costs[before, head] + costs[tail, after]
    else:
        left, right = tour[gap], tour[gap + 1]
        change += costs[before, after] + costs[left, head] + costs[tail, right] - costs[left, right]
    done = 0
    for seam in _seams(move):
        for place in range(max(seam, done + 1), min(seam + 2, end)):
            done, old = place, _source(move, place)
            if prices.passes[tour[old]]:
                a, c = tour[_source(move, place - 1)], tour[_source(move, place + 1)]
                change += sums[_SAVED, old] - _saving(prices, a, tour[old], c)
    return change


@inner_kernel
def _move(here: int, there: int, kind: int) -> Move:
    """One of the ways to make the points at two places neighbours.

    Kinds 0 and 1 are 2-opt. The others move a run that begins or ends `here`, to either side of
    `there`.
    """
    if kind < 2:
        first, last = min(here, there) + 1 - kind, max(here, there) - kind
        return first, last, first - 1, first < last
    more, ends, ahead = (kind - 2) // 4, kind % 2, kind // 2 % 2
    return here - more * ends, here + more * (1 - ends), there - ahead, ends != ahead


@inner_kernel
def _best_move(
    prices: Prices, tour: Ints, places: Ints, sums: Floats, point: int
) -> tuple[float, Move]:
    """The best of the moves that put a point beside one of its neighbours, and its change."""
    here = places[point]
    least, best = 0.0, _move(here, here, 0)
    for k in range(prices.neighbours.shape[1]):
        there = places[prices.neighbours[point, k]]
        for kind in range(2 + 4 * _LONGEST_MOVED):
            move = _move(here, there, kind)
            change = _change(prices, tour, sums, move)
            if change < least:
                least, best = change, move
    return least, best


@kernel
def descend(prices: Prices, tour: Ints, active: np.ndarray) -> float:
    """Improves a tour in place until no move does, and returns its cost.

    It begins at the `active` points. With none, it only prices the tour.
    """
    places, sums = np.zeros(len(tour), np.int64), np.zeros((3, len(tour)))
    cost, improved = _tally(prices, tour, places, sums), True
    while improved:
        improved = False
        for point in range(len(tour)):
            if not active[point]:
                continue
            active[point] = False
            change, move = _best_move(prices, tour, places, sums, point)
            if change < -_GAIN * (1 + sums[_FORWARD, -1]):
                old = tour.copy()
                for place in range(len(tour)):
                    tour[place] = old[_source(move, place)]
                for seam in _seams(move):
                    active[tour[seam]] = active[tour[seam + 1]] = True
                cost, improved = _tally(prices, tour, places, sums), True
    return cost
