"""The funnel algorithm (Lee and Preparata, 1984) for a route's heights.

Seen from the side, each edge of a route has a floor and a ceiling, and the best heights are the
taut line between them. `profile` holds the bends of such lines, for all routes at once: those that
begin alike share their bends. A gate is two bends in a row, the lowest and the highest that a
route may be at one distance from the start.
"""

import math

import numpy as np

from ...airspace.ground import flyable_heights
from ...airspace.space import Space
from ...compiled import inner_kernel
from ...curves.cost import least_cost
from ...curves.course import Course
from .tiling import Spot

BEND = np.dtype(
    [
        ("flown", "f8"),  # metres from the start, seen from above
        ("z", "f8"),
        ("extra", "f8"),  # what the slopes up to here add to the cost of level flight
        ("before", "i8"),  # the previous bend on the taut line from the start
    ],
    align=True,
)
BENDS_PER_EDGE = 4  # a gate at either end
NUDGE = 1e-7  # metres counted between two edges, where the route may rise or sink on the spot

_GROUND_SAMPLES = 8  # along an edge


@inner_kernel
def extend_profile(
    course: Course, profile: np.ndarray, gate: int, bend: int, flown: float, z: float
) -> None:
    """Writes row `bend` for height `z` at distance `flown`, which lies beyond a gate.

    The taut lines to the gate's two bends are the funnel, from which the new bend's predecessor
    comes.
    """
    low, high = gate, gate + 1
    while low != high:
        on_floor = profile[low].flown >= profile[high].flown
        this = profile[low if on_floor else high]
        last = profile[this.before]
        above = (z - this.z) * (this.flown - last.flown) - (this.z - last.z) * (flown - this.flown)
        if above < 0 if on_floor else above > 0:
            low = high = low if on_floor else high
        elif on_floor:
            low = this.before
        else:
            high = this.before
    last, new = profile[low], profile[bend]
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
def add_gates(
    space: Space,
    course: Course,
    profile: np.ndarray,
    gate: int,
    first: int,
    edge: tuple[Spot, Spot],
    flown: tuple[float, float],
    heights: tuple[float, float],
) -> bool:
    """Writes the gates at both ends of an edge into four rows from `first` on, after `gate`.

    `flown` holds the ends' distances from the start, and `heights` the edge's free interval.
    Returns False if the heights allowed above the terrain leave no room.
    """
    (ax, ay), (bx, by) = edge
    at_a = at_b = heights
    if space.ground.shape[0]:
        at_a, at_b = flyable_heights(space, ax, ay), flyable_heights(space, bx, by)
        hump = dip = 0.0
        for sample in range(1, _GROUND_SAMPLES):
            share = sample / _GROUND_SAMPLES
            low, high = flyable_heights(space, ax + share * (bx - ax), ay + share * (by - ay))
            if not low <= high:
                return False
            hump = max(hump, low - at_a[0] - share * (at_b[0] - at_a[0]))
            dip = max(dip, at_a[1] + share * (at_b[1] - at_a[1]) - high)
        at_a, at_b = (at_a[0] + hump, at_a[1] - dip), (at_b[0] + hump, at_b[1] - dip)
    for (low, high), distance in ((at_a, flown[0] + NUDGE), (at_b, flown[1])):
        if not (low <= high and low <= heights[1] and heights[0] <= high):
            return False
        extend_profile(course, profile, gate, first, distance, max(low, heights[0]))
        extend_profile(course, profile, gate, first + 1, distance, min(high, heights[1]))
        gate, first = first, first + 2
    return True
