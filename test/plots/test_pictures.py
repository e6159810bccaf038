import math
import tracemalloc
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from PIL import Image, ImageSequence

from gp_trajectory_planner import Progress, Request, Result, Settings, Status, Traffic, Zone
from gp_trajectory_planner.airspace.airspace import Airspace
from gp_trajectory_planner.plots import style
from gp_trajectory_planner.plots.animation import draw_evolution
from gp_trajectory_planner.plots.front_view import draw_front
from gp_trajectory_planner.plots.layers import Scene, draw_scene
from gp_trajectory_planner.plots.motion import draw_motion
from gp_trajectory_planner.plots.plan_view import draw_plan
from gp_trajectory_planner.plots.profile import draw_profile
from gp_trajectory_planner.plots.traffic import draw_traffic
from gp_trajectory_planner.plots.tree import MOST_BOXES, draw_tree, parse
from gp_trajectory_planner.plots.view_3d import draw_3d
from scenes import box, hills

PATH = np.array([(20, 200, 40), (150, 260, 60), (380, 200, 40)], float)
YARD = Zone(shapely.box(100, 100, 200, 200) - shapely.box(130, 130, 170, 170), id="yard")
WINDOW = (0, 0, 400, 400)

pytestmark = pytest.mark.filterwarnings("error")


def pixels_of(image, colour):
    distance = np.abs(np.asarray(image.convert("RGB")) / 255 - to_rgb(colour)).max(axis=2)
    return int((distance < 0.06).sum())


