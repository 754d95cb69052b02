"""Schedules as drawings write them, with ends, layers and load cases, and how they are shown."""

import openpyxl
import pytest

import rcrisk
from tests.helpers import CONFIGS, FAULTS, near
from tests.inputs.tables.test_office_tables import BASE, edited, said, schedule, verdict
from tests.inputs.tables.test_reading import workbook, written

pytestmark = pytest.mark.xdist_group("beam")


def as_read(path, config=BASE, **options):
    result = rcrisk.schedule(path, config, check=True, **options)
    records = result.summary()["as_read"]
    return {(own["name"], own["member_end"]): own["values"] for own in records}, result


def test_every_form_of_the_notation_table():
    read, _ = as_read(FAULTS / "notation.csv", CONFIGS / "schedule.yaml")
    plain = {
        "width": 300,
        "height": 600,
        "top_bars": "4Φ20",
        "hoop_diameter": 8,
        "hoop_spacing": 100,
    }
    plain |= {"legs_vertical": 2, "f_c": 30, "f_y": 420, "f_su": 550}
    column = {"width": 400, "height": 400, "top_bars": "3Φ22", "hoop_diameter": 10}
    expected = {
        "size 25/50": {"width": 250, "height": 500},
        "ilave": {"top_bars": "3Φ14+2Φ16"},
        "montaj": {"top_bars": "2Φ12"},
        "pilye": {"top_bars": "2Φ12+1Φ14"},
        "US": {"top_bars": "4Φ25.4"},
        "area": {"top_bars": "Φ20 (1257 mm²)"},
        "double hoop": {"legs_vertical": 4},
        "US ties": {"hoop_diameter": 12.7, "hoop_spacing": 101.6},
        "UK links": {"hoop_diameter": 10},
        "tonf": column | {"axial": 1372.93},
        "kip": column | {"axial": 1401.19},
        "psi": {"f_c": 27.579},
        "old TR": {"f_c": 18},
        "Grade 60": {"f_y": 413.7, "f_su": 620.5},
        **{name: {"f_y": 500, "f_su": 540} for name in ("B500B", "S500")},
        "BÇIII": {"f_su": 500},
    }
    assert len(read) == 24
    for (name, _), values in read.items():
        own = plain | expected.get(name, {})
        assert {key: values[key] for key in own} == near(own, rel=1e-5), name


