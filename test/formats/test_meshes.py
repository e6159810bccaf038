import numpy as np
import pytest
import shapely

from gp_trajectory_planner import Terrain
from gp_trajectory_planner.formats import meshes
from scenes import random_zones


@pytest.mark.parametrize("seed", range(5))
def test_a_solid_encloses_its_zone_exactly_with_its_faces_outwards(seed):
    for zone in random_zones(np.random.default_rng(seed)):
        triangles = meshes.solids([zone.footprint], np.array([2.0]), np.array([9.0]))
        assert np.linalg.det(triangles).sum() / 6 == pytest.approx(7 * zone.footprint.area)
        roof = shapely.polygons(triangles[(triangles[..., 2] == 9).all(axis=1), :, :2])
        assert (shapely.union_all(roof, grid_size=1e-9) ^ zone.footprint).area < 1e-5


def test_the_ground_is_open_where_it_has_no_data():
    heights = np.arange(9.0).reshape(3, 3)
    whole = meshes.surface(Terrain(heights, origin=(10, 20), spacing=(2, 3)))
    assert len(whole) == 8
    assert [14, 26, 8] in whole.reshape(-1, 3).tolist()
    heights[2, 2] = np.nan
    assert len(meshes.surface(Terrain(heights, origin=(10, 20), spacing=(2, 3)))) == 6
