"""What the launch_testing suites share."""

import unittest
from pathlib import Path

import rclpy
from ament_index_python import get_package_share_directory
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch_testing.actions import ReadyToTest
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from gp_trajectory_planner.ros.clients.client import PlanClient

PATIENCE = 600.0  # s; the first start compiles the planner


def launching(name, **arguments):
    file = Path(get_package_share_directory("gp_trajectory_planner"), "launch", name)
    include = IncludeLaunchDescription(str(file), launch_arguments=arguments.items())
    return LaunchDescription([include, ReadyToTest()])


class ClientCase(unittest.TestCase):
    """A test with a client of the planner in `namespace`."""

    namespace = ""

    def setUp(self):
        rclpy.init()
        self.addCleanup(rclpy.shutdown)
        self.node = rclpy.create_node("client", namespace=self.namespace)
        self.addCleanup(self.node.destroy_node)
        self.client = PlanClient(self.node)
        self.assertTrue(self.client.wait_until_ready(PATIENCE))

    def parameters(self, node, *names):
        service = self.node.create_client(GetParameters, f"{node}/get_parameters")
        self.assertTrue(service.wait_for_service(PATIENCE))
        answer = service.call_async(GetParameters.Request(names=names))
        rclpy.spin_until_future_complete(self.node, answer, timeout_sec=PATIENCE)
        return [parameter_value_to_python(value) for value in answer.result().values]