def test_a_columns_total_and_the_marks_of_what_is_not_the_tables(tmp_path):
    _, result = as_read(FAULTS / "total_bars.csv")
    (record,) = result.summary()["as_read"]
    values, marks = record["values"], record["marks"]
    assert [values[f"{face}_bars"] for face in ("top", "side", "bottom")] == ["3Φ20"] * 3
    assert (record["storey"], values["member"], values["width"]) == ("Zemin", "column", 400)
    assert values["axial"] == pytest.approx(1765.2, abs=0.05)
    assert {marks[name] for name in ("top_bars", "width", "f_su")} == {"assumed"}
    assert {marks[name] for name in ("cover", "f_c", "f_y")} == {"config"}
    assert marks["legs_vertical"] == "default" and not {"axial", "hoop_spacing"} & set(marks)
    result.save(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    cells = {title.value: cell for title, cell in zip(*book["as read"], strict=True)}
    assert cells["cover"].fill.fgColor.rgb != cells["axial"].fill.fgColor.rgb
    assert "cover" in cells["from the config"].value and len(book["drawings"]._images) == 1
    assert (tmp_path / "report.html").read_text("utf-8").count("<circle") == 12


def test_check_solves_nothing(monkeypatch):
    monkeypatch.setattr("rcrisk.studies.schedule.run.choose_machine", pytest.fail)
    summary = as_read(CONFIGS / "members.csv")[1].summary()
    assert (summary["count"], summary["members"], len(summary["as_read"])) == (10, [], 10)


def test_the_governing_load_case_is_the_worst_of_each_alone(tmp_path):
    header, *rows = (FAULTS / "combinations.csv").read_text().splitlines()
    alone = [
        schedule(written(tmp_path, f"{header}\n{row}")).summary()["members"][0] for row in rows
    ]
    worst = max(alone[:3], key=lambda case: case["required_factor"])
    result = schedule(FAULTS / "combinations.csv")
    keys = ("storey", "case", "axial", "required_factor")
    governing = [[case[k] for k in keys] for case in result.summary()["members"] if case["governs"]]
    assert governing == [[case[key] for key in keys] for case in (worst, alone[3])]
    assert result.summary()["count"] == 2 and "sagging" not in verdict(result)
    assert f"storey 1, load case {worst['case']}, with N = {worst['axial']:g} kN" in verdict(result)


CASES = "name,storey,case,size,total_bars,hoops,axial\nS1,1,A,40/40,8x20,10/100,900\n"


def test_rows_with_only_a_case_and_storeys_that_differ_by_a_sign(tmp_path):
    text = CASES + ",,B,,,,300\nS1,-1,A,40/40,8x20,10/100,1200\nS1,1,C,,,,1000"
    records = as_read(written(tmp_path, text))[1].summary()["as_read"]
    found = [
        (own["storey"], own["rows"], own["least_axial"], own["values"]["axial"]) for own in records
    ]
    assert found == [("1", [2, 3, 5], 300, 1000), ("-1", [4], 1200, 1200)]


@pytest.mark.parametrize("heading", ["Kesit", "size", "width"])
def test_rows_of_one_name_and_two_sizes_are_two_members(tmp_path, heading):
    text = f"name,{heading},total_bars,hoops,axial\n"
    text += "S1,40/40,8x20,10/100,900\nS1,50/50,8x20,10/100,1200"
    records = as_read(written(tmp_path, text))[1].summary()["as_read"]
    found = [(own["values"]["width"], own["values"]["axial"]) for own in records]
    assert found == [(400, 900), (500, 1200)]


def test_a_load_case_does_not_take_the_demand_of_another(tmp_path):
    text = "name,case,size,total_bars,hoops,axial,bending,demand_M_x\n"
    text += "S1,A,40/40,8x20,10/100,900,sagging,150\n,B,,,,300,,"
    cases = schedule(written(tmp_path, text)).summary()["members"]
    assert {own["case"]: bool(own.get("demand_ratio")) for own in cases} == {"A": True, "B": False}


@pytest.mark.parametrize("load", ["abc", "90000"])
def test_one_bad_case_leaves_its_whole_member_out(tmp_path, load):
    text = CASES + f"S1,1,B,40/40,8x20,10/100,{load}\nS2,1,A,40/40,8x20,10/100,900"
    summary = schedule(written(tmp_path, text), skip_bad=True).summary()
    assert {case["name"] for case in summary["members"]} == {"S2"}
    assert "row 3, column G" in summary["skipped"][0]["reason"]


ENDS = {
    ("K1", "left"): ("2Φ12+3Φ16", "3Φ14", 100),
    ("K1", "right"): ("2Φ12+2Φ20", "2Φ14", 120),
}
TWO_ROWS = [
    ["Kiriş", "Kesit", "Montaj", "Sol mesnet", None, None, "Açıklık", "Sağ mesnet", None, None],
    [None, None, None, "Üst ilave", "Alt", "Etriye", "Alt", "Üst ilave", "Alt", "Etriye"],
    ["K1", "30/60", "2Ø12", "3Ø16", "3Ø14", "Ø8/10", "5Ø14", "2Ø20", "2Ø14", "Ø8/12"],
]


@pytest.mark.parametrize(
    "text",
    [
        "name,b/h,Top (left),Top (right),Bottom I,Bottom J,hoops left,hoops right\n"
        "K1,30/60,2x12+3x16,2x12+2x20,3x14,2x14,8/100,8/120",
        "name,b/h,top,bottom,hoops,hoops_right\n"
        "K1,30/60,2Ø12 montaj+3Ø16 sol ilave+2Ø20 sağ ilave,3Ø14 sol+2Ø14 sağ,8/100,8/120",
        "name,b/h,position,top,bottom,hoops\n"
        "K1,30/60,Sol mesnet,2x12+3x16,3x14,8/100\nK1,30/60,End-J,2x12+2x20,2x14,8/120",
        "name,b/h,face,bars left,bars right,hoops left,hoops right\n"
        "K1,30/60,top,2x12+3x16,2x12+2x20,8/100,8/120\n,,bottom,3x14,2x14,,",
        "\n".join(";".join(cell or "" for cell in row) for row in TWO_ROWS),
        None,
    ],
)
def test_each_end_has_its_own_bars(tmp_path, text):
    read, result = as_read(written(tmp_path, text) if text else workbook(tmp_path, a=TWO_ROWS))
    keys = ("top_bars", "bottom_bars", "hoop_spacing")
    assert {end: tuple(values[key] for key in keys) for end, values in read.items()} == ENDS
    assert result.summary()["count"] == 1 and not result.summary()["table"]["doubts"]


def test_ends_that_may_add_or_replace_and_bars_only_for_the_span_reach_the_verdict(tmp_path):
    text = "name,size,top,top left,bottom middle,hoops\nK1,30/60,2x12,3x16,3x14,8/100"
    line = verdict(as_read(written(tmp_path, text))[1])
    assert "the bars of an end replace" in line and "not used: bottom middle" in line


def test_a_cover_to_the_centre_keeps_the_models_effective_depth(tmp_path):
    text = "name,width,height,cover_to_centre,top,top_second_bars,bottom,hoops\n"
    path = written(tmp_path, text + "B,500,600,80,4x25,2x25,3x20,10/100")
    ((_, values),) = as_read(path)[0].items()
    # The second layer is 50 mm behind the first, so their centroid is 50 / 3 mm behind it.
    assert values["cover"] == pytest.approx(80 - 50 / 3 - 12.5 - 10, abs=0.05)
    assert values["cover_bottom"] == 80 - 10 - 10


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("size,top,hoops\n18x30,4#8,#4@4in", "row 2, column A .*in cm or in inches"),
        ("size,top,hoops\n9inx18in,4x16,Ø8@6", "column C .*in cm or in inches"),
        ("Kesit,top\nK30/60,4x20", "'K30/60' is only a name"),
        ("size,width,top\n30/60,250,4x20", "disagrees with the width"),
        ("size,top,hoops,legs_vertical\n30/60,4x20,2Ø8/10,2", "disagrees with legs_vertical"),
        ("member,size,bars\nbeam,30/60,8x20", "which bars of a beam"),
        (
            "name,size,top\nA,30/60,\nB,30/60,",
            "row 2: it has no bars.* The same problem is in row 3",
        ),
    ],
)
def test_what_cannot_be_read_names_its_cell(tmp_path, text, words):
    with pytest.raises(rcrisk.InputError, match=words):
        as_read(written(tmp_path, text))


