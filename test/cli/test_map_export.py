import json
from xml.etree import ElementTree

import pytest
import shapely

from gp_trajectory_planner.cli.main import main
from gp_trajectory_planner.data import DEMO_MAP


def map_file(folder, box, *properties):
    geometry = shapely.box(*box).__geo_interface__
    features = [{"type": "Feature", "geometry": geometry, "properties": p} for p in properties]
    file = folder / "zones.geojson"
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(file)


def zone_models(file):
    return ElementTree.parse(file).findall("world/model")[1:]


def test_every_building_of_the_demo_town_is_solid(tmp_path):
    assert main(["map", "export", str(DEMO_MAP), "--out", str(tmp_path / "town.sdf")]) == 0
    models = zone_models(tmp_path / "town.sdf")
    assert len(models) == len(json.loads(DEMO_MAP.read_text("utf-8"))["features"])
    assert all(model.findall("link/collision") for model in models)


def test_what_the_world_changes_is_said(tmp_path, capsys):
    box = (500_000, 4_500_000, 500_020, 4_500_020)
    file = map_file(tmp_path, box, {"floor": 10}, {"cost": 2, "ceiling": 50})
    out = tmp_path / "far.world"
    assert main(["map", "export", file, "--crs", "local", "--top", "200", "--out", str(out)]) == 0
    said = capsys.readouterr().out
    assert "with no collision: 1" in said
    assert "cut off at 200 m (see --top): 1" in said
    assert "500000 4500000 0 on the map" in said
    assert (tmp_path / zone_models(out)[0].findtext(".//uri")).is_file()


def test_a_map_in_degrees_is_written_in_metres_round_its_origin(tmp_path, capsys):
    file, out = map_file(tmp_path, (10, 0, 10.001, 0.001), {"ceiling": 9}), tmp_path / "w.sdf"
    assert main(["map", "export", file, "--origin", "10,0", "--out", str(out)]) == 0
    assert "longitude 10.0000000" in capsys.readouterr().out
    assert ElementTree.parse(out).findtext(".//longitude_deg") == "10.000000000"
    middle = [float(word) for word in zone_models(out)[0].findtext("pose").split()[:2]]
    assert middle == pytest.approx((55.7, 55.3), abs=1)


def test_the_map_itself_cannot_be_the_output(tmp_path, capsys):
    file = map_file(tmp_path, (0, 0, 9, 9), {})
    assert main(["map", "export", file, "--crs", "local", "--out", file]) == 1
    assert ".sdf" in capsys.readouterr().err
