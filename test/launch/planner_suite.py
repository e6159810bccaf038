import unittest
from pathlib import Path

import launch_testing
import launched

from gp_trajectory_planner import Status


def generate_test_description():
    file = Path("vehicle.yaml").absolute()
    file.write_text("/**/gp_planner:\n  ros__parameters:\n    clearance: 7.5\n")
    return launched.launching(
        "planner.launch.py", namespace="uav1", params_file=str(file), use_sim_time="true"
    )


class TestRunning(launched.ClientCase):
    namespace = "uav1"

    def test_the_arguments_reach_the_node(self):
        self.assertEqual(self.parameters("gp_planner", "clearance", "use_sim_time"), [7.5, True])

    def test_the_planner_answers_that_it_has_no_map(self):
        self.assertEqual(self.client.plan((0, 0, 10), (50, 0, 10)).error_code, Status.NO_MAP)


@launch_testing.post_shutdown_test()
class TestEnded(unittest.TestCase):
    def test_the_node_exits_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
