"""A DDS domain that no other test has, in this process or in any other."""

import os
import socket
from contextlib import contextmanager

# Safe on Linux, and apart from those that `gp-planner demo` draws from.
DOMAINS = [*range(215, 233), *range(1, 20)]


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
