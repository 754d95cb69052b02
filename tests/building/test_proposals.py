"""Proposals meet the target, nothing lighter does, and the revised table is what was solved."""

import csv
import itertools
import math
import re

import openpyxl
import pytest

import rcrisk
from tests.building.frames import (
    BEAM,
    COLUMN,
    HEAVY,
    WALL,
    changed,
    checks,
    portal,
    row,
    run,
    said,
    two_storeys,
)
from tests.helpers import FAULTS
from tests.inputs.tables.test_reading import written

pytestmark = pytest.mark.xdist_group("building")


def proposals(result):
    return {
        (own["name"], own["storey"], own["change"]): own for own in result.summary()["proposals"]
    }


def again(result, folder, config=None, file="revised.xlsx"):
    """The revised table, checked afresh, gives just what was promised."""
    result.save(folder / "out")
    samples = result.summary()["samples"]
    found = checks(
        rcrisk.check_building(folder / "out" / file, config, samples=samples, proposals=False)
    )
    promised = {
        key: (own["revised_probability"], own["revised_status"])
        for key, own in checks(result).items()
    }
    assert {key: (own["probability"], own["status"]) for key, own in found.items()} == promised
    return found


@pytest.mark.parametrize("samples", [1000, 10_000])
def test_no_lighter_hoops_meet_the_target(tmp_path, samples):
    """With the larger count, the choices are screened on only some of the samples."""
    beam = row(BEAM, "B", None, None)
    (found,) = proposals(run(tmp_path, [beam], proposals=True, samples=samples)).values()

    def kg(size, spacing, legs):
        """In two zones of 1,200 mm."""
        length = legs * (550 - size) + 2 * (250 - size)
        return 7.85e-6 * math.pi / 4 * size**2 * length * 2400 / spacing

    for size, spacing, legs in sorted(
        itertools.product((8, 10, 12), range(50, 101, 10), (2, 3)), key=lambda own: kg(*own)
    ):
        hoops = {"hoop_diameter": size, "hoop_spacing": spacing, "legs_vertical": legs}
        (own,) = checks(run(tmp_path, [beam | hoops], samples=samples)).values()
        if own["status"] == "ok":
            break
    assert found["after"] == f"Ø{size}/{spacing} [{legs}×2]" != found["before"]
    assert found["added_steel"] == pytest.approx(kg(size, spacing, legs) - kg(8, 100, 2))
    assert found["cures"][0]["after"] == own["probability"] <= 0.01 < found["cures"][0]["before"]


@pytest.mark.slow
def test_no_lighter_hoops_meet_the_target_when_their_spacing_is_random(tmp_path):
    """10 mm too wide is a sixth of a spacing of 50 mm, and only a tenth of one of 90 mm."""
    config = {"section": {"hoops": "8/150"}}
    config["random"] = {"preset": "standard", "hoop_spacing": {"mean": 160, "std": 10}}
    cells = {"width": 400, "bottom_bars": "3x16", "length": 3500, "gravity_shear": 90}
    beam = row(BEAM | cells, "B", None, None, hoop_spacing=150)
    (found,) = proposals(run(tmp_path, [beam], config, proposals=True, samples=2000)).values()

    def kg(size, spacing, legs):
        return size**2 * (legs * (550 - size) + 2 * (350 - size)) / spacing

    choices = itertools.product((8, 10, 12), range(50, 121, 10), (2, 3))
    for size, spacing, legs in sorted(choices, key=lambda hoops: kg(*hoops)):
        hoops = {"hoop_diameter": size, "hoop_spacing": spacing, "legs_vertical": legs}
        (check,) = checks(run(tmp_path, [beam | hoops], config, samples=2000)).values()
        if check["status"] == "ok":
            break
    assert found["after"] == f"Ø{size}/{spacing} [{legs}×2]"


@pytest.mark.parametrize(
    "options",
    [{}, {"shear_model_factor": {"dist": "fixed"}}, {"target": {"probability": 0.001}}],
    ids=["usual", "counted failures", "rare failures"],
)
def test_screening_changes_no_proposal(tmp_path, monkeypatch, options):
    rows = two_storeys(HEAVY)
    screened = proposals(run(tmp_path, rows, proposals=True, samples=10_000, **options))
    monkeypatch.setattr("rcrisk.building.cures.hoops._may_be_enough", lambda *_: True)
    in_full = proposals(run(tmp_path, rows, proposals=True, samples=10_000, **options))
    assert sum(change == "hoops" for _, _, change in in_full) >= 2
    assert screened == in_full


@pytest.mark.parametrize("gravity_shear", [380, 440, 530, 550])
def test_hoops_at_one_end_do_not_leave_the_other_just_short(tmp_path, gravity_shear):
    """The right end's new hoops raise its M_p, and with it the shear at the left end."""
    with (FAULTS / "proposal.csv").open(encoding="utf-8-sig") as file:
        rows = changed(list(csv.DictReader(file)), "K1", "1", gravity_shear=gravity_shear)
    result = run(tmp_path, rows, proposals=True, samples=2000)
    assert ("K1", "1", "larger_section") not in proposals(result)
    assert again(result, tmp_path)["K1", "1", "beam_shear"]["status"] == "ok"


