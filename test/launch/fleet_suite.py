import launched

from gp_trajectory_planner import Status
from gp_trajectory_planner.data import DEMO_GOAL, DEMO_START


def generate_test_description():
    return launched.launching("fleet.launch.py", vehicles="2")


class TestRunning(launched.ClientCase):
    namespace = "uav2"

    def test_each_planner_has_its_name_and_the_common_map(self):
        for name in ("uav1", "uav2"):
            self.assertEqual(self.parameters(f"/{name}/gp_planner", "vehicle_name"), [name])
        self.assertTrue(self.client.wait_for_map(launched.PATIENCE))
        result = self.client.plan(DEMO_START, DEMO_GOAL, time_limit=30)
        self.assertEqual(result.error_code, Status.OK, result.error_msg)
