"""Bar schedules and force tables, joined to the synthetic models."""

import openpyxl
import pytest

import rcrisk
from tests.helpers import CONFIGS
from tests.inputs.importing.models import ETABS, SAP, by_name, has, saved
from tests.inputs.tables.test_reading import workbook, written


def with_bars(tmp_path, text, **options):
    return rcrisk.import_model(saved(tmp_path), written(tmp_path, text), **options)


def test_a_members_row_overrules_its_sections(tmp_path):
    result = with_bars(
        tmp_path,
        "Kiriş No;Kat;Kesit;Montaj;Sol üst ilave;Sağ üst ilave;Alt;Boyuna donatı;Etriye\n"
        "B1;-1;;2Ø14;2Ø20;3Ø20;4Ø16;;\n"
        ";;KİRİŞ;2Ø12;;;3Ø14;;2Ø8/10/20\n"
        "C1;1;;;;;;12Ø20;\n"
        ";;Round;;;;;10Ø18;Ø10/7.5\n"
        "B7;1;;2Ø12;;;3Ø14;;\n"
        "B1;9;;2Ø12;;;3Ø14;;",
    )
    rows, joined = by_name(result), result.summary()["bars"]
    has(rows["B1", "1"], top_bars="2x12", bottom_bars="3x14", hoop_spacing=100, legs_vertical=4)
    has(rows["B1", "-1"], top_bars=None, top_bars_left="2x14+2x20", top_bars_right="2x14+3x20")
    has(rows["B1", "-1"], bottom_bars="4x16", hoop_spacing=100, to_fill=None)
    has(rows["C1", "1"], top_bars="3x20", side_bars="3x20", hoop_diameter=10, legs_vertical=3)
    has(rows["C1", "-1"], top_bars="3x25.4")
    has(rows["C2", "1"], ring_bars="10x18", hoop_spacing=75, to_fill="axial")
    assert (joined["rows"], joined["members"]) == (6, 4)
    assert [own["name"] for own in joined["unjoined"]] == ["B7, 1", "B1, 9"]


def test_what_stays_of_the_models_is_marked_and_a_grade_takes_its_strengths(tmp_path):
    row = by_name(with_bars(tmp_path, "member,hoops,steel\nC1,8/75,B500C"))["C1", "1"]
    has(row, hoop_diameter=8, legs_vertical=3, steel="B500C", f_yk=None, f_su=None, f_yw=None)
    assert "hoop" not in row["assumed"] and "legs_vertical" in row["assumed"]


def test_rows_for_the_middle_for_added_bars_and_for_another_section(tmp_path):
    text = "name,section,position,top,bottom,top added,slab_width,slab_thickness\n"
    text += ",Kiriş,left,3x16,2x16,,,\n,Kiriş,middle,2x12,5x20,,,\n"
    text += "B1,,,,,2x20,900,120\nB2,Kiriş,,4x25,,,,"
    result = with_bars(tmp_path, text)
    row = by_name(result)["B1", "1"]
    has(row, top_bars_left="3x16+2x20", bottom_bars_left="2x16", top_bars_right="2x20", shape="tee")
    assert "bottom_bars_right" in row["to_fill"] and "top_bars" in row["assumed"]
    assert "a section that differs" in result.summary()["bars"]["unjoined"][0]["reason"]
    assert by_name(result)["B2", "1"]["top_bars_left"] == "900 mm2"


def test_a_pier_is_not_the_panel_that_has_its_name(tmp_path):
    text = ETABS.replace('"-1"  SECTION "W25"  PIER "P1"', '"-1"  SECTION "W25"').replace(
        '"P1"', '"W1"'
    )
    bars = written(tmp_path, "name,boundary_bars\nW1,8x20")
    forces = written(tmp_path, "Story,Pier,Load,P (kN)\n-1,W1+1,A,-900\n1,W1,A,-900", name="f.csv")
    rows = rcrisk.import_model(saved(tmp_path, text), bars, forces).summary()["members"]
    walls = {
        (row["name"], row["boundary_bars"], row["axial"]) for row in rows if row["member"] == "wall"
    }
    assert walls == {("W1+1", None, None), ("W1 W1", "8x20", None), ("W1 W3", "8x20", None)}


