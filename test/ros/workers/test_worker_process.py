import asyncio
import gc
import weakref
from contextlib import closing

import numpy as np
import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.ros.workers.worker_process import WorkerProcess


def test_an_answer_is_freed_without_the_garbage_collector():
    """The nodes collect rarely, so a cycle round each answer would make them grow."""

    async def outlives_its_use():
        with closing(WorkerProcess("test", 0, lambda: None)) as process:
            answer = weakref.ref(await process.call(np.zeros, 9, patience=60))
            for _ in range(2):  # the pool's thread holds the last answer until the next
                await process.call(int, patience=60)
            return answer() is not None

    gc.disable()
    try:
        assert not asyncio.run(outlives_its_use())
    finally:
        gc.enable()
