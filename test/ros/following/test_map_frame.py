"""What the real map node tells a follower about the map's place and its ground."""

import numpy as np
import pytest
import rasterio

pytest.importorskip("rclpy")

from gp_trajectory_planner import PlannerError
from gp_trajectory_planner.autopilots.estimate import Estimate
from gp_trajectory_planner.autopilots.firmware import PX4, AutopilotState, Origin
from gp_trajectory_planner.autopilots.frames import FrameConversion
from gp_trajectory_planner.formats.maps.frames.frame import Frame
from gp_trajectory_planner.ros.following.map_frame import MapFrameListener, georeference_of
from rig import Rig, wait_for

AT_ORIGIN = Estimate(0.0, np.zeros(3), np.zeros(3), np.eye(3), 0.0)
HALL = """{"type": "FeatureCollection",
"crs": {"type": "name", "properties": {"name": "EPSG:3067"}},
"features": [{"type": "Feature", "properties": {"height": 10}, "geometry": {"type": "Polygon",
"coordinates": [[[385010, 6672010], [385020, 6672010], [385020, 6672020], [385010, 6672010]]]}}]}"""


def test_a_map_with_terrain_gives_its_place_its_heights_and_its_ground(tmp_path):
    (tmp_path / "hall.geojson").write_text(HALL)
    grid = {"width": 10, "height": 10, "count": 1, "dtype": "float32", "crs": "EPSG:3067"}
    placing = rasterio.Affine(10, 0, 385000, 0, -10, 6672100)
    with rasterio.open(tmp_path / "ground.tif", "w", "GTiff", transform=placing, **grid) as file:
        file.write(np.full((1, 10, 10), 42, "float32"))
    standing = np.array([385050, 6672050, 42.0])
    longitude, latitude, _ = Frame(crs="EPSG:3067").to_lonlat(standing)
    state = AutopilotState(firmware=PX4, origin=Origin(longitude, latitude, 42.0))

    with Rig() as rig:
        listener = rig.on_executor(MapFrameListener, rig.node)
        rig.start("map_node", map=f"{tmp_path}/hall.geojson", terrain=f"{tmp_path}/ground.tif")
        wait_for(lambda: listener.is_on_ground(standing))
    assert not listener.is_on_ground(standing * (1, 1, 0))
    assert listener.conversion(state, None).to_map(AT_ORIGIN).position == pytest.approx(
        standing, abs=0.01
    )
    with pytest.raises(PlannerError, match="waiting for the autopilot's origin"):
        listener.conversion(AutopilotState(firmware=PX4), None)


@pytest.mark.parametrize("projection", ["ortho", "aeqd"])
@pytest.mark.parametrize("origin", [Origin(8.5456, 47.3977), Origin(149.165, -35.363)])
def test_a_simulator_left_at_its_default_home_is_refused(origin, projection):
    helsinki = f"+proj={projection} +lon_0=24.95 +lat_0=60.17 +datum=WGS84 +units=m"
    with pytest.raises(PlannerError, match="too far from the map"):
        FrameConversion(georeference_of(helsinki, PX4, origin)).to_map(AT_ORIGIN)
