import unittest

import launch_testing
import launched

from gp_trajectory_planner import Status
from gp_trajectory_planner.airspace.check import check_path
from gp_trajectory_planner.data import DEMO_GOAL, DEMO_MAP, DEMO_SETTINGS, DEMO_START
from gp_trajectory_planner.formats.maps import load_map
from gp_trajectory_planner.ros.common.conversions import path_points


def generate_test_description():
    return launched.launching("demo.launch.py", namespace="uav2")


class TestRunning(launched.ClientCase):
    namespace = "uav2"

    def test_the_demo_goal_gets_a_path_that_is_safe_under_the_demo_settings(self):
        self.assertTrue(self.client.wait_for_map(launched.PATIENCE))
        answer = self.client.plan(DEMO_START, DEMO_GOAL, time_limit=30)
        self.assertEqual(answer.error_code, Status.OK, answer.error_msg)
        town = load_map(DEMO_MAP).airspace
        self.assertEqual(check_path(town, path_points(answer.path), DEMO_SETTINGS), [])


@launch_testing.post_shutdown_test()
class TestEnded(unittest.TestCase):
    def test_both_nodes_exit_cleanly(self, proc_info):
        self.assertEqual(len(proc_info.processes()), 2)
        launch_testing.asserts.assertExitCodes(proc_info)
