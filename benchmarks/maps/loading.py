"""How the time and memory of loading a map grow, from one town to ten.

    python -m benchmarks.maps.loading [BUILDINGS.geojson] [--copies 10]

The town is OpenStreetMap buildings in longitude and latitude: Manhattan's from the optional
../shared folder, or else the demo town. It is tiled, saved in each format, and loaded in a fresh
process, index included. Imports and the loading of compiled kernels are left out.
"""

import argparse
import ctypes
import gc
import math
import multiprocessing
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyogrio
import shapely

from gp_trajectory_planner.data import DEMO_MAP
from gp_trajectory_planner.formats.maps import Frame, load_map

MANHATTAN = Path(__file__).resolve().parents[3] / "shared/formats/manhattan_osm_buildings.geojson"
FORMATS = {
    "GeoPackage, metres": ("GPKG", "metres.gpkg"),
    "GeoPackage, degrees": ("GPKG", "degrees.gpkg"),
    "Shapefile, degrees": ("ESRI Shapefile", "degrees.shp"),
    "GeoJSON, degrees": ("GeoJSON", "degrees.geojson"),
    "KML": ("LIBKML", "degrees.kml"),
}
REPEATS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("town", nargs="?", default=MANHATTAN if MANHATTAN.exists() else DEMO_MAP)
    parser.add_argument("--copies", type=int, default=10)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    town = load_map(options.town, default_height=20)
    count = len(town.airspace.zones)
    print(f"{Path(options.town).name}: {count:,} zones, and {options.copies} times as many\n")
    print("| Format | Time (s) | Time, tiled | Ratio | Memory (MB) | Memory, tiled | Ratio |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        tiny = Path(folder, "tiny")
        for label, (driver, name) in FORMATS.items():
            files = [Path(f"{tiny}-{name}"), *(Path(folder, f"{n}-{name}") for n in "ab")]
            for file, copies, zones in zip(
                files, (1, 1, options.copies), (3, count, count), strict=True
            ):
                save(town, zones, copies, driver, file)
            (t1, m1), (t2, m2) = (in_fresh_process(files[0], file) for file in files[1:])
            print(
                f"| {label} | {t1:.3f} | {t2:.2f} | {t2 / t1:.1f} "
                f"| {m1:.1f} | {m2:.1f} | {m2 / m1:.1f} |",
                flush=True,
            )


def save(town, count: int, copies: int, driver: str, file: Path) -> None:
    zones = town.airspace.zones[:count]
    outlines = np.array([zone.footprint for zone in zones])
    size = np.ptp(shapely.get_coordinates(outlines), axis=0) + 20
    shifts = [size * divmod(n, math.ceil(math.sqrt(copies))) for n in range(copies)]
    tiles = np.concatenate([shapely.transform(outlines, shift.__add__) for shift in shifts])
    longitude, latitude = town.frame.to_lonlat([0.0, 0.0])
    crs = f"+proj=tmerc +lon_0={longitude} +lat_0={latitude} +datum=WGS84"
    if "degrees" in file.name:
        frame = Frame(origin=(longitude, latitude))
        tiles, crs = shapely.transform(tiles, frame.to_lonlat), "EPSG:4326"
    heights = np.tile([min(zone.ceiling, 500) for zone in zones], copies)
    pyogrio.raw.write(
        file, shapely.to_wkb(tiles), [heights], ["height"],
        driver=driver, crs=crs, geometry_type="Unknown",
    )  # fmt: skip


def in_fresh_process(warm_up: Path, file: Path) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, warm_up, file).result()


def measure(warm_up: Path, file: Path) -> tuple[float, float]:
    """The least processor time of a few loads, and the megabytes that one adds at its peak."""
    warnings.simplefilter("ignore")
    load_map(warm_up)
    gc.collect()
    ctypes.CDLL(None).malloc_trim(0)  # or a small map would fit in memory that imports left free
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before, times, peak = peak_megabytes(), [], 0.0
    for _ in range(REPEATS):
        start = time.process_time()
        load_map(file)
        times.append(time.process_time() - start)
        peak = peak or peak_megabytes()
    return min(times), peak - before


def peak_megabytes() -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


if __name__ == "__main__":
    main()
