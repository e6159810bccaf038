"""A DDS domain that no other test has, in this process or in any other, and its settings."""

import os
import shutil
import socket
from contextlib import contextmanager
from pathlib import Path

# Safe on Linux, and apart from those that `gp-planner demo` draws from.
DOMAINS = [*range(215, 233), *range(1, 20)]

PROFILE = Path(__file__).resolve().parents[1] / "config/fastdds.xml"


def configure_dds():
    """Local, and not jammed by the processes that tests kill. Call it before the first node."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    if os.path.isdir("/dev/shm") and shutil.disk_usage("/dev/shm").free > 200e6:
        name = "FASTRTPS" if os.environ.get("ROS_DISTRO") == "jazzy" else "FASTDDS"
        os.environ[f"{name}_DEFAULT_PROFILES_FILE"] = str(PROFILE)


@contextmanager
def private_domain():
    """A bound socket is the lock, since it ends with its process and leaves no file behind."""
    for domain in DOMAINS:
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        with socket.socket(socket.AF_UNIX) as lock:
            try:
                lock.bind(f"\0gp_trajectory_planner test domain {domain}")
            except OSError:
                continue
            yield domain
            return
    raise RuntimeError(f"all {len(DOMAINS)} test domains are taken")