def test_cells_that_only_repeat_others_are_compared_with_them(tmp_path):
    text = "Kesit,width,height,top,bottom,bars\n25/50,300,600,4x20,3x20,8x20"
    read, result = as_read(written(tmp_path, text))
    assert [values["width"] for values in read.values()] == [300]
    assert "differs from the sum of the bars" in said(result)
    assert "under section differs from the width" in said(result)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "size,Montaj,Düz,Sol ilave,Sağ ilave,Açıklık ilave\n30/60,2Ø12,3Ø14,3Ø16,,2Ø16",
            {"left": ("2Φ12+3Φ16", "3Φ14"), "right": ("2Φ12", "3Φ14")},
        ),
        (
            "size,Üst donatı,,Alt donatı,\n,Düz,İlave,Düz,Pilye\n30/60,2Ø12,3Ø16,3Ø14,1Ø14",
            {None: ("2Φ12+3Φ16+1Φ14", "3Φ14")},
        ),
        (
            "size,top,bottom,Sol mesnet alt\n30/60,2Ø12,3Ø16+2Ø16 pilye,2Ø14",
            {"left": ("2Φ12+2Φ16", "2Φ14"), "right": ("2Φ12+2Φ16", "3Φ16")},
        ),
        (
            "Konum,size,Montaj,Düz,Pilye\nAçıklık,30/60,2Ø12,3Ø14,2Ø14",
            {"middle": ("2Φ12", "2Φ14+3Φ14")},
        ),
        (
            "Column,size,Position,Main bars,N\nC1,400x400,Top,8H20,900\nC1,400x400,Bottom,8H20,950",
            {None: ("3Φ20", "3Φ20")},
        ),
        (
            "name,size,face,bars\nK,30/60,top,3x16\n,,bottom mid,4x16\n,,bottom,2x16",
            {None: ("3Φ16", "2Φ16")},
        ),
    ],
)
def test_no_bars_are_lost_moved_or_counted_twice(tmp_path, text, expected):
    read, _ = as_read(written(tmp_path, text))
    assert {
        end: (own["top_bars"], own["bottom_bars"]) for (_, end), own in read.items()
    } == expected


