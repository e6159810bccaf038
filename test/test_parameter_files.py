import runpy
from pathlib import Path

import pytest

from gp_trajectory_planner import Settings
from gp_trajectory_planner.data import DEMO_SETTINGS
from gp_trajectory_planner.formats.settings_file import read_settings

CHECKOUT = Path(__file__).resolve().parents[1]


def test_the_parameter_files_and_the_reference_page_are_current():
    contents = runpy.run_path(str(CHECKOUT / "scripts/write_parameters.py"))["contents"]()
    stale = [file.name for file, text in contents.items() if file.read_text("utf-8") != text]
    assert not stale, "run: .venv/bin/python scripts/write_parameters.py"


@pytest.mark.filterwarnings("ignore:.*only a node uses")
@pytest.mark.parametrize(("name", "settings"), [("planner", Settings()), ("demo", DEMO_SETTINGS)])
def test_a_parameter_file_reads_back_as_its_settings(name, settings):
    assert Settings().updated(read_settings(CHECKOUT / f"config/{name}.yaml")) == settings
