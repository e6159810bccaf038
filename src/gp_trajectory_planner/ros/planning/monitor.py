"""Holds the published path against each new map."""

from collections.abc import Callable

from gp_trajectory_planner.msg import PathStatus

from ...errors import Status
from ..maps.map_store import MapStore
from .checker import Checker
from .published_path import PublishedPath


async def monitor_path(
    maps: MapStore, checker: Checker, published: PublishedPath, on_no_path: Callable[[], None]
) -> None:
    """Withdraw a path that fails under the settings it was planned with, or cannot be checked.

    `on_no_path` is called then, and again for each later map while the path stays withdrawn.
    """
    changed = maps.watch()
    while True:
        await changed.wait()
        changed.clear()
        plan = published.plan
        if plan is None or plan.checked_on is maps.newest:
            continue
        if published.state == PathStatus.VALID:
            verdict = await checker.check(plan.result.path, plan.frame, plan.settings)
            if verdict.safe or published.plan is not plan:
                continue
            if verdict.error:
                published.withdraw(verdict.error.status, verdict.reason, [])
            else:
                message = f"on the new map, {verdict.reason}"
                published.withdraw(Status.NO_VALID_PATH, message, verdict.breaches)
        on_no_path()
