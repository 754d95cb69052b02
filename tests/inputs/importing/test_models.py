"""Importing small synthetic models, whose sizes and clear lengths are worked out by hand."""

import csv
import json
import subprocess
import sys

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcrisk
from tests.helpers import cli
from tests.inputs.importing.models import (
    ETABS,
    ETABS_9,
    FORCES,
    LENGTHS,
    SAP,
    by_name,
    has,
    in_units,
    saved,
)


def test_an_etabs_model(tmp_path):
    result = rcrisk.import_model(saved(tmp_path))
    rows, summary = by_name(result), result.summary()
    assert summary["counts"] == {"beam": 3, "column": 3, "wall": 3}
    checked = {"top_bars": "3x25.4", "bottom_bars": "3x25.4", "side_bars": "3x25.4", "cover": 30}
    has(rows["C1", "-1"], **checked, width=400, height=600, direction=90, length=3500 - 550)
    has(rows["C1", "-1"], f_ck=30, f_yk=420, f_su=560, f_yw=280, eps_su=0.09, start_z=-3500)
    has(rows["C1", "1"], hoop_diameter=10, hoop_spacing=100, legs_vertical=3, legs_horizontal=4)
    # It is to be designed, and passes the beam of storey -1, which ends at a twin of its point.
    has(rows["C2", "1"], diameter=500, ring_bars=None, hoop_spacing=None, length=3000 - 550)
    assert rows["C2", "1"]["via"] == rows["B1", "-1"]["end"]
    assert rows["C2", "1"]["end"] == rows["B1", "1"]["end"] != rows["B1", "-1"]["end"]
    has(rows["B1", "-1"], top_bars=None, cover=None, cover_to_centre=50, length=6000 - 200 - 250)
    has(rows["B1", "1"], length=6000 - 450 - 250, pinned="end", start=rows["C1", "1"]["end"])
    has(
        rows["B2", "1"],
        shape="tee",
        width=250,
        slab_width=900,
        direction=90,
        length=5000 - 200 - 125,
    )
    has(rows["B2", "1"], top_bars_left="900 mm2", top_bars_right="1200 mm2", bottom_bars="600 mm2")
    has(rows["P1", "-1"], member="wall", width=250, height=3800, length=3500, boundary_bars=None)
    assert [rows[f"P1 {leg}", "1"]["height"] for leg in ("W1", "W3")] == [2000, 2000]
    reasons = {own["name"]: own["reason"] for own in summary["skipped"]}
    assert (
        "not concrete" in reasons.pop("B3, 1") and "brace" in reasons.pop("D1, 1") and not reasons
    )
    assert summary["not_members"] == {"null lines": 1, "floors": 1}
    swapped = by_name(rcrisk.import_model(saved(tmp_path), swap_patterns=True))["C1", "1"]
    has(swapped, top_bars="5x25.4", side_bars="1x25.4", legs_vertical=4, legs_horizontal=3)


def test_a_cover_of_etabs_9_is_to_the_bars_centre(tmp_path):
    result = rcrisk.import_model(saved(tmp_path, ETABS_9))
    (row,) = result.summary()["members"]
    has(
        row, cover=50, cover_to_centre=60, f_ck=28, f_yk=420, f_yw=280, f_su=None, hoop_spacing=None
    )
    result.save(tmp_path / "out")
    read = rcrisk.schedule(
        tmp_path / "out/members.csv", {"section": {"hoops": "10/100"}}, check=True
    )
    assert read.summary()["as_read"][0]["values"]["cover"] == 60 - 10 - 10


def test_a_sap2000_model(tmp_path):
    result = rcrisk.import_model(saved(tmp_path, SAP))
    rows = {(row["name"], row["member"]): row for row in result.summary()["members"]}
    has(rows["1", "column"], start="1", end="2", storey="Z=3", length=3000 - 250, f_ck=30, cover=35)
    has(rows["1", "column"], top_bars="3x25.2", side_bars="2x25.2", hoop_diameter=11.3, f_yk=400)
    has(rows["2", "column"], f_ck=40, direction=90, legs_vertical=2, legs_horizontal=3)
    # Between its corner bars are 204 mm, which takes three gaps of at most 80 mm.
    has(rows["3", "beam"], top_bars="2x12", bottom_bars="2x20+2x16", length=5000 - 275 - 175)
    has(rows["1+1", "wall"], width=200, height=2400, length=3000, direction=90)
    assert len(rows) == 4 and "dummy or a link" in result.summary()["skipped"][0]["reason"]


