import math

import numpy as np
import pytest

from gp_trajectory_planner.autopilots.estimate import Estimate, TimeSync, jump_between
from gp_trajectory_planner.autopilots.firmware import ARDUPILOT, PX4, Origin
from gp_trajectory_planner.autopilots.frames import FrameConversion, Georeference
from gp_trajectory_planner.formats.maps.frames.frame import Frame

HELSINKI = Origin(24.95, 60.17)
MAPS = [
    (HELSINKI, Frame(origin=(24.94, 60.16))),
    (HELSINKI, Frame(crs="EPSG:3067")),  # whose north is 1.8 degrees off there
    (Origin(179.999, -17.0), Frame(origin=(-179.99, -17.0))),
    (Origin(0.0, 0.0), Frame(origin=(0.0, 0.0))),
]


def moving(position, velocity=(0, 0, 0), time=0.0):
    return Estimate(0.0, np.array(position, float), np.array(velocity, float), np.eye(3), time)


@pytest.mark.parametrize("firmware", [PX4, ARDUPILOT])
@pytest.mark.parametrize(("origin", "frame"), MAPS)
def test_a_setpoint_comes_back_as_the_estimate_that_it_was_made_of(firmware, origin, frame):
    conversion = FrameConversion(Georeference(firmware, origin, frame), altitude_offset=30)
    local = moving((1500, -1300, 12), (3, 4, 1))
    mapped = conversion.to_map(local)
    later = conversion.to_map(moving(local.position + local.velocity))
    assert mapped.position[2] == 42
    assert later.position - mapped.position == pytest.approx(mapped.velocity, abs=1e-4)
    yaw = math.atan2(mapped.rotation[1, 0], mapped.rotation[0, 0])
    position, velocity, _, yaw = conversion.to_local(
        mapped.position, mapped.velocity, np.zeros(3), yaw
    )
    assert [*position, *velocity, yaw] == pytest.approx([1500, -1300, 12, 3, 4, 1, 0], abs=1e-3)


def test_a_heading_is_turned_by_the_grids_convergence():
    mapped = FrameConversion(Georeference(PX4, *MAPS[1])).to_map(moving((0, 0, 0)))
    convergence = (24.95 - 27) * math.sin(math.radians(60.17))
    assert math.degrees(math.asin(mapped.rotation[1, 0])) == pytest.approx(convergence, abs=0.01)


def test_local_metres_are_not_converted():
    mapped = FrameConversion().to_map(moving((1500, -1300, 12), (3, 4, 1)))
    assert [*mapped.position, *mapped.velocity] == [1500, -1300, 12, 3, 4, 1]


def test_only_what_motion_cannot_explain_is_a_jump():
    before = moving((0, 0, 0), (10, 0, 0))
    assert jump_between(before, moving((0.5, 0.2, 0), (10, 0, 0), 0.05)) == 0
    assert jump_between(before, moving((0.5, 2.0, 0), (10, 0, 0), 0.05)) == pytest.approx(2)
    assert jump_between(before, moving((14, 3, 0), (0, 0, 0), 2.0)) == 0  # after a gap


def test_a_message_that_was_held_up_keeps_its_age():
    sync = TimeSync()
    times = [sync.local_time(*pair) for pair in ((1, 501.01), (1.1, 501.9), (1.2, 501.9), (0, 600))]
    assert times == pytest.approx([501.01, 501.11, 501.21, 600])
