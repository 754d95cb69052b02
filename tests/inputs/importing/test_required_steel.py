"""Tables of required steel as provisional bars, and other ways of giving `--bars`."""

import openpyxl
import pytest

import rcrisk
from tests.helpers import CONFIGS
from tests.inputs.importing.models import ETABS, by_name, has, saved
from tests.inputs.tables.test_reading import workbook, written

VERSION_9 = (
    "Story,BayID,SecID,StnLoc,Status,AsTopCombo,AsMinTop,AsTop,AsBot,VRebar\n"
    "1,B1,K,0.45,No Message,U1,0.0005,0.0012,0.0006,0.0012\n"
    "1,B1,K,3,No Message,U1,0.0003,0.0003,0.0019,0.0002\n"
    "1,B1,K,5.75,No Message,U1,0.0005,0.0009,0,0.0003\n"
)
FLEXURE = [
    ["TABLE:  Concrete Beam Flexure Envelope - TS 500-2000(R2018)"],
    ["Story", "Label", "UniqueName", "Section", "Location", "(-) Moment", "As Top", "As Bot"],
    [None, None, None, None, None, "kN-m", "cm²", "cm²"],
    [1, "B1", 7, "K", "End-J", -90, 9, 0],
    [1, "B1", 7, "K", "Middle", -10, 3, 19],
    [1, "B1", 7, "K", "End-I", -120, 12, 6],
    [-1, "B1", 8, "K", "End-I", -920, "O/S", 6],
]
SHEAR = [
    ["Story", "Label", "Location", "Shear Force", "At", "At Torsion"],
    [None, None, None, "kN", "mm²/m", "mm²/m"],
    [1, "B1", "End-I", 200, 1200, 0],
    [1, "B1", "End-J", 100, 300, 0],
]


@pytest.mark.parametrize("version", ["9", "newer"])
def test_a_beams_ends_take_their_stations(tmp_path, version):
    table = (
        written(tmp_path, VERSION_9) if version == "9" else workbook(tmp_path, a=FLEXURE, b=SHEAR)
    )
    result = rcrisk.import_model(saved(tmp_path), table)
    row = by_name(result)["B1", "1"]
    has(row, top_bars_left="1200 mm2", top_bars_right="900 mm2", to_fill=None)
    has(row, bottom_bars_left="600 mm2", bottom_bars_right="226 mm2", legs_vertical=2)
    # Two legs of Ø10 give 1.2 mm²/mm at 130.9 mm. At the right, h / 4 = 137.5 governs.
    has(row, hoop_diameter_left=10, hoop_spacing_left=130)
    has(row, hoop_diameter_right=8, hoop_spacing_right=135)
    assert {"top_bars", "bottom_bars", "hoop_spacing"} <= set(row["assumed"].split(", "))
    verdict = repr(result).partition("\n")[0]
    assert "built will be more, and so M_p" in verdict
    assert ("gives no units" if version == "9" else "overstressed: B1 (-1)") in verdict
    assert by_name(result)["B1", "-1"]["top_bars"] is None


@pytest.mark.parametrize(
    "text",
    [
        "Story,Label,Station,As,At V Major,At V Minor\n,,mm,mm2,mm2/m,mm2/m\n"
        "1,C1,0,2400,500,2000\n1,C1,2450,3770,500,0",
        "Story,Label,Location,PMM Ratio or Rebar %,At Major (cm2/m),At Minor (cm2/m)\n"
        "1,C1,Bottom,1 %,5,20\n1,C1,Top,1.5708 %,5,0",
        "Frame\tStory\tLocation\tPMMArea\tVMajRebar\tVMinRebar\nText\tText\tm\tm2\tm2/m\tm2/m\n"
        "C1\t1\t0\t0,00377\t0,0005\t0,002",
    ],
)
def test_a_column_takes_its_largest_area_in_the_models_pattern(tmp_path, text):
    model = saved(tmp_path, ETABS.replace('"CHECK"', '"DESIGN"'))
    row = by_name(rcrisk.import_model(model, written(tmp_path, text)))["C1", "1"]
    # 12 bars of 20 mm have 3770 mm². Three legs of Ø10 across give 2 mm²/mm at 117.8 mm.
    has(row, top_bars="3x20", side_bars="3x20", hoop_diameter=10, hoop_spacing=115)
    has(row, legs_vertical=2, legs_horizontal=3)


