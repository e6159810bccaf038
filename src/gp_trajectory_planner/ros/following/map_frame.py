"""What a follower must know of the map: its frame, its place on Earth, and its ground."""

import math
import time
from typing import Any

from rclpy.node import Node

from gp_trajectory_planner.msg import BarrierMap, MapFrame

from ...airspace.terrain import Terrain
from ...arrays import Floats
from ...autopilots.firmware import AutopilotState, Firmware, Origin
from ...autopilots.frames import FrameConversion, Georeference
from ...errors import PlannerError, Status
from ...formats.maps.frames.frame import REACH, Frame
from ..common.conversions import frame_of
from ..common.qos import LATCHED
from ..maps.map_conversions import DEFAULT_FRAME, terrain_of

GROUND_BAND = 0.3  # metres above or below the ground within which a point is on it
_DISCOVERY = 3.0  # seconds, by the wall's clock, in which the other nodes become known


class MapFrameListener:
    """Reads `map_frame`. A map whose publisher sends none is taken to be in local metres."""

    def __init__(self, node: Node) -> None:
        self._node, self._started = node, time.monotonic()
        self._message: MapFrame | None = None
        self._terrain: Terrain | None = None
        self._maps: Any = None  # the subscription, while the terrain is awaited
        self._topic = node.create_subscription(
            MapFrame, "map_frame", self._hear, LATCHED
        ).topic_name

    @property
    def frame_id(self) -> str:
        return frame_of(self._message.header) if self._message else DEFAULT_FRAME

    def is_on_ground(self, point: Floats) -> bool:
        ground = 0.0
        if self._message and self._message.above_sea_level:
            ground = self._terrain.height_at(point)[0] if self._terrain else math.nan
        return bool(abs(point[2] - ground) <= GROUND_BAND)

    def conversion(self, state: AutopilotState, altitude_offset: float | None) -> FrameConversion:
        """From this autopilot's frame. A PlannerError says what is still missing for it."""
        if (message := self._message or self._local_by_default()) is None:
            raise _missing(f"waiting for the map's place on {self._topic}")
        georeference, origin = None, state.origin
        if message.crs:
            if origin is None or state.firmware is None:
                raise _missing("waiting for the autopilot's origin, as the map lies on Earth")
            georeference = georeference_of(message.crs, state.firmware, origin)
        if altitude_offset is None and message.above_sea_level:
            if origin is None or origin.altitude is None:
                raise _missing("the map's heights are above sea level: set altitude_offset")
            altitude_offset = origin.altitude
        return FrameConversion(georeference, altitude_offset or 0.0)

    def _local_by_default(self) -> MapFrame | None:
        """Not while a planner runs whose map's publisher is gone: that map may lie anywhere."""

        def is_published(topic: str) -> bool:
            return bool(self._node.count_publishers(self._node.resolve_topic_name(topic)))

        if time.monotonic() < self._started + _DISCOVERY or is_published("map_frame"):
            return None
        if is_published("barriers") or not is_published("trajectory"):
            self._message = MapFrame()
            self._message.header.frame_id = DEFAULT_FRAME
            self._node.get_logger().warning(
                f"nobody publishes {self._topic}, so the map is taken to be in the autopilot's "
                "own local metres"
            )
        return self._message

    def _hear(self, message: MapFrame) -> None:
        self._message, self._terrain = message, None
        if message.above_sea_level and self._maps is None:
            self._maps = self._node.create_subscription(
                BarrierMap, "barriers", self._take_terrain, LATCHED
            )

    def _take_terrain(self, message: BarrierMap) -> None:
        """From one map only, since reading each would hold up the setpoints."""
        self._node.destroy_subscription(self._maps)
        self._maps = None
        try:
            self._terrain = terrain_of(message.terrain)
        except PlannerError as error:
            self._node.get_logger().error(f"no flight will end in a landing: {error}")


def georeference_of(crs: str, firmware: Firmware, origin: Origin) -> Georeference:
    """A plane about a point near the map has a reach. A grid's 0, 0 may be any distance away."""
    is_centred = crs.startswith(("+proj=ortho", "+proj=aeqd")) and "+x_0" not in crs
    return Georeference(firmware, origin, Frame(crs=crs), REACH if is_centred else math.inf)


def _missing(what: str) -> PlannerError:
    return PlannerError(Status.TF_ERROR, what)
