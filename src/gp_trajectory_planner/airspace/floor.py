"""The floor in a map made of cells, which a vertical take-off or landing may touch.

A cloud, a mesh or an OctoMap shows the ground as occupied cells like any other. A vehicle that
stands on it is within its clearance, or even inside its top cell. A no-fly zone is never a floor.
"""

import shapely

from ..arrays import Point
from .airspace import Airspace
from .collision import next_zone
from .ground import flyable_heights
from .index import NUMBER
from .space import HAIR, Space
from .zone import Zone

CELL_ZONES = (": occupied cells", ": occupied or unknown cells")  # how the ids of such zones end

_DEPTH = 0.35  # metres by which the floor's cells may rise above a vehicle that stands on it
_AROUND, _PAD = 1.0, 0.25  # metres: how far the floor is looked for, and the radius it must enclose


def floor_under(airspace: Airspace, space: Space, foot: Point) -> dict[int, Zone]:
    """The zones that are the floor for a vertical leg from `foot`, by their rows in the index.

    They are cells that reach no higher than the foot, or only just. Within the altitude band they
    must also lie all round it, so that a wire or the top of a post is no place to land.
    """
    x, y, z = foot
    floor, node = {}, 0
    while True:
        row, node = next_zone(space, node, foot, foot, max(space.reach, _AROUND))
        if row < 0:
            break
        number = int(space.zones[row, NUMBER])
        for zone in airspace.zones[number : number + 1]:  # none for the fence
            is_low = zone.floor <= z + HAIR and zone.ceiling <= z + _DEPTH + HAIR
            if is_low and zone.id.endswith(CELL_ZONES):
                floor[row] = zone
    if not floor or z < flyable_heights(space, x, y)[0]:
        return floor
    square = shapely.box(x - _AROUND, y - _AROUND, x + _AROUND, y + _AROUND)
    near = shapely.intersection([zone.footprint for zone in floor.values()], square)
    enclosed = shapely.GeometryCollection(list(near)).convex_hull
    return floor if enclosed.contains(shapely.Point(x, y).buffer(_PAD)) else {}
