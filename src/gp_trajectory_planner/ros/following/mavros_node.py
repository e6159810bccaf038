"""The `mavros_follower` executable."""

from typing import TYPE_CHECKING

from ..common.startup import run_node

if TYPE_CHECKING:
    from rclpy.node import Node


def main(name: str = "gp_follower", *, trusting: bool = False) -> None:
    def serve(node: "Node") -> None:
        from .mavros import MavrosFollower
        from .running import spin_until_stopped

        spin_until_stopped(node, MavrosFollower(node, trusting=trusting).follower)

    run_node(name, serve, own_signals=True)


if __name__ == "__main__":
    main()
