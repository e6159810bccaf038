"""Seen-free cells to and from FreeSpace messages."""

import math
import zlib
from array import array

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import Header

from gp_trajectory_planner.msg import FreeSpace as FreeSpaceMessage

from ...arrays import MAX_COORDINATE, Floats
from ...errors import PlannerError, Status
from ...mapping.free_space import FreeSpace, Mask, View
from ..common.conversions import xyz

_MAX_CELLS = 2**28
_SMALLEST_CELL = 1e-3  # metres


def free_space_message(
    header: Header, corner: Floats, size: float, free: Mask, view: View
) -> FreeSpaceMessage:
    x, y, z = corner.tolist()
    return FreeSpaceMessage(
        header=header,
        cell_size=size,
        corner=Point(x=x, y=y, z=z),
        shape=free.shape,
        data=array("B", zlib.compress(np.packbits(free).data, 1)),
        view_bearing=view.bearing,
        view_width=view.width,
        view_lowest=view.lowest,
        view_highest=view.highest,
        min_range=view.min_range,
    )


def free_space_of(message: FreeSpaceMessage) -> FreeSpace:
    """Raises PlannerError for a fault."""
    nx, ny, nz = map(int, message.shape)
    corner = np.array(xyz(message.corner))
    angles = message.view_bearing, message.view_width, message.view_lowest, message.view_highest
    view = View(*angles, message.min_range)
    if not 0 < nx * ny * nz <= _MAX_CELLS:
        raise _refusal(f"it has {nx} by {ny} by {nz} cells; 1 to {_MAX_CELLS:,} are allowed")
    if not (_SMALLEST_CELL <= message.cell_size < math.inf and abs(corner).max() <= MAX_COORDINATE):
        raise _refusal(f"its cells of {message.cell_size} m from {corner.tolist()} are unusable")
    if not (np.isfinite(view).all() and view.width > 0 and view.lowest < view.highest):
        raise _refusal(f"its field of view {tuple(view)} is empty or not finite")
    needed = math.ceil(nx * ny * nz / 8)
    try:
        bits = zlib.decompressobj().decompress(message.data, needed + 1)
    except zlib.error as error:
        raise _refusal(f"its data is not zlib's: {error}") from None
    if len(bits) != needed:
        raise _refusal(f"its data is not one bit for each of {nx} by {ny} by {nz} cells")
    return FreeSpace(corner, message.cell_size, (nx, ny, nz), np.frombuffer(bits, np.uint8), view)


def _refusal(cause: str) -> PlannerError:
    return PlannerError(Status.INVALID_MAP, f"the message on free_space was refused: {cause}")