def test_drawn_bars_win_in_either_order(tmp_path):
    required = written(tmp_path, VERSION_9, name="required.csv")
    drawn = written(tmp_path, "section,top_bars,hoops\nKiriş,3x16,8/100")
    for tables in ([required, drawn], [drawn, required]):
        row = by_name(rcrisk.import_model(saved(tmp_path), tables))["B1", "1"]
        has(row, top_bars="3x16", hoop_spacing=100, bottom_bars_left="600 mm2")
        has(row, assumed="bottom_bars")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Story,BayID,AsTop\n1,B1,12", "its units are wrong"),
        ("Story,BayID,AsTop\n1,B1,many", r"row 2, column C \(AsTop\)"),
        ("Story,BayID,AsTop\n,,kN\n1,B1,12", "'kN' is not a unit such as mm2"),
    ],
)
def test_required_steel_that_cannot_be_read(tmp_path, text, words):
    with pytest.raises(rcrisk.InputError, match=words):
        rcrisk.import_model(saved(tmp_path), written(tmp_path, text))


@pytest.mark.slow
def test_a_building_is_checked_before_its_bars_are_drawn(tmp_path):
    members = rcrisk.import_model(CONFIGS / "frame.e2k").summary()["members"]
    beams = "Story,BayID,StnLoc,AsTop,AsBot,VRebar\n,,m,cm2,cm2,cm2/m\n"
    columns = "Story,ColLine,StnLoc,As,VMajRebar,VMinRebar\n,,m,cm2,cm2/m,cm2/m\n"
    for row in members:
        if row["member"] == "beam":
            beams += f"{row['storey']},{row['name']},0,9,5,8\n"
        elif row["member"] == "column":
            columns += f"{row['storey']},{row['name']},0,36,8,8\n"
    tables = [written(tmp_path, beams), written(tmp_path, columns, name="columns.csv")]
    forces = CONFIGS / "frame_forces.csv"
    rcrisk.import_model(CONFIGS / "frame.e2k", tables, forces, gravity="G+Q").save(tmp_path / "out")
    checked = rcrisk.check_building(tmp_path / "out/members.csv", proposals=False, samples=256)
    checks = checked.table()
    assert checks["probability"].notna().sum() >= sum(row["member"] != "wall" for row in members)


def test_walls_are_filled_in_by_size(tmp_path):
    rcrisk.import_model(saved(tmp_path)).save(tmp_path / "out")
    header, *rows = openpyxl.load_workbook(tmp_path / "out/bars-to-fill.xlsx").active.values
    rows = [dict(zip(header, row, strict=True)) for row in rows]
    walls = [(row["height (mm)"], row["count"]) for row in rows if row["member"] == "wall"]
    assert walls == [(2000, 2), (3800, 1)]

    text = "section,width,height,boundary_bars\nW25,25,380,8x20\nW25,,,6x14\nW25,250,5000,4x12"
    result = rcrisk.import_model(saved(tmp_path), written(tmp_path, text))
    walls = [row for row in result.summary()["members"] if row["member"] == "wall"]
    assert {(row["height"], row["boundary_bars"]) for row in walls} == {
        (3800, "8x20"),
        (2000, "6x14"),
    }
    assert "W25 (5000)" in result.summary()["bars"]["unjoined"][0]["reason"]


def test_a_sheet_goes_with_the_workbook_that_has_it(tmp_path):
    book = workbook(
        tmp_path, a=[["name", "top"], ["B1", "5Ø20"]], b=[["name", "top"], ["B1", "4Ø22"]]
    )
    other = written(tmp_path, "name,top\nB2,3Ø18")
    for tables in ([book, other], [other, book]):
        rows = by_name(rcrisk.import_model(saved(tmp_path), tables, sheet="b"))
        assert (rows["B1", "1"]["top_bars"], rows["B2", "1"]["top_bars"]) == ("4x22", "3x18")
    with pytest.raises(rcrisk.InputError, match="no sheet 'c'"):
        rcrisk.import_model(saved(tmp_path), [other, book], sheet="c")
