"""Runs each launch_testing suite of this folder in a process and a DDS domain of its own."""

import os
import subprocess
from pathlib import Path

import pytest

SUITES = sorted(Path(__file__).parent.glob("*_suite.py"))


@pytest.mark.parametrize("suite", SUITES, ids=lambda suite: suite.stem)
def test_the_launch_file_starts_working_nodes_and_ends_them(suite, tmp_path, domain):
    pytest.importorskip("launch_testing", reason="launch_testing comes with a ROS distribution")
    from ament_index_python import get_packages_with_prefixes

    if "gp_trajectory_planner" not in get_packages_with_prefixes():
        pytest.skip("launch files need a sourced colcon workspace")
    private = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": str(domain),
        "ROS_LOG_DIR": str(tmp_path),
        "PYTHONPATH": os.pathsep.join([str(suite.parent), os.environ["PYTHONPATH"]]),
    }
    done = subprocess.run(
        ["launch_test", suite],
        env=os.environ | private,
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
