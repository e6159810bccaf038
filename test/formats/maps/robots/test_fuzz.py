"""Damaged files end in a map or a refusal. This file also runs as the capped process."""

import os
import random
import resource
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

from gp_trajectory_planner import PlannerError
from robot_files import damaged, las, load, mixed_ply, octomap, pcd, ply

HEADROOM = 2**30  # bytes of address space, beyond what an intact file needs
POINTS = [(n / 7, n % 5 / 3, n % 3 / 2) for n in range(20)]
SAMPLES = [
    octomap({(x, x % 3, -x % 4): x % 2 == 0 for x in range(-8, 8)}),
    *(pcd(POINTS, encoding) for encoding in ("ascii", "binary", "binary_compressed")),
    *(ply(POINTS, encoding) for encoding in ("ascii", "binary_little_endian")),
    *map(mixed_ply, ("ascii", "binary_little_endian")),
    las(POINTS, compressed=True),
]


def fuzz(folder, samples, rounds):
    warnings.simplefilter("ignore")
    for sample in samples:
        load(folder, "intact", sample)
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + HEADROOM,) * 2)
    refused = 0
    for number, sample in enumerate(samples):
        for seed in range(rounds):
            print("sample", number, "seed", seed, flush=True)
            try:
                load(folder, "damaged", damaged(sample, random.Random(seed)))
            except PlannerError as error:
                assert "memory" not in error.message
                refused += 1
    assert refused > rounds * len(samples) / 3


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
def test_damaged_files_are_read_or_refused_within_a_cap_on_memory(tmp_path):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, __file__, tmp_path]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout[-30:] + done.stderr


if __name__ == "__main__":
    fuzz(Path(sys.argv[1]), SAMPLES, 100)
