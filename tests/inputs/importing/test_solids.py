"""Insertion points, rigid arms and floors of models, worked out by hand."""

import pytest

import rcrisk
from tests.helpers import FAULTS
from tests.inputs.importing.models import ETABS, by_name, has, saved
from tests.inputs.importing.test_lengths import beam, column, with_lines

# Two columns, 600 along x and 400 along y, under a beam of 300 x 550. The storey is 3500 high.
PORTAL = 'POINT "a" 0 20000mm', 'POINT "b" 8000mm 20000mm', column("a"), column("b")


def offsets(row, end="start"):
    return [row.get(f"{end}_offset_{axis}") or 0 for axis in "xyz"]


@pytest.mark.parametrize(
    ("assigned", "offset", "column_length"),
    [
        ("", [0, 0, 0], 2950),
        ("CARDINALPT 10", [0, 0, 275], 3225),
        ("CARDINALPT 2", [0, 0, 550], 3500),
        # Axis 3 of a beam along x points to -y, so a beam that hangs by its left side is at +y.
        ("CARDINALPT 7", [0, 150, 0], 2950),
        ('CARDINALPT 7 MIRROR2 "Yes"', [0, -150, 0], 2950),
        ("OFFSETYI 50mm OFFSETYJ 50mm OFFSETZI -200mm OFFSETZJ -200mm", [0, 50, -200], 2750),
        ('OFFSETSYS "LOCAL" OFFSETYI -200mm OFFSETYJ -200mm OFFSETZI 50mm', [0, -50, -200], 2750),
    ],
)
def test_a_beams_insertion_point(tmp_path, assigned, offset, column_length):
    rows = with_lines(tmp_path, *PORTAL, beam("X", "a", "b", more=assigned))
    assert offsets(rows["X", "-1"]) == offset and rows["Ka", "-1"]["length"] == column_length


def test_a_columns_insertion_point(tmp_path):
    """Its bottom is at -x and its left at +y, so cardinal point 1 moves it to +x and -y."""
    moved = 'LINEASSIGN "Ka" "-1" CARDINALPT 1'
    rows = with_lines(tmp_path, *PORTAL, moved, beam("X", "a", "b"))
    assert offsets(rows["Ka", "-1"]) == [300, -200, 0] and rows["X", "-1"]["length"] == 8000 - 900
    assert "start_offset_x" in rows["Ka", "-1"]["assumed"]


def test_upstands():
    rows = by_name(rcrisk.import_model(FAULTS / "upstand.e2k"))
    assert [rows["C2", storey]["length"] for storey in "12"] == [3000, 2400]


LINK = 'TABLE: "CONNECTIVITY - LINK"\nLink=A01 JointI=n01 JointJ=t01\n'
BODY = 'TABLE: "JOINT CONSTRAINT ASSIGNMENTS"\n' + "".join(
    f"Joint={joint} Constraint=A01 Type=Body\n" for joint in ("t01", "n01")
)


@pytest.mark.parametrize("other", [None, LINK, BODY], ids=["frame", "link", "constraint"])
def test_a_rigid_arm_becomes_an_offset(tmp_path, other):
    lines = (FAULTS / "arms.s2k").read_text("utf-8").splitlines()
    if other:
        lines = [other, *(line for line in lines if "Frame=A01" not in line)]
    (tmp_path / "arms.s2k").write_text("\n".join(lines), "utf-8")
    result = rcrisk.import_model(tmp_path / "arms.s2k")
    row = by_name(result)["X11", "Z=3"]
    has(row, start="n01", start_y=0, length=4750, assumed=None)
    assert offsets(row) == [0, -780, 300] and not result.summary()["skipped"]
    assert "taken as rigid arms, which join beams to columns or walls: A01, A02" in repr(result)


