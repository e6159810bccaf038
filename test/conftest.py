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
