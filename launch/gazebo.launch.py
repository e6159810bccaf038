"""Start the planner, a map, and a quadrotor in headless Gazebo that flies every plan."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, Shutdown
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

from gp_trajectory_planner.data import DEMO_START

PACKAGE = "gp_trajectory_planner"


def generate_launch_description() -> LaunchDescription:
    demo = PathJoinSubstitution([FindPackageShare(PACKAGE), "launch", "demo.launch.py"])
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "start",
                default_value=",".join(map(str, DEMO_START)),
                description="X,Y,Z where the vehicle hovers at first, in the map's frame.",
            ),
            DeclareLaunchArgument(
                "wind", default_value="0,0", description="X,Y of the air's velocity, in m/s."
            ),
            # This also declares `map`, `params_file`, `namespace` and `rviz`.
            IncludeLaunchDescription(demo, launch_arguments=[("use_sim_time", "true")]),
            Node(
                package=PACKAGE,
                executable="follower_node",
                namespace=LaunchConfiguration("namespace"),
                parameters=[
                    {
                        name: ParameterValue(LaunchConfiguration(name), value_type=str)
                        for name in ("start", "wind")
                    }
                ],
                output="screen",
                on_exit=Shutdown(),
            ),
        ]
    )
