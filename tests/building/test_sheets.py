"""Each check's calculation sheet can be followed by hand, and arrives at the check's numbers."""

import csv
import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcrisk
from rcrisk.base.arrays import maximum, minimum
from rcrisk.base.working import SYMBOL, Working, step
from rcrisk.reporting import sheet_files
from tests.building import generated as g
from tests.building import printed
from tests.building.frames import BEAM, WALL, changed, placed, row, run, table, two_bays
from tests.helpers import FAULTS

pytestmark = pytest.mark.xdist_group("building")
CODES = {
    "tbdy2018": {},
    "dbybhy2007": {},
    "aci318": {},
    "ec8_dcm": {},
    "ec8_dch": {"q": 4.4, "spectral_ratio": 1.6},
}


def with_a_wall():
    rows = changed(two_bays(), "Bb", "1", slab_thickness=120, V_E=30, top_bars="5x22")
    rows = changed(rows, "Cb", "2", axial=50, free_length=1200)
    rows = changed(rows, "Cb", "1", joint_hoops="10/100")
    for level, V_d in ((1, 600), (2, 450), (3, 100)):
        own = row(WALL, "W", "", "", str(level), V_d=V_d, V_E=0.9 * V_d, M_d=4000 / level**2)
        rows.append(placed(own, (0, 9000, 3000 * level), (3000, 9000, 3000 * level)))
    return [
        *rows,
        placed(row(BEAM, "S", "c1", "", length=""), (10800, 0, 3000), (14000, 2000, 3000)),
    ]


def saved(result, folder, lang="en"):
    result.save(folder / lang, lang)
    return (folder / lang / "report.html").read_text("utf-8")


def follow(result, html):
    """Recomputes every sheet, and compares its results with the stored checks."""
    sheets = printed.sheets_in(html)
    moments = {}
    for anchor, (_, tables) in sheets.items():
        if "M" in anchor:
            values = printed.recomputed(*tables)
            assert values["ΣF"] == pytest.approx(values["N"], abs=0.01, rel=1e-3)
            moments[anchor] = list(values.values())[-1]
    made = 0
    for index, check in enumerate(result.summary()["checks"], 1):
        if check["probability"] is None and check["provisional"] is None:
            continue
        _, (inputs, lines, spreads, real_inputs, real_lines) = sheets[f"sheet-{index}"]
        code, real = printed.recomputed(inputs, lines), printed.recomputed(real_inputs, real_lines)
        for _, cell, source in inputs:
            for cited in re.findall(r": (M\d+)$", source):
                assert printed.number(cell.split(" = ")[1]) == moments[f"sheet-{cited}"]
        if check["probability"] is None:
            continue
        made += 1
        stored = {"u": "utilisation", "V_{e}": "V_e", "V_{r}": "V_r", "ΣM_{rb}": "M_r_beams"}
        for symbol, key in stored.items():
            assert (symbol in code) == (key in check), (symbol, check)
            assert code.get(symbol, 0) == pytest.approx(check.get(key, 0), rel=6e-4, abs=1e-6)
        if "P_{hand}" in real and check["probability"] > 0.02:
            assert real["P_{hand}"] / 100 == pytest.approx(check["probability"], rel=0.25, abs=0.05)
        assert len(spreads) > 3
    assert made
    assert set(re.findall(r'href="#(sheet-\w+)"', html)) == set(sheets)
    return sheets


