"""The `markers` topic: one latched message with the whole scene, and glimpses of a search."""

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile
from visualization_msgs.msg import MarkerArray

from ...flight.trajectory import Trajectory
from ...result import Progress
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.qos import LATCHED
from ..maps.map_store import MapStore
from ..planning.orders import Plan
from ..workers.drawing_tasks import serialised_scene
from ..workers.worker import PATIENCE, Worker
from ..workers.worker_process import WorkerLost
from .markers import evolution_markers

# Glimpses have a publisher of their own, so that they do not displace the latched scene. It must
# be latched to match the same subscribers, but what it keeps expires before anyone can join late.
FLEETING = QoSProfile(depth=1, durability=LATCHED.durability, lifespan=Duration(seconds=0.1))
_LINGER = 0.5  # seconds for which a glimpse stays in RViz after the next was due


class Display:
    def __init__(
        self, node: Node, options: Parameters[Options], maps: MapStore, worker: Worker
    ) -> None:
        self._logger = node.get_logger()
        self._options, self._worker = options, worker
        self._scene = node.create_publisher(MarkerArray, "markers", LATCHED)
        self._glimpses = node.create_publisher(MarkerArray, "markers", FLEETING)
        self._outdated = maps.watch()
        self._plan: Plan | None = None
        self._flight: Trajectory | None = None

    def show_plan(self, plan: Plan | None, flight: Trajectory | None = None) -> None:
        self._plan, self._flight = plan, flight
        self._outdated.set()

    def show_progress(self, plan: Plan, progress: Progress) -> None:
        if self._glimpses.get_subscription_count():
            lifetime = 1 / self._options.current.feedback_rate + _LINGER
            markers = evolution_markers(plan.request, plan.frame, progress.candidates, lifetime)
            self._glimpses.publish(MarkerArray(markers=markers))

    async def keep_drawn(self) -> None:
        while True:
            await self._outdated.wait()
            self._outdated.clear()
            try:
                await self._draw()
            except WorkerLost:
                await self._worker.warm.wait()
                self._outdated.set()
            except Exception as error:  # a picture is never worth the node
                self._logger.error(f"the markers could not be drawn: {error!r}")

    async def _draw(self) -> None:
        async with self._worker.turn() as turn:
            plan = self._plan
            settings = plan.settings if plan else self._options.current.settings
            route = (plan.request, plan.frame, self._flight) if plan and self._flight else None
            scene = await turn.process.call(serialised_scene, settings, route, patience=PATIENCE)
        self._scene.publish(scene)
