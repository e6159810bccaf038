"""Start the planner. It waits for a map on `barriers`, and takes goals on `plan_path`."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterFile
from launch_ros.substitutions import FindPackageShare

PACKAGE = "gp_trajectory_planner"


def generate_launch_description() -> LaunchDescription:
    defaults = PathJoinSubstitution([FindPackageShare(PACKAGE), "config", "planner.yaml"])
    return LaunchDescription(
        [
            DeclareLaunchArgument("params_file", default_value=defaults, description="Parameters."),
            DeclareLaunchArgument("namespace", default_value="", description="Moves every name."),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Use /clock."),
            Node(
                package=PACKAGE,
                executable="planner_node",
                namespace=LaunchConfiguration("namespace"),
                parameters=[
                    ParameterFile(LaunchConfiguration("params_file")),
                    {"use_sim_time": LaunchConfiguration("use_sim_time")},
                ],
                output="screen",
            ),
        ]
    )
