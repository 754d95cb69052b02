import csv
import datetime
import io
import json

import numpy as np
import openpyxl
import pytest
from scipy import stats

import rcrisk
from rcrisk.inputs.config.loading import read_config
from rcrisk.inputs.sheets import columns
from rcrisk.inputs.sheets.reading import read_table
from rcrisk.inputs.sheets.table import refuse
from rcrisk.inputs.tables.member_table import member_config
from rcrisk.inputs.tables.members import row_config
from rcrisk.inputs.tables.schedule import Schedule
from tests.helpers import BEAM, beam

CLEAN = """\
name,width,height,cover,top_bars,bottom_bars,hoop_diameter,hoop_spacing,axial,concrete,steel
K1,300,600,22.5,2x22,4x22,8,100,0,C30,S420
S1,400,400,30,3x20,3x20,10,80,1200,C25,B500C
"""
TURKISH = """KİRİŞ VE KOLON LİSTESİ;;;

 Eleman Adı ;GENİŞLİK (cm);Yükseklik [cm];Paspayı (cm);\
Üst Donatı;Alt donatı;Etriye;Eksenel yük (MN);Beton;ÇELİK
K1;30;60;2,25;2Ø22;4 x 22;Ø8/10;0;C30/37;s 420
;;;;;;;;;
S1;40;400 mm;3;3×20;3Ø20;Ø10/80;1,2;BS25;b500c
"""


def members(path, **options):
    table = read_table(path, columns.MEMBER, **options)
    refuse([problem for row in table.rows for problem in row.problems])
    return [member_config(rcrisk.load({}), row).resolved() for row in table.rows]


def written(tmp_path, text, encoding="utf-8", name="t.csv"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return tmp_path / name


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    return tmp_path / "t.xlsx"


ROWS = [
    [float(cell) if cell.replace(".", "").isdigit() else cell for cell in row]
    for row in csv.reader(io.StringIO(CLEAN))
]


def test_a_row_is_the_config_that_it_describes(tmp_path):
    assert members(written(tmp_path, CLEAN))[0] == beam({"section.cover": 22.5}).resolved()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1254"])
def test_a_turkish_office_file_gives_the_clean_result(tmp_path, encoding):
    assert members(written(tmp_path, TURKISH.replace("\n", "\r\n"), encoding)) == members(
        written(tmp_path, CLEAN)
    )


def test_a_units_row_tabs_and_excel(tmp_path):
    clean = members(written(tmp_path, CLEAN))
    with_units = CLEAN.replace("\nK1,300", "\n,cm,mm,mm,,,mm,mm,kN,,\nK1,30").replace(
        "S1,400", "S1,40"
    )
    assert members(written(tmp_path, with_units.replace(",", "\t"))) == clean
    assert members(workbook(tmp_path, members=[["A title"], [], *ROWS])) == clean


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            TURKISH.replace("1,2;", "1.200;"),
            r"row 6, column H \(Eksenel yük \(MN\)\): '1.200' is ambiguous",
        ),
        (CLEAN.replace("22.5", "22,5"), "row 2: has more cells than the header"),
        (CLEAN.replace("axial", "axail"), "column I .* Did you mean 'axial'"),
        (CLEAN.replace("height", "b"), "means width, and so does the heading 'width'"),
        (CLEAN.replace("width", "width (kg)"), "'kg' is not a unit of length"),
        (CLEAN.replace("K1,300", "K1,30"), r"row 2, column B \(width\): .* If it is in cm"),
        (CLEAN.replace("K1", '"K1'), "quotation mark"),
        ("hello\n", "no header"),
        (CLEAN + "K,1\n" * 10_001, "limit of 10,000 rows"),
    ],
    ids=range(9),
)
def test_what_cannot_be_read_safely_is_named(tmp_path, text, message):
    with pytest.raises(rcrisk.InputError, match=message):
        members(written(tmp_path, text))


def test_excels_own_traps(tmp_path):
    with pytest.raises(rcrisk.InputError, match="Choose one with --sheet"):
        members(workbook(tmp_path, beams=ROWS, columns=ROWS))
    assert len(members(workbook(tmp_path, beams=ROWS, columns=ROWS[:2]), sheet="COLUMNS")) == 1
    for cell, message in (
        ("=600*2", "no stored value"),
        (datetime.date(2026, 10, 8), "made a date of it"),
    ):
        with pytest.raises(rcrisk.InputError, match=f"row 2, column I .*{message}"):
            members(workbook(tmp_path, a=[ROWS[0], [*ROWS[1][:8], cell, "C30", "S420"]]))


def test_a_rows_steel_does_not_inherit_anothers_strength(tmp_path):
    rows = read_table(written(tmp_path, CLEAN), columns.MEMBER).rows
    base = rcrisk.load({"steel": {"grade": "S420", "f_su": 600}})
    assert [row_config(base, row).settings.steel.f_su for row in rows] == [600, 625]


