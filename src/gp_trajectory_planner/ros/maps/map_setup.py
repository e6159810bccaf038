"""What the map node's parameters ask for: its files, read, and its topics."""

import math
import re
import warnings
from dataclasses import dataclass
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.impl.rcutils_logger import RcutilsLogger
from rclpy.validate_full_topic_name import validate_full_topic_name
from std_msgs.msg import Header

from ...airspace.airspace import Airspace
from ...airspace.terrain import Terrain
from ...airspace.zone import Zone
from ...errors import MapWarning, PlannerError, Status
from ...formats.maps import load_map
from ...formats.maps.cells.points import DEFAULT_VOXEL_SIZE
from ...formats.maps.frames.frame import Frame
from ...formats.maps.loading import load_limits
from ...formats.maps.options import MapOptions
from ...mapping.occupancy import MAX_CELLS, window_shape
from ...mapping.sensor import Sensor
from ..common.parameter_table import LIVE_MAP_PARAMETERS, MAP_PARAMETERS
from .map_conversions import DEFAULT_FRAME, map_message
from .overlays import LiveOptions, Source
from .splicing import Piece, barriers_piece


@dataclass(frozen=True, eq=False)
class MapSetup:
    frame: str
    piece: Piece  # the files' zones
    terrain: Terrain | None
    fence: Zone | None
    sources: list[Source]
    place: Frame  # on Earth


def read_setup(values: dict[str, Any], logger: RcutilsLogger) -> MapSetup:
    options = {name: value for name, value in values.items() if value is not None}
    files, frame = options.pop("map", None), options.pop("frame_id", DEFAULT_FRAME)
    try:
        sources = _take_sources(options, frame.lstrip("/"))
        if not (files or sources):
            raise PlannerError(
                Status.NO_MAP,
                "name a file: --ros-args -p map:=FILE; or a topic, with grid_topic, cloud_topic "
                "or octomap_topic",
            )
        airspace, place = _load(files, options, logger)
    except PlannerError as error:
        raise PlannerError(error.status, _with_parameters(error.message)) from None
    piece = barriers_piece(map_message(airspace.zones, Header()).barriers)
    return MapSetup(frame, piece, airspace.terrain, airspace.fence, sources, place)


def _take_sources(options: dict[str, Any], frame: str) -> list[Source]:
    """Leaves only the keywords of `load_map` in `options`."""
    topics = {kind: options.pop(f"{kind}_topic", "") for kind in ("grid", "cloud", "octomap")}
    adds_up = options.pop("keep_clouds")
    live_values = {spec.name: options.pop(spec.name) for spec in LIVE_MAP_PARAMETERS}
    chosen = MapOptions(**options)
    size = chosen.voxel_size or DEFAULT_VOXEL_SIZE
    live = _live_options(live_values, size) if live_values["live_map"] else None
    if live and (adds_up or not topics["cloud"]):
        raise _refusal("live_map needs a cloud_topic, and keep_clouds must be false")
    details: dict[str, dict[str, Any]] = {
        "grid": {"unknown_blocked": chosen.unknown != "free"},
        "cloud": {"voxel_size": size, "adds_up": adds_up, "live": live},
        "octomap": {"voxel_size": size},
    }
    named = {kind: topic for kind, topic in topics.items() if topic}
    for kind, topic in named.items():
        try:
            validate_full_topic_name(expand_topic_name(topic, "node", "/"))
        except (InvalidTopicNameException, ValueError):
            raise _refusal(f"{kind}_topic: {topic!r} is not the name of a topic") from None
    if len(set(named.values())) < len(named):
        raise _refusal("one topic is named by two parameters")
    return [Source(kind=k, topic=topic, frame=frame, **details[k]) for k, topic in named.items()]


def _live_options(values: dict[str, Any], size: float) -> LiveOptions:
    view, (near, far), window = values["field_of_view"], values["sensor_range"], values["window"]
    if len(view) != 3 or not (view[0] > 0 and -90 <= view[1] < view[2] <= 90):
        raise _refusal(
            "live_map needs the sensor's field_of_view: its width, and the elevations of its lower "
            f"and upper edges, such as [360.0, -7.0, 52.0], not {list(view)}"
        )
    if not near + size <= far:
        raise _refusal(f"sensor_range must rise by voxel_size or more, not be {[near, far]}")
    if (count := math.prod(window_shape(size, window))) > MAX_CELLS:
        raise _refusal(
            f"a window of {list(window)} m has {count:,} cells of {size:g} m, and {MAX_CELLS:,} "
            "are allowed; make it smaller, or voxel_size larger"
        )
    width, lowest, highest = map(math.radians, view)
    sensor = Sensor(
        min_range=near,
        max_range=far,
        width=width,
        lowest=lowest,
        highest=highest,
        resolution=math.radians(values["sensor_resolution"]),
        trusts_no_return=values["trust_no_return"],
    )
    mount = (*values["sensor_mount"][:3], *map(math.radians, values["sensor_mount"][3:]))
    return LiveOptions(
        sensor=sensor, mount=mount, window=window, forget_after=values["forget_after"]
    )


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)


def _load(
    files: list[str] | None, options: dict[str, Any], logger: RcutilsLogger
) -> tuple[Airspace, Frame]:
    if not (files or options.get("fence") or options.get("terrain")):
        return Airspace(), Frame(origin=options.get("origin"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MapWarning)  # the report has them too
        loaded = load_map(files, **options) if files else load_limits(MapOptions(**options))
    for line in loaded.report.lines():
        logger.info(line)
    for warning in loaded.report.warnings:
        logger.warning(_with_parameters(warning))
    return loaded.airspace, loaded.frame


def _with_parameters(text: str) -> str:
    """The readers name the terminal's flags: --height-unit is the parameter height_unit here."""
    flags = "|".join(spec.name.replace("_", "-") for spec in MAP_PARAMETERS)
    return re.sub(
        rf"(?<![\w-])--({flags})\b", lambda flag: "the parameter " + flag[1].replace("-", "_"), text
    )
