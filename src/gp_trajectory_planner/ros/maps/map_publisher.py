"""Map files, with grids and clouds from topics laid over them, on the latched `barriers` topic."""

import threading
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from gp_trajectory_planner.msg import BarrierMap, MapFrame

from ...airspace.zone import Zone
from ...errors import PlannerError
from ...formats.maps.cells.placing import common_fence
from ..common.conversions import header_now
from ..common.parameter_table import MAP_PARAMETERS
from ..common.parameters import Parameters
from ..common.qos import LATCHED
from ..common.transforms import Transforms
from .feed import Feed
from .map_conversions import map_message
from .map_setup import MapSetup, read_setup
from .overlays import Source
from .splicing import Piece, closing_piece, spliced

_LOOK_FOR_PUBLISHERS = 0.2  # seconds
_LOOK_FOR_TRANSFORMS = 0.02


class MapPublisher:
    """Setting any parameter reads the files again. If that fails, the last map stands.

    A thread of its own makes the maps, so that the executor keeps up with tf meanwhile.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = Parameters(node, MAP_PARAMETERS, self._read)
        self._place = node.create_publisher(MapFrame, "map_frame", LATCHED)
        self._publisher = node.create_publisher(BarrierMap, "barriers", LATCHED)
        self._transforms: Transforms | None = None
        self._state: tuple[MapSetup, dict[Source, Feed]] = self._parameters.current, {}
        self._closing: tuple[MapSetup, list[Zone | None], Piece] | None = None
        self._woken, self._closed = threading.Event(), False
        self._parameters.on_change(self._follow_parameters)
        self._follow_parameters()
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        node.create_timer(_LOOK_FOR_PUBLISHERS, self._look_round, clock=steady)
        self._thread = threading.Thread(target=self._keep_publishing, name="maps", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed = True
        self._woken.set()
        self._thread.join()

    def _read(self, values: dict[str, Any]) -> MapSetup:
        return read_setup(values, self._node.get_logger())

    def _follow_parameters(self) -> None:
        setup, before, feeds = self._parameters.current, dict(self._state[1]), {}
        self._place.publish(
            MapFrame(
                header=header_now(self._node, setup.frame),
                crs=setup.place.plane if setup.place.georeferenced else "",
                above_sea_level=setup.place.altitude_reference == "sea",
            )
        )
        for source in setup.sources:
            self._transforms = self._transforms or Transforms(self._node)
            if source in before:
                feeds[source] = before.pop(source)
            else:
                feeds[source] = Feed(self._node, source, self._transforms, self._woken.set)
            if not feeds[source].overlay.summary:
                self._node.get_logger().info(f"the map waits for a message on {source.topic}")
        for feed in before.values():
            feed.close()
        self._state = setup, feeds
        self._woken.set()

    def _look_round(self) -> None:
        if not self._thread.is_alive():
            raise RuntimeError("the thread that makes the maps has ended")
        for feed in self._state[1].values():
            feed.listen()

    def _keep_publishing(self) -> None:
        published = None
        while True:
            behind = any(feed.is_behind for feed in self._state[1].values())
            self._woken.wait(_LOOK_FOR_TRANSFORMS if behind else None)
            self._woken.clear()
            if self._closed:
                return
            setup, feeds = self._state
            changes = [feed.catch_up() for feed in feeds.values()]
            # Until every topic has spoken, a map would show open sky where there is none.
            heard = all(feed.overlay.summary for feed in feeds.values())
            if heard and (any(changes) or setup is not published) and self._node.context.ok():
                self._publish(setup, list(feeds.values()), announce=setup is not published)
                published = setup

    def _publish(self, setup: MapSetup, feeds: list[Feed], announce: bool) -> None:
        header, logger = header_now(self._node, setup.frame), self._node.get_logger()
        fences = [setup.fence, *(feed.overlay.fence for feed in feeds)]
        if not self._closing or self._closing[:2] != (setup, fences):
            try:
                closing = map_message([], header, terrain=setup.terrain, fence=common_fence(fences))
            except PlannerError as error:
                logger.error(f"the last map stands: {error}", throttle_duration_sec=5)
                return
            self._closing = setup, fences, closing_piece(closing)
        pieces = [setup.piece, *(piece for f in feeds for piece in f.overlay.pieces.values())]
        self._publisher.publish(spliced(header, [*pieces, self._closing[2]]))
        if announce:
            count = sum(piece.barriers for piece in pieces)
            logger.info(f"published {count:,} barriers on {self._publisher.topic_name}")
