import pytest

from gp_trajectory_planner import PlannerError
from gp_trajectory_planner.ros.simulation.install import prepare


@pytest.fixture
def root(tmp_path, monkeypatch):
    """An empty place for Gazebo, and a PATH with nothing on it."""
    monkeypatch.setenv("GP_GAZEBO_ROOT", str(tmp_path / "gazebo"))
    monkeypatch.setenv("PATH", str(tmp_path))
    return tmp_path / "gazebo"


def add_failing_installer(folder):
    (folder / "micromamba").write_text("#!/bin/sh\necho no space left; exit 1\n")
    (folder / "micromamba").chmod(0o755)


def test_with_nothing_to_install_by_the_error_says_what_to_get(root):
    with pytest.raises(PlannerError, match="micromamba"):
        prepare(print)


def test_a_folder_of_other_files_is_left_alone(root):
    add_failing_installer(root.parent)
    root.mkdir()
    (root / "notes").touch()
    for _ in range(2):
        with pytest.raises(PlannerError, match="holds files"):
            prepare(print)
    assert (root / "notes").exists()


def test_a_failed_installation_says_why_and_is_tried_again(root):
    add_failing_installer(root.parent)
    for _ in range(2):
        with pytest.raises(PlannerError, match="no space left"):
            prepare(print)
        root.mkdir()
        (root / "half").touch()
