"""The follower's parameters."""

from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Limits:
    """`FOLLOWER_PARAMETERS` describes each."""

    max_tracking_error: float = 2.0  # m
    braking: float = 4.0  # m/s^2
    odom_timeout: float = 1.0  # s
    planner_timeout: float = 3.0  # s
    altitude_offset: float | None = None  # m
    drag: float = 0.0  # 1/s
    auto_arm: bool = False
    auto_land: bool = True

    def without_offset(self) -> "Limits":
        return replace(self, altitude_offset=None)
