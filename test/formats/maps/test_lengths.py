import pytest

from gp_trajectory_planner.formats.maps.lengths import FOOT, parse_length


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        (12, 12),
        ("12.13 m", 12.13),
        ("4m", 4),
        (" 4 Metres ", 4),
        ("0,8", 0.8),
        ("0,800", 0.8),
        ("12,5 m", 12.5),
        ("40'", 12.192),
        ("40 ft", 12.192),
        ("7'4\"", 2.2352),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\N{NO-BREAK SPACE}200", 1200),
        ("1e2", 100),
        ("\N{MINUS SIGN}3", -3),
    ],
)
def test_lengths_are_read_as_mappers_type_them(text, metres):
    assert parse_length(text) == pytest.approx(metres)


def test_a_stated_unit_beats_the_usual_one():
    assert parse_length("100", FOOT) == pytest.approx(30.48)
    assert parse_length("100 m", FOOT) == 100


@pytest.mark.parametrize(
    "value", ["tall", "1,200", "10-20", "12 storeys", "1 2", "1,2,3", True, [3], "nan", 10**400]
)
def test_what_is_not_one_length_is_refused(value):
    with pytest.raises(ValueError, match="it"):
        parse_length(value)
