"""The `mavlink_follower` executable."""

from contextlib import closing
from importlib.util import find_spec
from typing import TYPE_CHECKING

from ...errors import PlannerError, Status
from ..common.startup import run_node

if TYPE_CHECKING:
    from rclpy.node import Node


def main() -> None:
    run_node("gp_follower", _serve, own_signals=True)


def _serve(node: "Node") -> None:
    if not find_spec("pymavlink"):
        raise PlannerError(Status.UNKNOWN, "this follower needs `pip install pymavlink pyserial`")
    from .mavlink import MavlinkFollower
    from .running import spin_until_stopped

    mavlink = MavlinkFollower(node)
    with closing(mavlink.link):
        spin_until_stopped(node, mavlink.follower)


if __name__ == "__main__":
    main()
