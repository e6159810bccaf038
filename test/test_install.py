"""What an install meets on a user's system. `.ci/ubuntu` tries the real versions."""

import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[1]


def python(folder, *arguments):
    """Python, with the modules in that folder ahead of the installed ones."""
    path = os.pathsep.join([str(folder), *map(os.path.abspath, sys.path)])
    environment = os.environ | {"PYTHONPATH": path}
    return subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True
    )


def test_the_planner_loads_beside_a_coverage_too_old_for_numba_and_leaves_it_usable(tmp_path):
    (tmp_path / "coverage").mkdir()
    (tmp_path / "coverage/__init__.py").write_text("from . import types\nversion = '7.4.4'")
    (tmp_path / "coverage/types.py").write_text("")
    program = "from gp_trajectory_planner import plan; import coverage; print(coverage.version)"
    done = python(tmp_path, "-c", program)
    assert done.stdout == "7.4.4\n", done.stderr


def test_a_dependency_that_cannot_load_is_named_and_not_taken_for_a_missing_name(tmp_path):
    (tmp_path / "shapely.py").write_text("import os\nos.no_such_thing")
    last = python(tmp_path, "-c", "from gp_trajectory_planner import Zone").stderr.splitlines()[-1]
    assert last.startswith("ImportError: gp_trajectory_planner.Zone cannot load:")
    assert "no_such_thing" in last


@pytest.mark.skipif(find_spec("rclpy") is None, reason="ROS 2 is not installed")
@pytest.mark.parametrize("node", ["planner_node", "map_node"])
def test_an_rclpy_without_what_humble_lacks_stops_a_node_with_one_line(tmp_path, node):
    (tmp_path / "rclpy").mkdir()
    for file in Path(find_spec("rclpy").origin).parent.iterdir():
        if file.name not in ("event_handler.py", "__pycache__"):
            (tmp_path / "rclpy" / file.name).symlink_to(file)
    done = python(tmp_path, "-m", f"gp_trajectory_planner.ros.{node}")
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert "Humble" in line and "Jazzy or Kilted" in line


@pytest.mark.parametrize("page", ["README.md", "docs/first-steps.md"])
def test_rosdep_and_the_manuals_pip_line_bring_every_requirement(page):
    listed = re.search(r"\ndependencies = \[(.*?)\n]", (ROOT / "pyproject.toml").read_text(), re.S)
    line = re.search(r"--break-system-packages ([^#\n]*)", (ROOT / page).read_text())[1]
    brought = re.findall(r"[a-z][\w-]*", line)
    brought += re.findall(r"<exec_depend>python3-([\w-]+)", (ROOT / "package.xml").read_text())
    in_debian = {"pillow": "pil", "python-dateutil": "dateutil", "pyyaml": "yaml"}
    needed = {in_debian.get(name, name) for name in re.findall(r'"([\w-]+)', listed[1])}
    assert "numba" in needed
    assert needed <= set(brought)


def test_rviz_is_a_dependency_and_opens_with_its_list_of_displays():
    needs = {need.text for need in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    layout = yaml.safe_load((ROOT / "config/planner.rviz").read_text())
    assert "rviz2" in needs
    assert layout["Window Geometry"]["Hide Left Dock"] is False
