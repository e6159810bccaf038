import os

import pytest

from gp_trajectory_planner.ros.simulation.install import prepare


@pytest.fixture(scope="session")
def installation():
    """Real Gazebo, installed on first use."""
    if os.environ.get("GP_TEST_GAZEBO") != "1":
        pytest.skip("flights in Gazebo run only with GP_TEST_GAZEBO=1")
    return prepare(print)