def test_the_ends_of_a_beam_that_is_drawn_backwards_are_marked(tmp_path):
    model = saved(tmp_path, ETABS.replace('BEAM  "1"  "7"', 'BEAM  "7"  "1"'))
    result = rcrisk.import_model(model, written(tmp_path, "name,top left,top right\nB1,3x16,4x16"))
    assert "drawn from right to left" in " ".join(result.summary()["warnings"])


def test_combinations_of_earthquakes_alone_and_a_table_with_no_cases(tmp_path):
    cases = 'LOADCASE "Ex2" LOADPAT "EX"\nCOMBO "E" LOADCASE "Ex2"\n'
    cases += 'COMBO "U" LOADCOMBO "E"\nCOMBO "U" LOADCASE "G"\n'
    model = saved(tmp_path, ETABS.replace("$ LOG", cases + "$ LOG"))
    rows = "".join(
        f"1,C1,{case},-{n}00\n" for n, case in enumerate(("Ex2", "E Max", "EX 2", "U"), 1)
    )
    found = rcrisk.import_model(
        model, forces=written(tmp_path, "Story,Column,Load,P (kN)\n" + rows)
    )
    assert loads(found) == {("C1", "1", "U"): 400}
    found = rcrisk.import_model(model, forces=written(tmp_path, "Story,Column,?,P (kN)\n" + rows))
    assert [row["axial"] for row in found.summary()["members"] if row["axial"]] == [400, 100]
    assert "no column of load cases" in repr(found)


def test_a_combination_whose_name_looks_like_the_step_of_another_case(tmp_path):
    cases = 'COMBO "EX 2" LOADCASE "G"\nCOMBO "EX 2" LOADCASE "EX"\n'
    model = saved(tmp_path, ETABS.replace("$ LOG", cases + "$ LOG"))
    forces = written(tmp_path, "Story,Column,Load,P (kN)\n1,C1,EX 1,-100\n1,C1,EX 2,-200")
    assert loads(rcrisk.import_model(model, forces=forces)) == {("C1", "1", "EX 2"): 200}
    chosen = rcrisk.import_model(model, forces=forces, cases=["EX"])
    assert loads(chosen) == {("C1", "1", "EX 1"): 100}


def test_sizes_are_the_models_and_tell_the_unit_of_an_american_hoop(tmp_path):
    header = "name,b,h,top,bottom,hoops\n"
    has(
        by_name(with_bars(tmp_path, header + "B1,30,55,3#8,3#8,#4@12"))["B1", "1"], hoop_spacing=120
    )
    result = with_bars(tmp_path, header + "B1,250,500,3#8,3#8,8/100")
    has(by_name(result)["B1", "1"], width=300, height=550, assumed="width, height")
    assert "sizes that differ from the model" in " ".join(result.summary()["warnings"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,top,hoops\nB1,3#8,#4@12", "row 2, column C .*in cm or in in"),
        ("name,top\nB1,3x16\nB1,4x16", "row 3: gives B1 a different value of top_bars from row 2"),
        ("name,bars\nB1,8x16", "B1 is a beam"),
        ("name,top,cover\nB1,3x16,2.5", "2.5 mm is too small"),
        ("name,remark\nB1,3", "no column of bars or hoops"),
        ("top,bottom\n3x16,3x16", "no column name or section"),
    ],
)
def test_a_bar_schedule_that_cannot_be_joined(tmp_path, text, words):
    with pytest.raises(rcrisk.InputError, match=words):
        with_bars(tmp_path, text)


