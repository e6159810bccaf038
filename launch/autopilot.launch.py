"""Start the map, the planner and `mavlink_follower`, so that a `navigate` goal flies a vehicle."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

PACKAGE = "gp_trajectory_planner"
# Where each autopilot's simulator offers a link by default.
CONNECTIONS = {"px4": "udpin:127.0.0.1:14540", "ardupilot": "tcp:127.0.0.1:5762"}


def shared_file(*parts: str) -> PathJoinSubstitution:
    return PathJoinSubstitution([FindPackageShare(PACKAGE), *parts])


def nodes(context: LaunchContext) -> list:
    """Later sources of a parameter win: the preset, then `params_file`, then an argument."""
    autopilot, own_file, connection, auto_arm, namespace = (
        LaunchConfiguration(name).perform(context)
        for name in ("autopilot", "params_file", "connection", "auto_arm", "namespace")
    )
    files = [shared_file("config", f"{autopilot}.yaml").perform(context)]
    files += [own_file] if own_file else []
    clock = {"use_sim_time": LaunchConfiguration("use_sim_time")}
    link = {"connection": ParameterValue(connection or CONNECTIONS[autopilot], value_type=str)}
    arming = {"auto_arm": auto_arm == "true"}
    common = {"package": PACKAGE, "namespace": namespace or "/", "output": "screen"}
    return [
        Node(executable="planner_node", name="gp_planner", parameters=[*files, clock], **common),
        Node(
            executable="mavlink_follower",
            name="gp_follower",
            parameters=[*files, clock | link | arming],
            **common,
        ),
        IncludeLaunchDescription(
            shared_file("launch", "demo.launch.py"),
            launch_arguments=[("params_file", files[-1]), ("planner", "false")],
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "autopilot", choices=list(CONNECTIONS), description="Whose preset to fly with."
            ),
            DeclareLaunchArgument(
                "connection",
                default_value="",
                description="A pymavlink connection string, in place of the simulator's.",
            ),
            DeclareLaunchArgument(
                "auto_arm",
                default_value="false",
                choices=["true", "false"],
                description="Let a goal arm a vehicle on the ground, and set its mode.",
            ),
            DeclareLaunchArgument(
                "map",
                default_value="",
                description="Map file, in place of the one in params_file or the demo town.",
            ),
            DeclareLaunchArgument(
                "params_file", default_value="", description="Parameters on top of the preset."
            ),
            DeclareLaunchArgument("rviz", default_value="false", description="Open RViz."),
            DeclareLaunchArgument("namespace", default_value="", description="Moves every name."),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Use /clock."),
            OpaqueFunction(function=nodes),
        ]
    )
