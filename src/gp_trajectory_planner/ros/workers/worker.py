"""A warm worker: a process that is kept alive, warmed up and holding the newest map."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any

from rclpy.impl.rcutils_logger import RcutilsLogger

from ..maps.map_source import MapSource, MapSummary
from ..maps.map_store import MapStore
from .worker_process import WorkerLost, WorkerProcess

Call = tuple[Any, ...]  # a function and its arguments

PATIENCE = 900.0  # seconds for a first compilation or the largest map, on a slow computer
_LONGEST_REST = 10.0  # seconds
_PAUSE = 1.0  # seconds between tries, when a process dies on its way up


@dataclass(frozen=True)
class Turn:
    """Sole use of a process, and the map that it holds meanwhile."""

    process: WorkerProcess
    source: MapSource | None
    summary: MapSummary


class Worker:
    """`warm_up` says which call makes a process ready. `load` gives it a map, if it needs one.

    With a `rest`, the worker waits that many times as long as its last turns took before it reads
    another map. So a stream of maps gets only a share of a core from it. `read_ahead` is the share
    of its time in which it may read maps that no turn has asked for yet.
    """

    def __init__(
        self,
        name: str,
        maps: MapStore,
        logger: RcutilsLogger,
        *,
        warm_up: Callable[[], Call],
        load: Callable[[MapSource], MapSummary] | None = None,
        niceness: int = 0,
        rest: float = 0.0,
        read_ahead: float = 1.0,
    ) -> None:
        self.name = name
        self.replacements = 0
        self.warm = asyncio.Event()
        self._maps, self._logger, self._niceness = maps, logger, niceness
        self._warm_up, self._load = warm_up, load
        self._rest, self._rested_at, self._read_ahead = rest, 0.0, read_ahead
        self._source: MapSource | None = None
        self._lock = asyncio.Lock()
        self._behind = maps.watch()
        self._start()

    @property
    def pid(self) -> int:
        return self._process.pid or 0

    @asynccontextmanager
    async def turn(self, *, with_map: bool = True) -> AsyncIterator[Turn]:
        """Wait for earlier turns, and for the process to read the newest map."""
        async with self._lock:
            if self._process.fate:
                self._process.close()
                self.replacements += 1
                self._start()
            await self._once("warm-up", self._warm_up())
            self.warm.set()
            if not with_map:
                yield Turn(self._process, None, MapSummary())
                return
            if self._rest and self._source is not self._maps.newest:
                await asyncio.sleep(self._rested_at - time.monotonic())
            source, summary, began = self._maps.newest, MapSummary(), time.monotonic()
            self._source = source
            if source and self._load:
                summary = await self._once("map", (self._load, source))
            yield Turn(self._process, source, summary)
            now = time.monotonic()
            owed = max(self._rested_at - began, 0) + self._rest * (now - began)
            self._rested_at = now + min(owed, _LONGEST_REST)

    async def keep_ready(self) -> None:
        """Take a turn after each death and each map, so that a goal finds the work done."""
        while True:
            self._behind.clear()
            try:
                async with self.turn(with_map=self._read_ahead > 0) as turn:
                    spent = turn.summary.map_time
                if spent:
                    await asyncio.sleep(min(spent * (1 / self._read_ahead - 1), _PAUSE))
            except WorkerLost:
                await asyncio.sleep(_PAUSE)
            await self._behind.wait()

    def catch_up(self) -> None:
        """Say that `warm_up` may now give another call."""
        self._behind.set()

    def close(self) -> None:
        self._process.close()

    def _start(self) -> None:
        self._process = WorkerProcess(self.name, self._niceness, self._mourn)
        self._made: dict[str, tuple[Call, asyncio.Future]] = {}

    def _mourn(self) -> None:
        self._logger.error(f"the {self.name} worker (process {self.pid}) {self._process.fate}")
        self.warm.clear()
        self._behind.set()

    async def _once(self, purpose: str, call: Call) -> Any:
        """The call outlives a goal that is preempted while it waits, and serves the next."""
        if purpose not in self._made or self._made[purpose][0] != call:
            self._made[purpose] = call, self._process.call(*call, patience=PATIENCE)
        return await asyncio.shield(self._made[purpose][1])
