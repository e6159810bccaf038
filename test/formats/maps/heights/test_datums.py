from math import inf

import numpy as np
import pytest
import rasterio
import shapely

from gp_trajectory_planner.errors import PlannerError
from gp_trajectory_planner.formats.maps.readers import geotiff
from map_files import (
    PLOT,
    SQUARE,
    UTM,
    bands,
    feature,
    load,
    reprojected,
    ring_round,
    said,
    write_geojson,
    write_geotiff,
)

# From 0 to 1000 m on both axes, between cell centres. The ground rises eastwards by 1 in 10.
SLOPE = np.tile(400 + np.arange(101.0), (101, 1))


@pytest.fixture
def tif(tmp_path):
    return tmp_path / "ground.tif"


@pytest.fixture
def over(tmp_path, tif):
    def over(heights, *features, **profile):
        write_geotiff(tif, heights, west=-5, north=10 * len(heights) - 5, **profile)
        return load(write_geojson(tmp_path / "m.geojson", *features), crs="local", terrain=tif)

    return over


def test_a_cells_height_stands_at_its_centre(over):
    loaded = over(np.array([[1.0, 2], [3, 4]]))
    assert loaded.airspace.terrain.height_at([(0, 10), (10, 10), (0, 0), (5, 5)]).tolist() == [
        *(1, 2, 3, 2.5)
    ]
    assert loaded.frame.altitude_reference == "sea"


@pytest.mark.parametrize(("blank", "nodata"), [(0, 0), (-9999, None), (np.nan, None)])
def test_a_cell_without_data_is_not_sea_level(over, blank, nodata):
    heights = SLOPE.copy()
    heights[50, 50] = blank
    terrain = over(heights, nodata=nodata).airspace.terrain
    assert np.isnan(terrain.height_at([(500, 500), (505, 500), (530, 500)])).tolist() == [1, 1, 0]


def test_a_mask_a_scale_and_feet_are_honoured(tmp_path, tif):
    write_geotiff(tif, np.full((4, 4), 1000, "int16"))
    with rasterio.open(tif, "r+") as raster:
        raster.scales, raster.offsets, raster.units = [0.5], [500], ["ft"]
        raster.write_mask(~np.eye(4, dtype=bool))
    heights = load(
        write_geojson(tmp_path / "m.json"), crs="local", terrain=tif
    ).airspace.terrain.heights
    assert np.isnan(heights).sum() == 4
    assert np.nanmax(heights) == pytest.approx(304.8)


def test_heights_above_ground_err_towards_the_larger_zone(over):
    plot = shapely.box(205, 200, 255, 250)
    loaded = over(
        SLOPE,
        feature(plot, height=20),
        feature(plot, height=20, min_height=5),
        feature(plot, floor=430, ceiling="500 AMSL"),
        feature(plot, floor="50 AGL"),
    )
    assert bands(loaded) == [(-inf, 445.5), (425.5, 445.5), (430, 500), (470.5, inf)]


def test_a_large_zone_follows_the_ground_and_is_never_thinner(over):
    rough = SLOPE + np.random.default_rng(1).uniform(0, 2, SLOPE.shape)
    area = shapely.Point(500, 500).buffer(450) - shapely.box(450, 450, 550, 550)
    airspace = over(rough, feature(area, floor="50 AGL", ceiling="120 AGL")).airspace
    assert shapely.union_all([zone.footprint for zone in airspace.zones]).buffer(1e-9).covers(area)
    points = np.random.default_rng(2).uniform(0, 1000, (20_000, 2))
    for zone in airspace.zones:
        ground = airspace.terrain.height_at(points[shapely.contains_xy(zone.footprint, *points.T)])
        assert (zone.floor <= ground + 50).all()
        assert (ground + 120 <= zone.ceiling).all()
        assert zone.ceiling - zone.floor < 70 + 13


