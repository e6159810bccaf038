import matplotlib.image
import pytest
import shapely

from gp_trajectory_planner.cli.main import main
from map_files import PLOT, bands, feature, load, write_geojson


@pytest.fixture
def town(tmp_path):
    return str(
        write_geojson(
            tmp_path / "town.geojson",
            feature(PLOT, name="hall \x1b[31m$x^$", building="yes", height="40'"),
            feature(PLOT, name="airway", floor="900 m AMSL"),
            feature(shapely.Point(8, 47), name="mast"),
        )
    )


def test_show_says_what_was_understood_even_of_a_map_with_mixed_heights(town, capsys):
    assert main(["map", "show", town]) == 0
    shown = capsys.readouterr().out
    for words in (
        "GeoJSON, 3 features, WGS 84",
        "(8.00000, 47.00000) to (8.00200, 47.00100), 152 by 111 m",
        "1 from height tags",
        "ground to 12.192 m AGL",
        "900 m AMSL to no ceiling",
        "skipped points and lines; --radius makes obstacles of them (1: 'mast')",
        "--ground-elevation",
    ):
        assert words in shown
    assert "\x1b" not in shown


def test_show_takes_the_map_flags_and_draws(town, tmp_path, capsys):
    picture = tmp_path / "town.png"
    flags = ["--ground-elevation=400", "--radius=5", "--origin=8,47", f"--out={picture}"]
    assert main(["map", "show", town, town, *flags]) == 0
    shown = capsys.readouterr().out
    assert "Zones:       6," in shown
    assert "from longitude 8, latitude 47" in shown
    pixels = matplotlib.image.imread(picture)
    assert pixels[len(pixels) // 3, 500, :3].mean() < 0.8  # a zone, on a near-white ground


def test_prepare_writes_a_map_and_spares_its_source(town, tmp_path, capsys):
    (tmp_path / "rules.yaml").write_text("rules: [{tags: {building: '*'}, upwards: 10}]")
    command = ["map", "prepare", town, f"--rules={tmp_path / 'rules.yaml'}"]
    assert main([*command, f"--out={tmp_path / 'out.geojson'}"]) == 0
    assert bands(load(tmp_path / "out.geojson"))[0][1] == 22.192
    assert main([*command, f"--out={town}"]) == 1
    assert "would overwrite" in capsys.readouterr().err


def test_a_faulty_origin_is_named(town, capsys):
    assert main(["map", "show", town, "--origin=8;47"]) == 1
    assert "--origin takes LON,LAT" in capsys.readouterr().err
