"""Flights on PX4's or ArduPilot's SITL, with its stock airframe and our preset.

The exit code is 0 if every flight passes.

routes    seeded routes from ground to ground in the demo town, half with a new zone on the way
far       a goal 2 km from the origin, judged by the autopilot's own longitude and latitude
faults    a killed planner or follower, a lost link and a pilot's change of mode, all at speed
forest    a forest that the planner knows only from a simulated lidar
missions  seeded mission files, flown by the autopilot itself with its default parameters
tour      a mission with holds, headings and a geofence
survey    a survey that was drawn through the buildings, and repaired
"""

import argparse
import sys
from importlib import import_module

from benchmarks.autopilots.sitl import isolate

# The module of each scene, whose function of the same name yields a line and a verdict a flight.
SCENES = {"routes": "flights", "far": "flights", "faults": "faults", "forest": "forest"}
SCENES |= dict.fromkeys(["missions", "tour", "survey"], "missions")


def main():
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.autopilots",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("program", help="the path of `px4` or `arducopter`, in its build folder")
    parser.add_argument("scenes", nargs="*", help="all, if none is named")
    parser.add_argument("--count", type=int, default=10, help="of routes, and of missions")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--speedup", type=float, default=4.0, help="at most, on real time")
    parser.add_argument("--only", default="", help="just the faults whose name has this word")
    parser.add_argument("--stock-failsafes", action="store_true", help="not the advised ones")
    parser.add_argument("--verbose", action="store_true", help="print the nodes' logs")
    options = parser.parse_args()
    if unknown := set(options.scenes) - set(SCENES):
        parser.error(f"there is no scene {unknown.pop()!r}; choose from {', '.join(SCENES)}")
    isolate()
    verdicts = []
    for name in options.scenes or SCENES:
        scene = getattr(import_module(f"benchmarks.autopilots.{SCENES[name]}"), name)
        for line, ok in scene(options.program, options):
            verdicts.append(ok)
            print(f"{'ok    ' if ok else 'FAILED'} {line}", flush=True)
    print(f"{sum(verdicts)} of {len(verdicts)} passed")
    return not (verdicts and all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
