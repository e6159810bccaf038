"""Goals and withdrawals while a large map is published again and again, with one zone moving.

    python -m benchmarks.node.stream [--zones 10000] [--rate 5] [--goals 20] [--time-limit 1]

The node runs in processes of its own, over DDS. The exit code is 1 if a goal fails, enters a zone,
or is answered more than half a second after its limit.
"""

import argparse
import gc
import importlib
import math
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import shapely

from benchmarks.common.with_node import path_points, rig, scenes
from gp_trajectory_planner import Zone

maps = "gp_trajectory_planner.ros.maps"  # it can be imported only once the interfaces are built
splicing, map_source, map_reader = (
    importlib.import_module(f"{maps}.{name}") for name in ("splicing", "map_source", "map_reader")
)

LATENESS = 0.5  # seconds
_BLOCK, _SIDE, _ALTITUDE = 30.0, 18.0, 10.0  # metres
_WITHDRAWALS = 10


class Town:
    """Blocks too tall to fly over, and a crane that drives along the middle street."""

    def __init__(self, zones: int) -> None:
        self.columns = math.isqrt(zones - 1) + 1
        corners = _BLOCK * np.column_stack(np.divmod(np.arange(zones - 1), self.columns))
        self.blocks = [scenes.box(*c, *(c + _SIDE), id=f"b{n}") for n, c in enumerate(corners)]
        self.extra: list[Zone] = []
        self._fixed = self._piece(self.blocks)
        self._closing = splicing.closing_piece(rig.BarrierMap())

    def crossing(self, random: np.random.Generator) -> tuple[float, float, float]:
        x, y = _BLOCK * random.integers(0, self.columns - 1, 2) + (_BLOCK + _SIDE) / 2
        return x, y, _ALTITUDE

    def message(self, step: int) -> bytes:
        x = step % (self.columns * _BLOCK)
        y = self.columns // 2 * _BLOCK + _SIDE
        crane = scenes.box(x, y, x + 3, y + 3, id="crane")
        pieces = [self._piece([crane, *self.extra]), self._fixed, self._closing]
        return splicing.spliced(rig.Header(frame_id="map"), pieces)

    @staticmethod
    def _piece(zones: list[Zone]) -> Any:
        return splicing.barriers_piece(rig.map_message(zones, rig.Header()).barriers)


@contextmanager
def streaming(planner: Any, town: Town, rate: float) -> Iterator[list[float]]:
    """Yields a list that fills with the times at which a map with the extra zones was sent."""
    publisher, over, sent = planner.publisher(rig.BarrierMap, "barriers"), threading.Event(), []

    def stream() -> None:
        began, step = time.perf_counter(), 0
        while not over.wait(began + step / rate - time.perf_counter()):
            has_extra, message = bool(town.extra), town.message(step := step + 1)
            sent.extend([time.perf_counter()] * has_extra)
            publisher.publish(message)

    thread = threading.Thread(target=stream)
    thread.start()
    try:
        yield sent
    finally:
        over.set()
        thread.join()


def reading_times(town: Town) -> tuple[float, float]:
    """Processor seconds for a worker to read the first map, and a later one."""
    reader, times = map_reader.MapReader(), []
    for step in range(-1, 10):
        message = Town(2).message(0) if step < 0 else town.message(step)  # loads the kernels
        began = time.process_time()
        reader.read(map_source.MapSource(step, message))
        times.append(time.process_time() - began)
    return times[1], float(np.median(times[2:]))


def withdrawal(planner: Any, town: Town, sent: list[float]) -> float:
    """From sending the first map that cuts the path until the status says so."""
    start, goal = (-9, -9, _ALTITUDE), (-9, 200, _ALTITUDE)
    assert planner.plan(start, goal, time_limit=0.3).path.poses
    planner.statuses.newest(lambda status: status.state == status.VALID)
    sent.clear()
    town.extra = [scenes.box(-12, 100, -6, 101)]
    planner.statuses.newest(lambda status: status.state == status.WITHDRAWN)
    taken, town.extra = time.perf_counter() - sent[0], []
    time.sleep(0.5)
    return taken


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--zones", type=int, default=10_000)
    parser.add_argument("--rate", type=float, default=5.0)
    parser.add_argument("--goals", type=int, default=20)
    parser.add_argument("--time-limit", type=float, default=1.0)
    options = parser.parse_args()
    town, random = Town(options.zones), np.random.default_rng(0)
    first, later = reading_times(town)
    print(f"Reading {options.zones:,} zones: {1e3 * first:.0f} ms, then {1e3 * later:.0f} ms a map")
    blocks = shapely.STRtree([zone.footprint for zone in town.blocks])
    overruns, failures = [], []
    gc.disable()  # or this client would walk the town's zones while it reads each answer
    with rig.PlannerRig(clearance=1.0) as planner, streaming(planner, town, options.rate) as sent:
        rig.wait_for(lambda: planner.maps_read() > 1)
        for seed in range(1, options.goals + 1):
            start, goal, began = town.crossing(random), town.crossing(random), time.perf_counter()
            result = planner.plan(start, goal, seed=seed, time_limit=options.time_limit)
            overruns.append(time.perf_counter() - began - options.time_limit)
            if result.error_code:
                failures.append(result.error_msg)
            elif len(blocks.query(shapely.LineString(path_points(result.path)), "dwithin", 0.999)):
                failures.append("UNSAFE")
        waits = [withdrawal(planner, town, sent) for _ in range(_WITHDRAWALS)]
    print(f"{options.goals - len(failures)} of {options.goals} goals succeeded", *set(failures))
    print("| | Median, ms | Worst, ms |\n|---|---|---|")
    for name, times in (("Answer, past the time limit", overruns), ("Map to withdrawal", waits)):
        print(f"| {name} | {1e3 * np.median(times):.0f} | {1e3 * max(times):.0f} |")
    return bool(failures) or max(overruns) > LATENESS


if __name__ == "__main__":
    sys.exit(main())
