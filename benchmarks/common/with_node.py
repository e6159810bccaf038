"""What the node benchmarks share with the node tests: the rig, and a judge in plain Shapely."""

import sys
from importlib import import_module
from pathlib import Path

from gp_trajectory_planner.ros.interfaces import ensure_interfaces

ensure_interfaces()
sys.path.append(str(Path(__file__).resolve().parents[2] / "test"))
processes, rig, scenes = map(import_module, ("processes", "rig", "scenes"))
Pilot, Squadron = import_module("pilot").Pilot, import_module("squadron").Squadron
Followed = import_module("followed").Followed
path_points = import_module("gp_trajectory_planner.ros.common.conversions").path_points

WORKERS = ("planning", "checking", "drawing")
