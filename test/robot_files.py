"""Writers of robots' maps, and a way to ask which points a map blocks."""

import io
import itertools
import struct
from array import array

import numpy as np
import shapely

from gp_trajectory_planner import load_map

PLY_ENCODINGS = ("ascii", "binary_little_endian", "binary_big_endian")


def holds(airspace, points):
    x, y, z = np.atleast_2d(np.asarray(points, float)).T
    inside = np.zeros(len(x), bool)
    for zone in airspace.zones:
        level = (zone.floor <= z) & (z <= zone.ceiling)
        inside[level] |= shapely.intersects_xy(zone.footprint, x[level], y[level])
    return inside


def octomap(cells, resolution=0.5):
    """A pruned .bt of cells, given as {(x, y, z): whether it is occupied}."""

    def node(cells, level):
        word, below, count = 0, b"", 1
        for child in range(8):
            sides = [child >> axis & 1 for axis in range(3)]
            own = {c: v for c, v in cells.items() if [n + 2**15 >> level & 1 for n in c] == sides}
            if len(own) == 8**level and len(set(own.values())) == 1:
                word, count = word | 1 + any(own.values()) << 2 * child, count + 1
            elif own:
                data, more = node(own, level - 1)
                word, below, count = word | 3 << 2 * child, below + data, count + more
        return word.to_bytes(2, "little") + below, count

    data, size = node(cells, 15)
    header = f"# Octomap OcTree binary file\nid OcTree\nsize {size}\nres {resolution}\ndata\n"
    return header.encode() + data


def pcd(points, encoding="binary"):
    """With a field before x, and one of several numbers after z."""
    records = np.zeros(len(points), [("i", "u1"), *((axis, "<f4") for axis in "xyz"), ("h", "2i2")])
    records["x"], records["y"], records["z"] = np.transpose(points)
    if encoding == "ascii":
        data = "".join(f"0 {x} {y} {z} 0 0\n" for x, y, z in points).encode()
    elif encoding == "binary":
        data = records.tobytes()
    else:
        import lzf

        plain = b"".join(records[name].tobytes() for name in records.dtype.names)
        packed = lzf.compress(plain, 2 * len(plain))
        data = np.array([len(packed), len(plain)], "<u4").tobytes() + packed
    return (
        "# .PCD v0.7 - Point Cloud Data file format\nVERSION 0.7\nFIELDS i x y z h\n"
        f"SIZE 1 4 4 4 2\nTYPE U F F F I\nCOUNT 1 1 1 1 2\nWIDTH {len(points)}\nHEIGHT 1\n"
        f"VIEWPOINT 5 5 5 1 0 0 0\nPOINTS {len(points)}\nDATA {encoding}\n"
    ).encode() + data


def ply(points, encoding="binary_little_endian"):
    data = np.asarray(points, ">f8" if "big" in encoding else "<f8").tobytes()
    if encoding == "ascii":
        data = "".join(f"{x} {y} {z}\n" for x, y, z in points).encode()
    properties = "".join(f"property double {axis}\n" for axis in "xyz")
    header = f"ply\nformat {encoding} 1.0\nelement vertex {len(points)}\n{properties}end_header\n"
    return header.encode() + data


def mixed_ply(encoding):
    """A box of triangles and quadrangles, as Blender saves one, with more about each face."""
    corners = list(itertools.product((0.5, 2.5), (10.5, 13.5), (20.5, 24.5)))
    faces = [(0, 1, 3), (0, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4)]
    rows = [(7, len(face), *face, 1, 9) for face in [*faces, (1, 5, 7, 3)]]
    element = (
        f"element face {len(rows)}\nproperty short flags\nproperty list uchar uint vertex_indices\n"
        "property list uchar float texcoord\nend_header"
    )
    order = ">" if "big" in encoding else "<"
    data = b"".join(struct.pack(f"{order}hB{row[1]}IBf", *row) for row in rows)
    if encoding == "ascii":
        data = "".join(" ".join(map(str, row)) + " 1\n" for row in rows).encode()
    return ply(corners, encoding).replace(b"end_header", element.encode()) + data


def las(points, crs=None, compressed=False, scale=0.001, point_format=6):
    import laspy
    import pyproj

    points = np.asarray(points)[np.isfinite(points).all(axis=1)]
    header = laspy.LasHeader(version="1.4", point_format=point_format)
    header.scales, header.offsets = [scale, scale, 0.001], np.floor(points.min(axis=0))
    if crs:
        header.add_crs(pyproj.CRS(crs))
    scan, stream = laspy.LasData(header), io.BytesIO()
    scan.x, scan.y, scan.z = points.T
    scan.write(stream, do_compress=compressed)
    return stream.getvalue()


def load(folder, name, content, **options):
    (folder / name).write_bytes(content)
    return load_map(folder / name, **options)


def damaged(content, random):
    """Cut, or with a few bytes changed, added or removed."""
    content = bytearray(content)
    for _ in range(random.randint(1, 3)):
        place = random.randrange(len(content) + 1)
        length = random.choice([0, 1, 1, 1, 4, 4, len(content)])
        extremes = [b"\xff" * 4, b"\0" * 4, b"999999999", b"-", b"\n", b""]
        new = random.randbytes(min(length, 4)) if random.random() < 0.6 else random.choice(extremes)
        content[place : place + length] = new
    return bytes(content)


def cloud_message(points, frame="map"):
    from sensor_msgs.msg import PointCloud2, PointField

    padded = np.pad(np.reshape(points, (-1, 3)), ((0, 0), (0, 1))).astype("<f4")
    fields = [PointField(name=a, offset=4 * n, datatype=7, count=1) for n, a in enumerate("xyz")]
    cloud = PointCloud2(height=1, width=len(padded), fields=fields, point_step=16)
    cloud.header.frame_id, cloud.row_step = frame, padded.nbytes
    cloud.data = array("B", padded.tobytes())
    return cloud


def grid_message(rows, frame="map", resolution=1.0):
    """The first row is the southern one."""
    from nav_msgs.msg import OccupancyGrid

    grid = OccupancyGrid(data=array("b", np.array(rows, np.int8).tobytes()))
    grid.header.frame_id, grid.info.resolution = frame, resolution
    grid.info.height, grid.info.width = np.shape(rows)
    return grid
