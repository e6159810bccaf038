"""The map, the vehicle, the workers and the last plan, on `/diagnostics` and in the log."""

import asyncio
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ...errors import Status
from ..common.clock import Clock
from ..common.options import Options
from ..common.parameters import Parameters
from ..maps.map_source import MapSummary
from ..maps.map_store import MapStore
from ..navigating.navigator import Navigator
from ..workers.worker import Worker
from ..workers.worker_process import WorkerLost

_WARNINGS_LOGGED = 10
_HARMLESS = (Status.OK, Status.CANCELLED, Status.PREEMPTED, Status.STOPPED)

Reading = tuple[bytes, str, Mapping[str, object]]  # level, message, values


class Diagnostics:
    def __init__(
        self,
        node: Node,
        clock: Clock,
        options: Parameters[Options],
        maps: MapStore,
        workers: Sequence[Worker],
        navigator: Navigator,
    ) -> None:
        self._clock, self._options, self._tracker = clock, options, navigator.tracker
        self._node, self._maps, self._workers, self._navigator = node, maps, workers, navigator
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._number, self._summary = 0, MapSummary()

    async def keep_reporting(self) -> None:
        while True:
            self._publish()
            await asyncio.sleep(1 / self._options.current.diagnostics_rate)

    async def follow_maps(self, reader: Worker) -> None:
        """Tell what became of each map as soon as the worker has read it."""
        changed = self._maps.watch()
        while True:
            changed.clear()
            with suppress(WorkerLost):
                async with reader.turn() as turn:
                    if turn.source and turn.source.number != self._number:
                        self._log(turn.summary)
                        self._number, self._summary = turn.source.number, turn.summary
                        self._publish()
                await changed.wait()
            await reader.warm.wait()

    def _log(self, summary: MapSummary) -> None:
        logger = self._node.get_logger()
        if summary.fault:
            logger.error(f"the map was refused: {summary.fault}")
            return
        # A map that moves ten times a second would flood the log.
        is_live = self._number and self._maps.sensor.seen
        if not is_live and _in_words(summary) != _in_words(self._summary):
            logger.info(f"map: {_in_words(summary)}, read in {summary.map_time:.2f} s")
        fresh = sorted(set(summary.warnings) - set(self._summary.warnings))
        for warning in fresh[:_WARNINGS_LOGGED]:
            logger.warning(warning)
        if len(fresh) > _WARNINGS_LOGGED:
            logger.warning(f"and {len(fresh) - _WARNINGS_LOGGED:,} more warnings about the map")

    def _publish(self) -> None:
        now = self._clock.now()
        readings = {
            "map": self._map(),
            "vehicle": self._vehicle(now),
            "flight": self._flight(now),
            "workers": self._processes(),
            "last plan": self._last_plan(),
        }
        statuses = [
            DiagnosticStatus(
                name=f"{self._node.get_name()}: {name}",
                hardware_id=self._node.get_fully_qualified_name(),
                level=level,
                message=message,
                values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
            )
            for name, (level, message, values) in readings.items()
        ]
        self._publisher.publish(
            DiagnosticArray(header=self._clock.header("", now), status=statuses)
        )

    def _map(self) -> Reading:
        newest, summary = self._maps.newest, self._summary
        if newest is None:
            return DiagnosticStatus.WARN, f"no map has arrived on {self._maps.topic}", {}
        values: dict[str, object] = {"received": newest.number, "read": self._number}
        if not self._number:
            return DiagnosticStatus.WARN, "reading the first map", values
        if fault := summary.fault or self._maps.sensor.fault:
            return DiagnosticStatus.ERROR, fault, values
        values |= {
            "frame": summary.frame,
            "zones": summary.zones,
            "warnings": len(summary.warnings),
            "map_time": f"{summary.map_time:.3f}",
        }
        if summary.warnings:
            return DiagnosticStatus.WARN, summary.warnings[0], values
        return DiagnosticStatus.OK, _in_words(summary), values

    def _vehicle(self, now: float) -> Reading:
        values: dict[str, object] = {"name": self._options.current.vehicle_name or ""}
        if (fix := self._tracker.fix) is None:
            is_needed = self._navigator.machine.goal and self._tracker.has_set_out
            level = DiagnosticStatus.WARN if is_needed else DiagnosticStatus.OK
            return level, "no usable odometry", values
        values |= {"age": f"{now - fix.time:.3f}", "speed": f"{math.hypot(*fix.velocity):.2f}"}
        where = "on the flight" if self._tracker.follows else "not on a flight"
        return DiagnosticStatus.OK, where, values

    def _flight(self, now: float) -> Reading:
        machine = self._navigator.machine
        is_trouble = machine.code not in _HARMLESS
        level = DiagnosticStatus.WARN if is_trouble else DiagnosticStatus.OK
        values = {"state": machine.state.name}
        if follower := self._tracker.follower.newest:
            age = now - self._clock.seconds(follower.header.stamp)
            values |= {"follower": follower.cause, "follower age": f"{age:.3f}"}
        return level, machine.cause or "under way", values

    def _processes(self) -> Reading:
        values: dict[str, object] = {f"{worker.name} pid": worker.pid for worker in self._workers}
        values["replaced"] = sum(worker.replacements for worker in self._workers)
        if cold := [worker.name for worker in self._workers if not worker.warm.is_set()]:
            return DiagnosticStatus.WARN, f"warming up: {', '.join(cold)}", values
        return DiagnosticStatus.OK, "planning" if self._navigator.queue.running else "idle", values

    def _last_plan(self) -> Reading:
        tally = self._navigator.tally
        if (last := tally.last) is None:
            return DiagnosticStatus.OK, "no goal yet", {}
        values: dict[str, object] = {"status": last.status.name}
        if last.plan:
            result = last.plan.result
            values |= {
                "length": f"{result.length:.2f}",
                "planning_time": f"{result.planning_time:.3f}",
                "generations": result.generations,
                "stopped_by": result.stopped_by,
            }
        values |= {f"total {status.name}": count for status, count in tally.counts.items()}
        values["goals answered"] = tally.answered
        level = DiagnosticStatus.OK if last.status in _HARMLESS else DiagnosticStatus.WARN
        return level, last.message or "a path was found", values


def _in_words(summary: MapSummary) -> str:
    extras = ", terrain" * summary.has_terrain + ", a fence" * summary.has_fence
    return f"{summary.zones:,} zone{'s' * (summary.zones != 1)}{extras} in frame {summary.frame!r}"
