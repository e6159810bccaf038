"""Map files, with grids and clouds from topics laid over them, on the latched `barriers` topic."""

import threading
from pathlib import Path
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.publisher import Publisher
from std_srvs.srv import Trigger

from gp_trajectory_planner.msg import BarrierMap, FreeSpace, MapFrame
from gp_trajectory_planner.srv import SaveMap

from ...airspace.voxels import warm_up_voxels
from ...airspace.zone import Zone
from ...errors import PlannerError
from ...formats.cell_files import save_cells
from ...formats.maps.cells.placing import common_fence
from ..common.conversions import header_now
from ..common.parameter_table import MAP_PARAMETERS
from ..common.parameters import Parameters
from ..common.qos import LATCHED
from ..common.transforms import Transforms
from .feed import Feed, feed_for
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
        self._free_space: Publisher | None = None  # once there has been a live sensor
        self._transforms: Transforms | None = None
        self._state: tuple[MapSetup, dict[Source, Feed]] = self._parameters.current, {}
        self._closing: tuple[MapSetup, list[Zone | None], Piece] | None = None
        self._woken, self._closed = threading.Event(), False
        self._lock = threading.Lock()  # of the overlays
        self._is_outdated = False  # whether they have changed without a message
        self._parameters.on_change(self._follow_parameters)
        self._follow_parameters()
        node.create_service(Trigger, "clear_map", self._clear)
        node.create_service(SaveMap, "save_map", self._save)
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
            if not source.live:
                warm_up_voxels()
            elif not self._free_space:
                self._free_space = self._node.create_publisher(FreeSpace, "free_space", LATCHED)
            if source in before:
                feeds[source] = before.pop(source)
            else:
                feeds[source] = feed_for(self._node, source, self._transforms, self._woken.set)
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

    def _clear(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        """Forgets what scans have added up to. Files, grids and whole clouds stay."""
        feeds = {s.topic: feed for s, feed in self._state[1].items() if s.live or s.adds_up}
        with self._lock:
            for feed in feeds.values():
                feed.overlay.clear()
            self._is_outdated = bool(feeds)
        self._woken.set()
        response.success = bool(feeds)
        response.message = (
            f"forgot the scans on {', '.join(feeds)}"
            if feeds
            else "there is nothing to clear without live_map or keep_clouds"
        )
        return response

    def _save(self, request: SaveMap.Request, response: SaveMap.Response) -> SaveMap.Response:
        response.message = "there is no live map to save: set live_map"
        if live := _live_feed(self._state[1]):
            try:
                file = Path(request.file).expanduser().absolute()
                with self._lock:
                    cells = live.overlay.snapshot()
                save_cells(file, *cells)
            except (PlannerError, ValueError, RuntimeError) as error:  # the last two of a bad name
                response.message = str(error)
            else:
                response.success, response.message = True, f"wrote {file}"
        return response

    def _keep_publishing(self) -> None:
        published, scans = None, 0
        while True:
            behind = any(feed.is_behind for feed in self._state[1].values())
            self._woken.wait(_LOOK_FOR_TRANSFORMS if behind else None)
            self._woken.clear()
            if self._closed:
                return
            setup, feeds = self._state
            with self._lock:
                changes = [feed.catch_up() for feed in feeds.values()]
                # Until every topic has spoken, a map would show open sky where there is none.
                heard = all(feed.overlay.summary for feed in feeds.values())
                if not (heard and self._node.context.ok()):
                    continue
                is_new, live = setup is not published, _live_feed(feeds)
                is_outdated, self._is_outdated = self._is_outdated or is_new, False
                if self._free_space and (is_outdated or (live and live.taken != scans)):
                    self._free_space.publish(live.overlay.free_space() if live else FreeSpace())
                if is_outdated or any(changes):
                    self._publish(setup, list(feeds.values()), announce=is_new)
                published, scans = setup, live.taken if live else 0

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


def _live_feed(feeds: dict[Source, Feed]) -> Feed | None:
    return next((feed for source, feed in feeds.items() if source.live), None)
