"""The `planner_node` executable. Workers import this module again, so it imports little."""

from typing import TYPE_CHECKING

from .common.startup import run_node

if TYPE_CHECKING:
    from rclpy.node import Node


def main() -> None:
    run_node("gp_planner", _serve, own_signals=True)


def _serve(node: "Node") -> None:
    import asyncio

    from .server import serve

    asyncio.run(serve(node))


if __name__ == "__main__":
    main()
