import time

import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.ros.maps.map_store import Arrivals


def taken(*stamps):
    arrivals = Arrivals()
    return [arrivals.is_newest(sent, received) for sent, received in stamps]


def test_an_older_map_that_only_the_slower_subscription_got_is_not_put_back():
    assert taken((10, 11), (30, 31), (20, 21), (30, 32)) == [True, True, False, True]


def test_a_late_copy_of_an_older_map_is_not_put_back():
    assert taken((10, 11), (20, 21), (10, 22)) == [True, True, False]


def test_the_map_of_a_publisher_whose_clock_is_behind_counts():
    assert all(taken((1000, 11), (20, 21)))


def test_maps_count_after_the_system_clock_is_set_back():
    before = time.time_ns() + 10**15
    assert all(taken((before, before), (20, 21), (30, 31)))