@settings(max_examples=40)
@given(
    st.sampled_from([ETABS, ETABS_9, SAP]),
    st.sampled_from(list(FORCES)),
    st.sampled_from(list(LENGTHS)),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1254"]),
)
def test_any_units_and_encoding_give_the_same_members(
    tmp_path, model, force, length, decimal, encoding
):
    clean = rcrisk.import_model(saved(tmp_path, model)).summary()["members"]
    path = saved(tmp_path, model, encoding, force=force, length=length, decimal=decimal)
    assert rcrisk.import_model(path).summary()["members"] == clean


def test_a_log_may_hold_any_bytes_and_names_any_code_page(tmp_path):
    (path := tmp_path / "m.$et").write_bytes(
        in_units(ETABS).encode().replace(b"in the log", bytes(range(256)))
    )
    assert by_name(rcrisk.import_model(path))["B1", "1"]["section"] == "Kiriş"
    path = saved(tmp_path, ETABS.replace("Kiriş", "Балка"), "cp1251")
    assert "--encoding" in rcrisk.import_model(path).summary()["warnings"][0]
    assert by_name(rcrisk.import_model(path, encoding="cp1251"))["B1", "1"]["section"] == "Балка"


@given(st.sampled_from([ETABS.partition("$ LOG")[0], SAP]), st.floats(0.1, 0.98))
def test_a_model_that_is_cut_anywhere_is_called_truncated(tmp_path, model, share):
    with pytest.raises(rcrisk.InputError, match=r"truncated.*export it again"):
        rcrisk.import_model(saved(tmp_path, model[: int(share * len(model))]))


@given(
    st.sampled_from([ETABS, SAP]), st.randoms(), st.sampled_from(["", "x", '"', "-1", "1e99", "0"])
)
def test_damage_gives_members_or_a_message(tmp_path, model, random, rubbish):
    words = in_units(model).split(" ")
    for index in random.sample([i for i, word in enumerate(words) if word.strip()], 3):
        words[index] = (
            rubbish if "=" not in words[index] else f"{words[index].split('=')[0]}={rubbish}"
        )
    try:
        result = rcrisk.import_model(saved(tmp_path, " ".join(words)))
    except rcrisk.InputError as error:
        assert "model.e2k" in str(error)
    else:
        assert result.summary()["members"] and repr(result)


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("m.edb", b"\x00\x01ETABS\x00\xff" * 50, "binary model.*File > Export"),
        ("m.e2k", b"name,width\nK1,300\n", "not a text model.*File > Export"),
        ("m.e2k", ETABS.replace('"FORCE"', '"DYNE"'), "line 5: the unit 'DYNE' is not known. Set"),
        ("m.s2k", SAP.replace("LENGTH,", "yd,"), "the unit 'yd' is not known"),
        ("m.e2k", ETABS_9.replace('"CONCRETE"', '"STEEL"'), "no concrete members.*of steel"),
        ("m.e2k", ETABS.replace("D 600mm", "D six"), "line 18: D is 'six'"),
    ],
)
def test_what_cannot_be_imported_names_its_cause_and_remedy(tmp_path, name, data, words):
    (tmp_path / name).write_bytes(data if isinstance(data, bytes) else in_units(data).encode())
    with pytest.raises(rcrisk.InputError, match=words):
        rcrisk.import_model(tmp_path / name)


def test_the_files_mark_what_is_missing_and_keep_names_as_text(tmp_path):
    name = "=1+1<img src=x>"
    path = saved(tmp_path, ETABS.replace('"B1"', f'"{name}"').replace("Kiriş", "@SUM(A1)"))
    done = cli("import", path, "--out", tmp_path / "out", "--json", "--set", "author=<b>A")
    assert json.loads(done.stdout)["config"] == {"author": "<b>A"}
    with (tmp_path / "out/members.csv").open(encoding="utf-8-sig") as file:
        assert f"'{name}" in [row["name"] for row in csv.DictReader(file)]
    header, *rows = openpyxl.load_workbook(tmp_path / "out/members.xlsx")["members"]
    row = next(row for row in rows if row[0].value == name)
    cells = {title.value: cell for title, cell in zip(header, row, strict=True)}
    assert cells["name"].data_type == cells["section"].data_type == "s"
    coloured = {title for title, cell in cells.items() if cell.fill.fill_type}
    assert coloured == {"top_bars", "bottom_bars", "hoop_diameter", "hoop_spacing"}
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "<img" not in page and "<b>" not in page and "=1+1&lt;img" in page


def test_importing_needs_no_jax(tmp_path):
    code = "import rcrisk, sys; rcrisk.import_model(sys.argv[1]).save(sys.argv[2])"
    code += "; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, saved(tmp_path), tmp_path / "out"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert not {"jax", "matplotlib"} & set(done.stdout.split())
