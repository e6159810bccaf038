"""The `is_path_valid` service."""

import math
from typing import cast

import numpy as np
from nav_msgs.msg import Path
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_msgs.msg import Header

from gp_trajectory_planner.msg import Breach
from gp_trajectory_planner.srv import IsPathValid

from ...arrays import Floats
from ...errors import PlannerError, Status
from ...settings import Settings
from ..common.bridge import Bridge
from ..common.conversions import frame_of, path_points
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.qos import DEEP
from ..maps.map_store import MapStore
from .checker import Checker, Verdict

MAX_POSES = 100_000

_GALE = 3.0  # times the top ground speed, for a wind that grows with height


def offer_validity(
    node: Node, bridge: Bridge, options: Parameters[Options], maps: MapStore, checker: Checker
) -> None:
    async def judge(path: Path) -> Verdict:
        try:
            frame = _only_frame(path)
            await maps.require_map()
        except PlannerError as error:
            return Verdict(None, error=error)
        settings, points = options.current.settings, path_points(path)
        header = Header(frame_id=frame, stamp=path.header.stamp)
        times = np.array([checker.clock.seconds(pose.header.stamp) for pose in path.poses])
        is_timed = options.current.keeps_time and _is_timetable(times, points, settings)
        return await checker.check_line(points, header, settings, times if is_timed else None)

    async def answer(
        request: IsPathValid.Request, response: IsPathValid.Response
    ) -> IsPathValid.Response:
        verdict = cast(Verdict, await bridge.run(judge(request.path)))
        response.is_valid, response.error_msg = verdict.safe, verdict.reason
        response.breaches = [
            Breach(segment=fault.segment, zone=fault.name, reason=fault.reason)
            for fault in verdict.finding.faults
        ]
        if verdict.error:
            response.error_code = int(verdict.error.status)
        elif response.breaches:
            response.error_msg = f"segment {response.breaches[0].segment} {verdict.reason}"
        return response

    # In the default group, a check that waits for a map would hold up every other callback.
    group = ReentrantCallbackGroup()
    node.create_service(
        IsPathValid, "is_path_valid", answer, qos_profile=DEEP, callback_group=group
    )


def _is_timetable(times: Floats, points: Floats, settings: Settings) -> bool:
    """Stamps that only say when each pose was made would ask for an impossible speed."""
    steps, lengths = np.diff(times), np.linalg.norm(np.diff(points, axis=0), axis=1)
    fastest = _GALE * (settings.max_speed + math.hypot(*settings.wind))
    return len(steps) > 0 and bool(((steps > 0) & (lengths <= fastest * steps)).all())


def _only_frame(path: Path) -> str:
    if len(path.poses) > MAX_POSES:
        raise PlannerError(
            Status.INVALID_REQUEST,
            f"{len(path.poses):,} poses are more than the {MAX_POSES:,} allowed",
        )
    frames = {frame_of(item.header) for item in (path, *path.poses)} - {""}
    if len(frames) > 1:
        raise PlannerError(Status.TF_ERROR, f"the path mixes the frames {sorted(frames)}")
    return frames.pop() if frames else ""
