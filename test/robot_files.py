"""Writers of robots' maps, and a way to ask which points a map blocks."""

import numpy as np
import shapely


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
