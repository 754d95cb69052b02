"""Sections under other names, and columns that are no rectangle. Sizes are worked out by hand."""

import math
import shutil

import pytest
import shapely

import rcrisk
from rcrisk.base.document import read
from rcrisk.inputs.models.opening import read_model
from tests.inputs.importing.models import ETABS, SAP, by_name, has, saved
from tests.inputs.tables.test_reading import written

# An L of 800 by 600 with legs 300 thick has 330,000 mm², and its centroid at (331.8, 231.8).
CORNERS = [(0, 0), (800, 0), (800, 300), (300, 300), (300, 600), (0, 600)]
BARS = [(50, 50), (750, 50), (750, 250), (250, 250), (250, 550), (50, 550)]
POLYGON = 'SHAPE 1 MATERIAL "C40" SHAPETYPE "POLYGON" NUMCORNERPTS 6\n' + "".join(
    f"SHAPE 1 POLYCORNER {n} X {x}mm Y {y}mm\n" for n, (x, y) in enumerate(CORNERS, 1)
)
TWO_LEGS = (
    'SHAPE 1 MATERIAL "C40" SHAPETYPE "CONC RECTANGULAR" D 300mm B 800mm XC 400mm YC 150mm\n'
    'SHAPE 20 MATERIAL "C40" SHAPETYPE "CONC RECTANGULAR" D 600mm B 300mm XC 150mm YC 300mm\n'
)
# The file does not say that this one is mirrored, but its bars do.
MIRRORED_L = (
    'SHAPE 1 MATERIAL "C40" SHAPETYPE "CONC L" D 600mm B 800mm TF 300mm TW 300mm XC 400mm '
    "YC 300mm\n"
)
DRAWN_BARS = "".join(
    f'SHAPE {n} MATERIAL "Bar" SHAPETYPE "REBAR" BARSIZE "#8" XC {x}mm YC {y}mm\n'
    for n, (x, y) in enumerate(BARS, 2)
) + (
    'SHAPE 9 MATERIAL "Bar" SHAPETYPE "LINE REBAR" BARSIZE "#8" SPACING 200mm ENDBAR "NO" '
    "X1 50mm Y1 50mm X2 750mm Y2 50mm\n"
)


def etabs(tmp_path, shapes="", section='SHAPE "SD Section"', more=""):
    records = f'FRAMESECTION "L/1" MATERIAL "C40" {section}\n{more}\n'
    if shapes:
        lines = ['TYPE "FRAME"', *shapes.splitlines()]
        records += "".join(f'SDSECTION "L/1" {line}\n' for line in lines)
    text = ETABS.replace('SECTION "Round"', 'SECTION "L/1"')
    return saved(tmp_path, text.replace("$ LOG", records + "$ LOG"))


def sap(tmp_path):
    tables = 'TABLE:  "SECTION DESIGNER PROPERTIES 01 - GENERAL"\n   SectionName=L   AxisAngle=90\n'
    tables += 'TABLE:  "SECTION DESIGNER PROPERTIES 16 - SHAPE POLYGON"\n'
    for number, (x, y) in enumerate(CORNERS):
        first = "   ShapeMat=C30   Reinforcing=Yes   RebarMat=Bar" if number == 0 else ""
        tables += f"   SectionName=L   ShapeName=P   X={x}mm   Y={y}mm{first}\n"
    tables += 'TABLE:  "SECTION DESIGNER PROPERTIES 03 - REINFORCING AT SHAPE CORNERS"\n'
    tables += "   SectionName=L   ShapeName=P   CornerID=1   BarSize=25M\n" * 6
    tables += 'TABLE:  "SECTION DESIGNER PROPERTIES 02 - REINFORCING AT SHAPE EDGES"\n'
    tables += "   SectionName=L   ShapeName=P   BarSize=25M   Spacing=400mm   Cover=37.4mm\n" * 6
    tables += 'TABLE:  "FRAME SECTION PROPERTIES 01 - GENERAL"\n'
    tables += '   SectionName=L   Material=C30   Shape="SD Section"\nEND TABLE DATA'
    text = SAP.replace('AnalSect="Col A"   MatProp=Default', "AnalSect=L")
    return saved(tmp_path, text.replace("END TABLE DATA", tables))


