"""Map files on the latched `barriers` topic."""

import re
import warnings
from typing import Any

from rclpy.node import Node

from gp_trajectory_planner.msg import BarrierMap

from ...errors import MapWarning, PlannerError, Status
from ...formats.maps import load_map
from ..common.conversions import header_now
from ..common.parameter_table import MAP_PARAMETERS
from ..common.parameters import Parameters
from ..common.qos import LATCHED
from .map_conversions import DEFAULT_FRAME, map_message


class MapPublisher:
    """Setting any parameter reads the files again. If that fails, the last map stands."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._parameters = Parameters(node, MAP_PARAMETERS, self._read)
        self._publisher = node.create_publisher(BarrierMap, "barriers", LATCHED)
        self._parameters.on_change(self._publish)
        self._publish()

    def _read(self, values: dict[str, Any]) -> BarrierMap:
        options = {name: value for name, value in values.items() if value is not None}
        files, frame = options.pop("map", None), options.pop("frame_id", DEFAULT_FRAME)
        if not files:
            raise PlannerError(Status.NO_MAP, "name a file: --ros-args -p map:=FILE")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", MapWarning)  # the report has them too
                loaded = load_map(files, **options)
        except PlannerError as error:
            raise PlannerError(error.status, _with_parameters(error.message)) from None
        logger = self._node.get_logger()
        for line in loaded.report.lines():
            logger.info(line)
        for warning in loaded.report.warnings:
            logger.warning(_with_parameters(warning))
        airspace, header = loaded.airspace, header_now(self._node, frame)
        return map_message(airspace.zones, header, terrain=airspace.terrain, fence=airspace.fence)

    def _publish(self) -> None:
        message = self._parameters.current
        self._publisher.publish(message)
        self._node.get_logger().info(
            f"published {len(message.barriers):,} barriers on {self._publisher.topic_name}"
        )


def _with_parameters(text: str) -> str:
    """The readers name the terminal's flags: --height-unit is the parameter height_unit here."""
    flags = "|".join(spec.name.replace("_", "-") for spec in MAP_PARAMETERS)
    return re.sub(
        rf"(?<![\w-])--({flags})\b", lambda flag: "the parameter " + flag[1].replace("-", "_"), text
    )
