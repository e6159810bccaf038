"""What every point cloud and mesh becomes: a layer of the cells that it fills."""

from collections.abc import Iterable

from ....arrays import Floats
from ..cells.occupancy import cells_name
from ..cells.points import fill
from ..cells.prisms import Lattice, solids_of
from ..cells.triangles import fill_mesh
from ..features import Layer, invalid
from ..frames.frame import LOCAL
from .mesh_checks import check_reach, upright
from .reading import Reading

_FEW = 100  # cells, which may well be single obstacles


def cloud_layer(reading: Reading, batches: Iterable[Floats], unit: float = 1.0) -> Layer:
    """`unit` is the metres in one of x and y. Heights are in metres."""
    size = reading.voxel_size
    lattice = Lattice((size / unit, size / unit, size))
    cells, points, blanks = fill(batches, lattice.size)
    if points == blanks:
        raise invalid(f"all its {points:,} points are NaN" if points else "it holds no points")
    count = int((cells.end - cells.start).sum())
    reading.tell(f"{points - blanks:,} points fill {count:,} of {size:g} m; {blanks:,} are NaN")
    solids = solids_of(cells_name(reading.name), cells, lattice)
    if count > _FEW and 2 * len(solids.floors) > count:
        reading.warn(
            f"most of its cells of {size:g} m stand alone, so a path may pass between the points "
            "of a surface; give a --voxel-size no smaller than their spacing"
        )
    return Layer(reading.source, "point cloud", [], LOCAL, solids=solids)


def mesh_layer(reading: Reading, triangles: Floats, up: str, often_wrong: bool = False) -> Layer:
    """Corners in metres, in the file's axes. `up` is the axis that the file or its format states.

    `often_wrong` says that files of this kind often have another.
    """
    if not len(triangles):
        raise invalid("it holds no triangles")
    size = reading.voxel_size
    check_reach(triangles, size)
    triangles, up = upright(reading, triangles, up, often_wrong), reading.options.up_axis or up
    cells, closed, opened = fill_mesh(triangles, size)
    reading.tell(
        f"{len(triangles):,} triangles fill {(cells.end - cells.start).sum():,} of {size:g} m; "
        f"surfaces: {closed:,} closed and solid, {opened:,} open; the file's {up} is up"
    )
    solids = solids_of(cells_name(reading.name), cells, Lattice((size, size, size)))
    return Layer(reading.source, "mesh", [], LOCAL, solids=solids)
