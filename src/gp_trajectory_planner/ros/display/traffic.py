"""The other vehicles on `markers`, where their flights put them now."""

import asyncio

import numpy as np
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from ..checking.fleet import Fleet
from ..common.clock import Clock
from ..common.options import Options
from ..common.parameters import Parameters
from ..maps.map_conversions import DEFAULT_FRAME
from .markers import fading, traffic_markers
from .scene import FLEETING

_PERIOD = 0.2  # seconds
_MOST_POINTS = 100  # of each way


async def show_traffic(
    node: Node, fleet: Fleet, clock: Clock, options: Parameters[Options]
) -> None:
    publisher = node.create_publisher(MarkerArray, "markers", FLEETING)
    while True:
        await asyncio.sleep(_PERIOD)
        if not publisher.get_subscription_count():
            continue
        now, separation, markers = clock.now(), options.current.settings.separation, []
        for name, other in fleet.others.items():
            ahead = other.track.positions[other.track.times + other.decided > now]
            thinned = ahead[:: -(len(ahead) // _MOST_POINTS + 1)][::-1]
            way = np.vstack([other.place(now), thinned])
            markers += traffic_markers(name, other.frame or DEFAULT_FRAME, way, separation)
        if markers:
            publisher.publish(MarkerArray(markers=fading(markers, "traffic", 3 * _PERIOD)))