def test_where_the_ground_is_unknown_a_zone_is_unbounded(over):
    flat = np.full((101, 101), 400.0)
    flat[-6, 5] = np.nan
    loaded = over(
        flat, feature(SQUARE, height=20), feature(shapely.box(900, 0, 1500, 90), height=20)
    )
    ceilings = {zone.footprint.bounds[0] // 100: zone.ceiling for zone in loaded.airspace.zones[:2]}
    assert ceilings == {0: inf, 9: inf}
    assert loaded.airspace.zones[2].ceiling == 420
    assert said(loaded, "no data")


def test_a_buildings_height_given_as_a_ceiling_is_found_underground(over):
    assert said(over(SLOPE, feature(SQUARE, ceiling=20)), "below the ground")


@pytest.mark.parametrize("cells", [4_000_000, 1_000])
@pytest.mark.parametrize(
    ("crs", "matrix"),
    [
        ("EPSG:4326", (0.0003, 0, 7.995, 0, -0.0003, 47.005)),
        (UTM, (24, 10, 423300, 10, -24, 5206000)),
        ("EPSG:3857", (40, 0, 890000, 0, 40, 5941500)),
    ],
)
def test_resampled_terrain_is_never_below_its_source(
    tmp_path, tif, monkeypatch, crs, matrix, cells
):
    from scipy.ndimage import map_coordinates

    monkeypatch.setattr("gp_trajectory_planner.formats.maps.frames.resampling._CELLS", cells)
    random = np.random.default_rng(3)
    heights = (
        400 + np.add.outer(np.arange(40.0), 2 * np.arange(40.0)) + random.uniform(0, 1, (40, 40))
    )
    heights[20, 20] += 80
    write_geotiff(tif, heights, crs=crs, transform=rasterio.Affine(*matrix))
    loaded = load(write_geojson(tmp_path / "m.geojson", feature(PLOT)), terrain=tif)
    columns, rows = np.vstack([[20, 20], random.uniform(2, 37, (30_000, 2))]).T
    spots = np.reshape(matrix, (2, 3)) @ [columns + 0.5, rows + 0.5, np.ones(len(rows))]
    lonlat = shapely.get_coordinates(reprojected(shapely.multipoints(spots.T), crs, "EPSG:4326"))
    ours = loaded.airspace.terrain.height_at(loaded.frame.to_local(lonlat))
    excess = ours - map_coordinates(heights, [rows, columns], order=1)
    assert excess.min() >= 0
    assert np.median(excess) < 1
    (warning,) = (text for text in loaded.report.warnings if "max_agl" in text)
    assert excess.max() <= float(warning.split("over ")[1].split()[0]) + 0.05


def test_a_large_terrain_is_cut_round_the_flight(tmp_path, tif, monkeypatch):
    monkeypatch.setattr(geotiff, "MAX_CELLS_USED", 900)
    write_geotiff(tif, SLOPE, west=-5, north=1005)
    flight = [(700, 100, 0), (800, 200, 0)]
    loaded = load(write_geojson(tmp_path / "m.json"), crs="local", terrain=tif, near=flight)
    assert loaded.airspace.terrain.heights.size <= 900
    assert loaded.airspace.terrain.height_at(flight).tolist() == [470, 480]
    assert said(loaded, "cells of the terrain")


def test_an_oversized_raster_is_refused_unread(tmp_path, tif):
    shape = {"width": 50_000, "height": 50_000, "count": 1, "dtype": "int16"}
    sparse = {"tiled": True, "blockxsize": 4096, "blockysize": 4096, "sparse_ok": True}
    rasterio.open(tif, "w", "GTiff", transform=rasterio.Affine.scale(2), **shape, **sparse).close()
    with pytest.raises(PlannerError, match="50,000 by 50,000 cells"):
        load(write_geojson(tmp_path / "m.json"), crs="local", terrain=tif)


def test_terrain_that_cannot_be_used_is_refused(over, tif, tmp_path):
    with pytest.raises(PlannerError, match="no data"):
        over(np.zeros((3, 3)), nodata=0)
    with pytest.raises(PlannerError, match="--origin"):
        over(np.zeros((3, 3)), crs="EPSG:4326")
    over(SLOPE)
    tif.write_bytes(tif.read_bytes()[:40_000])
    with pytest.raises(PlannerError, match="cannot read the terrain"):
        load(tmp_path / "m.geojson", crs="local", terrain=tif)


@pytest.fixture
def fenced(tmp_path):
    def fenced(*features, **options):
        fence = write_geojson(tmp_path / "fence.geojson", *features)
        return load(write_geojson(tmp_path / "m.geojson", feature(PLOT)), fence=fence, **options)

    return fenced


def test_a_fence_errs_inwards_and_its_areas_join(fenced):
    west, east = shapely.box(7.5, 46.9, 8, 47.1), shapely.box(8, 46.9, 8.5, 47.1)
    loaded = fenced(feature(west, ceiling=120), feature(east, ceiling=100), default_height=5)
    fence = loaded.airspace.fence
    assert (fence.floor, fence.ceiling, fence.footprint.geom_type) == (-inf, 100, "Polygon")
    rim = loaded.frame.to_local(shapely.get_coordinates((west | east).boundary.segmentize(0.001)))
    assert not shapely.intersects_xy(fence.footprint, *rim.T).any()
    assert fence.footprint.area > 0.995 * shapely.Polygon(rim).area


def test_a_round_fence_is_inscribed(fenced):
    loaded = fenced(feature(shapely.Point(8, 47), radius=500))
    for radius, inside in ((499.5, True), (500, False)):
        ring = loaded.frame.to_local(ring_round((8, 47), radius))
        assert set(shapely.intersects_xy(loaded.airspace.fence.footprint, *ring.T)) == {inside}


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        (shapely.LineString([(8, 47), (8.1, 47)]), "holds no area"),
        (shapely.Polygon([(8, 47), (8.1, 47.1), (8.1, 47), (8, 47.1)]), "faulty outline"),
    ],
)
def test_a_doubtful_fence_is_refused(fenced, shape, cause):
    with pytest.raises(PlannerError, match=cause):
        fenced(feature(shape), radius=10)
