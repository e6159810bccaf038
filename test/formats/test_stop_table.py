import math

import pytest

from gp_trajectory_planner import MapWarning, PlannerError
from gp_trajectory_planner.formats.stop_table import read_stops


@pytest.fixture
def read(tmp_path):
    def rows(text, encoding="utf-8"):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        return read_stops(tmp_path / "a.csv")

    return rows


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,x,y,z,hold,heading\nCafé,1200.5,-2,30.48,90,180\n", "utf-8"),
        ("Name;X;Y;Z;Hold;Heading\r\nCafé;1200,5;-2;30,48;90;180\r\n;;;;;\r\n", "cp1252"),
        ("sep=;\nMy round\n\nname;x;y;z;wait;bearing\nCafé;1.200,5;-2;30,48;90;270", "utf-8-sig"),
        (
            "Bearing\tHold (min)\tAlt [ft]\tY (m)\tX (m)\tLabel\nW\t1.5\t100\t-2\t1200.5\tCafé",
            "utf-16",
        ),
        ('stop,x,y,z,hold_s,heading (°)\n"Café","1,200.5",-2,100 ft,0:01:30,180°', "utf-8"),
        (f"id,name,x,y,z,hold,heading_rad\n7,Café,1200.5,-2,30.48 m,1.5 min,{math.pi}", "utf-8"),
    ],
)
def test_one_stop_as_people_save_it(read, text, encoding):
    [(stop, place)] = read(text, encoding)
    assert (stop.name, stop.hold) == ("Café", 90)
    assert stop.position == place.point == pytest.approx((1200.5, -2, 30.48))
    assert math.cos(stop.heading) == pytest.approx(-1)
    assert not (place.lonlat or place.above_ground)


@pytest.mark.parametrize(
    "text",
    [
        "longitude,latitude,altitude AGL\n-8.615,41.145,30",
        "lon,lat,agl\n-8.615E+00,4.1145E+01,3.0E+01",
        "Lat;Lon;Height (m)\n41,145;-8,615;30",
        "lat,lng,alt_m_agl\n41.145N,W8.615,30",
        "lat;lon;alt\n41°08'42\"N;8° 36.9' W;30 m AGL",
    ],
)
def test_degrees_and_heights_above_the_ground(read, text):
    [(stop, place)] = read(text)
    assert place.point == pytest.approx((-8.615, 41.145, 30))
    assert (place.lonlat, place.above_ground, stop.hold, stop.heading) == (True, True, 0, None)


def test_a_column_that_is_not_read_is_named(read):
    with pytest.warns(MapWarning, match="not read: 'hodl'"):
        read("x,y,z,hodl\n1,2,3,4")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2,3\n4,5,6", "no header"),
        ("x,y,z\n", "no stops"),
        ("x,y\n1,2", "one column of heights"),
        ("x,y,z,alt\n1,2,3,4", "'z' and 'alt' mean the same"),
        ("x,y,z,yaw\n1,2,3,4", "yaw could count either way"),
        ("x,y,z\n1,2,3\n4,5", "line 3 has no z"),
        ("x,y,z\n1,5,2,3", "line 2 has 4 cells, not 3"),
        ("x;y;z\n1,200;2;3", "line 2: x '1,200' is unclear"),
        ("x,y,z\n1,2,inf", "line 2: .*finite"),
        ("x,y,z,hold\n1,2,3,-4", "line 2: .*0 s or more"),
        ("x,y,z,hold\n1,2,3,1:30", "minutes or hours"),
        ("x,y,z,hold (weeks)\n1,2,3,1", "unit of its column 'hold \\(weeks\\)'"),
        ("x,y,z,heading,bearing\n1,2,3,4,5", "both a heading and a bearing"),
        ("name,x,y,z\na,1,2,3\nTotal,1,2,3", "summary"),
        ("lon,lat,alt\n41.1N,8.6W,3", "look swapped"),
        ("x,y,z\n1,2,3\n4,5,6" + "\0" * 40, "zero bytes"),
    ],
)
def test_what_is_unclear_is_refused(read, text, cause):
    with pytest.raises(PlannerError, match=cause):
        read(text)
