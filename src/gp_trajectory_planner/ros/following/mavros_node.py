"""The `mavros_follower` executable."""

from typing import TYPE_CHECKING

from ..common.startup import run_node

if TYPE_CHECKING:
    from rclpy.node import Node


def main(name: str = "gp_follower", *, trusting: bool = False) -> None:
    def serve(node: "Node") -> None:
        import rclpy

        from .mavros import Relay

        Relay(node, trusting=trusting)
        rclpy.spin(node)

    run_node(name, serve)


if __name__ == "__main__":
    main()
