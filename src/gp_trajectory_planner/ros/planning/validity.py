"""The `is_path_valid` service."""

from typing import cast

from nav_msgs.msg import Path
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from gp_trajectory_planner.srv import IsPathValid

from ...errors import PlannerError, Status
from ..common.bridge import Bridge
from ..common.conversions import frame_of, path_points
from ..common.options import Options
from ..common.parameters import Parameters
from ..common.qos import DEEP
from ..maps.map_store import MapStore
from .checker import Checker, Verdict

MAX_POSES = 100_000


def offer_validity(
    node: Node, bridge: Bridge, options: Parameters[Options], maps: MapStore, checker: Checker
) -> None:
    async def judge(path: Path) -> Verdict:
        try:
            frame = _only_frame(path)
            await maps.require_map()
        except PlannerError as error:
            return Verdict(None, error=error)
        settings = options.current.settings
        return await checker.check(path_points(path), frame, settings, path.header.stamp)

    async def answer(
        request: IsPathValid.Request, response: IsPathValid.Response
    ) -> IsPathValid.Response:
        verdict = cast(Verdict, await bridge.run(judge(request.path)))
        response.is_valid, response.breaches = verdict.safe, verdict.breaches
        response.error_msg = verdict.reason
        if verdict.error:
            response.error_code = int(verdict.error.status)
        return response

    # In the default group, a check that waits for a map would hold up every other callback.
    group = ReentrantCallbackGroup()
    node.create_service(
        IsPathValid, "is_path_valid", answer, qos_profile=DEEP, callback_group=group
    )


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
