import os
import random
import tracemalloc

import numpy as np
import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import Barrier, BarrierMap, Period, Ring
from rclpy.serialization import serialize_message
from std_msgs.msg import Header

from gp_trajectory_planner import Airspace, PlannerError
from gp_trajectory_planner.ros.maps.fingerprints import layout_of
from gp_trajectory_planner.ros.maps.map_reader import MapReader
from gp_trajectory_planner.ros.maps.map_source import MapSource, read_map
from map_files import write_geotiff
from robot_files import damaged


def square(x, y, side):
    return [x, y, x + side, y, x + side, y + side, x, y + side]


def barrier(dice):
    """Any of its fields may be set, in any length."""
    x, y = dice.uniform(0, 900), dice.uniform(0, 900)
    made = Barrier(id="abcdefgh"[: dice.randrange(9)], outline=square(x, y, 9))
    made.ceiling, made.cost = dice.uniform(1, 99), dice.choice([0.0, 2.0])
    made.holes = [Ring(corners=square(x + n, y + n, 1)) for n in (1, 3)[: dice.randrange(3)]]
    match dice.randrange(8):
        case 0:
            made.active_from = "2027-05-01T12:00:00Z"
        case 1:
            made.periods = [Period(daily_from="17:00Z", daily_until="18:00Z", days=["MON", "FRI"])]
        case 2:
            made.outline, made.holes = [x, y, x + 9, y + 9, x + 9, y, x, y + 9], []  # a bow tie
    return made


def source(barriers, frame="map", fence=(), terrain_file=None):
    message = BarrierMap(header=Header(frame_id=frame), barriers=barriers, fence=list(fence))
    return MapSource(1, serialize_message(message), terrain_file)


@pytest.mark.parametrize("seed", range(4))
def test_after_any_changes_a_map_is_what_a_first_reading_gives(seed):
    dice, reader, barriers = random.Random(seed), MapReader(), []
    for _ in range(25):
        for _ in range(dice.randrange(5)):
            place = dice.randrange(len(barriers) + 1)
            pool = [barrier(dice), barrier(dice), *barriers[:1]]
            barriers[place : place + dice.randrange(2)] = dice.sample(pool, dice.randrange(3))
        fence = [Barrier(outline=square(0.0, 0.0, 999))] * dice.randrange(2)
        given = source(barriers, "a_frame"[: dice.randrange(8)], fence)
        assert layout_of(given.message)
        airspace, frame, doubts = reader.read(given)
        whole, expected = read_map(given)
        assert (frame, list(airspace.zones), airspace.fence) == (
            whole.frame,
            whole.zones,
            whole.fence,
        )
        assert doubts == expected
        fresh = Airspace(whole.zones, fence=whole.fence)
        assert all(map(np.array_equal, airspace._index, fresh._index))


def test_only_new_barriers_are_converted_wherever_the_others_have_moved():
    barriers = [Barrier(id="z" * (n + 1), outline=square(10.0 * n, 0.0, 5)) for n in range(20)]
    reader = MapReader()
    before = reader.read(source(barriers))[0].zones
    after = reader.read(source([barrier(random.Random(1)), *barriers[::-1]], "odom"))[0].zones
    assert list(map(id, after[1:])) == list(map(id, before[::-1]))


def test_a_fault_names_its_place_in_the_whole_map():
    good, reader = [Barrier(outline=square(10.0 * n, 0.0, 5)) for n in range(3)], MapReader()
    reader.read(source(good))
    for outline in ([0.0] * 4, []):
        with pytest.raises(PlannerError, match="'#3' has a ring"):
            reader.read(source([*good, Barrier(outline=outline)]))


def test_the_fingerprints_follow_every_field_of_the_messages():
    """A field that is added needs its line in fingerprints.py."""
    fields = [" ".join(kind.get_fields_and_field_types()) for kind in (BarrierMap, Barrier, Period)]
    assert fields == [
        "header barriers fence terrain",
        "id outline holes floor ceiling cost active_from active_until periods",
        "active_from active_until daily_from daily_until days",
    ]


def test_a_damaged_message_is_laid_out_within_its_bytes_or_not_at_all():
    intact = source([barrier(random.Random(n)) for n in range(9)]).message
    layout_of(intact)
    tracemalloc.start()
    messages = (damaged(intact, random.Random(seed)) for seed in range(3000))
    found = [(len(data), layout.places) for data in messages if (layout := layout_of(data))]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 300 < len(found) < 2700
    assert all((np.diff([0, *places, size]) > 0).all() for size, places in found)
    assert peak < 10e6


def test_a_terrain_file_is_read_again_only_once_it_has_changed(tmp_path):
    file, reader = tmp_path / "ground.tif", MapReader()

    def terrain(x):
        given = source([Barrier(outline=square(x, 10.0, 5))], terrain_file=str(file))
        return reader.read(given)[0].terrain

    write_geotiff(file, np.full((9, 9), 3.0), north=90)
    assert terrain(10.0) is terrain(20.0)
    write_geotiff(file, np.full((9, 9), 7.0), north=90)
    os.utime(file, (1, 1))
    assert terrain(30.0).heights.min() == 7
