import ast
from pathlib import Path

import pytest

import gp_trajectory_planner

ROOT = Path(__file__).parents[1] / "src/gp_trajectory_planner"  # a build adds generated modules
# Lowest first. A module imports only from its own line and those above it.
LAYERS = [
    {"arrays", "errors", "compiled", "moments"},
    {"settings", "traffic", "request", "result", "data"},
    {"airspace"},
    {"curves"},
    {"routes"},
    {"evolution", "flight"},
    {"flyer", "itinerary", "trials", "search", "planner"},
    {"missions"},
    {"formats", "plots", "studies"},
    {"cli", "ros"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
MODULES = [file.relative_to(ROOT) for file in ROOT.rglob("*.py") if file != ROOT / "__init__.py"]


def imports(module):
    """The first name of each import: a part of this package, or another package."""
    for node in ast.walk(ast.parse((ROOT / module).read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level in (0, len(module.parts)):
            yield (node.module or node.names[0].name).partition(".")[0]


def test_imports_run_one_way():
    upward = [
        (str(module), name)
        for module in MODULES
        for name in imports(module)
        if RANK.get(name, 0) > RANK[module.with_suffix("").parts[0]]
    ]
    assert not upward


def test_only_the_ros_folder_imports_ros():
    users = {m.parts[0] for m in MODULES for n in imports(m) if n == "rclpy" or n.endswith("_msgs")}
    assert users <= {"ros"}


@pytest.mark.parametrize("name", gp_trajectory_planner.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(gp_trajectory_planner, name).__doc__
