"""OccupancyGrid and PointCloud2 messages as cells. Each raises PlannerError for a fault."""

import math
from collections.abc import Iterator

import numpy as np
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import PointCloud2
from transforms3d.quaternions import quat2mat

from ...arrays import Floats
from ...formats.maps.cells import runs
from ...formats.maps.cells.occupancy import check_grid_size, grid_lattice
from ...formats.maps.cells.points import Filled, check_range, fill
from ...formats.maps.cells.prisms import Lattice
from ...formats.maps.features import invalid
from ...formats.maps.robots.records import Field, axes, points_of, record_type
from ..common.conversions import wxyz, xyz
from ..common.transforms import Placement
from .map_source import MAX_MAP_BYTES

FREE_UP_TO, OCCUPIED_FROM = 25, 65  # percent, as map_saver has them. Between the two is unknown.

_KINDS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 8: "f8"}
_LEVEL = 1e-3  # radians by which a grid may lean
_ON_CENTRE = 0.02  # half cells. OctoMap's centres are float32.


def grid_cells(
    grid: OccupancyGrid, placement: Placement, unknown_blocked: bool
) -> tuple[runs.Runs, Lattice]:
    info = grid.info
    check_grid_size(info.width, info.height)
    if len(grid.data) != info.width * info.height:
        raise invalid(
            f"it has {len(grid.data):,} values for {info.width:,} by {info.height:,} cells"
        )
    quaternion = np.array(wxyz(info.origin.orientation))
    if not np.isfinite(quaternion).all():
        raise invalid("the orientation of its origin is not finite")
    rotation = placement.rotation @ quat2mat(quaternion)
    if not rotation[2, 2] >= math.cos(_LEVEL):
        raise invalid("it does not lie level in the map's frame")
    x, y, _ = placement.of_points(np.array(xyz(info.origin.position))).tolist()
    lattice = grid_lattice(info.resolution, x, y, math.atan2(rotation[1, 0], rotation[0, 0]))
    values = np.frombuffer(grid.data, np.int8).reshape(info.height, info.width)
    blocked = (values < 0) | (values > FREE_UP_TO) if unknown_blocked else values >= OCCUPIED_FROM
    return runs.of_mask(blocked), lattice


def cloud_cells(cloud: PointCloud2, placement: Placement, size: float) -> Filled:
    with np.errstate(invalid="ignore", over="ignore"):
        return fill(map(placement.of_points, _returns(cloud)), size)


def cloud_points(cloud: PointCloud2) -> Floats:
    """Shape (n, 3), in the cloud's own frame. A ray without a return is NaN."""
    return np.concatenate([np.empty((0, 3)), *_returns(cloud)])


def _returns(cloud: PointCloud2) -> Iterator[Floats]:
    """Many lidars write (0, 0, 0) for a ray without a return."""
    for points in _points(cloud):
        yield np.where(points.any(axis=1, keepdims=True), points, np.nan)


def leaf_cells(cloud: PointCloud2, placement: Placement, size: float) -> Filled:
    """The whole leaves of an OctoMap, from their centres alone.

    A pruned leaf spans many cells. The centre of one that is n cells wide lies at an odd multiple
    of n half cells on every axis, which gives n away.
    """
    points = np.concatenate([np.empty((0, 3)), *_points(cloud)])
    real = points[np.isfinite(points).all(axis=1)]
    check_range(real)
    halves = np.round(2 * real / size).astype(np.int64)
    sides = halves & -halves
    wrong = (np.abs(2 * real / size - halves) > _ON_CENTRE) | (sides != sides[:, :1]) | (sides == 0)
    if wrong.any():
        raise invalid(
            f"its point {real[wrong.any(axis=1)][0].round(4).tolist()} is not the centre of a "
            f"leaf of {size:g} m; set voxel_size to the OctoMap's resolution"
        )
    cells = runs.of_boxes((halves - sides) // 2, (halves + sides) // 2)
    return Filled(_moved(cells, placement, size), len(points), len(points) - len(real))


def _moved(cells: runs.Runs, placement: Placement, size: float) -> runs.Runs:
    """The cells that the box round each moved cell reaches into."""
    if not placement.shift.any() and np.array_equal(placement.rotation, np.eye(3)):
        return cells
    runs.check_count(int((cells.end - cells.start).sum()))
    run, place = runs.counted(cells.end - cells.start)
    centres = np.column_stack([cells.start[run] + place, cells.row[run], cells.layer[run]]) + 0.5
    centres = placement.of_points(centres * size)
    check_range(centres)
    reach = np.abs(placement.rotation).sum(axis=1) / 2
    low, high = np.floor(centres / size - reach), np.ceil(centres / size + reach)
    return runs.of_boxes(low.astype(np.int64), high.astype(np.int64))


def _points(cloud: PointCloud2) -> Iterator[Floats]:
    width, height, size = cloud.width, cloud.height, len(cloud.data)
    if size > MAX_MAP_BYTES:
        raise invalid(f"it is over the {MAX_MAP_BYTES >> 20} MiB allowed")
    if not (size or width * height):
        return
    row = width * cloud.point_step
    step = row if height == 1 else cloud.row_step  # many drivers leave a lone row's step unset
    if not 0 < row <= step or size not in (step * height, cloud.row_step * height) or size < row:
        raise invalid(
            f"its {size:,} bytes are not {height:,} rows of {width:,} points, with a point_step "
            f"of {cloud.point_step:,} and a row_step of {cloud.row_step:,}"
        )
    order, fields = ">" if cloud.is_bigendian else "<", []
    for field in cloud.fields:
        if field.name.lower() in ("x", "y", "z") and field.datatype not in _KINDS:
            raise invalid(f"its field {field.name} has the unknown datatype {field.datatype}")
        fields.append(
            Field(field.name, np.dtype(order + _KINDS.get(field.datatype, "u1")), field.offset)
        )
    record = record_type(axes(fields), cloud.point_step)
    records = np.ndarray((height, width), record, cloud.data, strides=(step, cloud.point_step))
    yield from points_of([records[axis].reshape(-1) for axis in "xyz"])
