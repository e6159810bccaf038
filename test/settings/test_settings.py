import math

import pytest

from gp_trajectory_planner import PlannerError, Settings
from gp_trajectory_planner.settings import AUTO, SPECS


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"clearance": -1}, "clearance must be from 0"),
        ({"clearance": math.nan}, "not nan"),
        ({"clearance": True}, "a number"),
        ({"seed": 1.5}, "whole number"),
        ({"method": "best"}, "guided, free, paper"),
        ({"min_altitude": 200}, r"min_altitude \(200\) is above max_altitude"),
        ({"clearence": 1}, "did you mean clearance"),
    ],
)
def test_a_bad_setting_is_named(changes, named):
    with pytest.raises(PlannerError, match=named):
        Settings().updated(changes)


def test_5_and_5_point_0_are_the_same():
    assert repr(Settings(seed=5.0, clearance=5)) == repr(Settings(seed=5, clearance=5.0))


@pytest.mark.parametrize("method", ["guided", "free", "paper"])
def test_resolving_fills_in_the_methods_own_values_and_keeps_the_users(method):
    settings = Settings(method=method, population=7).resolved()
    assert settings.population == 7
    assert all(getattr(settings, spec.name) != AUTO for spec in SPECS if spec.automatic)