@pytest.mark.slow
@pytest.mark.parametrize("target", [0.01, 0.42, 0.45, 0.5, 0.6])
def test_a_squat_column_gets_the_lightest_hoops_or_none_if_its_web_crushes(tmp_path, target):
    """Every choice is tried here. Past some point, more hoops only raise the column's shear."""
    column = row(COLUMN, "C", None, None, length=1500, hoop_spacing=100, axial=600)
    options = {"target": {"probability": target}, "hoop_sizes": [8, 10, 12, 14]}
    (found,) = proposals(run(tmp_path, [column], proposals=True, **options)).values()

    def kg(size, spacing, vertical, horizontal):
        return size**2 * (vertical + horizontal) * (350 - size) / spacing

    choices = itertools.product((8, 10, 12, 14), range(50, 101, 10), (2, 3), (2, 3))
    lightest = None
    for size, spacing, *legs in sorted(choices, key=lambda hoops: (kg(*hoops), -hoops[1])):
        if (350 - size) / (min(legs) - 1) > 25 * size:
            continue
        hoops = {"hoop_diameter": size, "hoop_spacing": spacing}
        hoops |= {"legs_vertical": legs[0], "legs_horizontal": legs[1]}
        (check,) = checks(run(tmp_path, [column | hoops], **options)).values()
        if check["status"] == "ok":
            lightest = f"Ø{size}/{spacing} [{legs[0]}×{legs[1]}]"
            break
    assert found["after"] == lightest
    assert (lightest is None) == (target < 0.44)


def test_the_configs_bars_stay_out_of_a_revised_column_that_had_a_total(tmp_path):
    config = {"section": {"bars": {"top": "3x20", "top_second": "2x20", "bottom": "3x20"}}}
    total = {"top_bars": None, "bottom_bars": None, "side_bars": None, "total_bars": "8x16"}
    rows = two_storeys(width=450, height=450, **total)
    result = run(tmp_path, rows, config, proposals=True)
    assert any(change == "bars" for _, _, change in proposals(result))
    again(result, tmp_path, config)


def test_proposed_legs_are_as_close_as_tbdy_asks(tmp_path):
    bars = {"top_bars": "5x20", "bottom_bars": "5x20", "side_bars": "3x20"}
    column = row(COLUMN | bars, "C", None, None, width=600, height=600, hoop_diameter=10)
    result = run(tmp_path, [column | {"length": 2800}], proposals=True)
    size, *legs = map(
        int, re.findall(r"(?<![/\d])\d+", proposals(result)["C", "1", "hoops"]["after"])
    )
    assert (550 - size) / (min(legs) - 1) <= 25 * size and "TBDY's 250 mm" in said(result)


def test_hoops_meet_the_code_too(tmp_path):
    result = run(
        tmp_path,
        [row(BEAM, "B", None, None, hoop_spacing=150)],
        proposals=True,
        target={"probability": 0.9},
    )
    (own,) = checks(result).values()
    spacing = 10 * math.floor(15 * own["V_r"] / own["V_e"])
    assert (
        own["status"] == "fails_code"
        and proposals(result)["B", "1", "hoops"]["after"] == f"Ø8/{spacing} [2×2]"
    )


def test_larger_bars_cure_a_joint_and_their_neighbours_are_mended(tmp_path):
    rows = two_storeys(
        HEAVY, hoop_diameter=10, hoop_spacing=100, legs_vertical=3, legs_horizontal=3
    )
    result = run(tmp_path, rows, proposals=True)
    before, after, found = checks(result), again(result, tmp_path), proposals(result)
    assert before["a1", "1", "strong_column"]["status"] == "misses"
    assert {own["status"] for key, own in after.items() if key[2] != "joint_shear"} == {
        "ok",
        "waived",
    }
    larger = {key[:2]: own for key, own in found.items() if key[2] == "bars"}
    for (name, storey), own in larger.items():
        size = int(own["after"].partition("Ø")[2])
        assert own["added_steel"] == pytest.approx(7.85e-6 * 2400 * 2 * math.pi * (size**2 - 18**2))
        assert max(cure["after"] for cure in own["cures"]) <= 0.01
        assert found.get((name, storey, "hoops")) or "column_shear" in str(own["neighbours"])
    # With one size less in any of them, and the beams' new hoops, its joint misses again.
    revised = list(
        csv.DictReader((tmp_path / "out/revised.csv").read_text("utf-8-sig").splitlines())
    )
    (name, storey), own = next(iter(larger.items()))
    size = int(own["after"].partition("Ø")[2]) - 2
    less = {"top_bars": f"3x{size}", "bottom_bars": f"3x{size}", "side_bars": f"1x{size}"}
    rows = [r | less if (r["name"], r["storey"]) == (name, storey) else r for r in revised]
    assert checks(run(tmp_path, rows))[f"{name[1]}1", "1", "strong_column"]["status"] != "ok"
    assert result.summary()["added_steel"] == pytest.approx(
        sum(p["added_steel"] for p in found.values())
    )


