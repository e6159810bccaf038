import numpy as np
import pytest
import shapely

from gp_trajectory_planner import Zone
from gp_trajectory_planner.airspace.index import EAST, SKIP, WEST, build_index
from gp_trajectory_planner.airspace.outlines import OWNER, PREVIOUS, outlines_of
from scenes import box, random_zones


@pytest.mark.parametrize("seed", range(4))
def test_walls_are_the_edges_of_the_rings_that_shapely_normalises(seed):
    shapes = [zone.footprint for zone in random_zones(np.random.default_rng(seed), 20)]
    shapes += [
        shapes[0].reverse(),
        shapely.box(0, 0, 9, 9).difference(shapely.box(2, 2, 3, 3)),
        shapely.MultiPolygon([shapely.box(0, 0, 1, 1), shapely.box(5, 5, 6, 6, ccw=False)]),
        shapely.Polygon([(3, 0), (3, 0), (3, 3), (0, 1), (0, 1), (3, 0), (3, 0)]),
    ]
    outlines = outlines_of([Zone(shape) for shape in shapes])
    assert np.array_equal(outlines.boxes[:, [0, 1, 3, 4]], shapely.bounds(shapes))
    for number, shape in enumerate(shapes):
        rings = map(
            shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shape.normalize()))
        )
        edges = np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings])
        walls = outlines.walls[slice(*outlines.starts[number : number + 2])]
        assert np.array_equal(walls[:, :4], edges[(edges[:, :2] != edges[:, 2:]).any(axis=1)])
        assert (walls[:, OWNER] == number).all()
        assert np.array_equal(outlines.walls[walls[:, PREVIOUS].astype(int), 2:4], walls[:, :2])


def test_the_two_halves_of_the_index_lie_on_either_side_of_the_median():
    spots = np.random.default_rng(0).integers(0, (90, 30), (301, 2))
    nodes = build_index([box(x, y, x + 0.5, y + 0.5) for x, y in spots]).zone_nodes
    west, east = nodes[1], nodes[int(nodes[1, SKIP])]
    assert west[EAST] - 0.5 <= east[WEST] == np.median(spots[:, 0])
