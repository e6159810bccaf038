import numpy as np
import pytest
import shapely

from gp_trajectory_planner import PlannerError
from gp_trajectory_planner.formats.path_files import write_trajectory
from gp_trajectory_planner.formats.traffic_files import read_traffic
from map_files import PLOT, SQUARE, feature, load, write_geojson, write_table

HEADER = "vehicle,t,x,y,z\n"


@pytest.fixture
def read(tmp_path):
    def read(text, area=SQUARE, encoding="utf-8"):
        map_file = write_geojson(tmp_path / "map.geojson", feature(area))
        (tmp_path / "others.csv").write_bytes(text.encode(encoding))
        loaded = load(map_file, crs="local" if area is SQUARE else None)
        return read_traffic(tmp_path / "others.csv", loaded)

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        HEADER + "Zoë,0,1,2,3\nb,5,0,0,0\nZoë,7.5,4,5,6\n",
        "sep=;\r\nA\r\n\r\nVehicle;T (s);X;Y;Z [m]\r\nZoë;0;1;2;3\r\nZoë;7,5;4;5;6\r\nb;5;0;0;0",
        "z\ty\tx\tt\tvehicle\tnote\n3\t2\t1\t0\tZoë\n6\t5\t4\t7.5\tZoë\tlate\n\t\t\n0\t0\t0\t5\tb\n",
        HEADER + 'Zoë, 0, 1, 2, 3\nZoë,0,1,2,3\n"Zoë","7,5",4,5,6,,\n' + HEADER + "b,5,0,0,0",
    ],
)
def test_a_table_is_read_however_it_was_saved(read, text, encoding):
    first, second = read(text, encoding=encoding)
    assert (first.name, first.times.tolist()) == ("Zoë", [0, 7.5])
    assert first.positions.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert (second.name, second.times.tolist()) == ("b", [5])


@pytest.mark.parametrize("row", ["a;1200,5;47,369;2;3", "a;1,200.5;47.369;2;3"])
def test_other_cells_tell_what_a_comma_marks(read, row):
    (vehicle,) = read("vehicle;t;x;y;z\n" + row)
    assert (vehicle.times[0], vehicle.positions[0, 0]) == (1200.5, 47.369)


def test_positions_are_in_the_maps_coordinates(read):
    (vehicle,) = read(HEADER + "a,0,8.001,47.0005,30\na,9,8.001,47.0015,30", PLOT)
    assert vehicle.positions == pytest.approx(np.array([[0, 0, 30], [0, 111.17, 30]]), abs=0.01)
    with pytest.raises(PlannerError, match=r"'a' at \(47.0005, 8.001, 30.0\).*swapped"):
        read(HEADER + "a,0,47.0005,8.001,30", PLOT)


def test_columns_in_degrees_are_brought_into_a_projected_map(tmp_path):
    loaded = load(write_table(tmp_path / "m.gpkg", [shapely.Point(5e5, 0).buffer(9)]))
    (tmp_path / "a.csv").write_text("vehicle,time_s,lat,lon,alt (m)\na,0,0,9,30")
    (vehicle,) = read_traffic(tmp_path / "a.csv", loaded)
    assert vehicle.positions == pytest.approx(np.array([[5e5, 0, 30]]), abs=1e-3)


@pytest.mark.parametrize("area", [SQUARE, PLOT])
def test_our_own_trajectory_file_is_one_vehicle(tmp_path, area):
    crs = "local" if area is SQUARE else None
    loaded = load(write_geojson(tmp_path / "map.geojson", feature(area)), crs=crs)
    local, rows = np.array([[0, 0, 30], [40, 50, 35.5]]), np.ones((2, 11))
    rows[:, 0], rows[:, 1:4] = (0, 9), loaded.frame.from_local(local)
    write_trajectory(file := tmp_path / "first.trajectory.csv", rows, loaded.frame)
    (vehicle,) = read_traffic(file, loaded)
    assert (vehicle.name, vehicle.times.tolist()) == (file.name, [0, 9])
    assert vehicle.positions == pytest.approx(local, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + "a,5,0,0,0\nb,1,0,0,0\na,4,0,0,0", "line 4: vehicle 'a' has rows out of order"),
        (HEADER + "a,5,0,0,0\na,5,1,0,0", "'a' is in two places at t = 5"),
        (HEADER + "a,12:00:05,0,0,0", "line 2: t '12:00:05'.*seconds after departure"),
        (HEADER + "a,1809172800,0,0,0", "seconds after departure"),
        (HEADER + "a,0,0,,0", "line 2: y ''"),
        (HEADER + "a,0,inf,0,0", "'a' has the position"),
        (HEADER + "a,0,5,1,2,3", "line 2 has 6 cells"),
        (HEADER + "a,0,1,2", "line 2 has 4 cells"),
        (HEADER + ",0,1,2,3", "line 2 names no vehicle"),
        ("vehicle,t,x,y,z (ft)\na,0,1,2,3", "header vehicle,t,x,y,z"),
        ("vehicle,t,x,y,z,Z\na,0,1,2,3,4", "two columns for z"),
        (HEADER + "a,0,1,2,3\na,9,4,5,6\nTotal,9,5,7,9", "line 4, 'Total', is a summary"),
        (HEADER + "a,0,1,2,3\nGrand total:", "line 3, 'Grand total:', is a summary"),
        ("t,x,y,z\n0,1,2,3\n9,4,5,6", "header vehicle,t,x,y,z"),
        ("vehicle,t,lon,lat,alt\na,0,8,47,3", "in degrees and the map in local metres"),
        (HEADER + "Ada,0,1,2,3\nADA.,9,4,5,6", "'Ada' and 'ADA.' may be one vehicle"),
        ("vehicle;t;x;y;z\na;0,5;1.000;2;3", "line 2: x '1.000'.*thousands"),
        (HEADER + "uav 1,0,1,2,3\nuav1,9,4,5,6", "may be one vehicle"),
        ("vehicle;t;x;y;z\na;0;1,200;2;3", "line 2: x '1,200'.*thousands"),
        ("", "header vehicle,t,x,y,z"),
    ],
)
def test_a_fault_is_refused_with_its_file_and_cause(read, text, words):
    with pytest.raises(PlannerError, match=f"others.csv: .*{words}"):
        read(text)


def test_a_vehicle_lands_if_any_of_its_rows_says_so(read):
    text = "vehicle,t,x,y,z,Lands\na,0,1,2,3\na,5,4,5,0,TRUE\nb,0,9,9,9,no\nc,0,8,8,8,\n"
    assert [vehicle.lands for vehicle in read(text)] == [True, False, False]
    with pytest.raises(PlannerError, match="line 3: lands is 'soon'"):
        read(text.replace("TRUE", "soon"))
