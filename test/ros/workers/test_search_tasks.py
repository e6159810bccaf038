import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner import Airspace, Request, Settings, check_path
from gp_trajectory_planner.ros.workers import airspace_tasks, search_tasks
from scenes import box

SETTINGS = Settings(clearance=0.5, max_altitude=5, generations=0, time_limit=60)


@pytest.mark.parametrize(
    ("door", "start", "kept"), [(2.0, 0, 0.4), (1.5, 0, 0.2), (1.1, 0, 0.0), (2.0, 4.25, 0.2)]
)
def test_a_margin_is_kept_as_far_as_a_door_and_the_start_have_room(monkeypatch, door, start, kept):
    walls = [box(5, -9, 6, 2), box(5, 2 + door, 6, 9)]
    airspace = Airspace(walls, fence=box(-9, -8, 20, 8))
    monkeypatch.setattr(airspace_tasks, "_airspace", airspace)
    monkeypatch.setattr(search_tasks, "interrupted", lambda: False)
    monkeypatch.setattr(search_tasks, "send_note", lambda note: None)
    _, result = search_tasks.search(Request((start, 0, 1), (10, 0, 1)), SETTINGS, 0, 0.4, None, 1)
    assert result.ok
    assert not check_path(airspace, result.path, SETTINGS.updated({"clearance": 0.5 + kept}))
    assert check_path(airspace, result.path, SETTINGS.updated({"clearance": 0.7 + kept}))


def test_a_start_on_the_floor_does_not_cost_the_margin(monkeypatch):
    floor = box(-5, -5, 5, 5, floor=0, ceiling=0.2, id="scan: occupied cells")
    monkeypatch.setattr(airspace_tasks, "_airspace", Airspace([floor]))
    request = Request((0, 0, 0.15), (10, 0, 2))
    assert search_tasks._margins_with_room(0.4, request, SETTINGS) == [0.4, 0.2]