def floor(name, *corners, storey="-1", assigned='SECTION "Slab"'):
    """From its corners in plan, in mm."""
    points = [f'POINT "{name}{n}" {x}mm {y}mm' for n, (x, y) in enumerate(corners)]
    listed = " ".join(f'"{name}{n}"' for n in range(len(corners))) + " 0" * len(corners)
    area = f'AREA "{name}" FLOOR {len(corners)} {listed}'
    return "\n".join([*points, area, f'AREAASSIGN "{name}" "{storey}" {assigned}'])


def strip(name, low, high, **more):
    return floor(name, (0, low), (8000, low), (8000, high), (0, high), **more)


NEXT_BEAM = 'POINT "p" 0 21100mm\nPOINT "q" 8000mm 21100mm\n' + beam("Y", "p", "q")
OPENING = strip("O", 20600, 22000, assigned='OPENING "Yes"')


@pytest.mark.parametrize(
    ("others", "width"),
    [
        ([strip("N", 20000, 26000)], 300 + 8 * 150),
        ([strip("N", 14000, 26000)], (8000 - 600) / 4),
        ([strip("N", 20000, 20700), strip("M", 20700, 20900)], 300 + 750),
        ([strip("N", 19500, 26000), NEXT_BEAM], 350 + 300 + (1100 - 300) / 2),
        ([strip("N", 20000, 26000), OPENING], 300 + 450),
        ([strip("N", 22000, 26000)], None),
        ([strip("N", 20000, 26000, storey="1")], None),
    ],
)
def test_the_width_of_a_slab(tmp_path, others, width):
    row = with_lines(tmp_path, *PORTAL, beam("X", "a", "b"), *others)["X", "-1"]
    assert row.get("slab_width") == width
    if width:
        # 0.2 % of 150 mm is 300 mm² a metre, and a bar of 8 mm has 50.27 mm².
        has(row, shape="tee", slab_thickness=150, slab_top_bars="8/167.6", slab_drop=None)
        assert row["assumed"] == "slab_width, slab_top_bars, slab_bottom_bars"


@pytest.mark.parametrize(
    ("assigned", "drop"),
    [("CARDINALPT 2", 400), ("CARDINALPT 10", None), ("OFFSETZI 200mm OFFSETZJ 200mm", 200)],
)
def test_the_level_of_a_slab(tmp_path, assigned, drop):
    lines = *PORTAL, beam("X", "a", "b", more=assigned), strip("N", 20000, 26000)
    has(with_lines(tmp_path, *lines)["X", "-1"], slab_thickness=150, slab_drop=drop)


def test_a_schedule_gives_a_slab_its_bars(tmp_path):
    lines = *PORTAL, beam("X", "a", "b"), strip("N", 20000, 26000), "$ LOG"
    model = saved(tmp_path, ETABS.replace("$ LOG", "\n".join(lines)))
    (tmp_path / "bars.csv").write_text("section,slab_top_bars\nKiriş,10/150\n", "utf-8")
    rows = by_name(rcrisk.import_model(model, tmp_path / "bars.csv"))
    has(rows["X", "-1"], slab_top_bars="10/150", assumed="slab_width, slab_bottom_bars")
    has(rows["B1", "-1"], shape="rectangle", slab_top_bars=None, assumed="shape")


def test_a_flat_slab_holds_the_columns_that_no_beam_meets(tmp_path):
    tall = 'POINT "t" 4000mm 23000mm\nLINE "T" COLUMN "t" "t" 2\nLINEASSIGN "T" "1" SECTION "Round"'
    rows = with_lines(tmp_path, *PORTAL, tall, strip("N", 20000, 26000))
    has(rows["Ka", "-1"], head_slab=150, length=3500 - 150)
    has(rows["T", "1"], head_slab=None, length=6500, free_length=3000)


def area(name, kind, corners, assigned):
    """From its corners' x and y, and how far each is under the storey's level, in mm."""
    points = [f'POINT "{name}{n}" {x}mm {y}mm {dz}mm' for n, (x, y, dz) in enumerate(corners)]
    listed = " ".join(f'"{name}{n}"' for n in range(4))
    lines = f'AREA "{name}" {kind} 4 {listed} 0 0 0 0', f'AREAASSIGN "{name}" "-1" {assigned}'
    return "\n".join([*points, *lines])


