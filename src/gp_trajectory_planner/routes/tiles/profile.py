"""The taut line of heights along a route, which passes between each edge's floor and ceiling.

A knot is a distance flown and a height, with the knot before it on the taut line from the start,
and what the slopes of that line add to the cost of level flight. A gate is two knots in a row:
the lowest and the highest that the route may be there. Routes that begin alike share their knots.
"""

import math

import numpy as np

from ...airspace.ground import flyable_heights
from ...airspace.space import Space
from ...compiled import inner_kernel
from ...curves.cost import least_cost
from ...curves.course import Course
from .tiling import Spot

KNOT = np.dtype([("flown", "f8"), ("z", "f8"), ("extra", "f8"), ("before", "i8")], align=True)
KNOTS = 4  # for each edge: a gate at either end
NUDGE = 1e-7  # metres counted between two edges, where the route may rise or sink on the spot

_SOUNDINGS = 8  # of the ground, along an edge


@inner_kernel
def tie(course: Course, knots: np.ndarray, gate: int, knot: int, flown: float, z: float) -> None:
    """Writes a knot beyond a gate. The lines to the gate's two knots are a funnel."""
    low, high = gate, gate + 1
    while low != high:
        on_floor = knots[low].flown >= knots[high].flown
        this = knots[low if on_floor else high]
        last = knots[this.before]
        above = (z - this.z) * (this.flown - last.flown) - (this.z - last.z) * (flown - this.flown)
        if above < 0 if on_floor else above > 0:
            low = high = low if on_floor else high
        elif on_floor:
            low = this.before
        else:
            high = this.before
    last, new = knots[low], knots[knot]
    new.flown, new.z, new.before, new.extra = flown, z, low, last.extra
    if z != last.z:
        (x, y, _), (east, north, _) = course.start, course.goal
        run = math.sqrt((east - x) ** 2 + (north - y) ** 2)
        dx, dy = ((east - x) / run, (north - y) / run) if run else (1.0, 0.0)
        a, east, north = (
            (x, y, last.z),
            x + dx * (flown - last.flown),
            y + dy * (flown - last.flown),
        )
        level = least_cost(course, a, (east, north, last.z))
        new.extra += least_cost(course, a, (east, north, z)) - level


@inner_kernel
def pass_edge(
    space: Space,
    course: Course,
    knots: np.ndarray,
    gate: int,
    first: int,
    edge: tuple[Spot, Spot],
    flown: tuple[float, float],
    heights: tuple[float, float],
) -> bool:
    """Writes an edge's two gates from row `first` on. False if the ground leaves no room."""
    (ax, ay), (bx, by) = edge
    at_a = at_b = heights
    if space.ground.shape[0]:
        at_a, at_b = flyable_heights(space, ax, ay), flyable_heights(space, bx, by)
        hump = dip = 0.0
        for sounding in range(1, _SOUNDINGS):
            share = sounding / _SOUNDINGS
            low, high = flyable_heights(space, ax + share * (bx - ax), ay + share * (by - ay))
            if not low <= high:
                return False
            hump = max(hump, low - at_a[0] - share * (at_b[0] - at_a[0]))
            dip = max(dip, at_a[1] + share * (at_b[1] - at_a[1]) - high)
        at_a, at_b = (at_a[0] + hump, at_a[1] - dip), (at_b[0] + hump, at_b[1] - dip)
    for (low, high), distance in ((at_a, flown[0] + NUDGE), (at_b, flown[1])):
        if not (low <= high and low <= heights[1] and heights[0] <= high):
            return False
        tie(course, knots, gate, first, distance, max(low, heights[0]))
        tie(course, knots, gate, first + 1, distance, min(high, heights[1]))
        gate, first = first, first + 2
    return True