@pytest.mark.parametrize("draw", [draw_plan, draw_3d])
def test_a_picture_shows_the_path_among_every_kind_of_thing(tmp_path, draw):
    zones = [YARD, box(250, 0, 270, 400, floor=70, ceiling=90), box(300, 150, 340, 260, cost=2)]
    terrain = hills(np.random.default_rng(0))
    draw(Airspace(zones, terrain=terrain, fence=box(5, 120, 395, 300)), PATH, tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as image:
        assert pixels_of(image, style.PATH) > 1000
        assert pixels_of(image, style.FENCE) > 300


@pytest.mark.parametrize("draw", [draw_plan, draw_3d])
@pytest.mark.parametrize("top", [5, 60])
def test_a_path_that_goes_nowhere_or_straight_up_is_drawn(tmp_path, draw, top):
    draw(Airspace(), np.array([(0, 0, 5), (0, 0, top)], float), tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as image:
        assert pixels_of(image, style.GOAL) > 50


def test_a_name_that_looks_like_a_broken_formula_is_drawn_as_it_is(tmp_path):
    zone = box(100, 170, 200, 220, id="$\\frac{$ <b>\x00東京")
    with style.picture(tmp_path / "a.svg", 4, 4) as figure:
        draw_scene(axes := figure.subplots(), Scene.of(Airspace([zone]), WINDOW))
    assert [text.get_text() for text in axes.texts] == ["$\\frac{$ <b> 東京"]


def test_a_hole_is_left_empty(tmp_path):
    with style.picture(tmp_path / "a.png", 4, 4, laid_out=False) as figure:
        draw_scene(figure.add_axes((0, 0, 1, 1)), Scene.of(Airspace([YARD]), (100, 100, 200, 200)))
    with Image.open(tmp_path / "a.png") as image:
        assert pixels_of(image.crop((270, 270, 290, 290)), style.PAPER) == 400
        assert pixels_of(image.crop((20, 20, 40, 40)), style.PAPER) == 0


def test_the_profile_shows_each_stretch_over_a_zone_at_its_heights():
    scene = Scene.of(Airspace([Zone(YARD.footprint, floor=10, ceiling=30)]), WINDOW)
    axes = Figure().subplots()
    path = np.array([(50, 150, 40), (110, 150, 40), (250, 150, 40)], float)
    draw_profile(axes, scene, path, Settings())
    bars = [patch for patch in axes.patches if isinstance(patch, Rectangle)]
    blocks = [bar.get_bbox().extents.tolist() for bar in bars if bar.get_y() > 0]
    assert blocks == [[50, 10, 80, 30], [120, 10, 150, 30]]


def test_the_motion_shows_airspeed_climb_acceleration_and_jerk_against_their_limits():
    rows = np.zeros((3, 11))
    rows[:, 0], rows[:, 4], rows[:, 6], rows[:, 7] = (0, 1, 2), (1, 5, 0), (0, -3, 0), (0, 1, 2)
    figure, settings = Figure(), Settings(wind=(1, 0), max_speed=7, max_jerk=4)
    traffic = [Traffic("a", [0, 2], [(20, 0, 0), (0, 40, 0)]), Traffic("b", [0], [(0, 0, 30)])]
    draw_motion(figure, figure.add_gridspec()[0], rows, settings, None, traffic)
    assert [[list(line.get_ydata()) for line in axes.lines] for axes in figure.axes] == [
        [[1, pytest.approx(34**0.5), 0], [0, 5, 1], [7, 7]],
        [[0, -3, 0], [2.5, 2.5], [-1.5, -1.5]],
        [[0, 1, 2], [2, 2]],
        [[1, 1, 1], [4, 4]],
        [[20, pytest.approx(500**0.5), 30], [10, 10]],
    ]


def test_another_vehicle_is_marked_where_it_is_nearest():
    rows = np.zeros((11, 11))
    rows[:, 0], rows[:, 1] = range(11), range(0, 110, 10)
    axes = Figure().subplots()
    draw_traffic(axes, [Traffic("survey", [0, 10], [(80, 20, 0), (-20, 20, 0)])], rows)
    assert [(text.get_text(), text.xy) for text in axes.texts] == [("survey at 4 s", (40, 20))]


def test_an_answer_that_is_no_member_of_the_front_is_drawn_too(tmp_path, monkeypatch):
    def flight(path):
        rows = np.column_stack([range(len(path)), path, np.zeros((len(path), 7))])
        return Result(status=Status.OK, path=path, trajectory=rows)

    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    monkeypatch.setattr(style, "replacing", nullcontext)
    result = replace(flight(PATH[::2]), front=(flight(PATH),))
    draw_front(Airspace(), result, ("time", "risk"), tmp_path / "a.png")
    drawn = [line.get_xydata().tolist() for line in figures[0].axes[0].lines]
    assert PATH[:, :2].tolist() in drawn and PATH[::2, :2].tolist() in drawn


def test_a_zone_with_hours_does_not_look_like_a_wall():
    fair = Zone(YARD.footprint, id="fair", active_until="2027-05-01T12:00Z")
    scene, (above, side) = Scene.of(Airspace([fair]), WINDOW), Figure().subplots(2)
    assert [handle.get_label() for handle in draw_scene(above, scene)] == ["has hours"]
    assert above.texts[0].get_text() == "fair\nuntil 2027-05-01T12:00:00+00:00"
    draw_profile(side, scene, np.array([(50, 110, 40), (250, 110, 40)], float), None)
    assert side.patches[-1].get_hatch() == ".."


def test_one_long_outline_takes_no_more_memory_in_3d_than_its_corners_need(tmp_path):
    teeth = [(50 + x / 5, 100 + 50 * (x % 2)) for x in range(1500)]
    comb = Airspace([Zone.from_outline([*teeth, (350, 50), (50, 50)], ceiling=30)])
    draw_3d(Airspace(), PATH, tmp_path / "a.png")  # loads the fonts
    tracemalloc.start()
    draw_3d(comb, PATH, tmp_path / "a.png")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1500 * 1500 * 24  # what padding every wall to the roof's corners would take


def test_in_3d_a_tower_under_the_start_is_drawn_there(tmp_path):
    draw_3d(Airspace([box(10, 190, 30, 210, ceiling=30)]), PATH, tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as image:
        red, green, blue = np.asarray(image.convert("RGB"), int)[:-100].T  # less the legend
    greenness = green - np.maximum(red, blue)
    tower, start = (np.argwhere(lead > 40) for lead in (blue - red, greenness))
    assert np.median(tower[:, 0]) == pytest.approx(np.median(start[:, 0]), abs=10)
    assert 0 < np.median(tower[:, 1]) - np.median(start[:, 1]) < 100


def test_an_expression_is_parsed_into_its_tree():
    (tree,) = parse("add(sin(y), -1e-05)")
    assert (tree.name, tree.size) == ("add", 4)
    assert [(node.name, node.size) for node in tree.children] == [("sin", 2), ("-1e-05", 1)]


def test_a_tree_picture_has_every_leg(tmp_path):
    draw_tree(
        "detour(apex(1.5, -20.0, 3.0, 1.0), line, line)\nadd(sin(y), -1)\nflight(1, 2)",
        tmp_path / "a.svg",
    )
    drawing = (tmp_path / "a.svg").read_text()
    for label in ("Expression, 12 nodes", "leg 2", "apex(1.5, -20, 3, 1)", "sin"):
        assert f"<!-- {label} -->" in drawing


def test_a_tree_of_thousands_of_nodes_is_folded_to_fit(tmp_path):
    draw_tree("add(x, " * 3000 + "y" + ")" * 3000, tmp_path / "a.svg")
    drawing = (tmp_path / "a.svg").read_text()
    assert "6,001 nodes" in drawing
    assert "more nodes" in drawing
    assert drawing.count("<!--") < MOST_BOXES


def test_the_animation_shows_a_path_only_from_when_one_is_valid(tmp_path):
    history = [
        Progress(generation=0, elapsed=0, best_cost=math.inf, path=PATH[:0], candidates=(PATH,)),
        Progress(generation=1, elapsed=0, best_cost=400, path=PATH),
    ]
    result = Result(status=Status.OK, path=PATH, cost=390, generations=2)
    draw_evolution(Airspace([YARD]), Request(*PATH[::2]), history, result, tmp_path / "a.gif")
    with Image.open(tmp_path / "a.gif") as film:
        shown = [pixels_of(frame, style.PATH) > 300 for frame in ImageSequence.Iterator(film)]
    assert shown == [False, True, True]


@pytest.mark.parametrize("goal", [(40, 4, 30), (40, 4, 100), (4, 40, 900), (3000, 900, 30)])
def test_nothing_in_a_3d_view_is_cut_off(tmp_path, goal):
    draw_3d(Airspace([box(15, -5, 25, 9)]), np.array([(0, 0, 0), goal], float), tmp_path / "a.png")
    with Image.open(tmp_path / "a.png") as image:
        drawn = np.asarray(image.convert("L")) < 250
    assert not drawn[[0, 1, -2, -1]].any()
    assert not drawn[:, [0, 1, -2, -1]].any()
    assert drawn.any(axis=0).mean() > 0.5


@pytest.mark.parametrize(("tower", "marked"), [(160, True), (30, False)])
def test_a_colour_bar_that_ends_below_the_highest_zone_says_so(tower, marked):
    houses = [box(4 * n, 0, 4 * n + 3, 9, ceiling=30) for n in range(99)]
    axes = Figure().add_subplot()
    draw_scene(axes, Scene.of(Airspace([*houses, box(0, 20, 9, 29, ceiling=tower)]), WINDOW))
    (bar,) = axes.child_axes
    assert bar.get_ylim() == (0, 30)
    assert ("160 m" in bar.get_ylabel()) == marked