def test_the_template_once_filled_in_gives_a_table_that_schedule_reads(tmp_path):
    rcrisk.import_model(saved(tmp_path)).save(tmp_path / "out")
    book = openpyxl.load_workbook(template := tmp_path / "out/bars-to-fill.xlsx")
    typed = {"top_bars": "3Ø16", "bottom_bars": "3Ø14", "ring_bars": "8Ø20", "hoops": "Ø8/10"}
    typed |= {"boundary_length": 500, "boundary_bars": "8Ø16", "web_bars": "Ø10/20"}
    header, *rows = book.active
    for title, cell in (pair for row in rows for pair in zip(header, row, strict=True)):
        if cell.fill.fill_type:
            cell.value = (typed | {"cover": 25, "steel": "B420C"})[title.value.split()[0]]
    book.save(template)
    result = rcrisk.import_model(saved(tmp_path), template)
    result.save(tmp_path / "out")
    assert template.exists() and {row["to_fill"] for row in by_name(result).values()} == {
        None,
        "axial",
    }
    one, other = (
        rcrisk.schedule(tmp_path / f"out/members.{kind}", check=True).summary()
        for kind in ("csv", "xlsx")
    )
    assert one["as_read"] == other["as_read"] and one["count"] == 9 and not one["table"]["doubts"]


HEADER = ["Story", "Column", "Unique Name", "Output Case", "Case Type", "Step Type", "Station", "P"]
COLUMNS = [
    ["TABLE:  Element Forces - Columns"],
    HEADER,
    [*[None] * 6, "m", "tonf"],
    [-1, "C1", 7, "G+Q", "Combination", None, 0, -100],
    [-1, "C1", 7, "G+Q", "Combination", None, 3, -98],
    [-1, "C1", 7, "0.9G+E", "Combination", "Max", 0, 12],
    [-1, "C1", 7, "EX", "LinStatic", None, 0, 60],
    [-1, "C1", 7, "SPEC", "LinRespSpec", "Max", 0, 70],
    ["01.0", "c1", 8, "G+Q", "Combination", None, 0, -50],
    [1, "C9", 9, "G+Q", "Combination", None, 0, -50],
]
PIERS = [["Story", "Pier", "Output Case", "Location", "P"], [None] * 4 + ["kN"]]
PIERS += [[storey, "P1", "G+Q", "Bottom", -900] for storey in (-1, 1)]


def loads(result):
    rows = result.summary()["members"]
    return {(row["name"], row["storey"], row["case"]): row["axial"] for row in rows if row["case"]}


def test_forces_take_their_unit_and_sign_and_leave_out_what_holds_no_gravity(tmp_path):
    table = workbook(tmp_path, columns=COLUMNS, piers=PIERS)
    result = rcrisk.import_model(saved(tmp_path), forces=table)
    assert loads(result) == {
        ("C1", "-1", "G+Q"): 980.7,
        ("C1", "-1", "0.9G+E Max"): -117.7,
        ("C1", "1", "G+Q"): 490.3,
        ("P1", "-1", "G+Q"): 900,
    }
    unjoined = {own["name"]: own["reason"] for own in result.summary()["forces"]["unjoined"]}
    assert list(unjoined) == ["C9, 1", "P1, 1"] and "not one straight wall" in unjoined["P1, 1"]
    assert "left out: EX, SPEC." in " ".join(result.summary()["warnings"])
    assert loads(rcrisk.import_model(saved(tmp_path), forces=table, cases=["ex"])) == {
        ("C1", "-1", "EX"): -588.4
    }


def test_one_force_table_may_name_columns_and_piers(tmp_path):
    text = "Story,Column,Pier,Output Case,P (kN)\n1,C1,,U,-500\n-1,,P1,U,-900"
    found = loads(rcrisk.import_model(saved(tmp_path), forces=written(tmp_path, text)))
    assert found == {("C1", "1", "U"): 500, ("P1", "-1", "U"): 900}


