"""The tables and numbers that the spline's kernels share.

A spline of n pieces has n + 5 `nodes`, each a control point and a knot time. Piece k runs from the
time of node k + 2 to that of the next, and depends on nodes k to k + 5 alone. The first four
nodes hold the start's state and the last four the goal, so their points never move.

Every piece has an anchor: a straight stretch of free air on the route. Planes between the anchor
and all that is near it make a convex room, and a piece whose Bezier points are in it is clear.
"""

from typing import NamedTuple

from ...arrays import Floats, Point

TIME = 3  # the column of a node, after x, y and z
ENDS = 4  # nodes at either end whose points are fixed

# Columns of a piece. An anchor's ends and a via point take three each.
TAIL, HEAD, VIA = 0, 3, 6
PINNED = 9  # whether the piece begins at its via point
HOLDS = 10  # whether it is in its room, or nearly
RANGE = 11  # metres that it may move in one step
WEIGHT = 12  # seconds for which its barriers stand
GROUND = 13  # under its middle
PLANES = 14  # how many it has
STRAIN = 15  # how hard the limits on acceleration and jerk push
FREE = 16  # whether its chord is its anchor
PIECE_COLUMNS = 17

# Columns of a plane, after its normal: normal . point + RATE time >= OFFSET, in metres.
RATE, OFFSET = 3, 4
WHERE = 5  # the share of the piece at which it binds, or EVERYWHERE
GAP = 6  # to the anchor
TOUCH = 7  # the share of the anchor that is nearest to its wall, or EVERYWHERE
PLANE_COLUMNS = 8
MOST_PLANES = 40
EVERYWHERE = -1.0

SHORTEST = 0.04  # seconds in a piece


class Limits(NamedTuple):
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


class Aim(NamedTuple):
    """Weights on what a flight spends, scaled so that a second of cruising costs about 1."""

    time: float
    length: float
    energy: float
    climb: float  # for a metre
    toll: float  # how much of a soft zone's cost multiplies all those
    risk: float  # for a metre in a soft zone of cost 1, besides


class Problem(NamedTuple):
    limits: Limits
    aim: Aim
    power: Floats  # watts, at airspeeds that are `power_step` apart
    power_step: float
    hurry: float  # the share of the cost that slower limits would raise
    beat: float  # seconds that a manoeuvre's pieces last
    margin: float  # metres kept beyond every clearance, for the straight lines between samples
    stiffness: float  # how hard a breached limit or plane pushes back
    moving: bool  # whether the start's state depends on the first knot times
    depart: Point  # as in a Course
    arrive: Point
    earliest: float  # the time from which the goal and the landing are free
