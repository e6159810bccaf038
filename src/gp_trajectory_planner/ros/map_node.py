"""The `map_node` executable: publishes map files, grids and clouds as one map on `barriers`."""

from contextlib import closing
from typing import TYPE_CHECKING

from .common.startup import run_node

if TYPE_CHECKING:
    from rclpy.node import Node


def main() -> None:
    run_node("gp_map", _serve)


def _serve(node: "Node") -> None:
    import rclpy

    from .maps.map_publisher import MapPublisher

    with closing(MapPublisher(node)):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