def test_forces_with_no_unit_or_the_other_sign_reach_the_verdict(tmp_path):
    table = written(tmp_path, "Story\tColumn\tLoad\tLoc\tP\n1\tC1\tCOMB1\t0\t100")
    result = rcrisk.import_model(saved(tmp_path, force="KIP", length="IN"), forces=table)
    assert loads(result) == {("C1", "1", "COMB1"): -444.8}
    assert "taken as the model's, kip" in repr(result) and "has its sign been changed" in repr(
        result
    )


def test_the_forces_of_sap2000_as_a_table_or_as_text(tmp_path):
    rows = [(1, "D", "-700,5"), (1, "D+L", "-900"), (3, "D", "-2"), (3, "D+L", "-3"), (3, "U", "4")]
    table = "Frame;Station;OutputCase;CaseType;P\nText;m;Text;Text;KN\n"
    table += "".join(f"{frame};0;{case};Combination;{load}\n" for frame, case, load in rows)
    text = 'TABLE:  "ELEMENT FORCES - FRAMES"\n'
    text += "".join(
        f"   Frame={frame}   OutputCase={case}   P={load}\n" for frame, case, load in rows
    )
    expected = {("1", "D"): 700.5, ("1", "D+L"): 900, ("3", "D+L"): 3, ("3", "U"): -4}
    for path in (
        written(tmp_path, table),
        written(tmp_path, text + "END TABLE DATA", name="f.s2k"),
    ):
        found = loads(rcrisk.import_model(saved(tmp_path, SAP), forces=path))
        assert {(name, case): load for (name, _, case), load in found.items()} == expected


def test_the_example_is_whole_and_keeps_its_sign(tmp_path):
    files = (CONFIGS / name for name in ("frame.e2k", "frame_bars.csv", "frame_forces.csv"))
    (result := rcrisk.import_model(*files)).save(tmp_path)
    assert result.summary()["counts"] == {"beam": 5 * 17, "column": 5 * 8, "wall": 5 * 4}
    assert not any(row["to_fill"] for row in result.summary()["members"])
    with pytest.raises(rcrisk.InputError, match="already made compression positive"):
        rcrisk.schedule(
            tmp_path / "members.csv", {"table": {"compression": "negative"}}, check=True
        )


def test_several_bar_schedules_count_as_one(tmp_path):
    beams = "name,top_bars,bottom_bars,bending\nB1,5Ø20,2Ø16,Mesnet\nB1,2Ø12,4Ø16,Açıklık"
    texts = {"a.csv": beams, "b.csv": "name,total_bars\nC1,12Ø20", "c.csv": "name,top\nB1,4Ø20"}
    first, second, rival = (written(tmp_path, text, name=name) for name, text in texts.items())
    result = rcrisk.import_model(saved(tmp_path), [first, second])
    has(by_name(result)["B1", "1"], top_bars="5x20", bottom_bars="2x16")
    has(by_name(result)["C1", "1"], top_bars="3x20")
    assert f"rows 3 ({first}), which are for mid-span" in " ".join(result.summary()["warnings"])
    with pytest.raises(rcrisk.InputError, match=r"c.csv, row 2: .* from .*a.csv, row 2"):
        rcrisk.import_model(saved(tmp_path), [first, rival])
    book = workbook(
        tmp_path, a=[["name", "top"], ["B1", "5Ø20"]], b=[["name", "top"], ["C1", "4Ø22"]]
    )
    rows = by_name(rcrisk.import_model(saved(tmp_path), book, sheet=["a", "b"]))
    assert (rows["B1", "1"]["top_bars"], rows["C1", "1"]["top_bars"]) == ("5x20", "4x22")


