"""The autopilots' parameters that decide where a vehicle goes when its follower dies."""

from .firmware import ARDUPILOT, PX4

_HOLD, _LAND = 5, 4  # values of COM_OBL_RC_ACT
ADVISED = {
    PX4: {"COM_OF_LOSS_T": 0.5, "COM_OBL_RC_ACT": _HOLD},
    ARDUPILOT: {"GUID_TIMEOUT": 0.5},
}


def objection(name: str, value: float) -> str:
    """Why that value of one of the `ADVISED` parameters is unsafe among obstacles, or ""."""
    advised = next(values[name] for values in ADVISED.values() if name in values)
    if name == "COM_OBL_RC_ACT":
        is_safe, effect = value in (_HOLD, _LAND), "may fly home on a line that nobody has checked"
    else:
        is_safe, effect = value <= advised, f"keeps to its last setpoint for {value:g} s"
    warning = f"{name} is {value:g}: if the follower dies, the vehicle {effect}; set {advised:g}"
    return "" if is_safe else warning
