"""DXF drawings as people draw them: loose lines, curves, hatches, hooks and round hoops."""

import math
import random
from itertools import pairwise

import ezdxf
import numpy as np
import pytest
from ezdxf.math import ConstructionArc, Matrix44, rational_bspline_from_arc

import rcrisk
from rcrisk.reporting.sketch import sketch_of
from rcrisk.studies.shared.description import drawing_of
from tests.helpers import BEAM, FAULTS, solve

C, R, H = ({"layer": name} for name in "CRH")
CORNERS = [(0, 0), (400, 0), (400, 600), (0, 600)]
BARS = [(55, 55), (345, 55), (345, 545), (55, 545)]
HOOP = [(35, 565), (365, 565), (365, 35), (35, 35)]
CAGE = {"x": [35, 365], "y": [35, 565]}


def sheet(outline=True, bars=True):
    space = ezdxf.new().modelspace()
    if outline:
        space.add_lwpolyline(CORNERS, close=True, dxfattribs=C)
    for centre in BARS if bars else ():
        space.add_circle(centre, 10, R)
    return space


def lines(space, points, layer, close=True):
    for start, end in pairwise([*points, points[0]] if close else points):
        space.add_line(start, end, layer)


def read(space, folder, **layers):
    space.doc.saveas(folder / "s.dxf")
    given = {"file": str(folder / "s.dxf"), "outline": "C", "bars": "R"} | layers
    section = {"shape": "polygon", "drawing": {key: name for key, name in given.items() if name}}
    if "cages" in layers:
        section["hoops"] = "10/100"
    return rcrisk.load(BEAM | {"section": section})


def area(config):
    return config.settings.section.gross_area


def unused(config):
    prefix = "These parts of the drawing are not used: "
    found = [line for line in config.member.warnings if line.startswith(prefix)]
    return found[0].removeprefix(prefix) if found else None


def mirrored(space):
    """Put everything into a block that is mirrored twice, once by a negative extrusion."""
    block = space.doc.blocks.new("B")
    for entity in list(space):
        space.move_to_layout(entity, block)
        entity.transform(Matrix44.y_rotate(math.pi))
    space.add_blockref("B", (0, 0), {"xscale": -1})
    return space


@pytest.mark.parametrize(
    ("name", "expected"),
    [("lines", 240_000), ("voids", 480_000 - 4 * math.pi * 90**2), ("round", math.pi * 300**2)],
)
def test_the_area_of_a_drawn_section(name, expected):
    assert area(rcrisk.load(FAULTS / f"{name}.yaml")) == pytest.approx(expected, rel=1e-5)


def test_a_hoop_with_hooks():
    assert rcrisk.load(FAULTS / "hooked.yaml").resolved()["section"]["cages"] == [CAGE]


# Outlines and holes


@pytest.mark.parametrize("seed", range(12))
def test_loose_lines_and_arcs_in_any_order_with_gaps_and_overlaps(seed, tmp_path):
    chance, space = random.Random(seed), sheet(outline=False)
    hole = [(150, 100), (250, 100), (250, 250), (150, 250)]
    sides = [*pairwise([(0, 600), (0, 0), (400, 0), (400, 600)]), *pairwise([*hole, hole[0]])]
    sides += sides[:2]  # drawn twice
    chance.shuffle(sides)
    for side in sides:
        start, end = np.array(side[:: chance.choice([1, -1])], float)
        along = (end - start) / math.dist(start, end)
        middle = (start + end) / 2
        for first, last in ((start, middle), (middle, end)):
            short_start, short_end = (along * chance.uniform(-1, 1) for _ in range(2))
            space.add_line(first + short_start, last - short_end, C)
    space.add_arc((200, 600), 200, 0.1, 100, dxfattribs=C)
    space.add_arc((200, 600), 200, 95, 180.1, dxfattribs=C)
    config = read(mirrored(space) if seed % 2 else space, tmp_path)
    assert area(config) == pytest.approx(240_000 + math.pi * 200**2 / 2 - 15_000, rel=5e-5)
    assert len(config.resolved()["section"]["outline"]) < 60 and unused(config) is None


