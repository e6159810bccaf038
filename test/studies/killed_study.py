"""`gp-planner`, with the `study` or its `worker` killed at the fourth run, at any speed."""

import itertools
import os
import signal
import sys
from concurrent.futures import ProcessPoolExecutor

from gp_trajectory_planner.cli.main import main

if __name__ == "__main__":
    victim, *words = sys.argv[1:]
    numbers, submit = itertools.count(1), ProcessPoolExecutor.submit

    def submit_or_kill(pool, *task):
        if next(numbers) == 4:
            if victim == "study":
                os.kill(os.getpid(), signal.SIGKILL)
            task = signal.raise_signal, signal.SIGKILL
        return submit(pool, *task)

    ProcessPoolExecutor.submit = submit_or_kill
    sys.exit(main(words))
