from xml.etree import ElementTree

import numpy as np
import pyogrio
import pytest
import shapely

from gp_trajectory_planner.airspace.airspace import Airspace
from gp_trajectory_planner.formats.maps import Frame
from gp_trajectory_planner.formats.path_kml import write_kml
from scenes import box

KML = {"": "http://www.opengis.net/kml/2.2"}
PATH = np.array([(8.5, 47.4, 20.0), (8.501234567890123, 47.4, 35.5)])


def written(tmp_path, zones=(), **frame):
    write_kml(tmp_path / "a.kml", PATH, Frame(origin=(8.5, 47.4), **frame), Airspace(zones))
    return ElementTree.parse(tmp_path / "a.kml")


def test_gdal_reads_the_path_back_exactly(tmp_path):
    written(tmp_path)
    line = shapely.from_wkb(pyogrio.raw.read(tmp_path / "a.kml")[2][0])
    assert shapely.get_coordinates(line, include_z=True).tolist() == PATH.tolist()


@pytest.mark.parametrize(
    ("reference", "mode"), [("ground", "relativeToGround"), ("sea", "absolute")]
)
def test_the_altitude_reference_is_stated(tmp_path, reference, mode):
    kml = written(tmp_path, altitude_reference=reference)
    assert kml.findtext(".//LineString/altitudeMode", namespaces=KML) == mode


def test_near_zones_come_along_and_their_names_stay_text(tmp_path):
    name = "</name><Link>]]> & <b>Töölö"
    kml = written(tmp_path, [box(0, 9, 9, 20, id=name + "\x00"), box(0, 900, 9, 920, id="far")])
    assert [n.text for n in kml.findall(".//Folder/Placemark/name", KML)] == [name + "\ufffd"]
    assert kml.find(".//Link", KML) is None
