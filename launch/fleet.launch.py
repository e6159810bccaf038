"""Start a planner for each of N vehicles, in the namespaces uav1, uav2, ..., and one map."""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

PACKAGE = "gp_trajectory_planner"


def planners(context: LaunchContext) -> list[Node]:
    count = LaunchConfiguration("vehicles").perform(context)
    if not count.isdecimal() or int(count) < 1:
        raise ValueError(f"vehicles must be a whole number from 1 up, not {count!r}")
    return [
        Node(
            package=PACKAGE,
            executable="planner_node",
            namespace=f"/uav{number}",
            parameters=[
                Path(LaunchConfiguration("params_file").perform(context)),
                {
                    "vehicle_name": f"uav{number}",
                    "use_sim_time": LaunchConfiguration("use_sim_time"),
                },
            ],
            remappings=[("barriers", "/uav1/barriers")],
            output="screen",
        )
        for number in range(1, int(count) + 1)
    ]


def generate_launch_description() -> LaunchDescription:
    demo = PathJoinSubstitution([FindPackageShare(PACKAGE), "launch", "demo.launch.py"])
    return LaunchDescription(
        [
            DeclareLaunchArgument("vehicles", default_value="2", description="How many."),
            # The map and RViz, which shows uav1 and the traffic round it. This also declares
            # `map`, `params_file`, `rviz` and `use_sim_time`.
            IncludeLaunchDescription(
                demo, launch_arguments=[("namespace", "uav1"), ("planner", "false")]
            ),
            OpaqueFunction(function=planners),
        ]
    )
