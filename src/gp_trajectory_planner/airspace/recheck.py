"""The exact check of a flight that is under way, and was perhaps joined from several."""

from dataclasses import replace

from ..arrays import Floats
from ..settings import CheckSettings
from .airspace import Airspace
from .check import Breach, check_path


def recheck_path(airspace: Airspace, points: Floats, settings: CheckSettings) -> list[Breach]:
    """What a map can have against it. Turns and slopes were passed when it was planned.

    A landing that was broken off leaves a vertical leg in the middle, which counts as a take-off.
    """
    rules = replace(settings, min_turn_radius=0.0, max_climb_angle=90.0)

    def is_a_vertical_leg(breach: Breach) -> bool:
        ends = points[breach.segment : breach.segment + 2]
        if (ends[0, :2] != ends[-1, :2]).any():
            return False
        upwards = ends[ends[:, 2].argsort()]
        strict = replace(rules, escape_clearance=False)
        return all(other.zone != breach.zone for other in check_path(airspace, upwards, strict))

    return [one for one in check_path(airspace, points, rules) if not is_a_vertical_leg(one)]