def test_a_group_over_hoops_a_merge_over_added_bars_and_a_column_known_by_its_load(tmp_path):
    text = "size,top,Etriye,\n,,Çap,Aralık\n30/60,3x16,Ø8,100"
    ((_, values),) = as_read(written(tmp_path, text))[0].items()
    assert (values["shape"], values["hoop_diameter"], values["hoop_spacing"]) == (
        "rectangle",
        8,
        100,
    )
    path = workbook(tmp_path, a=[["size", "Düz", "Alt ilave"], ["30/60", "3Ø14"]])
    with pytest.raises(rcrisk.InputError, match="count twice"):
        as_read(edited(path, lambda sheet: sheet.merge_cells("B2:C2")))
    text = "name,size,top,bottom,case,N\nS,40/40,3x20,3x20,A,1500\nS,,,,B,100"
    cases = schedule(written(tmp_path, text)).summary()["members"]
    assert {case["member"] for case in cases} == {"column"} and len(cases) == 4


def test_other_columns_of_older_tables_keep_out_of_the_way(tmp_path):
    text = "Frame,Beam No,Location,length,size,top,bottom\n"
    text += "A,K1,top,L=5,30/60,2Ø12+3Ø16 sol ilave,3x14\nA,K2,top,?,30/60,3x16,3x14"
    assert list(as_read(written(tmp_path, text))[0]) == [
        ("K1", "left"),
        ("K1", "right"),
        ("K2", None),
    ]


@pytest.mark.parametrize(
    ("cases", "loads"),
    [
        ("B,,,E,,,200", [200, 200]),
        (",,,E,,,200", [200, 200]),
        ("B,beam,left,E,,,200\nB,beam,right,E,,,300", [200, 300]),
    ],
)
def test_a_row_with_only_a_case_serves_each_end(tmp_path, cases, loads):
    text = "name,member,position,case,top_bars,bottom_bars,axial,size\n"
    text += f"B,beam,left,G,5x20,3x16,0,30/60\nB,beam,right,G,3x16,3x16,0,30/60\n{cases}"
    read, _ = as_read(written(tmp_path, text))
    assert [read["B", end]["axial"] for end in ("left", "right")] == loads
    assert [read["B", end]["top_bars"] for end in ("left", "right")] == ["5Φ20", "3Φ16"]


@pytest.mark.parametrize(
    ("steel", "words"), [("S220,420,550", "instead of the steel grade's"), (",220,550", "2.50")]
)
def test_strengths_of_two_steels_are_remarked(tmp_path, steel, words):
    text = f"name,size,top_bars,steel,f_y,f_su\nB,30/60,3x16,{steel}"
    _, result = as_read(written(tmp_path, text))
    assert words in " ".join(result.summary()["warnings"])


def test_a_cover_to_the_bottom_steel_alone_is_refused(tmp_path):
    with pytest.raises(rcrisk.InputError, match="needs cover_to_centre"):
        as_read(written(tmp_path, "name,top_bars,cover,bottom_cover_to_centre\nB,3x16,25,80"))
