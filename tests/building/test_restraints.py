"""What holds a member, or only seems to, in frames whose geometry is worked out by hand."""

import math

import pytest

from tests.building.frames import (
    BEAM,
    COLUMN,
    WALL,
    changed,
    checks,
    placed,
    reasons,
    row,
    run,
    said,
    two_bays,
)
from tests.building.test_frames import frame_of

pytestmark = pytest.mark.xdist_group("building")
SOLID_BEAM, SOLID_COLUMN = BEAM | {"length": ""}, COLUMN | {"length": ""}


def column(name, x, y, foot=0, head=3000, storey="1"):
    own = row(SOLID_COLUMN, name, f"{name}{foot}", f"{name}{head}", storey)
    return placed(own, (x, y, foot), (x, y, head))


def beam(name, start, end, **cells):
    return placed(row(SOLID_BEAM, name, "", "", **cells), start, end)


def wall(start_x, end_x, top, height, storey="1"):
    own = row(WALL, "W", "", "", storey, height=end_x - start_x, length=height)
    return placed(own, (start_x, 0, top), (end_x, 0, top))


def lengths(folder, rows, name):
    return [own.length for own in frame_of(folder, rows).spans if own.name == name]


def test_a_wide_beam_meets_a_column_that_lies_wholly_beside_its_axis(tmp_path):
    rows = [column(name, 5000 * bay, 0) for bay, name in enumerate("ABC")]
    rows.append(beam("K", (0, 350, 3000), (10000, 350, 3000), width=1200, height=300))
    assert lengths(tmp_path, rows, "K") == [4600, 4600]


@pytest.mark.parametrize(
    ("walls", "free"),
    [
        ([wall(0, 5400, 1800, 1800)], [600, None]),  # the beams' soffit is at 2400
        ([wall(200, 5200, 1800, 1800)], [600, None]),
        ([wall(250, 5150, 1800, 1800)], [None, None]),  # a gap of 50 mm separates it
        ([wall(200, 5200, 4200, 1200, "2")], [None, 1200]),  # a parapet
        ([wall(200, 5200, 3000, 1500)], [1500, None]),  # hanging under the beam
        ([wall(200, 5200, 3000, 2100)], [900, None]),
        ([wall(200, 5200, 3000, 2400)], [None, None]),  # given by its clear height
        ([wall(200, 5200, 1800, 1800), wall(-3000, 0, 3000, 3000) | {"name": "V"}], [None, None]),
    ],
)
def test_a_wall_that_holds_a_part_of_a_column(tmp_path, walls, free):
    spans = [own for own in frame_of(tmp_path, two_bays() + walls).spans if own.name == "Ca"]
    assert [own.free_length(0) for own in spans] == free
    assert [own.free_length(90) for own in spans] == [None, None]


def test_such_a_wall_gives_the_shear_of_a_short_column(tmp_path):
    by_wall = run(tmp_path, [*two_bays(), wall(200, 5200, 1800, 1800)], samples=200)
    typed = run(tmp_path, changed(two_bays(), "Ca", "1", free_length=600), samples=200)
    first, second = (checks(own)["Ca", "1", "column_shear"]["V_e"] for own in (by_wall, typed))
    assert first == second > 900 and "in the planes of those: Ca (1)" in said(by_wall)


def test_a_slab_restrains_a_head_across_its_beams(tmp_path):
    rows = changed(two_bays(), "Bb", "2", slab_thickness=150)
    spans = frame_of(tmp_path, rows).spans
    assert [own.free_axes for own in spans if own.storey == "2" and own.name[0] == "C"] == [
        (),
        (),
        (90,),
    ]


@pytest.mark.parametrize(("level", "factor"), [(3000, 1.7), (2050, 1.0)])
def test_only_beams_at_one_level_confine_a_joint(tmp_path, level, factor):
    """TBDY equations 7.12 and 7.13: 1.7 or 1.0 times b_j h times the root of f_ck."""
    rows = [column("M", 0, 0), column("M", 0, 0, 3000, 6000, "2")]
    for name, x, y in (("E", 5000, 0), ("W", -5000, 0), ("N", 0, 5000), ("S", 0, -5000)):
        z = level if y else 3000
        rows += [column(name, x, y, head=z), beam(f"B{name}", (0, 0, z), (x, y, z))]
    V_r = checks(run(tmp_path, rows, samples=200))["M3000", "1", "joint_shear"]["V_r"]
    assert V_r == pytest.approx(factor * 400 * 400 * math.sqrt(30) / 1000, rel=1e-3)


@pytest.mark.parametrize("nodes", [("A3000", "B3000"), ("", "")])
def test_coordinates_give_no_length_beside_a_member_that_has_none(tmp_path, nodes):
    rows = [column("A", 0, 0), column("B", 5400, 0), row(BEAM, "K", *nodes)]
    assert "without coordinates. Give its clear" in reasons(run(tmp_path, rows, samples=200))["A"]


def test_an_arm_to_the_middle_of_a_beam(tmp_path):
    def with_column_at(y):
        rows = [column("A", 0, 0), column("B", 10000, 0), column("M", 5000, y)]
        return [*rows, beam("K", (0, 0, 3000), (10000, 0, 3000), via="m3000")]

    assert lengths(tmp_path, with_column_at(500), "K") == [4600, 4600]
    assert "2500 mm away" in reasons(run(tmp_path, with_column_at(2500), samples=200))["K"]