@pytest.mark.xdist_group("beam")
def test_schedule(tmp_path):
    name = "=SUM(A1)<b>"
    text = (
        CLEAN.replace("K1", name)
        .replace("steel\n", "steel,note\n")
        .replace("S420", "S420,@x")
        .replace("B500C", "B500C,")
    )
    text += "B1,300,600,25,2x22,40x22,8,100,0,C30,S420,\nB2,x,600,25,2x22,4x22,8,100,0,C30,S420,\n"
    text += "B3,300,600,25,2x22,4x22,8,100,90000,C30,S420,\n"
    with pytest.raises(
        rcrisk.InputError,
        match=r"(?s)row 4, column F.*row 5, column B.*row 6, column I.*--skip-bad",
    ):
        rcrisk.schedule(written(tmp_path, text))
    result = rcrisk.schedule(tmp_path / "t.csv", skip_bad=True, samples=2000)
    summary = result.summary()
    cases = {(case["name"], case["bending"]): case for case in summary["members"]}
    assert set(cases) == {(name, "sagging"), (name, "hogging"), ("S1", "sagging"), ("S1", "right")}
    assert [entry["name"] for entry in summary["skipped"]] == ["B1", "B2", "B3"]
    alone = rcrisk.simulate(
        beam({"section.cover": 22.5, "load.bending": "hogging"}), samples=2000
    ).summary()
    assert cases[name, "hogging"]["required_factor"] == pytest.approx(
        alone["required_factor"]["value"]
    )

    result.save(tmp_path / "out")
    cells = [
        cell
        for row in openpyxl.load_workbook(tmp_path / "out" / "schedule.xlsx").active
        for cell in row
    ]
    assert {cell.data_type for cell in cells if cell.value in (name, "@x")} == {"s"}
    assert (
        f",'{name}," in (table := (tmp_path / "out" / "schedule.csv").read_text())
        and ",'@x" in table
    )
    assert "<b>" not in (tmp_path / "out" / "report.html").read_text()


def test_fit_recovers_distributions_and_writes_a_usable_block(tmp_path):
    z = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 3000)
    f_y, f_su, f_c = (
        480 * np.exp(0.08 * z[:, 0]),
        620 + 35 * z[:, 1],
        stats.weibull_min(9, scale=40).rvs(3000, 1),
    )
    lines = "".join(
        f"{a:.1f};{b:.1f};{c:.2f};{10 + i % 7 / 3:.2f}\n"
        for i, (a, b, c) in enumerate(zip(f_y, f_su, f_c, strict=True))
    )
    result = rcrisk.fit(
        written(tmp_path, "Akma (MPa);Çekme;f_c;elongation\n" + lines.replace(".", ","))
    )
    summary = result.summary()
    assert [summary["random"][name]["dist"] for name in ("f_y", "f_su", "f_c")] == [
        "lognormal",
        "normal",
        "weibull",
    ]
    assert summary["random"]["eps_su"]["mean"] == pytest.approx(0.11, rel=0.01)
    result.save(tmp_path)

    config = (
        "".join(f"{key}: {json.dumps(block)}\n" for key, block in BEAM.items())
        + (tmp_path / "random.yaml").read_text()
    )
    variables = rcrisk.load(written(tmp_path, config, name="c.yaml")).member.variables
    assert variables.marginals["f_y"].moments() == pytest.approx((f_y.mean(), f_y.std()), rel=2e-3)
    assert variables.correlations["f_y", "f_su"] == pytest.approx(0.7, abs=0.03)


def test_fit_warns_and_drops_nothing(tmp_path):
    values = [31, 33, 30, 35, 32, 34, 33, 90]
    summary = rcrisk.fit(written(tmp_path, "f_c\n" + "\n".join(map(str, values)))).summary()
    assert summary["variables"]["f_c"]["mean"] == np.mean(values)
    assert summary["variables"]["f_c"]["outliers"] == [{"row": 9, "value": 90}]
    assert any("only 8 results" in warning for warning in summary["warnings"])
    with pytest.raises(rcrisk.InputError, match=r"row 3, column A \(f_c\): 'n/a' is not a number"):
        rcrisk.fit(written(tmp_path, "f_c\n30\nn/a\n31\n"))


def test_a_dash_for_hoops_takes_away_those_of_the_config(tmp_path):
    table = written(
        tmp_path, "name,width,height,top_bars,bottom_bars,hoops\nB1,300,600,3x16,3x16,-"
    )
    config = {"section": {"cover": 25, "hoops": "8/100"}, "concrete": "C30", "steel": "S420"}
    (hinge,) = Schedule(table, read_config(config), None).hinges
    assert hinge.config.member.settings.section.hoops is None


def test_a_tee_with_a_total_of_bars_and_no_slab_gets_a_message():
    section = {"shape": "tee", "width": 300, "height": 600, "cover": 25, "bars": {"total": "8x16"}}
    with pytest.raises(rcrisk.InputError, match="Give top and bottom"):
        rcrisk.load({"section": section, "concrete": "C30", "steel": "S420"})


def test_a_blank_load_is_the_configs_when_the_heaviest_case_is_chosen(tmp_path):
    table = tmp_path / "members.csv"
    member = "S1,400,400,3x20,3x20"
    table.write_text(
        f"name,width,height,top_bars,bottom_bars,case,axial\n{member},A,50\n{member},B,\n"
    )
    config = {"section": {"cover": 30}, "concrete": "C30", "steel": "S420", "load": {"axial": 1500}}
    (hinge,) = Schedule(table, read_config(config), None).hinges
    assert hinge.heaviest.values["case"] == "B"
    assert hinge.config.member.settings.member == "column"
