"""A flight on each real autopilot, where its SITL program is named in the environment."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("variable", ["GP_TEST_PX4", "GP_TEST_ARDUPILOT"])
def test_a_route_is_flown_from_ground_to_ground(variable):
    if not (program := os.environ.get(variable)):
        pytest.skip(f"set {variable} to the path of that autopilot's SITL program")
    command = [sys.executable, "-m", "benchmarks.autopilots", program, "routes", "--count", "1"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