def landing(low, under_a, under_b, assigned='SECTION "Slab"'):
    edge = [(0, under_a), (8000, under_b)]
    corners = [(x, low, dz) for x, dz in edge] + [(x, 24000, dz) for x, dz in edge[::-1]]
    return area("L", "FLOOR", corners, assigned)


@pytest.mark.parametrize(
    ("slab", "free"),
    [
        # The beam's soffit is 550 under the storey's level, and the base is 3500 under it.
        (landing(20000, 1800, 1800), [1800 - 550] * 2),
        (landing(20200, 1800, 1800), [1800 - 550] * 2),  # drawn up to the columns' faces
        (landing(20000, 3140, 3140), [3140 - 550] * 2),  # a low step is a part of the foot
        (landing(20250, 1800, 1800), [None, None]),
        (landing(20000, 1500, 2500), [1500 - 550, 3500 - 2500 - 150]),
    ],
)
def test_a_landing_or_a_ramp_makes_a_short_column(tmp_path, slab, free):
    rows = with_lines(tmp_path, *PORTAL, beam("X", "a", "b"), slab)
    assert [rows[name, "-1"].get("free_length") for name in ("Ka", "Kb")] == free


def test_a_stub_that_carries_a_slab_is_a_column(tmp_path):
    lowered = beam("X", "a", "b", more="OFFSETZI -900mm OFFSETZJ -900mm")
    rows = with_lines(tmp_path, *PORTAL, lowered, strip("N", 20000, 26000))
    has(rows["Ka", "-1"], head_slab=150, length=900 - 150)


def test_an_opening_at_another_level_leaves_a_slab_whole(tmp_path):
    opening = landing(20000, 500, 500, 'OPENING "Yes"')
    rows = with_lines(tmp_path, *PORTAL, beam("X", "a", "b"), strip("N", 20000, 26000), opening)
    assert rows["X", "-1"]["slab_width"] == 300 + 8 * 150


def panel(far_top, assigned):
    """Beside column a, from the base up to 1500 under the storey's level."""
    corners = [(0, 20000, 1500), (-4000, 20000, far_top), (-4000, 20000, 3500), (0, 20000, 3500)]
    return area("S", "PANEL", corners, assigned)


STAIR = 'POINT "s" 0 20000mm 1500mm\nPOINT "u" 0 16000mm\nLINE "S" BRACE "s" "u" 0\n'


@pytest.mark.parametrize(
    "left_out",
    [
        panel(1500, 'SECTION "Slab" SPANDREL "S1"'),
        panel(1500, 'OPENING "Yes"'),
        panel(0, 'SECTION "Slab"'),
        STAIR + 'LINEASSIGN "S" "-1" SECTION "Kiriş"',
    ],
    ids=["spandrel", "opening", "sloping top", "stair"],
)
def test_what_is_left_out_leaves_a_columns_length_to_be_confirmed(tmp_path, left_out):
    rows = with_lines(tmp_path, *PORTAL, beam("X", "a", "b"), left_out)
    assert ["length" in (rows[name, "-1"]["assumed"] or "") for name in ("Ka", "Kb")] == [
        True,
        False,
    ]


def test_an_arm_to_the_middle_of_a_beam(tmp_path):
    points = 'POINT "m" 4000mm 20600mm', 'POINT "n" 4000mm 20000mm', column("m")
    arm = 'FRAMESECTION "Arm" SHAPE "General"', beam("A", "m", "n").replace("Kiriş", "Arm")
    rows = with_lines(tmp_path, *PORTAL, *points, *arm, beam("X", "a", "b"))
    has(rows["X", "-1"], via="m@-1", length=4000 - 600)