@pytest.mark.parametrize(
    ("draw", "hole_area"),
    [
        (lambda s: s.add_ellipse((200, 300), (0, 150), 0.5, dxfattribs=C), math.pi * 150 * 75),
        (
            lambda s: [s.add_arc((200, 300), 80, a, a + 180, dxfattribs=C) for a in (0, 180)],
            math.pi * 6400,
        ),
        (
            lambda s: s.add_spline(dxfattribs=C).apply_construction_tool(
                rational_bspline_from_arc((200, 300), 80, 0, 360)
            ),
            math.pi * 6400,
        ),
        (  # a parabola over a line encloses two thirds of its box
            lambda s: [
                s.add_open_spline([(100, 200), (200, 500), (300, 200)], 2, dxfattribs=C),
                s.add_line((100, 200), (300, 200), C),
            ],
            2 / 3 * 200 * 150,
        ),
        (
            lambda s: s.add_lwpolyline(
                [(120, 300, -1), (280, 300, 0), (120.5, 300, 0)], "xyb", dxfattribs=C
            ),
            math.pi * 3200,
        ),
        (
            lambda s: s.add_lwpolyline(
                ConstructionArc((200, 300), 80).vertices(range(360)), "xy", close=True, dxfattribs=C
            ),
            180 * 6400 * math.sin(math.radians(1)),
        ),
    ],
)
@pytest.mark.parametrize("place", [lambda space: space, mirrored])
def test_a_hole_of_any_curve_keeps_its_area(draw, hole_area, place, tmp_path):
    space = sheet()
    draw(space)
    assert 240_000 - area(read(place(space), tmp_path)) == pytest.approx(hole_area, rel=1e-3)


