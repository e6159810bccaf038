import json
from pathlib import Path

import launch_testing
import launched

from gp_trajectory_planner import Status

PARAMETERS = """
/**:
  ros__parameters:
    use_sim_time: false
/**/gp_map:
  ros__parameters:
    map: named in the file.geojson
    crs: local
"""


def write_map(name):
    """One zone round the origin, named after its file."""
    square = {"type": "Polygon", "coordinates": [[[-9, -9], [9, -9], [9, 9], [-9, 9], [-9, -9]]]}
    zone = {"type": "Feature", "properties": {"name": name}, "geometry": square}
    content = {"type": "FeatureCollection", "features": [zone]}
    Path(f"{name}.geojson").write_text(json.dumps(content))


@launch_testing.parametrize(
    "arguments, expected",
    [({}, "named in the file"), ({"map": "the argument: #1.geojson"}, "the argument: #1")],
)
def generate_test_description(arguments, expected):
    write_map(expected)
    Path("site.yaml").write_text(PARAMETERS)
    return launched.launching("demo.launch.py", params_file="site.yaml", **arguments)


class TestRunning(launched.ClientCase):
    def test_the_argument_beats_the_file_which_beats_the_demo_town(self, expected):
        self.assertTrue(self.client.wait_for_map(launched.PATIENCE))
        answer = self.client.plan((0, 0, 10), (50, 0, 10))
        self.assertEqual(answer.error_code, Status.START_OCCUPIED)
        self.assertIn(expected, answer.error_msg)
