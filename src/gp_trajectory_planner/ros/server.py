"""The planner node, put together from its parts."""

import asyncio
import signal
import sys
from collections.abc import Coroutine
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.node import Node

from ..errors import Status
from ..settings import SPECS
from .checking.checker import Checker
from .checking.fleet import Fleet
from .checking.odometry import Odometer
from .checking.validity import offer_validity
from .common.bridge import Bridge
from .common.clock import Clock
from .common.options import Options
from .common.parameter_files import unapplied_files
from .common.parameter_table import MAP_PARAMETERS, PLANNER_PARAMETERS
from .common.parameters import Parameters
from .common.transforms import Transforms
from .display import drawing_tasks
from .display.diagnostics import Diagnostics
from .display.flight_label import show_flight_status
from .display.scene import Display
from .display.traffic import show_traffic
from .maps.map_store import MapStore
from .navigating.clicked_goal import take_clicked_goals
from .navigating.controls import offer_controls
from .navigating.flight_status import StatusPublisher
from .navigating.follower_link import FollowerLink
from .navigating.incidents import Incidents
from .navigating.lookout import Lookout
from .navigating.monitor import Monitor
from .navigating.navigate_action import NavigateAction
from .navigating.navigator import Navigator
from .navigating.plan_action import PlanAction
from .navigating.tracker import Tracker
from .planning.dispatch import Dispatcher
from .planning.plans import Outcome
from .planning.published_path import PublishedPath
from .planning.questions import Questions
from .planning.start_prediction import StartPredictor
from .planning.tally import Tally
from .workers import airspace_tasks
from .workers.worker import Worker

_LAST_WORDS = 4.0  # seconds, at most, for the running goal's outcome to be sent
_FAREWELL = 0.2  # seconds for DDS to deliver it


async def serve(node: Node) -> None:
    """Until Ctrl-C or SIGTERM. The actions appear once the workers are warm."""
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    logger, bridge = node.get_logger(), Bridge(node)
    options = Parameters(node, SPECS + PLANNER_PARAMETERS, Options.from_values)
    _warn_of_unapplied_files(node)
    maps, transforms, clock = MapStore(node, bridge, options), Transforms(node), Clock(node)
    odometer = Odometer(node, clock, transforms, options)
    fleet = Fleet(node, bridge, clock, transforms, options)

    workers = planning, checking, drawing = _workers(node, options, maps)
    options.on_change(partial(bridge.post, planning.catch_up))
    checker = Checker(checking, planning, clock, transforms, odometer, fleet, options)
    published = PublishedPath(node, clock, fleet)
    display = Display(node, options, maps, published, drawing)
    predictor = partial(StartPredictor, clock, transforms, odometer, fleet, published, options)
    starts = predictor()
    dispatcher = Dispatcher(planning, checker, maps, starts, display.show_progress)
    tracker = Tracker(options, maps, odometer, published, FollowerLink(node, bridge, published))
    incidents = Incidents(options, maps, drawing, logger)
    navigator = Navigator(dispatcher, checker, published, tracker, Tally(logger), incidents)
    statuses = StatusPublisher(node, options, navigator, published)
    show_flight_status(node, statuses, tracker, published)
    lookout = Lookout(maps.sensor, published, navigator, starts, options)
    monitor = Monitor(maps, checker, published, navigator, lookout)
    options.on_change(partial(bridge.post, monitor.look_again))
    diagnostics = Diagnostics(node, clock, options, maps, workers, navigator)
    stack = ExitStack()

    def answerer() -> Dispatcher:
        worker = _planning_worker("answering", node, options, maps, niceness=3)
        stack.enter_context(closing(worker))
        return Dispatcher(worker, replace(checker, worker=worker, spare=worker), maps, predictor())

    questions = Questions(answerer)

    async def take_goals() -> None:
        for worker in workers:
            await worker.warm.wait()
        offer_validity(node, bridge, options, maps, checker)
        take_clicked_goals(node, bridge, options, navigator, odometer, published)
        offer_controls(node, bridge, navigator)
        NavigateAction(node, bridge, options, navigator, statuses)
        PlanAction(node, bridge, options, navigator, questions, published)
        logger.info("ready for goals")
        await stop.wait()

    logger.info("warming up; the very first start compiles the planner, in a minute or two")
    with stack:
        for worker in workers:
            stack.enter_context(closing(worker))
        bridge.open()
        stack.callback(bridge.close)
        try:
            await _until_one_ends(
                stop.wait(),
                take_goals(),
                *(worker.keep_ready() for worker in workers),
                monitor.keep_checking(),
                monitor.keep_time(),
                navigator.keep_track(),
                lookout.keep_looking(),
                show_traffic(node, fleet, clock, options),
                display.keep_drawn(),
                diagnostics.follow_maps(checking),
                diagnostics.keep_reporting(),
            )
        finally:
            farewell = Outcome(Status.UNKNOWN, "the planner node is shutting down")
            navigator.close(farewell)
            questions.close(farewell)
            with suppress(asyncio.TimeoutError):
                await asyncio.wait_for(bridge.flush(), _LAST_WORDS)
            await asyncio.sleep(_FAREWELL)


def _warn_of_unapplied_files(node: Node) -> None:
    names = {spec.name for spec in SPECS + PLANNER_PARAMETERS}
    names -= {spec.name for spec in MAP_PARAMETERS}
    for warning in unapplied_files(sys.argv, node.get_fully_qualified_name(), names):
        node.get_logger().warning(warning)


def _workers(node: Node, options: Parameters[Options], maps: MapStore) -> tuple[Worker, ...]:
    """A process each, so that no long search or picture delays a safety check."""
    worker = partial(Worker, maps=maps, logger=node.get_logger())
    return (
        _planning_worker("planning", node, options, maps, read_ahead=0.2),
        worker(
            "checking", warm_up=lambda: (airspace_tasks.warm_up_checking,), load=airspace_tasks.load
        ),
        worker(
            "drawing",
            warm_up=lambda: (drawing_tasks.warm_up_drawing,),
            load=drawing_tasks.load,
            niceness=10,
            rest=4,
            read_ahead=0,
        ),
    )


def _planning_worker(
    name: str, node: Node, options: Parameters[Options], maps: MapStore, **manner: Any
) -> Worker:
    return Worker(
        name,
        maps,
        node.get_logger(),
        warm_up=lambda: (airspace_tasks.warm_up_planning, options.current.settings.method),
        load=airspace_tasks.load,
        **manner,
    )


async def _until_one_ends(*duties: Coroutine[Any, Any, Any]) -> None:
    """A duty that fails ends the node, which must not go on with its path unwatched."""
    ended, running = await asyncio.wait(
        [asyncio.create_task(duty) for duty in duties], return_when=asyncio.FIRST_COMPLETED
    )
    for task in running:
        task.cancel()
    for task in ended:
        task.result()