def test_only_a_larger_section_will_do(tmp_path):
    rows = [
        *two_storeys(HEAVY, width=300, height=300, axial=400),
        row(BEAM, "Link", None, None, "9", length=600),
    ]
    found = proposals(run(tmp_path, rows, proposals=True))
    assert ("Link", "9", "larger_section") in found and ("Link", "9", "hoops") not in found
    assert not any(key[2] == "bars" for key in found)
    left = [
        own
        for own in run(tmp_path, rows, proposals=True).summary()["proposals"]
        if own["name"] == "a1"
    ]
    assert [own["cures"][0]["check"] for own in left] == ["strong_column", "joint_shear"]
    assert left[1]["needs"] > 1.2


def test_a_joint_that_needs_many_times_its_strength(tmp_path):
    """The multiplier does what a model factor that is so much higher would do."""

    def solved(mean, dist="lognormal", **options):
        factor = {"dist": dist, "mean": mean, "cov": 0.5}
        return run(tmp_path, portal(**HEAVY), joint_model_factor=factor, **options)

    needs = proposals(solved(0.5, proposals=True))["a1", "1", "larger_section"]["needs"]
    enough, too_little = (
        checks(solved(0.5 * multiplier))["a1", "1", "joint_shear"]["probability"]
        for multiplier in (needs, needs - 0.05)
    )
    assert needs > 5 and enough <= 0.01 < too_little
    # This factor is negative with a probability of 2.3 %, so no strength meets the target.
    hopeless = proposals(solved(1, "normal", proposals=True))["a1", "1", "larger_section"]
    assert "needs" not in hopeless


def test_a_walls_horizontal_bars(tmp_path):
    rows = [row(WALL, "W", "a", "b", wall_height=15000, V_d=400)]
    result = run(tmp_path, rows, proposals=True)
    (own,), (after,) = proposals(result).values(), again(result, tmp_path).values()
    size, spacing = map(int, own["after"][1:].split("/"))
    assert own["added_steel"] == pytest.approx(
        7.85e-6 * 9e6 * math.pi / 2 * (size**2 / spacing - 100 / 200)
    )
    wider = checks(run(tmp_path, [rows[0] | {"horizontal_bars": f"{size}/{spacing + 10}"}]))
    assert (after["status"], wider["W", "1", "wall_shear"]["status"]) == ("ok", "misses")


def test_an_offices_table_is_revised_whole_and_its_text_stays_text(tmp_path):
    text = (
        "Eleman adı;Tür;Kat;Kesit;Sol üst;Sağ üst;Alt;Boyuna donatı;Gövde donatısı (toplam);Etriye "
        "(mm/cm);Kombinasyon;N (tf);Net açıklık (m);Düşey yük kesmesi "
        "(tf);start;end;direction;Not\n=K1<b>;kiriş;1;30/60;5Ø20;3Ø20;3Ø20;;2Ø12;Ø8/10/20;;;5,0;6;a1;b1;0;@x\n"
        "S1;kolon;1;40/40;;;;8Ø18;;Ø8/12;U1;-80;2,4;;a0;a1;0;\n"
        "S1;;1;;;;;;;;U2;-30;;;;;;\n"
        "S2;kolon;1;40/40;;;;8Ø18;;Ø8/12;U1;-80;2,4;;b0;b1;0;\n"
        "S3;kolon;1;40/40;;;;8Ø18;;Ø8/12;U1;çok;2,4;;c0;c1;0;\n"
    )
    config = {"section": {"cover": 25}, "materials": "C30/S420"}
    signed = config | {"table": {"compression": "negative"}}
    result = rcrisk.check_building(written(tmp_path, text), signed, samples=1000)
    assert checks(result)["S1", "1", "column_shear"]["axial"] == pytest.approx(80 * 9.80665)
    assert again(result, tmp_path, config)["S3", "1", "column_shear"]["status"] == "not_checked"
    header, first, *rest = openpyxl.load_workbook(tmp_path / "out/revised.xlsx").active
    cells = {title.value: cell for title, cell in zip(header, first, strict=True)}
    assert [cells[key].value for key in ("name", "top_bars_left", "side_bars", "Not")] == [
        "=K1<b>",
        "5x20",
        "1x12",
        "@x",
    ]
    assert "Ø8/10/20" in cells["notes"].value
    assert cells["name"].data_type == "s" and len(rest) == 4
    assert any(cells[key].fill.fill_type for key in cells if key.startswith(("hoop", "legs")))
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "=K1&lt;b&gt;" in page and "K1<b>" not in page
    assert page.index("not a dynamic analysis") < page.index("matter most") < page.index("Storey 1")


def test_the_order_of_the_rows_decides_nothing(tmp_path):
    rows = portal()
    one, other = (checks(run(tmp_path, own, proposals=True)) for own in (rows, rows[::-1]))
    assert one == other
