import numpy as np
import pytest
import shapely

from gp_trajectory_planner import Zone
from gp_trajectory_planner.airspace.index import EAST, NUMBER, SKIP, WEST, build_index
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


@pytest.mark.parametrize("count", [0, 1, 2, 37, 400])
def test_ties_are_broken_as_in_plain_numpy_so_that_saved_flights_retrace(count):
    spots = np.random.default_rng(count).integers(0, (12, 9), (count, 2)) * 0.3
    zones = [box(x, y, x + 0.3, y + 0.3) for x, y in spots]
    centres, order, edges = (spots + (spots + 0.3)) / 2, np.arange(count), np.array([0, count])
    if count:
        centres = (centres - centres.min(axis=0)) / (2 * np.ptp(centres, axis=0).max() + 1)
    while len(edges) <= count:
        groups = np.split(centres[order], edges[1:-1])
        axes = [int(np.ptp(some[:, 0]) <= np.ptp(some[:, 1])) for some in groups]
        order = order[np.argsort(np.hstack([n + g[:, axes[n]] for n, g in enumerate(groups)]))]
        edges = np.union1d(edges, (edges[:-1] + edges[1:]) // 2)
    assert np.array_equal(build_index(zones).zones[:, NUMBER], order)