@pytest.mark.parametrize("step", [1, -1], ids=["forwards", "backwards"])
def test_a_curved_beam_meets_each_joint_in_its_own_direction(tmp_path, step):
    angles = [math.radians(degrees) for degrees in range(0, 91, 15)][::step]
    points = [(4000 * math.cos(angle), 4000 * math.sin(angle), 3000) for angle in angles]
    rows = [column("A", 4000, 0), column("B", 0, 4000)]
    rows += [beam(f"K{n}", *points[n : n + 2]) for n in (2, 0, 1, 5, 4, 3)]
    headings = {own.name: own.arms[0].heading % 360 for own in frame_of(tmp_path, rows).joints}
    assert headings == pytest.approx({"A3000": 97.5, "B3000": 352.5}, abs=0.05)


@pytest.mark.parametrize(("gap", "is_missed"), [(10, True), (400, False)])
def test_a_beam_that_stops_just_short_of_a_column(tmp_path, gap, is_missed):
    rows = [column(name, 5000 * bay, 0) for bay, name in enumerate("ABC")]
    rows.append(beam("K", (0, 0, 3000), (5000, 0, 3000)))
    rows.append(beam("L", (5200 + gap, 0, 3000), (10000, 0, 3000)))
    joint = next(own for own in frame_of(tmp_path, rows).joints if own.name == "B3000")
    assert bool(joint.unconnected) == is_missed


def test_the_back_span_of_a_cantilever_is_an_ordinary_beam(tmp_path):
    rows = [column("A", 0, 0), column("B", 5000, 0)]
    rows.append(beam("K", (0, 0, 3000), (6500, 0, 3000), pinned="cantilever"))
    frame = frame_of(tmp_path, rows)
    assert [(own.length, own.is_cantilever) for own in frame.spans[2:]] == [
        (4600, False),
        (1300, True),
    ]
    assert [len(joint.arms) for joint in frame.joints] == [1, 1]


def two_sizes(drop):
    """A column of 500 under one of 300, with beams whose tops are `drop` under the node."""
    rows = []
    for name, x in (("A", 0), ("B", 5000)):
        rows.append(column(name, x, 0) | {"width": 500, "height": 500})
        rows.append(column(name, x, 0, 3000, 6000, "2") | {"width": 300, "height": 300})
    upper = beam("L", (0, 0, 6000), (5000, 0, 6000)) | {"storey": "2"}
    return [*rows, beam("K", (0, 0, 3000 - drop), (5000, 0, 3000 - drop)), upper]


@pytest.mark.parametrize("drop", [0, 20, 150])
def test_beams_just_under_a_node_leave_the_upper_column_its_own_section(tmp_path, drop):
    joint = next(own for own in frame_of(tmp_path, two_sizes(drop)).joints if own.above)
    assert [end.end.piece.size.depth for end in joint.columns] == [500, 300] and not joint.missing
    assert [end.span.length for end in joint.columns] == [2400 - drop, 2400 + drop]


def test_a_column_whose_section_changes_between_joints_is_provisional(tmp_path):
    joint = next(own for own in frame_of(tmp_path, two_sizes(700)).joints if own.above)
    assert "section changes" in joint.above.missing[0] and joint.missing


def test_a_column_that_is_cut_at_a_walls_top_is_still_short(tmp_path):
    rows = [column("A", 0, 0, 0, 900), column("A", 0, 0, 900, 3000), column("B", 5000, 0)]
    rows += [beam("K", (0, 0, 3000), (5000, 0, 3000)), wall(0, 5000, 900, 900)]
    spans = [own for own in frame_of(tmp_path, rows).spans if own.kind == "column"]
    assert [(own.length, own.free_length(0)) for own in spans] == [(2400, 1500)] * 2


def test_a_landings_beam_makes_short_columns_in_its_plane(tmp_path):
    rows = [column("A", 0, 0), column("B", 5000, 0)]
    rows += [beam(name, (0, 0, z), (5000, 0, z)) for name, z in (("K", 3000), ("L", 1500))]
    spans = [own for own in frame_of(tmp_path, rows).spans if own.name == "A"]
    assert [(own.free_length(0), own.free_length(90)) for own in spans] == [(900, None)] * 2


@pytest.mark.parametrize("ends", [(-4000, 4000), (0, 4000)], ids=["passing", "ending"])
@pytest.mark.parametrize("gap", [10, 200])
def test_a_beam_that_just_misses_a_columns_side(tmp_path, ends, gap):
    y = 200 + gap + 150
    rows = [column("M", 0, 0), column("N", 0, -5000), beam("Y", (0, 0, 3000), (0, -5000, 3000))]
    rows += [column("E", 4000, y), beam("K", (ends[0], y, 3000), (ends[1], y, 3000))]
    joint = next(own for own in frame_of(tmp_path, rows).joints if own.name == "M3000")
    assert bool(joint.unconnected) == (gap < 150)


def test_a_beam_between_two_columns_is_no_cantilever(tmp_path):
    result = run(tmp_path, changed(two_bays(), "Bb", "1", pinned="cantilever"), samples=200)
    assert checks(result)["Bb", "1", "beam_shear"]["probability"] is not None
    assert "have a support at both ends, and are checked as ordinary beams: Bb (1)" in said(result)


def test_an_arm_along_a_beam_leaves_its_joint_provisional(tmp_path):
    own = row(SOLID_BEAM, "K", "A3000", "B3000", start_offset_x=1000)
    rows = [column("A", 0, 0), column("B", 5000, 0), placed(own, (0, 0, 3000), (5000, 0, 3000))]
    first, second = frame_of(tmp_path, rows).joints
    assert "ends 800 mm short" in first.missing[0] and not second.missing


def test_a_member_whose_rows_disagree_keeps_its_place(tmp_path):
    rows = [column("A", 0, 0), column("B", 5000, 0), beam("K", (0, 0, 3000), (5000, 0, 3000))]
    rows += [column("Z", 90000, 0) | {"case": case, "free_length": case} for case in (900, 950)]
    assert set(reasons(run(tmp_path, rows, samples=200))) == {"Z", "Z3000"}