def section_file(result, folder, name="C2"):
    result.save(folder)
    row = next(row for row in result.summary()["members"] if row["name"] == name)
    return row, read(folder / row["section_file"]).data["section"]


def from_corner(points):
    return sorted((round(x + 331.8), round(y + 231.8)) for x, y in points)


@pytest.mark.parametrize("concrete", [POLYGON, TWO_LEGS, MIRRORED_L])
def test_a_drawn_l_keeps_its_outline_and_its_bars(tmp_path, concrete):
    path = etabs(tmp_path, concrete + DRAWN_BARS)
    row, section = section_file(rcrisk.import_model(path), tmp_path / "out")
    assert from_corner(section["outline"]) == sorted(CORNERS)
    # The line of 700 mm takes four gaps of at most 200 mm.
    in_line = [(225, 50), (400, 50), (575, 50)]
    assert from_corner(bar["at"] for bar in section["bars"]) == sorted(BARS + in_line)
    has(row, shape="polygon", width=None, f_yk=420, to_fill="hoop_diameter, hoop_spacing, axial")
    # Axis 2 is up the drawing, and axis 3 is to its left.
    in_model = read_model(path).sections["L/1"]
    assert (in_model.depth, in_model.width) == pytest.approx((600, 800))
    assert (-231.8, -468.2) in in_model.outline and (368.2, 331.8) in in_model.outline


def test_the_polygon_of_sap2000_has_bars_round_its_edges(tmp_path):
    _, section = section_file(rcrisk.import_model(sap(tmp_path)), tmp_path / "out", "1")
    between = [(400, 50), (500, 250), (50, 300)]  # on the three edges that are over 400 mm long
    assert from_corner(bar["at"] for bar in section["bars"]) == sorted(BARS + between)


def test_a_schedules_bars_go_round_the_outline_and_the_folder_can_move(tmp_path):
    path = etabs(tmp_path, POLYGON + DRAWN_BARS)
    bars = written(tmp_path, "section,total_bars,hoops,cover,axial\nL/1,8x20+6x16,10/100,30,900")
    row, section = section_file(rcrisk.import_model(path, bars), tmp_path / "out")
    largest = [bar["at"] for bar in section["bars"] if bar["diameter"] == 20]
    assert from_corner(largest) == sorted([*BARS, (250, 50), (50, 250)])
    assert len(section["bars"]) == 14 and row["to_fill"] is None
    cages = [from_corner(zip(cage["x"], cage["y"], strict=True)) for cage in section["cages"]]
    assert cages == [[(30, 30), (770, 270)], [(30, 30), (270, 570)]]

    shutil.move(tmp_path / "out", tmp_path / "moved")
    as_read = rcrisk.schedule(tmp_path / "moved/members.xlsx", check=True, skip_bad=True)
    assert "C2" in [member["name"] for member in as_read.summary()["as_read"]]


def test_bars_by_face_count_as_a_total(tmp_path):
    path = etabs(tmp_path, POLYGON + DRAWN_BARS)
    bars = written(tmp_path, "name,top,bottom,side,cover\nC2,4x20,4x20,3x16,30")
    row, section = section_file(rcrisk.import_model(path, bars), tmp_path / "out")
    assert sorted(bar["diameter"] for bar in section["bars"]) == [16] * 6 + [20] * 8
    assert "count only as a total" in row["notes"]
    top_alone = rcrisk.import_model(path, written(tmp_path, "name,top\nC2,4x20"))
    assert "total_bars" in by_name(top_alone)["C2", "1"]["to_fill"]


def test_a_drawn_circle_and_a_drawn_hole(tmp_path):
    circle = 'SHAPE 1 MATERIAL "C40" SHAPETYPE "CONC CIRCLE" DIAMETER 600mm XC 0 YC 0'
    has(by_name(rcrisk.import_model(etabs(tmp_path, circle)))["C2", "1"], diameter=600)
    hole = 'SHAPE 2 MATERIAL "Opening" SHAPETYPE "CONC RECTANGULAR" D 100mm B 120mm XC 150mm '
    result = rcrisk.import_model(etabs(tmp_path, POLYGON + hole + "YC 150mm"))
    _, section = section_file(result, tmp_path / "out")
    assert shapely.Polygon(section["outline"], section["holes"]).area == pytest.approx(318_000)


