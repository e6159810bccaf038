import pytest

from gp_trajectory_planner.errors import PlannerError, Status
from gp_trajectory_planner.formats.text import read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    file = tmp_path / "text"
    file.write_bytes(f"name: Zürich{line_end}x: 1{line_end}".encode(encoding))
    assert read_text(file) == "name: Zürich\nx: 1\n"


def test_one_stray_byte_spoils_no_other_letter(tmp_path):
    (tmp_path / "text").write_bytes("Łódź ".encode() + "é".encode("cp1252"))
    assert read_text(tmp_path / "text") == "Łódź é"


def test_a_missing_or_oversized_file_is_refused_by_name(tmp_path):
    file = tmp_path / "text"
    with pytest.raises(PlannerError, match=r"cannot read .*text") as refusal:
        read_text(file, Status.INVALID_MAP)
    assert refusal.value.status is Status.INVALID_MAP
    file.write_text("12345")
    with pytest.raises(PlannerError, match="larger than"):
        read_text(file, max_bytes=4)
