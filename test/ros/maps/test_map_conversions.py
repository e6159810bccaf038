import math

import numpy as np
import pytest
import shapely

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import Barrier, BarrierMap, TerrainGrid
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header

from gp_trajectory_planner import Period, PlannerError, Zone
from gp_trajectory_planner.ros.maps.map_conversions import map_contents, map_message
from scenes import box, hills, random_zones

TRIANGLE = [0.0, 0, 9, 0, 9, 9]


def sent(zones, **extras):
    message = map_message(zones, Header(frame_id="site"), **extras)
    return map_contents(deserialize_message(serialize_message(message), BarrierMap))


def test_a_map_crosses_the_wire_exactly():
    rng = np.random.default_rng(0)
    zones = [*random_zones(rng, 30, shift=(500_000, 4_500_000)), box(0, 0, 1, 1, cost=2, id="soft")]
    terrain, fence = hills(rng), box(0, 0, 9, 9, ceiling=50)
    read = sent(zones, terrain=terrain, fence=fence)
    assert read.frame == "site"
    for before, after in zip(zones, read.zones, strict=True):
        assert after.footprint.equals(before.footprint)
        for name in ("id", "floor", "ceiling", "cost"):
            assert getattr(after, name) == getattr(before, name)
    np.testing.assert_array_equal(read.terrain.heights, terrain.heights)
    assert (read.fence.footprint.equals(fence.footprint), read.fence.ceiling) == (True, 50)


def test_every_part_of_a_zone_or_a_fence_arrives():
    pair = Zone(shapely.box(0, 0, 1, 1) | shapely.box(5, 5, 7, 7), id="pair")
    read = sent([pair], fence=pair)
    assert [(zone.id, zone.footprint.area) for zone in read.zones] == [("pair", 1), ("pair", 4)]
    assert read.fence.footprint.area == 5


def test_a_barrier_with_only_an_outline_is_unbounded():
    (zone,) = map_contents(BarrierMap(barriers=[Barrier(outline=TRIANGLE)])).zones
    assert (zone.floor, zone.ceiling, zone.cost, zone.id) == (-math.inf, math.inf, 0, "#0")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"terrain": TerrainGrid(columns=2, heights=[0.0] * 5)}, "rows of 2"),
        ({"terrain": TerrainGrid(columns=2, heights=[0.0] * 4)}, "spacing"),
        ({"fence": [Barrier(outline=TRIANGLE, cost=1.0)]}, "cost"),
        ({"fence": [Barrier(outline=TRIANGLE), Barrier(outline=TRIANGLE, floor=1.0)]}, "differ"),
    ],
)
def test_a_malformed_terrain_or_fence_is_refused(fields, cause):
    with pytest.raises(PlannerError, match=cause):
        map_contents(BarrierMap(**fields))


def test_hours_cross_the_wire():
    weekend = Period("2027-01-01T00:00Z", daily_from="17:00+02", daily_until="01:00Z", days=["SAT"])
    zones = [
        box(0, 0, 1, 1, active_until="2999-05-01T12:00:00.25+02:00"),
        box(0, 0, 1, 1, periods=[weekend, Period(active_until="2020-01-01T00:00Z")]),
        box(0, 0, 1, 1),
    ]
    assert [zone.hours for zone in sent(zones).zones] == [zone.hours for zone in zones]
    with pytest.raises(PlannerError, match=r"'yard'.*no time zone"):
        map_contents(
            BarrierMap(barriers=[Barrier(id="yard", outline=TRIANGLE, active_from="2027-05-01")])
        )
