"""What the map node's parameters ask for: its files, read, and its topics."""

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
from ..common.parameter_table import MAP_PARAMETERS
from .map_conversions import DEFAULT_FRAME, map_message
from .overlays import Source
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
    chosen = MapOptions(**options)
    size = chosen.voxel_size or DEFAULT_VOXEL_SIZE
    details: dict[str, dict[str, Any]] = {
        "grid": {"unknown_blocked": chosen.unknown != "free"},
        "cloud": {"voxel_size": size, "adds_up": adds_up},
        "octomap": {"voxel_size": size},
    }
    named = {kind: topic for kind, topic in topics.items() if topic}
    for kind, topic in named.items():
        try:
            validate_full_topic_name(expand_topic_name(topic, "node", "/"))
        except (InvalidTopicNameException, ValueError):
            message = f"{kind}_topic: {topic!r} is not the name of a topic"
            raise PlannerError(Status.INVALID_REQUEST, message) from None
    if len(set(named.values())) < len(named):
        raise PlannerError(Status.INVALID_REQUEST, "one topic is named by two parameters")
    return [Source(kind=k, topic=topic, frame=frame, **details[k]) for k, topic in named.items()]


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