@pytest.mark.slow
def test_schedule_solves_a_drawn_column(tmp_path):
    bars = written(tmp_path, "name,axial,hoops\nC2,0,10/100")
    rcrisk.import_model(etabs(tmp_path, POLYGON + DRAWN_BARS), bars).save(tmp_path / "out")
    solved = rcrisk.schedule(tmp_path / "out/members.csv", skip_bad=True, samples=256).summary()
    # With no load, M_r lies between the force of two bars and that of all nine, times 0.5 or 0.7 m.
    force = math.pi / 4 * 25.4**2 * 420 / 1.15 / 1e3
    strengths = [row["M_r"] for row in solved["members"] if row["name"] == "C2"]
    assert strengths and all(2 * force * 0.5 < M_r < 9 * force * 0.7 for M_r in strengths)


@pytest.mark.parametrize("shape", ["Concrete L", "Concrete Tee", "Concrete Cross", "Steel Angle"])
def test_the_programs_own_flanged_columns(tmp_path, shape):
    sizes = f'SHAPE "{shape}" D 900mm B 800mm TF 250mm TW 300mm'
    bars = 'CONCRETESECTION "L/1" TYPE "Column" LONGBARMATERIAL "Bar" PATTERN "R-5-5" COVER 30mm '
    bars += 'DESIGNCHECK "CHECK" LONGBARAREA 314.16mm2 CONFINEBARAREA 78.54mm2 '
    bars += "CONFINEBARSPACING 100mm"
    result = rcrisk.import_model(etabs(tmp_path, section=sizes, more=bars))
    row, section = section_file(result, tmp_path / "out")
    assert shapely.Polygon(section["outline"]).area == pytest.approx(800 * 250 + 650 * 300)
    assert len(section["bars"]) == 16 and len(section["cages"]) == 2
    assert "section_file" in row["assumed"]
    as_read = rcrisk.schedule(tmp_path / "out/members.csv", check=True, skip_bad=True)
    assert "C2" in [member["name"] for member in as_read.summary()["as_read"]]


def test_a_drawing_of_two_materials_is_left_out_and_one_with_no_bars_asks_for_them(tmp_path):
    steel_core = TWO_LEGS.replace('SHAPE 20 MATERIAL "C40"', 'SHAPE 20 MATERIAL "S275"')
    skipped = rcrisk.import_model(etabs(tmp_path, steel_core)).summary()["skipped"]
    assert "C2, 1" in [member["name"] for member in skipped]
    row = by_name(rcrisk.import_model(etabs(tmp_path, POLYGON)))["C2", "1"]
    assert row["to_fill"].startswith("total_bars, hoop_diameter, hoop_spacing, cover")


@pytest.mark.parametrize("shape", ["Steel Tee", "Tee"])
def test_a_concrete_tee_under_another_name(tmp_path, shape):
    result = rcrisk.import_model(saved(tmp_path, ETABS.replace("Concrete Tee", shape)))
    has(by_name(result)["B2", "1"], shape="tee", width=250, slab_width=900, slab_thickness=120)
    # It hangs from its nodes by its top, whatever outline a column of its section would have.
    has(by_name(result)["B2", "1"], start_offset_z=None, length=5000 - 200 - 125)


def test_listed_units_are_accepted_if_they_are_the_current_ones(tmp_path):
    formats = (
        'TABLE:  "DATABASE FORMAT TYPES"\n   FormatType=Coordinates   Units=m   UnitsCurr=No\n'
    )
    formats += '   FormatType="Translational Displ"   Units=mm\n'
    formats += '   FormatType="Stress Input"   Units=KN/m2\nEND TABLE DATA'
    text = SAP.replace("END TABLE DATA", formats)
    has(by_name(rcrisk.import_model(saved(tmp_path, text)))["1", "Z=3"], width=350, f_ck=30)
    with pytest.raises(rcrisk.InputError, match=r"Stress Input in N/mm2.*Use Current Units"):
        rcrisk.import_model(saved(tmp_path, text.replace("KN/m2", "N/mm2")))
