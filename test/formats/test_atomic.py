import errno
import os

import pytest

from gp_trajectory_planner import PlannerError
from gp_trajectory_planner.formats.atomic import check_writable, replacing, write_text


@pytest.mark.parametrize(
    ("fault", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), PlannerError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, fault, raised):
    file = tmp_path / "route.plan"
    file.write_text("old")
    with pytest.raises(raised), replacing(file) as draft:
        draft.write_text("half of the n")
        raise fault
    assert file.read_text() == "old"
    assert os.listdir(tmp_path) == ["route.plan"]


def test_a_write_keeps_a_link_and_the_permissions(tmp_path):
    file, link = tmp_path / "route.csv", tmp_path / "latest.csv"
    file.write_text("old")
    file.chmod(0o640)
    link.symlink_to(file)
    write_text(link, "new")
    assert link.is_symlink()
    assert file.read_text() == "new"
    assert file.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent/a.csv", "there is no folder"), (".", "is a folder"), ("a" * 300, "too long")],
)
def test_an_impossible_name_is_refused_with_its_cause(tmp_path, name, cause):
    with pytest.raises(PlannerError, match=cause):
        check_writable(tmp_path / name)
