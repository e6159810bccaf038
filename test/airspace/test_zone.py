import math

import pytest
import shapely

from gp_trajectory_planner import MapWarning, PlannerError, Status, Zone

SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]


@pytest.mark.parametrize(
    ("outline", "fields", "cause"),
    [
        (SQUARE[:2], {}, "at least three"),
        ([(0, 0), (1, 1), (0, 0), (1, 1)], {}, "at least three"),
        ([(0, 0), (1, math.nan), (1, 1)], {}, "not finite"),
        (SQUARE, {"floor": 5, "ceiling": 5}, "not above"),
        (SQUARE, {"ceiling": math.nan}, "not above"),
        (SQUARE, {"cost": -1}, "cost"),
    ],
)
def test_a_faulty_zone_is_refused_by_name(outline, fields, cause):
    with pytest.raises(PlannerError, match=f"'mast'.*{cause}") as refusal:
        Zone.from_outline(outline, id="mast", **fields)
    assert refusal.value.status is Status.INVALID_MAP


@pytest.mark.parametrize(
    ("outline", "covered"),
    [
        ([(0, 0), (10, 10), (10, 0), (0, 10)], [(1, 5), (9, 5)]),
        ([(0, 10), (6, -8), (-9.5, 3), (9.5, 3), (-6, -8)], [(0, 0), (0, 8)]),
        ([*SQUARE, (0, 30), (0, 10)], [(5, 5), (0, 25)]),
        ([(0, 0), (5, 5), (10, 10)], [(7, 7)]),
    ],
    ids=["bow tie", "pentagram", "spike", "flat"],
)
def test_a_repair_covers_no_less(outline, covered):
    with pytest.warns(MapWarning, match="'odd'"):
        footprint = Zone.from_outline(outline, id="odd").footprint
    assert footprint.is_valid
    assert footprint.intersects(shapely.points(covered)).all()


def test_a_corner_out_of_range_names_the_limit():
    with pytest.raises(PlannerError, match="within 400,000,000 m of zero"):
        Zone.from_outline([(0, 0), (5e8, 0), (0, 1)])


def test_a_part_of_no_area_is_kept_as_a_sliver():
    parts = shapely.MultiPolygon([shapely.box(0, 0, 1, 1), shapely.Polygon([(5, 5)] * 4)])
    with pytest.warns(MapWarning):
        footprint = Zone(parts).footprint
    assert footprint.contains(shapely.Point(5, 5))
    assert footprint.area == pytest.approx(1)