@pytest.mark.parametrize("heading", ["Step", "Max/Min", "Remark"])
def test_both_sides_of_an_envelope_are_kept(tmp_path, heading):
    text = f"Story,Column,Output Case,{heading},P (kN)\n1,C1,U,Max,300\n1,C1,U,Min,-1500"
    found = loads(rcrisk.import_model(saved(tmp_path), forces=written(tmp_path, text)))
    assert sorted(found.values()) == [-300, 1500]


def test_a_case_that_starts_from_gravity_holds_it(tmp_path):
    records = """LOADPATTERN "W" TYPE "Dead"\nLOADPATTERN "X" TYPE "Seismic"
        LOADPATTERN "N" TYPE "Notional"\nLOADCASE "FIRST" LOADPAT "W"
        LOADCASE "PUSH" INITCOND "FIRST"\nLOADCASE "PUSH" LOADPAT "X"\n$ LOG"""
    model = saved(tmp_path, ETABS.replace("$ LOG", records))
    table = written(tmp_path, "Story,Column,Output Case,P (kN)\n1,C1,PUSH,-900\n1,C1,N,-5")
    assert loads(rcrisk.import_model(model, forces=table)) == {("C1", "1", "PUSH"): 900}


def test_forces_in_the_models_own_file_are_pointed_out(tmp_path):
    forces = 'TABLE:  "ELEMENT FORCES - FRAMES"\n   Frame=1   OutputCase=D   P=-5\nEND TABLE DATA'
    result = rcrisk.import_model(saved(tmp_path, SAP.replace("END TABLE DATA", forces.title())))
    assert "holds forces too" in " ".join(result.summary()["warnings"])


def test_names_under_member_and_a_load_that_may_be_thousands(tmp_path):
    text = "Eleman;size;total_bars;materials;cover (cm);N\nS1;40/60;12Ø20;C30/S420;2.5;1.250\n"
    found = rcrisk.schedule(written(tmp_path, text + "S2;40/60;12Ø20;C30/S420;2.5;850"), check=True)
    assert [own["name"] for own in found.summary()["as_read"]] == ["S1", "S2"]
    assert "three decimals in rows 2 (S1: 1.25 kN)" in " ".join(found.summary()["warnings"])


def test_shears_come_from_the_cases_that_are_named_for_them(tmp_path):
    header = ["Story", "Output Case", "P", "V2", "V3", "M3"]
    units = [None, None, None, "tonf", "tonf", "tonf", "tonf-cm"]

    def sheet(kind, name, *rows):
        return [[kind, *header], units, *([name, -1, *row] for row in rows)]

    beams = sheet(
        "Beam", "B1", ("G", 0, -6, 0, 0), ("G", 0, 5, 0, 0), ("Q", 0, 2, 0, 0), ("EX", 0, -4, 9, 0)
    )
    columns = sheet("Column", "C1", ("G", -90, 1, 0, 0), ("EX", 30, 2, -7, 0))
    piers = sheet(
        "Pier", "P1", ("G", -90, 1, 0, 500), ("Q", -9, 1, 0, 0), ("EX", 0, -40, 80, 20000)
    )
    table, model = workbook(tmp_path, a=beams, b=columns, c=piers), saved(tmp_path)
    result = rcrisk.import_model(model, forces=table, gravity=["G", "Q"], earthquake="EX")
    rows, tonf = by_name(result), 9.80665
    has(rows["B1", "-1"], gravity_shear=round(8 * tonf, 1), V_E=round(4 * tonf, 1), V_d=None)
    has(rows["C1", "-1"], gravity_shear=None, V_E=round(7 * tonf, 1), axial=None)
    has(rows["P1", "-1"], V_d=round(42 * tonf, 1), M_d=round(195 * tonf, 1))
    bars = written(tmp_path, "name,gravity_shear (tf),horizontal_bars\nB1,10,\nP1,,Ø10/20")
    rows = by_name(rcrisk.import_model(model, bars, table, gravity="G"))
    assert (rows["B1", "-1"]["gravity_shear"], rows["P1", "-1"]["horizontal_bars"]) == (
        pytest.approx(10 * tonf),
        "Ø10/20",
    )
    with pytest.raises(rcrisk.InputError, match="--gravity: the force table has no 'W'"):
        rcrisk.import_model(model, forces=table, gravity="W")
    with pytest.raises(rcrisk.InputError, match="Export V2"):
        rcrisk.import_model(model, forces=workbook(tmp_path, a=COLUMNS), gravity="G+Q")


