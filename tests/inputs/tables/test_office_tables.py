"""Tables as offices keep them: nothing that changes a result is assumed or dropped in silence."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rcrisk
from rcrisk.inputs.config.editing import get
from rcrisk.inputs.tables.mill import read_results
from rcrisk.studies.pages import page_of
from tests.helpers import CONFIGS, FAULTS
from tests.inputs.config.test_overrides import rows_of
from tests.inputs.tables.test_reading import CLEAN, ROWS, workbook, written

pytestmark = pytest.mark.xdist_group("beam")
BASE = {"section": {"cover": 25}, "concrete": "C30", "steel": "B420C"}
COLUMN = (
    "name,member,width,height,top_bars,bottom_bars,hoops,{}\nS1,column,400,400,3x22,3x22,10/100,{}"
)


def schedule(path, changes=None, **options):
    return rcrisk.schedule(path, rcrisk.load(BASE, changes), samples=200, **options)


def moments(result, bending):
    cases = sorted(result.summary()["members"], key=lambda case: case["row"])
    return [case["M_r"] for case in cases if case["bending"] == bending]


def said(result):
    return " ".join(result.summary()["warnings"])


def verdict(result):
    return " ".join(page_of(result.summary(), result._details).verdict)


def edited(path, edit):
    book = openpyxl.load_workbook(path)
    edit(book.worksheets[-1])
    book.save(path)
    return path


@pytest.mark.parametrize("heading", ["Agt (%)", "Agt", "eps_su"])
@pytest.mark.parametrize(("scale", "shown_as"), [(1, "0.0%"), (100, '0.0"%"'), (100, "General")])
def test_per_cent_in_excel(tmp_path, heading, scale, shown_as):
    def format_cells(sheet):
        for (cell,) in sheet["A2:A4"]:
            cell.number_format = shown_as

    path = workbook(tmp_path, mill=[[heading], *([scale * e] for e in (0.1, 0.105, 0.11))])
    found = rcrisk.fit(edited(path, format_cells)).summary()
    assert found["variables"]["eps_su"]["mean"] == pytest.approx(0.105)


def test_hidden_rows_are_named_and_merged_cells_are_filled(tmp_path):
    def hide_and_merge(sheet):
        sheet.row_dimensions[2].hidden = True
        sheet.merge_cells("B3:C3")
        sheet.merge_cells("E3:F3")

    result = schedule(edited(workbook(tmp_path, members=ROWS), hide_and_merge))
    assert moments(result, "sagging") == moments(schedule(written(tmp_path, CLEAN)), "sagging")
    assert "hidden or filtered out in Excel, and is read like the others: 2." in said(result)
    assert "take the first cell's value: C3, F3." in said(result)


def test_a_mills_footer_is_no_result():
    result = rcrisk.fit(FAULTS / "mill_footer.csv")
    f_y = result.summary()["random"]["f_y"]
    assert result.summary()["count"] == 30
    assert (f_y["mean"], f_y["std"]) == pytest.approx((486.7, 22.9), abs=0.05)
    assert "32 (Ortalama), 33 (TS 708 min.)" in said(result)


FOOTERS = {
    **dict.fromkeys(["Mean", "AVERAGE", "Ort.", "Genel ortalama", ""], np.mean),
    **dict.fromkeys(["Min", "En düşük", "TS 708 min."], np.min),
    **dict.fromkeys(["Std. dev.", "Standart sapma"], np.std),
}


@given(st.integers(0, 999), st.lists(st.sampled_from(list(FOOTERS)), max_size=3, unique=True))
def test_any_footer_leaves_the_results_as_they_were(tmp_path, seed, labels):
    tests = np.random.default_rng(seed).normal([490, 620], 25, (12, 2)).round()
    lines = [f"D{i},{a},{b}" for i, (a, b) in enumerate(tests)]
    lines += ["{},{:.1f},{:.1f}".format(label, *FOOTERS[label](tests, 0)) for label in labels]
    found = read_results(written(tmp_path, "\n".join(["heat,Re,Rm", *lines])), None, False)
    assert found.samples["f_y"].tolist() == tests[:, 0].tolist()


def test_blanks_that_matter_name_their_rows():
    warnings = said(schedule(FAULTS / "blank_cells.csv"))
    assert "unconfined, in rows 3 (S2 hoops blank)" in warnings
    assert "taken as 0 kN, in rows 4 (S3 axial blank)" in warnings


def test_the_sign_of_compression_is_asked_for(tmp_path):
    path = FAULTS / "negative_compression.csv"
    with pytest.raises(rcrisk.InputError, match=r"table\.compression=negative"):
        schedule(path)
    positive = written(tmp_path, path.read_text().replace(",-", ","))
    assert moments(schedule(path, {"table.compression": "negative"}), "sagging") == moments(
        schedule(positive), "sagging"
    )


def test_crowded_bars_and_a_second_layer(tmp_path):
    path = FAULTS / "crowded_bars.csv"
    warnings = said(schedule(path))
    assert "K1: 8 mm; M_r 562.9 → 543.3 kNm" in warnings and "→ 354.3 kNm" in warnings
    text = path.read_text("utf-8").replace("+", ",").replace("top_bars", "top_bars,top_second_bars")
    layered = schedule(written(tmp_path, text))
    assert moments(layered, "hogging") == pytest.approx([543.3, 354.3], abs=0.05)
    assert "crowded" not in said(layered)


def test_both_readings_of_side_bars(tmp_path):
    path = written(
        tmp_path, "\n".join((FAULTS / "side_bars.csv").read_text("utf-8").split("\n")[:2])
    )
    assert "M_r 223.9 → 202.8 kNm" in said(schedule(path))
    for reading, expected in (("total", 202.8), ("each_face", 223.9)):
        result = schedule(path, {"table.side_bars": reading})
        assert moments(result, "sagging") == pytest.approx([expected], abs=0.05)
        assert "Side bars" not in said(result)


def test_added_bars_hoops_and_materials_are_read():
    (row,) = rows_of(BASE, (FAULTS / "added_bars.csv").read_text("utf-8"))
    found = row.resolved()
    assert sorted(found["section"]["bars"]["top"].split("+")) == ["1x14", "2x12", "2x14", "2x16"]
    assert (found["concrete"]["f_ck"], found["steel"]["grade"]) == (20, "S220")
    assert found["section"]["hoops"]["spacing"] == 100


@pytest.mark.parametrize("heading", ["P", "Pu", "NEd", "Ndm", "N_Ed (kN)", "Pu [kN]", "N （kN）"])
def test_other_names_of_the_axial_load(heading):
    assert rows_of(BASE, COLUMN.format(heading, 1400))[0].settings.load.axial == 1400


@pytest.mark.parametrize(
    ("heading", "cell", "doubt"),
    [
        ("Takviye", "2Ø16", "describe bars or hoops"),
        ("Sınıf", "S220", "name materials"),
        ("Fz (kN)", "1400", "leave out these forces"),
        ("axis", "3", None),
    ],
)
def test_an_unused_column_that_matters_reaches_the_verdict(tmp_path, heading, cell, doubt):
    result = schedule(written(tmp_path, COLUMN.format(heading, cell)))
    assert (heading in verdict(result)) == bool(doubt) and (doubt or "") in verdict(result)
    assert result.summary()["members"][0]["carried"] == {heading: cell}


@pytest.mark.parametrize(
    ("heading", "cell", "spacing"),
    [
        ("hoops (mm)", "10/30", 30),
        ("hoops (mm/cm)", "10/40", 400),
        ("Etriye (Ø/cm)", "Ø10/7.5", 75),
    ],
)
def test_the_unit_of_a_compound_column(heading, cell, spacing):
    text = f"width,height,top_bars,bottom_bars,{heading}\n400,400,3x22,3x22,{cell}"
    hoops = rows_of(BASE, text)[0].settings.section.hoops
    assert (hoops.diameter, hoops.spacing) == (10, spacing)


def test_bars_that_are_back_to_front(tmp_path):
    assert "20x4 → 4x20?" in said(schedule(written(tmp_path, CLEAN.replace("4x22", "20x4"))))


def test_a_table_of_tests_with_another_column_and_a_bad_row(tmp_path):
    text = (FAULTS / "extra_column.csv").read_text()
    text += text.splitlines()[1].replace("synthetic 1", "slip").replace(",32,", ",3200,")
    config = rcrisk.load(CONFIGS / "validate.yaml", {"tests": str(written(tmp_path, text))})
    with pytest.raises(rcrisk.InputError, match=r"(?s)row 3, column I.*--skip-bad"):
        rcrisk.validate(config)
    result = rcrisk.validate(config, skip_bad=True)
    assert [test["name"] for test in result.summary()["tests"]] == ["synthetic 1"]
    assert [test["name"] for test in result.summary()["skipped"]] == ["slip"]
    assert "Rows 2 are not compared in shear" in said(result)


def test_units_over_the_header(tmp_path):
    table = "name;b;h;top;bottom;hoops;N\nS1;400;400;4x20;4x20;8/100;90"
    for over in (";mm;mm;;;;ton", ";;;Bars;;;Loads (t)"):
        assert rows_of(BASE, f"{over}\n{table}")[0].settings.load.axial == pytest.approx(
            882.6, 1e-4
        )
    found = read_results(written(tmp_path, "kgf/cm2\nfc\n140\n150\n160"), None, False)
    assert found.samples["f_c"].mean() == pytest.approx(14.71, abs=0.01)


@pytest.mark.parametrize(
    ("title", "doubted"),
    [
        ("fck = 20 MPa, fyk = 220 MPa", True),
        ("Paspayı: 40 mm", True),
        ("Cover,40", True),
        ("All loads in ton", True),
        ("Columns in block B (sizes in mm; loads in kN)", False),
        ("Proje no: 1204", False),
    ],
)
def test_a_title_that_holds_inputs(tmp_path, title, doubted):
    result = schedule(written(tmp_path, f"{title}\n{COLUMN.format('N', 900)}"))
    assert ("stand above the header" in verdict(result)) == doubted


@pytest.mark.parametrize(
    ("heading", "cell", "words"),
    [
        ("Çelik (etriye)", "S220", "words in brackets are ignored"),
        ("Beton (küp)", "C37", "words in brackets are ignored"),
        ("nu", "0.2", "is read as the axial load in kN, and is very small"),
        ("side (per beam)", "2x12", "Side bars are read as those of each face"),
        ("fy", "220", "f_su, which stays at 550 MPa, in rows 2 (S1: f_su/f_y 2.50)"),
        ("Beton", "-", "concrete is blank, and takes the config's value, in rows 2 (S1)"),
        ("cover", "", "cover is blank, and takes the config's value"),
        ("legs_vertical", "", "legs_vertical is blank, and is taken as 2"),
    ],
)
def test_what_a_column_leaves_open_is_said(tmp_path, heading, cell, words):
    assert words in said(schedule(written(tmp_path, COLUMN.format(heading, cell))))


def test_bars_that_come_from_the_config_are_said(tmp_path):
    base = BASE | {"section": {"cover": 25, "bars": {"side": "2x16"}}}
    result = rcrisk.schedule(written(tmp_path, COLUMN.format("N", 900)), base, samples=200)
    assert "section.bars.side are added to rows 2 (S1)" in said(result)


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("İlave (alt)", "2Ø16", "section.bars.bottom", "3x22+2x16"),
        ("İlave (açıklık)", "2Ø16", "section.bars.bottom", "3x22"),
        ("Extra bars (support)", "2Ø16", "section.bars.top", "3x22+2x16"),
        ("Malzeme", "C25/30 XC3", "concrete.f_ck", 25),
        ("Beton,Malzeme", "C25,C25/30", "concrete.f_ck", 25),
        ("Çelik,fy", "S220,300", "steel.f_su", 360),
        ("N (kN)", "-2", "load.axial", -2),
    ],
)
def test_ordinary_columns(heading, cell, key, value):
    assert get(rows_of(BASE, COLUMN.format(heading, cell))[0].resolved(), key) == value


def test_a_count_is_no_load():
    with pytest.raises(rcrisk.InputError, match="'adet' is not a unit of force"):
        rows_of(BASE, COLUMN.format("N (adet)", 4))


@pytest.mark.parametrize(("unit", "cell"), [("cm", "8/100"), ("mm", "8/10")])
def test_hoops_that_cannot_be_in_their_headings_unit(tmp_path, unit, cell):
    text = COLUMN.format("N", 900).replace("hoops", f"hoops ({unit})").replace("10/100", cell)
    assert "in rows 2 (S1: 8/100 mm)" in said(schedule(written(tmp_path, text)))


def test_tees_rectangles_and_walls_in_one_table():
    base = BASE | {
        "section": {"shape": "tee", "cover": 25, "slab": {"width": 900, "thickness": 120}}
    }
    text = "b,h,top,bottom,slab_width,boundary_length,boundary_bars,Gövde donatısı\n"
    text += "300,600,3x20,3x20,1200,,,\n300,600,3x20,3x20,-,,,\n250,2000,,,-,400,8x16,Ø10/20"
    rows = [row.resolved() for row in rows_of(base | {"code": {"flange_width": 800}}, text)]
    assert [row["section"]["shape"] for row in rows] == ["tee", "rectangle", "wall"]
    assert [row["code"].get("flange_width") for row in rows] == [800, None, None]
    assert get(rows[2], "section.web.bars.spacing") == 200


@pytest.mark.parametrize(
    ("label", "left_out"), [("Batch {} mean", True), ("Ø1{} ortalaması", True), ("", False)]
)
def test_subtotals_among_the_results(tmp_path, label, left_out):
    batches, lines = np.random.default_rng(0).normal(490, 20, (5, 4)).round(), ["heat,Re"]
    for index, batch in enumerate(batches):
        lines += [*(f"D{index}{i},{value}" for i, value in enumerate(batch))]
        lines.append(f"{label.format(index)},{batch.mean():.0f}")
    found = read_results(written(tmp_path, "\n".join(lines)), None, False)
    if left_out:
        assert found.samples["f_y"].tolist() == batches.ravel().tolist()
    else:
        assert "Rows 6, 11, 16, 21" in found.table.verdict_warnings[0]


@pytest.mark.parametrize("label", ["X̄", "%5", "Kabul kriteri"])
def test_a_footer_with_an_unknown_label_is_doubted(tmp_path, label):
    lines = [f"D{i},{480 + 7 * i % 30}" for i in range(12)]
    path = written(tmp_path, "\n".join(["heat,Re", *lines, f"{label},470"]))
    assert (
        "Rows 14 count as results, but" in read_results(path, None, False).table.verdict_warnings[0]
    )
