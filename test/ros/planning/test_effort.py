import numpy as np
import pytest

from gp_trajectory_planner import Result, Settings, Status
from gp_trajectory_planner.ros.planning.effort import Effort, halts_on_the_way


@pytest.mark.parametrize(
    ("stopped_by", "bred", "left", "is_repeated"),
    [
        ("time_limit", 0, 0.75, True),
        ("time_limit", 2, 0.75, False),
        ("time_limit", 0, 0.5, False),
        ("generations", 0, 0.75, False),
    ],
)
def test_a_replan_is_repeated_if_it_never_got_going_and_the_default_limit_has_room(
    stopped_by, bred, left, is_repeated
):
    result = Result(status=Status.NO_VALID_PATH, stopped_by=stopped_by)
    effort = Effort(Settings().time_limit, is_hasty=True)
    assert effort.was_too_short(result, bred, left) == is_repeated


def test_speed_and_room_are_kept_until_a_search_has_shown_the_need_and_then_stay_given_up():
    effort, states = Effort(60, is_hasty=False), []
    for concede, halt in [(False, True), (True, False), (True, True), (False, False)]:
        effort.redouble(concede=concede, halt=halt)
        states.append((effort.budget, effort.roomy, effort.halt))
    assert states == [(2, True, False), (4, False, False), (8, False, True), (16, False, True)]


def test_only_three_searches_go_past_the_time_limit():
    effort = Effort(1, is_hasty=False)
    assert [effort.extended(0) for _ in range(4)] == [0.2, 0.2, 0.2, 0]


@pytest.mark.parametrize(("speeds", "halts"), [((0, 2, 0.1, 2, 0), False), ((2, 0, 2, 0), True)])
def test_a_halt_on_the_way_is_told_from_the_rest_at_either_end(speeds, halts):
    rows = np.zeros((len(speeds), 11))
    rows[:, 0], rows[:, 4] = range(len(speeds)), speeds
    assert halts_on_the_way(Result(status=Status.OK, trajectory=rows)) == halts
