import launched


def generate_test_description():
    # Nothing answers there: the follower only listens, on a port that the system chooses.
    return launched.launching(
        "autopilot.launch.py", autopilot="px4", connection="udpin:127.0.0.1:0"
    )


class TestRunning(launched.ClientCase):
    def test_both_nodes_have_the_preset_and_nothing_may_arm(self):
        self.assertEqual(self.parameters("/gp_planner", "max_speed"), [4.0])
        self.assertEqual(self.parameters("/gp_follower", "drag"), [0.5])
        self.assertEqual(self.parameters("/gp_follower", "auto_arm"), [False])
        self.assertTrue(self.client.wait_for_map(launched.PATIENCE))
