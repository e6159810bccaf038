"""The guidance models beside flights that the real autopilots made in their simulators."""

from pathlib import Path

import numpy as np
import pytest

from drawn_missions import ORIGIN, RETURN, at, do, mission, takeoff
from gp_trajectory_planner import Airspace, check_mission
from gp_trajectory_planner.missions.mission import Command
from gp_trajectory_planner.polylines import gaps_to_line, interpolated

# Sharp and shallow corners, slopes, short legs and a hold.
COURSE = [
    *(at(0, 0, 10), at(60, 0, 10), at(60, 50, 10), at(100, 90, 22), at(40, 95, 22)),
    *(at(30, 100, 22), at(0, 100, 8, hold=3), at(0, 60, 8), at(-4, 55, 8), at(-4, 50, 20)),
    *(at(-60, 40, 20), at(-60, 25, 20), at(20, 25, 12)),
]


@pytest.mark.parametrize(
    ("autopilot", "speed", "ending", "usual_gap", "widest_gap"),
    [
        ("px4", 5, RETURN, 0.35, 1.6),
        ("ardupilot", 5, RETURN, 0.05, 0.3),
        ("ardupilot", 9, at(50, -10, 0, Command.LAND), 0.05, 0.3),
    ],
)
def test_the_model_flies_as_the_autopilot_did(autopilot, speed, ending, usual_gap, widest_gap):
    flown = np.loadtxt(Path(__file__).parent / f"flown/{autopilot}_{speed}.csv", delimiter=",")
    drawn = mission(takeoff(10), do(178, 1, speed), *COURSE, ending, autopilot=autopilot)
    report = check_mission(Airspace(), drawn, origin=ORIGIN)
    to_model, to_legs = (
        np.array([gaps_to_line(point, line).min() for point in flown[:, 1:4]])
        for line in (report.track[:, 1:], report.legs)
    )
    assert np.median(to_model) < usual_gap
    assert to_model.max() < widest_gap < to_legs.max()
    assert report.duration == pytest.approx(flown[-1, 0], rel=0.02)
    cruise = flown[flown[:, 4] < len(drawn.items)]
    meanwhile = interpolated(cruise[:, 0], report.track[:, 0], report.track[:, 1:])
    assert np.linalg.norm(meanwhile - cruise[:, 1:4], axis=1).max() < 2 * speed


def test_ardupilot_changes_its_speed_only_after_the_corner_and_follows_a_jump():
    flown = np.loadtxt(Path(__file__).parent / "flown/ardupilot_speeds.csv", delimiter=",")
    legs = [(0, 0, 10, 8), (60, 0, 10, 2), (70, 30, 10, 9), (130, 60, 15, 3), (130, 90, 15, 1.5)]
    legs += [(110, 95, 15, 8), (40, 100, 15, 4), (30, 60, 10, 4)]
    items = [item for *point, speed in legs for item in (at(*point), do(178, 1, speed))]
    ending = do(177, 14, 1), at(20, 50, 0, Command.LAND)
    drawn = mission(takeoff(10), *items, *ending, autopilot="ardupilot")
    report = check_mission(Airspace(), drawn, origin=ORIGIN)
    assert max(gaps_to_line(point, report.track[:, 1:]).min() for point in flown[:, 1:4]) < 0.55
    assert report.duration == pytest.approx(flown[-1, 0], rel=0.06)
