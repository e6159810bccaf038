"""The nodes' own parameters, declared once. The planner node also has one for every setting.

This module imports no ROS, so that the parameter file and the reference page can follow from it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...errors import PlannerError, Status
from ...formats.settings_file import as_number
from ...settings import Spec


def _text(value: Any, name: str) -> str:
    # A ROS command line makes a number of a layer called 2024.
    if isinstance(value, str | int) and not isinstance(value, bool):
        return str(value)
    raise PlannerError(Status.INVALID_REQUEST, f"{name} must be text, not {value!r}")


def _texts(value: Any, name: str) -> list[str]:
    return [_text(item, name) for item in (value if isinstance(value, list) else [value])]


def _axis(value: Any, name: str) -> str:
    return "y" if value is True else _text(value, name)  # ROS reads a bare y as YAML's "yes"


def _finite(value: Any, name: str) -> float:
    if not math.isfinite(number := as_number(value, name)):
        raise PlannerError(Status.INVALID_REQUEST, f"{name} must be finite, not {value!r}")
    return float(number)


def _longitude_latitude(value: Any, name: str) -> tuple[float, float]:
    parts = value.strip("()[] ").split(",") if isinstance(value, str) else value
    if not isinstance(parts, list) or len(parts) != 2:
        raise PlannerError(
            Status.INVALID_REQUEST, f"{name} must be [longitude, latitude], not {value!r}"
        )
    return _finite(parts[0], name), _finite(parts[1], name)


@dataclass(frozen=True)
class OpenSpec(Spec):
    """A parameter that takes several ROS types. Empty text leaves it unset, which reads as None."""

    read: Callable[[Any, str], Any] = _text

    def checked(self, value: object) -> Any:
        return None if value == "" else self.read(value, self.name)


# fmt: off
PLANNER_PARAMETERS: tuple[Spec, ...] = (
    OpenSpec("terrain", "", "node",
        "GeoTIFF of ground heights in the map's own coordinates, for maps that bring none."),
    Spec("auto_replan", False, "node",
        "Plan again from the vehicle when a flight of plan_path is cut. navigate always does."),
    Spec("arrival_radius", 0.5, "node",
        "A vehicle at rest this near to its goal has arrived.", "m", 0.01, 1e4),
    Spec("blocked_timeout", 60.0, "node",
        "A goal ends when it has been blocked, or its vehicle has not advanced, for this long.",
        "s", 0.1, 1e6),
    Spec("waiting_timeout", 3600.0, "node",
        "The same for a vehicle that waits on its path, as before offboard mode.", "s", 0.1, 1e7),
    OpenSpec("incident_folder", "", "node",
        "Save each failed goal and hardest stop here, for `gp-planner replay`."),
    Spec("incident_space", 100.0, "node",
        "The oldest incidents are deleted, so that all fit into this.", "MB", 0.001, 1e6),
    Spec("tracking_limit", 2.0, "node",
        "A vehicle this near to where the published flight wants it counts as flying it.",
        "m", 0.01, 1e4),
    Spec("use_hours", False, "node",
        "Zones with hours bind only then, by the node's clock. Otherwise they always do."),
    OpenSpec("vehicle_name", "", "node",
        "Announce flights on /traffic under this name, and keep clear of the others there."),
    Spec("notice", 1.5, "node",
        "Among traffic, announce a flight this long before it begins: more than any delay.",
        "s", 0, 60),
    Spec("via_radius", 5.0, "node",
        "A replan leaves out the via points that the vehicle has come this near to, in order.",
        "m", 0.01, 1e4),
    Spec("odom_timeout", 1.0, "node",
        "Odometry older than this, by the node's clock, is refused as a start.", "s", 0.001, 3600),
    Spec("clearance_margin", 0.0, "node",
        "Where there is room, plan this much wider than the clearance, for a noisy map.",
        "m", 0, 1e3),
    Spec("vehicle_radius", 0.25, "node",
        "On a live map, this much round the flight must be seen free; at most the clearance.",
        "m", 0, 10),
    Spec("blind_speed", 0.5, "node",
        "On a live map, the speed beside space that the sensor cannot be pointed at.",
        "m/s", 0.05, 1e3),
    Spec("scan_timeout", 1.0, "node",
        "Brake, and refuse goals, when a live map's newest scan is older than this.",
        "s", 0.01, 3600),
    Spec("goal_altitude", 15.0, "node",
        "The z of a goal clicked in RViz.", "m", -1e5, 1e5),
    Spec("feedback_rate", 10.0, "node",
        "Most feedback messages, and pictures of the evolution, in a second.", "Hz", 0.1, 100),
    Spec("diagnostics_rate", 1.0, "node",
        "Reports on /diagnostics in a second. They are also the follower's heartbeat.",
        "Hz", 1, 100),
)

LIVE_MAP_PARAMETERS: tuple[Spec, ...] = (
    Spec("live_map", False, "sensor",
        "cloud_topic is a sensor: the map then clears, forgets and knows what is unseen."),
    Spec("field_of_view", (), "sensor",
        "The sensor's width of view, and the elevations of its lower and upper edges.",
        "degrees", -90, 360, counts=(0, 3)),
    Spec("sensor_range", (0.3, 20.0), "sensor",
        "Nearer returns are the vehicle itself. Farther ones only clear the space before them.",
        "m", 0, 1e3, counts=(2, 2)),
    Spec("sensor_resolution", 3.0, "sensor",
        "The widest gap between neighbouring rays of one scan.", "degrees", 0.2, 45),
    Spec("sensor_mount", (0.0,) * 6, "sensor",
        "The sensor on the vehicle: x, y and z in metres, and roll, pitch and yaw in degrees.",
        "", -360, 360, counts=(6, 6)),
    Spec("trust_no_return", True, "sensor",
        "A direction of view without a return is free to the end of sensor_range."),
    Spec("window", (50.0, 9.6), "sensor",
        "Width and height of the live map, which follows the sensor and forgets all beyond.",
        "m", 0.01, 1e4, counts=(2, 2)),
    Spec("forget_after", 120.0, "sensor",
        "A cell that no ray has reached for this long is unknown again. 0 never forgets.",
        "s", 0, 1e6),
)

# From `layer` on, each but those of the live map is the keyword of load_map with the same name.
MAP_PARAMETERS: tuple[Spec, ...] = (
    OpenSpec("map", "", "map",
        "The map's file, or a list of files.", read=_texts),
    OpenSpec("frame_id", "map", "map",
        "The frame in which the map is published."),
    OpenSpec("grid_topic", "", "map",
        "A topic of nav_msgs/OccupancyGrid, to lay over the files' zones."),
    OpenSpec("cloud_topic", "", "map",
        "A topic of sensor_msgs/PointCloud2, to lay over the files' zones."),
    Spec("keep_clouds", False, "map",
        "Clouds add up, as a sensor's scans must. Otherwise each replaces the last."),
    OpenSpec("octomap_topic", "", "map",
        "octomap_server's octomap_point_cloud_centers. Set voxel_size to its resolution."),
    OpenSpec("layer", "", "map",
        "The layer, or list of layers, to read from a file that has several.", read=_texts),
    OpenSpec("crs", "", "map",
        "Coordinate system of files that state none: EPSG:N, or local for metres."),
    OpenSpec("origin", "", "map",
        "[longitude, latitude] of the frame's origin, to line a geographic map up with a vehicle.",
        read=_longitude_latitude),
    OpenSpec("terrain", "", "map",
        "GeoTIFF of ground heights. Altitudes are then above sea level."),
    OpenSpec("fence", "", "map",
        "File with an area to stay inside."),
    OpenSpec("ground_elevation", "", "map",
        "Height above sea level of flat ground, at altitude 0.", "m", read=_finite),
    OpenSpec("default_height", "", "map",
        "Height of buildings that have none that can be read.", "m", read=_finite),
    OpenSpec("radius", "", "map",
        "Make obstacles of points and lines, with this radius.", "m", read=_finite),
    OpenSpec("height_unit", "", "map",
        "Unit of the files' heights where they state none: m or ft."),
    Spec("swap_xy", False, "map",
        "The files give latitude before longitude."),
    OpenSpec("unknown", "", "map",
        "What a grid or an OctoMap has not seen: blocked, the default, or free."),
    OpenSpec("voxel_size", "", "map",
        "Side of the cells that a cloud or a mesh fills: 0.2 by default.", "m", read=_finite),
    OpenSpec("up_axis", "", "map",
        "The axis that points up in meshes, whatever they state: x, y or z.", read=_axis),
    OpenSpec("geoid_height", "", "map",
        "Sea level above the ellipsoid, for files with ellipsoidal heights.", "m", read=_finite),
    *LIVE_MAP_PARAMETERS,
)

FOLLOWER_PARAMETERS: tuple[Spec, ...] = (
    Spec("max_tracking_error", 2.0, "follower",
        "Brake when the vehicle is further than this from its setpoint.", "m", 0.01, 1e3),
    Spec("braking", 4.0, "follower",
        "How hard the follower brakes by itself.", "m/s^2", 0.1, 100),
    Spec("odom_timeout", 1.0, "follower",
        "Brake when the newest odometry is older than this.", "s", 0.05, 3600),
    Spec("planner_timeout", 3.0, "follower",
        "Brake when the planner's diagnostics stop for this long: more than their period.",
        "s", 0.2, 3600),
    OpenSpec("altitude_offset", "", "follower",
        "The map's z at the odometry's z = 0, where their frames differ.", "m", read=_finite),
    Spec("drag", 0.0, "follower",
        "Level acceleration to feed forward to an autopilot for each m/s of speed.", "1/s", 0, 5),
    Spec("auto_arm", False, "follower",
        "For a goal, put a disarmed vehicle on the ground into OFFBOARD or GUIDED, and arm it."),
    Spec("auto_land", True, "follower",
        "A flight that ends on the ground ends in touching down and disarming."),
)

MAVLINK_PARAMETERS: tuple[Spec, ...] = (
    OpenSpec("connection", "udpin:127.0.0.1:14540", "follower",
        "A pymavlink connection string: udpin:HOST:PORT, tcp:HOST:PORT, or /dev/PORT,BAUD."),
    Spec("system_id", 0, "follower",
        "The MAVLink system to fly. 0 takes the first multirotor that is heard.", "", 0, 255),
)

MAVROS_PARAMETERS: tuple[Spec, ...] = (
    Spec("publish_odom", False, "follower",
        "Read mavros/local_position/odom, and publish it on odom in the map's frame."),
)
# fmt: on
