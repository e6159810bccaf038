"""Start the planner with a map, the demo town unless another is named, and optionally RViz."""

from pathlib import Path

import yaml
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

from gp_trajectory_planner.data import DEMO_MAP

PACKAGE = "gp_trajectory_planner"
SOURCES = ("map", "grid_topic", "cloud_topic", "octomap_topic")  # parameters that give a map


def shared_file(*parts: str) -> PathJoinSubstitution:
    return PathJoinSubstitution([FindPackageShare(PACKAGE), *parts])


def names_a_map(entries: object) -> bool:
    return isinstance(entries, dict) and any(
        (key in SOURCES and value) or names_a_map(value) for key, value in entries.items()
    )


def map_node(context: LaunchContext) -> list[Node]:
    """The demo town must never take the place of a map that the user's parameters name."""
    params_file = Path(LaunchConfiguration("params_file").perform(context))
    file = LaunchConfiguration("map").perform(context)
    if not file and not names_a_map(yaml.safe_load(params_file.read_bytes())):
        file = str(DEMO_MAP)
    overrides = {"use_sim_time": LaunchConfiguration("use_sim_time")}
    if file:
        overrides["map"] = ParameterValue(file, value_type=str)
    return [
        Node(
            package=PACKAGE,
            executable="map_node",
            name="gp_map",
            namespace=LaunchConfiguration("namespace").perform(context) or "/",
            parameters=[params_file, overrides],
            output="screen",
        )
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "map",
                default_value="",
                description="Map file, in place of the one in params_file or the demo town.",
            ),
            DeclareLaunchArgument("rviz", default_value="false", description="Open RViz."),
            DeclareLaunchArgument(
                "params_file",
                default_value=shared_file("config", "demo.yaml"),
                description="Parameters of gp_planner and gp_map.",
            ),
            DeclareLaunchArgument("planner", default_value="true", description="Start gp_planner."),
            DeclareLaunchArgument("namespace", default_value="", description="Moves every name."),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Use /clock."),
            IncludeLaunchDescription(
                shared_file("launch", "planner.launch.py"),
                condition=IfCondition(LaunchConfiguration("planner")),
            ),
            OpaqueFunction(function=map_node),
            Node(
                package="rviz2",
                executable="rviz2",
                namespace=LaunchConfiguration("namespace"),
                arguments=["-d", shared_file("config", "planner.rviz")],
                parameters=[{"use_sim_time": LaunchConfiguration("use_sim_time")}],
                condition=IfCondition(LaunchConfiguration("rviz")),
            ),
        ]
    )