@pytest.mark.parametrize(
    "code", [pytest.param(code, marks=[pytest.mark.slow] * (code != "tbdy2018")) for code in CODES]
)
def test_each_printed_result_follows_from_the_printed_inputs(tmp_path, code):
    result = run(tmp_path, with_a_wall(), {"code": code}, samples=500, **CODES[code])
    follow(result, saved(result, tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_the_sheets_of_generated_buildings(tmp_path, seed):
    code = list(CODES)[seed % len(CODES)]
    building = {"slab": {"thickness": g.SLAB}, **CODES[code]}
    if seed > 6:
        building |= {"shear_model": "code", "joint_shear_model": "code", "wall_shear_model": "code"}
    members = g.as_table(g.generated(seed), tmp_path)
    config = {"code": code, "building": building}
    result = rcrisk.check_building(members, config, proposals=False, samples=500)
    follow(result, saved(result, tmp_path))


def test_a_beams_sheet_by_hand(tmp_path):
    """4Ø20 and 3Ø20 in 300 x 600, with Ø8/100 and two legs, over 5 m."""
    rows = changed(two_bays(), "Bb", "1", name="<b>{B}", V_E=200)
    result = run(tmp_path, rows, samples=200)
    sheets = printed.sheets_in(saved(result, tmp_path))
    html, (inputs, lines, *_) = next(
        sheet for sheet in sheets.values() if re.search(r"<h2>\d+\. &lt;b&gt;{B} \(1\)", sheet[0])
    )
    values = printed.recomputed(inputs, lines)
    d = 600 - 25 - 8 - 10
    assert values["d"] == d and values["V_{c}"] == 0
    assert values["V_{r}"] == pytest.approx(2 * 16 * math.pi / 100 * 420 / 1.15 * d / 1e3, abs=0.05)
    moments = 1.4 * (values["M_{r1}"] + values["M_{r2}"])
    assert values["V_{e}"] == pytest.approx(60 + moments / 5, abs=0.1)
    sources = {cell.split(" = ")[0]: source for _, cell, source in inputs}
    assert sources["b_{w}"] == "row 4, width" and sources["f_{ck}"] == "row 4, concrete"
    assert sources["n_{legs}"] == "legs_vertical: default" and sources["γ_{c}"] == "TBDY 2018"
    assert "TBDY 2018 7.4.5.1 (7.9)" in html and "<svg" in html and "<b>" not in html


def test_a_sheet_is_of_the_member_as_drawn_and_is_in_turkish_too(tmp_path):
    with (FAULTS / "portal.csv").open(encoding="utf-8-sig") as file:
        members = table(tmp_path, list(csv.DictReader(file)))
    result = rcrisk.check_building(members, samples=200)
    assert result.summary()["proposals"]
    english = follow(result, saved(result, tmp_path))
    turkish = follow(result, saved(rcrisk.open_result(tmp_path / "en"), tmp_path, "tr"))
    for (_, first), (_, second) in zip(english.values(), turkish.values(), strict=True):
        for rows, translated in zip(first, second, strict=True):
            assert all(a[0] != b[0] and a[1] == b[1] for a, b in zip(rows, translated, strict=True))


def test_the_sheets_of_a_large_building_go_on_in_further_files(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet_files, "_MOST_BYTES", 60_000)
    run(tmp_path, two_bays(), samples=200).save(tmp_path / "out")
    pages = {path.name: path.read_text("utf-8") for path in (tmp_path / "out").glob("*.html")}
    assert len(pages) > 2
    for name, html in pages.items():
        for file, anchor in re.findall(r'href="([\w.-]*)#(sheet-\w+)"', html):
            assert f'id="{anchor}"' in pages[file or name]


OPERATIONS = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / (b * b + 1),
    "negated": lambda a, b: -a * b + -b,
    "root": lambda a, b: abs(a) ** 0.5 - b**2,
    "min": minimum,
    "max": maximum,
}
TREES = st.recursive(
    st.sampled_from(["x", "y", 0.0, 1.0, -2.5, 1e3]),
    lambda inner: st.tuples(st.sampled_from(list(OPERATIONS)), inner, inner),
    max_leaves=8,
)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(TREES)
def test_any_formula_is_printed_as_it_was_computed(tree):
    def value_of(node, known):
        if isinstance(node, tuple):
            return OPERATIONS[node[0]](value_of(node[1], known), value_of(node[2], known))
        return known.get(node, node)

    plain = {"x": 1.7, "y": -0.3}
    with Working() as working:
        known = {name: working.given(name, value, "") for name, value in plain.items()}
        result = step("r", value_of(tree, known))
    _, (line,) = working.leading_to([result])
    assert line.value == pytest.approx(value_of(tree, plain))
    formula = SYMBOL.sub(r"\1", line.formula)
    assert printed.evaluated(formula, plain) == pytest.approx(line.value, rel=2e-3, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("code", ["tbdy2018", "aci318", "ec8_dch"])
def test_the_sheets_of_a_core_and_of_round_columns(tmp_path, code):
    core = {"shape": "U", "width": 3000, "height": 2400, "web_thickness": 250, "web_bars": "10/200"}
    core |= {"boundary_length": 500, "boundary_bars": "8x16", "wall_height": 18000}
    core |= {"V_d": 400, "M_d": 4000, "V_d_width": 450, "M_d_width": 5000, "axial": 3000}
    sides = ("width", "height", "top_bars", "bottom_bars", "side_bars")
    ring = dict.fromkeys((*sides, "legs_vertical", "legs_horizontal"), "")
    ring |= {"diameter": 500, "ring_bars": "10x20", "joint_hoops": "10/80"}
    rows = [*two_bays(has_places=False, **ring), row(WALL | core, "Core", None, None)]
    result = run(tmp_path, rows, {"code": code}, samples=500, **CODES[code])
    assert not result.summary()["not_checked"]
    follow(result, saved(result, tmp_path))


def test_two_ends_in_one_row_are_each_drawn_and_cited(tmp_path):
    rows = changed(two_bays(), "Bb", "1", top_bars_left="5x22", hoops_left="8/200")
    sheets = printed.sheets_in(saved(run(tmp_path, rows, samples=200), tmp_path))
    html, (inputs, *_) = next(own for own in sheets.values() if ". Bb (1): beam" in own[0])
    assert "5Φ22" in html and "4Φ20" in html
    assert ["spacing", "s = 200\N{NO-BREAK SPACE}mm", "row 4, hoops_left"] in inputs
