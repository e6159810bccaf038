import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import gp_trajectory_planner

ROOT = Path(__file__).parents[1] / "src/gp_trajectory_planner"  # a build adds generated modules
# Lowest first. A module imports only from its own line and those above it.
LAYERS = [
    {
        "arrays",
        "errors",
        "compiled",
        "kernel_cache",
        "kernel_keys",
        "cache_folders",
        "moments",
        "polylines",
    },
    {"settings", "traffic", "request", "result", "data"},
    {"airspace"},
    {"curves", "mapping"},
    {"routes"},
    {"flight"},
    {"trajectory"},
    {"evolution"},
    {"search"},
    {"tours"},
    {"planner"},
    {"missions", "autopilots"},
    {"navigation"},
    {"formats", "plots", "studies"},
    {"mission_api"},
    {"cli", "ros"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
# Within a part: which of the folders beside it each folder may import.
NEIGHBOURS = {
    "airspace/voxels": "",
    "cli/commands": "",
    "evolution/detours": "",
    "evolution/paper": "",
    "evolution/timed": "detours",
    "formats/maps": "",
    "formats/maps/cells": "frames heights",
    "formats/maps/frames": "",
    "formats/maps/heights": "frames",
    "formats/maps/readers": "frames heights robots",
    "formats/maps/readers/osm": "",
    "formats/maps/robots": "cells frames",
    "missions/guidance": "",
    "ros/checking": "common maps workers",
    "ros/clients": "common",
    "ros/common": "",
    "ros/following": "common maps",
    "ros/display": "checking common maps navigating planning workers",
    "ros/maps": "common",
    "ros/navigating": "checking common maps planning workers",
    "ros/planning": "checking common maps workers",
    "ros/simulation": "clients common following maps",
    "ros/workers": "common maps",
    "routes/raster": "",
    "routes/tiles": "",
}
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


def own_imports(module, nodes):
    """The modules of this package that those of a module's statements import."""
    for node in nodes(ast.parse((ROOT / module).read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            home = module.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for name in node.names:
                places = [home / name.name, home]
                files = [file for p in places for file in (Path(f"{p}.py"), p / "__init__.py")]
                yield next(file for file in files if (ROOT / file).is_file())


def test_a_folder_imports_only_the_neighbours_that_it_is_meant_to():
    strays = set()
    for module in MODULES:
        for folder in list(module.parents)[:-2]:
            allowed = {folder.name, *NEIGHBOURS[folder.as_posix()].split()}
            for target in own_imports(module, ast.walk):
                beside = {place.name for place in target.parents if place.parent == folder.parent}
                strays |= {(str(module), name) for name in beside - allowed}
    assert not strays


def test_the_folders_of_the_nodes_import_one_way():
    graph = {f[4:]: names.split() for f, names in NEIGHBOURS.items() if f.startswith("ros/")}
    assert set(TopologicalSorter(graph).static_order()) == set(graph)


def test_no_modules_import_each_other_in_a_ring():
    graph = {module: set(own_imports(module, lambda tree: tree.body)) for module in MODULES}
    assert len([*TopologicalSorter(graph).static_order()]) >= len(MODULES)


def test_the_folders_and_files_that_read_maps_import_one_way():
    home, graph = Path("formats/maps"), {}
    for module in (module for module in MODULES if module.is_relative_to(home)):
        inner = [t for t in [module, *own_imports(module, ast.walk)] if t.is_relative_to(home)]
        own, *others = (target.relative_to(home).parts[0] for target in inner)
        graph.setdefault(own, set()).update(set(others) - {own})
    order = [*TopologicalSorter(graph).static_order()]
    assert order.index("heights") < order.index("robots") < order.index("readers")


def test_only_the_ros_folder_imports_ros():
    users = {m.parts[0] for m in MODULES for n in imports(m) if n == "rclpy" or n.endswith("_msgs")}
    assert users <= {"ros"}


@pytest.mark.parametrize("name", gp_trajectory_planner.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(gp_trajectory_planner, name).__doc__
