import importlib
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from domains import private_domain

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# What `--quick` leaves out: tests that start processes, draw, or search at length.
SLOW = """
    cli/commands cli/test_plan.py evolution/paper/test_method.py evolution/test_rng.py
    flight/test_vehicle_limits.py formats/maps/readers/test_no_network.py
    formats/maps/robots/test_fuzz.py formats/maps/test_real_maps.py launch plots released ros search
    studies/test_study_command.py test_docs.py test_install.py test_warm_up.py
""".split()  # noqa: SIM905


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the slow tests")


def pytest_ignore_collect(collection_path, config):
    slow = any(collection_path == Path(__file__).parent / name for name in SLOW)
    return True if slow and config.getoption("quick") else None


@pytest.fixture(scope="session")
def shared():
    """The optional folder of real maps and cases beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "cases").is_dir():
        pytest.skip("the optional ../shared folder of real maps is absent")
    return folder


@pytest.fixture
def judge(shared, monkeypatch):
    """The independent judge of paths in that folder."""
    monkeypatch.syspath_prepend(shared / "cases")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return importlib.import_module("check")


@pytest.fixture
def domain():
    """A DDS domain id for this test alone."""
    with private_domain() as number:
        yield number
