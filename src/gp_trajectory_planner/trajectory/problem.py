"""The data of the optimisation problem, in the form that the kernels share.

The trajectory is a non-uniform cubic B-spline. With n pieces it has n + 5 `nodes`, each a control
point and a knot time. Piece k runs from the time of node k + 2 to that of the next, and depends on
nodes k to k + 5 alone. The first four nodes encode the start state and the last four the goal at
rest, so their points never move.

Every piece has an anchor, which is a collision-free segment of the guide path. Separating planes
between the anchor and the obstacles near it bound a convex polytope. A piece whose Bezier points
lie in its polytope is collision-free, and the polytopes together are the safe flight corridor.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Point

TIME = 3  # the column of a node, after x, y and z
ENDS = 4  # nodes at either end whose points are fixed

PIECE = np.dtype(
    [
        ("tail", "f8", 3),  # the two ends of its anchor
        ("head", "f8", 3),
        ("via", "f8", 3),  # where it begins, if it is pinned; a point of its line, if it has one
        ("line", "f8", 3),  # a unit vector along which it must run exactly, or 0
        ("line_end", "f8"),  # line . point, which the last piece on that line must reach
        ("trust_radius", "f8"),  # metres that it may move in one step
        ("weight", "f8"),  # seconds by which its barriers are multiplied
        ("ground", "f8"),  # the z of the terrain under its middle
        ("strain", "f8"),  # the Lagrange multipliers of its acceleration and jerk limits
        ("planes", "i8"),  # how many its polytope has
        ("pinned", "?"),  # whether it begins at a via point
        ("contained", "?"),  # whether it is inside its polytope, or nearly
        ("free", "?"),  # whether its chord is collision-free, and so is its anchor
    ],
    align=True,
)
Pieces = Any  # an array of PIECE; kernels read its fields as attributes

# Columns of a plane, after its normal: normal . point + RATE time >= OFFSET, in metres.
RATE, OFFSET = 3, 4
WHERE = 5  # the share of the piece at which it binds, or EVERYWHERE
GAP = 6  # to the anchor
TOUCH = 7  # the share of the anchor that is nearest to its wall, or EVERYWHERE
PLANE_COLUMNS = 8
MOST_PLANES = 40
EVERYWHERE = -1.0

SHORTEST = 0.04  # the least seconds in a piece


class Limits(NamedTuple):
    """The vehicle's limits in SI units, each tightened a little, and the wind."""

    speed: float
    climb: float
    descent: float
    acceleration: float
    jerk: float
    turn_radius: float  # 0 for none
    climb_sine: float  # 1 for none
    wind_east: float
    wind_north: float
    shear: float


class Rates(NamedTuple):
    """The cost of a second, a metre and a joule, scaled so that a second of cruising costs 1."""

    time: float
    length: float
    energy: float
    climb: float  # for a metre
    toll: float  # how much of a soft zone's cost multiplies all those
    risk: float  # for a metre in a soft zone of cost 1, besides


class Problem(NamedTuple):
    """All that the kernels need to know besides the obstacles and the spline itself."""

    limits: Limits
    rates: Rates
    power: Floats  # watts, at airspeeds that are `power_step` apart
    power_step: float
    time_share: float  # the share of the cost that grows when the limits are tightened
    spacing: float  # seconds between knots during a manoeuvre
    margin: float  # metres kept beyond every clearance, for the straight lines between samples
    stiffness: float  # divides the slack at which a log barrier becomes a quadratic penalty
    moving: bool  # whether the start's state depends on the first knot times
    depart: Point  # level unit vectors along which it begins and ends, or ANY_DIRECTION
    arrive: Point
    earliest: float  # seconds after departure before which the spline must not end
