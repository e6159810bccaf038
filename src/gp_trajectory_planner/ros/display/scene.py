"""The `markers` topic: one latched message with the whole scene, and glimpses of a search."""

import asyncio

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile
from visualization_msgs.msg import MarkerArray

from ...result import Progress
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.qos import LATCHED
from ..maps.map_store import MapStore
from ..planning.plans import Plan
from ..planning.published_path import PublishedPath
from ..workers.worker import PATIENCE, Worker
from ..workers.worker_process import WorkerLost
from .drawing_tasks import serialised_scene
from .markers import evolution_markers

# Glimpses have a publisher of their own, so that they do not displace the latched scene. It must
# be latched to match the same subscribers, but what it keeps expires before anyone can join late.
FLEETING = QoSProfile(depth=1, durability=LATCHED.durability, lifespan=Duration(seconds=0.1))
_LINGER = 0.5  # seconds for which a glimpse stays in RViz after the next was due
_QUIET, _LOOK_EVERY = 2.0, 0.1  # seconds


class Display:
    def __init__(
        self,
        node: Node,
        options: Parameters[Options],
        maps: MapStore,
        published: PublishedPath,
        worker: Worker,
    ) -> None:
        self._logger = node.get_logger()
        self._options, self._worker = options, worker
        self._scene = node.create_publisher(MarkerArray, "markers", LATCHED)
        self._glimpses = node.create_publisher(MarkerArray, "markers", FLEETING)
        self._outdated = maps.watch()
        self._published = published
        published.on_change(self._outdated.set)

    def show_progress(self, plan: Plan, progress: Progress) -> None:
        if self._glimpses.get_subscription_count():
            lifetime = 1 / self._options.current.feedback_rate + _LINGER
            markers = evolution_markers(plan.request, plan.frame, progress.candidates, lifetime)
            self._glimpses.publish(MarkerArray(markers=markers))

    async def keep_drawn(self) -> None:
        while True:
            await self._outdated.wait()
            await self._until_wanted()
            try:
                await self._draw()
            except WorkerLost:
                await self._worker.warm.wait()
                self._outdated.set()
            except Exception as error:  # a picture is never worth the node
                self._logger.error(f"the markers could not be drawn: {error!r}")

    async def _until_wanted(self) -> None:
        """With nobody subscribed, only a scene that has stood still for a while is drawn."""
        quiet = 0.0
        self._outdated.clear()
        while quiet < _QUIET and not self._scene.get_subscription_count():
            await asyncio.sleep(_LOOK_EVERY)
            quiet = 0.0 if self._outdated.is_set() else quiet + _LOOK_EVERY
            self._outdated.clear()

    async def _draw(self) -> None:
        async with self._worker.turn() as turn:
            plan, rendering = self._published.plan, self._published.rendering
            settings, route = self._options.current.settings, None
            if plan and rendering and self._published.is_valid:
                settings, route = plan.settings, (plan.request, plan.frame, rendering.shown)
            scene = await turn.process.call(serialised_scene, settings, route, patience=PATIENCE)
        self._scene.publish(scene)
