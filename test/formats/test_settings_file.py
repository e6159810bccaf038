import warnings
from pathlib import Path

import pytest

from gp_trajectory_planner import PlannerError, Settings, Status
from gp_trajectory_planner.formats.settings_file import read_settings, read_yaml

CLEAN = "clearance: 2.5\nseed: 10\nmax_altitude: 1000\nmethod: free\nelitism: false\n"
VALUES = {"clearance": 2.5, "seed": 10, "max_altitude": 1000.0, "method": "free", "elitism": False}


def section(name, text):
    return f"{name}:\n  ros__parameters:\n" + "".join(f"    {n}\n" for n in text.splitlines())


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "settings.yaml").write_bytes(text.encode(encoding))
        return tmp_path / "settings.yaml"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_encoding_and_line_end_reads_the_same(saved, encoding):
    text = f"# Höhe\n{CLEAN}".replace("\n", "\r\n")
    assert read_settings(saved(text, encoding)) == VALUES


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        ("2.5", "2,5"),
        ("2.5", '" 2.5 "'),
        ("2.5", "\u201c2.5\u201d"),
        (": 2.5", ":\t2.5\t"),
        (": 2.5", ":\u00a02.5"),
        ("seed: 10", "seed: 10.0"),
        ("seed: 10", "seed: 010"),
        ("1000", "1e3"),
        ("max_altitude", "Max-Altitude"),
        ("free", "FREE"),
        ("false", "No"),
        ("false", "'False'"),
        ("seed", "version: 1.0\nseed"),
    ],
)
def test_a_value_as_people_type_it_reads_the_same(saved, clean, typed):
    values = read_settings(saved(CLEAN.replace(clean, typed)))
    assert values == VALUES
    assert [*map(type, values.values())] == [*map(type, VALUES.values())]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("max_altitude: 1,000", "ambiguous: write 1000 or 1.000"),
        ("clearence: 2", "did you mean clearance"),
        (section("/**", "clearence: 2"), "did you mean clearance"),
        ("clearance: 2\nclearance: 3", "line 2: clearance is given twice"),
        ("clearance: 2\nClearance: 3", "clearance is given twice"),
        ("clearance:", "clearance must be a number, not empty"),
        ("clearance: .nan", "clearance must be from 0"),
        ("time_limit: 1:30", "time_limit must be a number, not '1:30'"),
        ("seed: 1.5", "a whole number"),
        ("seed: " + "9" * 5000, "seed must be from 0"),
        ("version: 2", "has version 2, and this release reads up to version 1"),
        ("- clearance", "name: value"),
        ("clearance: [1", "line 1"),
        ("clearance: !!python/object/apply:math.sqrt [4]", "must be a number"),
        ("a: &a [*a]", "nesting"),
        ("a: " + "[" * 100 + "]" * 100, "nesting"),
        (section("/**", "seed: 1") + "clearance: 5", "clearance lies outside ros__parameters"),
        (section("gp_map", "layer: a"), "no section for gp_planner"),
        (section("/a/gp_planner", "seed: 1") + section("/b/gp_planner", "seed: 2"), "different"),
    ],
    ids=lambda text: text[:24],
)
def test_a_doubtful_file_is_refused_by_name_and_cause(saved, text, cause):
    with pytest.raises(PlannerError, match=cause) as refusal:
        read_settings(saved(text))
    assert refusal.value.status is Status.INVALID_REQUEST
    assert "settings.yaml" in refusal.value.message


def test_aliases_cannot_multiply_without_bound(saved):
    lines = ["a0: &a0 1"] + [f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]" for n in range(12)]
    with pytest.raises(PlannerError, match="more than 200,000 values"):
        read_yaml(saved("\n".join(lines)))


@pytest.mark.parametrize("node", ["gp_planner", "/**", "/uav1/gp_planner", "/*/gp_planner", "mine"])
def test_a_ros_parameter_file_gives_the_planners_section(saved, node):
    assert read_settings(saved(section("gp_map", "layer: a") + section(node, CLEAN))) == VALUES


def test_the_planners_own_section_beats_the_wildcard(saved):
    text = section("gp_planner", "seed: 1") + section("/**", "seed: 2\nclearance: 3")
    assert read_settings(saved(text)) == {"seed": 1, "clearance": 3.0}


def test_a_nodes_own_parameters_are_passed_over_by_name(saved):
    file = saved(section("gp_planner", "use_sim_time: true\nseed: 4"))
    with pytest.warns(UserWarning, match="use_sim_time"):
        assert read_settings(file) == {"seed": 4}


def test_an_empty_file_changes_nothing_and_is_warned_of(saved):
    with pytest.warns(UserWarning, match="holds no settings"):
        assert read_settings(saved("# nothing yet\n")) == {}


def test_the_shipped_parameter_file_suits_the_terminal():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        values = read_settings(Path(__file__).parents[2] / "config" / "planner.yaml")
    assert values["clearance"] == Settings().clearance


@pytest.mark.parametrize(
    "typed",
    ["[3.5, -2]", "3.5,-2", "(3.5, \N{MINUS SIGN}2)", "3,5; -2", "3.5 -2", "\n- '3,5'\n- -2"],
)
def test_a_list_is_read_however_it_is_typed(tmp_path, typed):
    (tmp_path / "a.yaml").write_text(f"Wind: {typed}", encoding="utf-8")
    assert read_settings(tmp_path / "a.yaml") == {"wind": (3.5, -2.0)}


@pytest.mark.parametrize("typed", ["3", "", "[3,5, -2]", "[3, east]", "[[3, 2]]", "{east: 3}"])
def test_a_list_of_the_wrong_length_or_kind_is_refused(tmp_path, typed):
    (tmp_path / "a.yaml").write_text(f"wind: {typed}")
    with pytest.raises(PlannerError, match="wind must be a"):
        read_settings(tmp_path / "a.yaml")
