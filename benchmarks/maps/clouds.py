"""How the time and memory of loading a point cloud grow, from a million points to ten million.

    python -m benchmarks.maps.clouds [--points 1000000] [--copies 10]

The cloud is a scan of a wood on rolling ground, with 3 cm of noise, in a binary .pcd. Ten times
the points cover ten times the area. Each is loaded in a fresh process, index included. Imports and
the loading of compiled kernels are left out.
"""

import argparse
import math
import tempfile
import warnings
from pathlib import Path

import numpy as np

from benchmarks.maps.loading import in_fresh_process
from gp_trajectory_planner import load_map
from gp_trajectory_planner.arrays import Floats

_DENSITY = 250  # points for a square metre of ground
_PLOT = 50  # square metres for a tree


def wood(count: int) -> Floats:
    """Two fifths of the points are on the ground, one on trunks, and two on crowns."""
    random, side = np.random.default_rng(0), math.sqrt(count / _DENSITY)
    trees = random.uniform((0, 0, 6), (side, side, 14), (int(side**2 / _PLOT) + 1, 3))
    points = trees[random.integers(len(trees), size=count)]
    around = random.normal(size=(count, 3))
    ground, trunks, crowns = np.split(points, [2 * count // 5, 3 * count // 5])
    ground[:] = random.uniform(0, (side, side, 0), ground.shape)
    trunks[:, :2] += 0.3 * _unit(around[: len(trunks), :2])
    trunks[:, 2] *= random.random(len(trunks))
    crowns += 2 * _unit(around[-len(crowns) :])
    points[:, 2] += np.sin(points[:, 0] / 11) + np.cos(points[:, 1] / 17)
    return points + random.normal(0, 0.03, points.shape)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def save(points: Floats, file: Path) -> Path:
    header = f"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS {len(points)}\nDATA binary\n"
    file.write_bytes(header.encode() + points.astype("<f4").tobytes())
    return file


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--copies", type=int, default=10)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    print("| Points | Zones | Time (s) | Memory (MB) |\n|---|---|---|---|")
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        tiny = save(wood(100), Path(folder, "tiny.pcd"))
        for count in (options.points, options.points * options.copies):
            file = save(wood(count), Path(folder, "wood.pcd"))
            zones = len(load_map(file).airspace.zones)
            figures.append((count, zones, *in_fresh_process(tiny, file)))
            print("| {:,} | {:,} | {:.2f} | {:.0f} |".format(*figures[-1]), flush=True)
    print("| Ratio {:.0f} | {:.1f} | {:.1f} | {:.1f} |".format(*np.divide(*figures[::-1])))


if __name__ == "__main__":
    main()