def test_sixteen_round_voids_keep_their_area(tmp_path):
    space = sheet()
    for index in range(16):
        space.add_circle((110 + 60 * (index % 4), 150 + 100 * (index // 4)), 25, C)
    assert 240_000 - area(read(space, tmp_path)) == pytest.approx(16 * math.pi * 625, rel=1e-3)


def test_axes_and_dimension_lines_are_counted_and_change_nothing(tmp_path):
    space = sheet(outline=False)
    lines(space, CORNERS, C)
    lines(space, [(150, 200), (250, 200), (250, 400), (150, 400)], C)
    space.add_line((200, 0), (200, 600), C)
    space.add_line((-50, 300), (450, 300), C)
    for start, end in [((0, -1), (0, -110)), ((400, -1), (400, -110)), ((0, -100), (400, -100))]:
        space.add_line(start, end, C)
    space.add_text("S1", dxfattribs=C)
    space.add_hatch(dxfattribs=C).paths.add_polyline_path(CORNERS)
    config = read(space, tmp_path)
    assert area(config) == pytest.approx(220_000)
    assert unused(config) == "C (5 x line, 1 x hatch, 1 x text)."


def test_lines_that_run_on_past_the_corners(tmp_path):
    space = sheet(outline=False)
    for start, end in pairwise(np.array([*CORNERS, CORNERS[0]], float)):
        space.add_line(start - (end - start) / 20, end + (end - start) / 20, C)
    config = read(space, tmp_path)
    assert area(config) == pytest.approx(240_000)
    assert unused(config) == "C (4 x part of line)."


def test_a_closed_gap_is_reported(tmp_path):
    space = sheet(outline=False)
    lines(space, [*CORNERS, (0, 1.5)], C, close=False)
    config = read(space, tmp_path)
    assert area(config) == pytest.approx(240_000)
    assert any("were closed: 1, of up to 1.5 mm" in line for line in config.member.warnings)


@pytest.mark.parametrize(
    ("outline", "points"),
    [
        (False, [*CORNERS, (0, 20)]),
        (True, [(150, 200), (250, 200), (250, 400), (150, 400), (150, 220)]),
    ],
)
def test_a_wide_gap_is_refused_by_its_place(outline, points, tmp_path):
    space = sheet(outline)
    lines(space, points, C, close=False)
    with pytest.raises(rcrisk.InputError, match=rf"A line stops at \[{points[0][0]}, "):
        read(space, tmp_path)


def test_a_hole_is_not_taken_for_an_outline_that_lacks_a_side(tmp_path):
    space = sheet(outline=False)
    lines(space, CORNERS, C, close=False)
    space.add_circle((200, 300), 100, C)
    with pytest.raises(rcrisk.InputError, match="nothing closed on layer C goes round the bars"):
        read(space, tmp_path)


def test_a_frame_and_a_hoop_on_the_outlines_layer_are_no_concrete(tmp_path):
    space = sheet()
    lines(space, [(-500, -500), (900, -500), (900, 1100), (-500, 1100)], C)
    lines(space, HOOP, C)
    config = read(space, tmp_path)
    assert area(config) == 240_000 and unused(config) == "C (8 x line)."


def test_layers_need_no_names_and_a_hoop_is_not_taken_for_the_outline(tmp_path):
    space = sheet(outline=False)
    lines(space, CORNERS, C)
    space.add_circle((200, 300), 100, C)
    config = read(space, tmp_path, outline=None, bars=None)
    assert area(config) == pytest.approx(240_000 - math.pi * 1e4, rel=1e-5)
    space.add_lwpolyline(HOOP, close=True, dxfattribs=H)
    with pytest.raises(rcrisk.InputError, match="several layers have a closed outline: H, C"):
        read(space, tmp_path, outline=None)


def test_loose_lines_in_metres_far_from_the_origin(tmp_path):
    space = sheet(outline=False)
    lines(space, [*CORNERS, (0, 0.5)], C, close=False)
    lines(space, HOOP, H)
    for entity in space:
        entity.transform(Matrix44.scale(1e-3) @ Matrix44.translate(4e5, 4e6, 0))
    with pytest.raises(rcrisk.InputError, match="`units: m`"):
        read(space, tmp_path)
    config = read(space, tmp_path, units="m", cages="H")
    assert area(config) == pytest.approx(240_000)
    assert np.ptp(config.resolved()["section"]["cages"][0]["y"]) == pytest.approx(530)


# Bars


def hatch(space, x, y, radius=10):
    space.add_hatch(dxfattribs=R).paths.add_edge_path().add_arc((x, y), radius)


def two_bulges(x, y, radius):
    return [(x - radius, y, 1), (x + radius, y, 1)]


@pytest.mark.parametrize(
    "draw",
    [
        hatch,
        lambda s, x, y: [hatch(s, x, y), s.add_circle((x, y), 10, R)],
        lambda s, x, y: s.add_hatch(dxfattribs=R).paths.add_polyline_path(two_bulges(x, y, 10)),
        lambda s, x, y: [s.add_arc((x, y), 10, a, a + 120, dxfattribs=R) for a in (10, 250, 130)],
        lambda s, x, y: s.add_arc((x, y), 10, 0, 360, dxfattribs=R),
        lambda s, x, y: s.add_ellipse((x, y), (10, 0), 1, dxfattribs=R),
        lambda s, x, y: s.add_lwpolyline(
            two_bulges(x, y, 5), "xyb", close=True, dxfattribs=R | {"const_width": 10}
        ),
    ],
)
@pytest.mark.parametrize("place", [lambda space: space, mirrored])
def test_a_bar_of_any_form(draw, place, tmp_path):
    space = sheet(bars=False)
    for x, y in BARS:
        draw(space, x, y)
    config = read(place(space), tmp_path, bars=None)
    assert config.resolved()["section"]["bars"] == [{"at": list(at), "diameter": 20} for at in BARS]
    assert unused(config) is None


def test_the_bend_of_a_hook_is_no_bar(tmp_path):
    space = sheet()
    space.add_arc((200, 55), 10, 0, 225, dxfattribs=R)
    space.add_ellipse((200, 545), (10, 0), 0.5, dxfattribs=R)
    config = read(space, tmp_path)
    assert len(config.resolved()["section"]["bars"]) == 4
    assert unused(config) == "R (1 x arc, 1 x ellipse)."


# Hoops


def rounded(inset, radius):
    """The vertices and bulges of a hoop `inset` from the faces, anticlockwise from its top left."""
    low, right, top, bulge = inset, 400 - inset, 600 - inset, math.tan(math.pi / 8)
    return [
        (low, top - radius, 0),
        (low, low + radius, bulge),
        (low + radius, low, 0),
        (right - radius, low, bulge),
        (right, low + radius, 0),
        (right, top - radius, bulge),
        (right - radius, top, 0),
        (low + radius, top, bulge),
    ]


def hooked(space, inset, radius, width=0):
    points = [(120, 470, 0), *rounded(inset, radius)[:-1], (inset + radius, 600 - inset, 0.6)]
    attributes = H | {"const_width": width}
    return space.add_lwpolyline([*points, (45, 530), (100, 475)], "xyb", dxfattribs=attributes)


@pytest.mark.parametrize(
    "draw",
    [
        lambda s: hooked(s, 35, 25),
        lambda s: hooked(s, 35, 25).explode(),
        lambda s: hooked(s, 40, 25, width=10),
        lambda s: [hooked(s, 45, 20), hooked(s, 35, 30)],
        lambda s: [hooked(s, 45, 20).explode(), hooked(s, 35, 30).explode()],
        lambda s: s.add_lwpolyline(rounded(35, 60), "xyb", close=True, dxfattribs=H).explode(),
        lambda s: lines(s, [(95, 505), *HOOP, HOOP[0], (105, 515)], H, close=False),
        lambda s: s.add_lwpolyline([(20, 585), *HOOP, (35, 550)], dxfattribs=H),  # a tail outwards
        lambda s: [lines(s, HOOP, H), lines(s, HOOP, H)],
        lambda s: [
            s.add_line(start - (end - start) / 50, end + (end - start) / 50, H)
            for start, end in pairwise(np.array([*HOOP, HOOP[0]], float))
        ],
    ],
)
@pytest.mark.parametrize("place", [lambda space: space, mirrored])
def test_a_hoop_of_any_form(draw, place, tmp_path):
    space = sheet()
    draw(space)
    assert read(place(space), tmp_path, cages="H").resolved()["section"]["cages"] == [CAGE]


def test_ties_within_a_hoop_are_counted(tmp_path):
    space = sheet()
    lines(space, HOOP, H)
    space.add_lwpolyline([(80, 320), (35, 300), (365, 300), (320, 320)], dxfattribs=H)
    space.add_lwpolyline([(200, 35), (365, 300), (200, 565), (35, 300)], close=True, dxfattribs=H)
    config = read(space, tmp_path, cages="H")
    assert config.resolved()["section"]["cages"] == [CAGE]
    assert unused(config) == "H (1 x open polyline, 1 x closed polyline)."


@pytest.mark.parametrize("order", [1, -1])
def test_overlapping_hoops_of_loose_lines_are_two_cages(order, tmp_path):
    space = sheet()
    upright = [(35, 35), (200, 35), (200, 565), (35, 565)]
    for hoop in [upright, [(35, 35), (365, 35), (365, 200), (35, 200)]][::order]:
        lines(space, hoop, H)
    assert read(space, tmp_path, cages="H").resolved()["section"]["cages"] == [
        {"x": [35, 200], "y": [35, 565]},
        {"x": [35, 365], "y": [35, 200]},
    ]


@pytest.mark.parametrize(
    ("points", "close", "message"),
    [
        (HOOP, False, "has no hoop"),
        ([(200, 35), (365, 300), (200, 565), (35, 300)], True, "is rotated"),
        ([*HOOP[:2], (365, 200), (250, 200), (250, 35), HOOP[3]], True, "not a rectangle"),
    ],
)
def test_a_hoop_that_is_open_or_of_another_shape_is_refused(points, close, message, tmp_path):
    space = sheet()
    lines(space, points, H, close)
    with pytest.raises(rcrisk.InputError, match=message):
        read(space, tmp_path, cages="H")


def test_a_round_hoop_of_arcs_with_hooks_in_a_square_column(tmp_path):
    space = sheet(bars=False)
    space.add_circle((200, 170), 10, R)
    space.add_arc((200, 300), 160, 0, 200, dxfattribs=H)
    space.add_arc((200, 300), 160, 200, 355, dxfattribs=H)
    space.add_line((360, 300), (300, 290), H)
    space.add_circle((200, 300), 150, H)
    cages = read(space, tmp_path, cages="H").resolved()["section"]["cages"]
    assert cages == [{"x": [40, 360], "y": [140, 460], "round": True}]


@pytest.mark.parametrize("law", ["mander", pytest.param("tbdy", marks=pytest.mark.slow)])
def test_a_round_cage_confines_as_in_a_circle(law):
    changes = {"load.axial": 2500, "concrete.model": law}
    drawn = rcrisk.load(FAULTS / "round.yaml", changes)
    assert drawn.resolved()["section"]["cages"] == [
        {"x": [-270, 270], "y": [-270, 270], "round": True}
    ]
    section = {"shape": "circle", "diameter": 600, "cover": 30, "hoops": "10/100"}
    # The drawn bars lie on a radius of 245, which is 5 mm inside those that touch the hoop.
    angles = np.radians(np.arange(0, 181, 30))
    counts = [1, 2, 2, 2, 2, 2, 1]
    layers = [
        {"depth": 300 + 245 * math.cos(angle), "bars": f"{count}x20"}
        for angle, count in zip(angles, counts, strict=True)
    ]
    typed = {"section": section | {"bars": {"layers": layers}}, "steel": "B420C"}
    circle = rcrisk.load(BEAM | typed, changes)
    found, expected = (solve([config]) for config in (drawn, circle))
    assert found.M_p == pytest.approx(expected.M_p, rel=1e-3)
    assert found.curvature_ultimate == pytest.approx(expected.curvature_ultimate, rel=1e-2)
    (hoop,) = sketch_of(drawing_of(drawn.member)).hoops
    assert np.hypot(*hoop.T) == pytest.approx(265)


ROUND = {"x": [40, 360], "y": [40, 360], "round": True}


@pytest.mark.parametrize(
    ("cages", "message"),
    [
        ([ROUND | {"y": [40, 400]}], "fills a square"),
        ([ROUND | {"bars": {"top": "2x20"}}], "holds the free bars"),
        ([ROUND | {"y": [-40, 280]}], "reaches outside the concrete"),
        ([ROUND, ROUND | {"y": [240, 560]}], "overlaps cages.0"),
        ([ROUND, {"x": [40, 360], "y": [400, 560]}], "must all be round"),
    ],
)
def test_a_round_cage_that_cannot_be_is_refused(cages, message):
    bars = [{"at": [200, 70], "diameter": 20}]
    section = {"shape": "polygon", "outline": CORNERS, "bars": bars, "hoops": "10/100"}
    with pytest.raises(rcrisk.InputError, match=message):
        _ = rcrisk.load(BEAM | {"section": section | {"cages": cages}}).member