def test_load_patterns_are_combined_or_said_to_lack_the_earthquake(tmp_path):
    text = "Story,Column,Output Case,Case Type,P (kN),V2,V3\n" + "\n".join(
        f"1,C1,{case},LinStatic,{P},1,1" for case, P in (("DL", -600), ("LL", -200), ("QX", 300))
    )
    model, table = saved(tmp_path), written(tmp_path, text)
    result = rcrisk.import_model(model, forces=table, gravity=["DL", "LL"], earthquake="QX")
    found = {case: load for (*_, case), load in loads(result).items()}
    assert found == {"DL+LL": 800, "DL+LL+QX": 500, "DL+LL-QX": 1100}
    assert "No load case combines" not in repr(result)
    for options in ({}, {"gravity": ["DL", "LL"]}):
        result = rcrisk.import_model(model, forces=table, **options)
        assert "No load case combines" in repr(result)
        assert "axial" in by_name(result)["C1", "1"]["assumed"]


def test_a_dead_load_that_gravity_leaves_out_is_named(tmp_path):
    records = 'LOADPATTERN "W" TYPE "Dead"\nLOADPATTERN "SDL" TYPE "Super Dead"\n$ LOG'
    model = saved(tmp_path, ETABS.replace("$ LOG", records))
    table = written(
        tmp_path, "Story,Column,Output Case,P (kN),V2,V3\n1,C1,W,-9,1,1\n1,C1,SDL,-5,1,1"
    )
    assert "leaves them out: SDL." in repr(rcrisk.import_model(model, forces=table, gravity="W"))
    assert "leaves them" not in repr(rcrisk.import_model(model, forces=table, gravity=["W", "SDL"]))


def test_two_force_tables_that_name_a_member_in_two_ways_both_count(tmp_path):
    by_column = written(tmp_path, "Story,Column,Load,P (kN)\n1,C1,A,-2000", name="a.csv")
    by_frame = written(tmp_path, "Story,Frame,Load,P (kN)\n1,C1,B,-100", name="b.csv")
    summary = rcrisk.import_model(saved(tmp_path), forces=[by_column, by_frame]).summary()
    rows = [row for row in summary["members"] if (row["name"], row["storey"]) == ("C1", "1")]
    assert {row["case"]: row["axial"] for row in rows} == {"A": 2000, "B": 100}
    assert summary["forces"]["members"] == 1


def test_a_wall_gets_no_design_forces_from_an_earthquake_without_gravity(tmp_path):
    text = "Story,Pier,Load,P (kN),V2 (kN),M3 (kNm)\n-1,P1,EX,50,300,2000\n-1,P1,G,-900,20,100"
    forces = written(tmp_path, text, name="f.csv")
    alone = rcrisk.import_model(saved(tmp_path), forces=forces, earthquake=["EX"])
    has(by_name(alone)["P1", "-1"], V_E=300, V_d=None, M_d=None)
    both = rcrisk.import_model(saved(tmp_path), forces=forces, earthquake=["EX"], gravity=["G"])
    has(by_name(both)["P1", "-1"], V_E=300, V_d=320, M_d=1900)


def test_a_beam_that_stands_upright_is_left_out_by_name(tmp_path):
    model = saved(tmp_path, ETABS.replace('"B2"  BEAM  "1"  "3"  0', '"B2"  BEAM  "1"  "1"  1'))
    result = rcrisk.import_model(model)
    assert ("B2", "1") not in by_name(result)
    assert "stands upright" in str(result.summary())
