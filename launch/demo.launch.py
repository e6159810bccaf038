"""Start the planner with a map, the demo town unless another is named, and optionally RViz."""

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterFile, ParameterValue
from launch_ros.substitutions import FindPackageShare

from gp_trajectory_planner.data import DEMO_MAP
from launch import LaunchDescription

PACKAGE = "gp_trajectory_planner"


def shared_file(*parts: str) -> PathJoinSubstitution:
    return PathJoinSubstitution([FindPackageShare(PACKAGE), *parts])


def generate_launch_description() -> LaunchDescription:
    namespace = LaunchConfiguration("namespace")
    return LaunchDescription(
        [
            DeclareLaunchArgument("map", default_value=str(DEMO_MAP), description="Map file."),
            DeclareLaunchArgument("rviz", default_value="false", description="Open RViz."),
            DeclareLaunchArgument(
                "params_file",
                default_value=shared_file("config", "demo.yaml"),
                description="Parameters of gp_planner and gp_map.",
            ),
            # This also declares `namespace` and `use_sim_time`.
            IncludeLaunchDescription(shared_file("launch", "planner.launch.py")),
            Node(
                package=PACKAGE,
                executable="map_node",
                namespace=namespace,
                parameters=[
                    ParameterFile(LaunchConfiguration("params_file")),
                    {
                        "map": ParameterValue(LaunchConfiguration("map"), value_type=str),
                        "use_sim_time": LaunchConfiguration("use_sim_time"),
                    },
                ],
                output="screen",
            ),
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=namespace,
                arguments=["-d", shared_file("config", "planner.rviz")],
                parameters=[{"use_sim_time": LaunchConfiguration("use_sim_time")}],
                condition=IfCondition(LaunchConfiguration("rviz")),
            ),
        ]
    )
