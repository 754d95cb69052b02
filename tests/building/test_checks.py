"""A building's probabilities, against `reliability` and against what correlation implies."""

import math

import numpy as np
import pytest
from scipy import stats

import rcrisk
from rcrisk.building.sampling import Samples
from rcrisk.building.sections import Sections
from rcrisk.building.settings import MemberCorrelation
from rcrisk.frame.frame import Frame
from rcrisk.frame.pieces import End
from rcrisk.inputs.config.loading import read_config
from rcrisk.inputs.tables.pieces import read_member_table
from tests.building.frames import (
    BEAM,
    COLUMN,
    HEAVY,
    WALL,
    changed,
    checks,
    placed,
    portal,
    row,
    run,
    said,
    table,
    two_bays,
    two_storeys,
)
from tests.helpers import cpu, near

pytestmark = pytest.mark.xdist_group("building")
APART = {f"{name}_{key}": 0 for name in ("steel", "concrete") for key in ("within", "otherwise")}
BEAM_SECTION = {
    "size": "300x600",
    "cover": 25,
    "bars": {"top": "4x20", "bottom": "3x20"},
    "hoops": "8/100",
}
COLUMN_SECTION = {"size": "400x400", "cover": 25, "hoops": "8/120"}
COLUMN_SECTION["bars"] = {"top": "3x18", "bottom": "3x18", "side": "1x18"}
LOADED = {"section": COLUMN_SECTION, "load": {"axial": 800}}


def reliability(blocks, state, code="tbdy2018", **block):
    block |= {"limit_state": state, "method": "monte_carlo", "cov": 0.015}
    block |= {"sobol_samples": 0, "derivatives": False, "starts": 1}
    config = blocks | {"materials": "C30/S420", "code": code, "reliability": block}
    return rcrisk.estimate_reliability(config).summary()


def agree(found, expected):
    """Within 3.5 standard errors of the two together, and in the code's check exactly."""
    error = math.hypot(*(own["high"] - own["low"] for own in (found, expected))) / 3.92
    assert 0.003 < expected["probability"] < 0.997
    assert found["probability"] == pytest.approx(expected["probability"], abs=3.5 * error)
    shared = {key: value for key, value in expected["check"].items() if key in found}
    assert len(shared) > 2 and {key: found[key] for key in shared} == near(shared, rel=1e-6)


@pytest.mark.parametrize("code", ["tbdy2018", pytest.param("aci318", marks=pytest.mark.slow)])
def test_a_portal_is_as_reliability_has_it(code, tmp_path):
    found = checks(run(tmp_path, portal(), {"code": code}, samples=10_000, correlation=APART))
    beam, roof = {"section": BEAM_SECTION}, {"column": LOADED, "beams": 1, "columns": 1}
    agree(
        found["B", "1", "beam_shear"],
        reliability(beam, "beam_shear", code, span=5000, gravity_shear=60),
    )
    agree(found["a1", "1", "joint_shear"], reliability(beam, "joint_shear", code, **roof))
    # Across the frame no beam limits a column's moments.
    agree(
        found["Ca", "1", "column_shear"],
        reliability(LOADED, "column_shear", code, clear_height=2400),
    )


def test_a_joint_of_three_members_is_as_reliability_has_it(tmp_path):
    rows = [
        row(COLUMN, "C", "0", "1"),
        row(COLUMN, "C", "1", "2", "2", axial=600),
        row(BEAM | HEAVY, "B", "1", "x"),
    ]
    block = {"column": LOADED, "column_above": {"load": {"axial": 600}}, "beams": 1}
    bars = {"top": HEAVY["top_bars"], "bottom": HEAVY["bottom_bars"]}
    for share, batch in ((0, "separate"), (1, "shared")):
        correlation = dict.fromkeys(APART, share)
        found = checks(run(tmp_path, rows, samples=10_000, correlation=correlation))
        batches = {"steel": batch, "concrete": batch}
        expected = reliability(
            {"section": BEAM_SECTION | {"bars": bars}}, "strong_column", batches=batches, **block
        )
        agree(found["1", "1", "strong_column"], expected)


def test_a_column_between_weaker_beams_and_a_wall_are_as_reliability_has_them(tmp_path):
    light = {"height": 400, "top_bars": "3x16", "bottom_bars": "3x16"}
    rows = [row(COLUMN, "C", "0", "1", length=1800)]
    rows += [row(BEAM | light, f"B{turn}", "1", f"x{turn}", direction=turn) for turn in (0, 90)]
    rows += [row(WALL, "W", f"w{n}", f"v{n}", str(n), M_d=4200 - 700 * n) for n in range(1, 6)]
    found = checks(run(tmp_path, rows, samples=10_000, correlation=APART))
    beam = {
        "section": BEAM_SECTION | {"size": "300x400", "bars": {"top": "3x16", "bottom": "3x16"}}
    }
    keys = {"beam": beam, "beams": 1, "share": 1, "on_foundation": True, "clear_height": 1800}
    agree(found["C", "1", "column_shear"], reliability(LOADED, "column_shear", **keys))
    zone = {"length": 600, "bars": "10x16", "hoops": "10/80"}
    wall = {"shape": "wall", "length": 3000, "thickness": 250, "cover": 25, "boundary": zone}
    keys = {"M_d": 3500, "V_d": 600, "wall_height": 15000, "horizontal_bars": "10/200"}
    expected = reliability({"section": wall, "load": {"axial": 2000}}, "wall_shear", **keys)
    agree(found["W", "1", "wall_shear"], expected)
    assert found["W", "4", "wall_shear"]["V_e"] == pytest.approx(expected["check"]["V_e"])


def test_materials_are_correlated_by_storey_and_by_bar_size(tmp_path):
    thicker = {"top_bars": "3x22", "bottom_bars": "3x22"}
    rows = [row(BEAM, name, name, "x", storey) for name, storey in ("a1", "b1", "c2")]
    base = read_config({})
    pieces = read_member_table(
        table(tmp_path, [*rows, row(BEAM | thicker, "d", "d", "x")]), base, None
    ).pieces
    Frame(pieces)  # it gives them their seeds
    sections, samples = Sections(), Samples(cpu(), 40_000, 1, MemberCorrelation())
    drawn = [samples.values(sections.loaded(End(piece, 0), 0.0).strongest) for piece in pieces]
    for name, expected in (
        ("f_y", (0.9, 0.4, 0.4)),
        ("f_c", (0.7, 0.3, 0.7)),
        ("height", (0, 0, 0)),
    ):
        assert np.corrcoef([own[name] for own in drawn])[0, 1:] == pytest.approx(expected, abs=0.02)
    f_y, f_su = drawn[0]["f_y"], drawn[0]["f_su"]
    assert (f_y.mean(), f_y.std(), np.corrcoef(f_y, f_su)[0, 1]) == pytest.approx(
        (480, 30, 0.85), rel=0.015
    )


def test_any_failure_lies_between_one_draw_for_all_and_one_for_each(tmp_path):
    rows = [row(BEAM, f"B{n}", None, None) for n in range(5)]
    for share in (0, 0.6, 1):
        correlation = {"shear_model_factor": share}
        found = run(
            tmp_path, rows, {"random": {}}, samples=20_000, correlation=correlation
        ).summary()
        (each,), shared = {own["probability"] for own in found["checks"]}, np.linspace(-6, 6, 2001)
        limit = (stats.norm.ppf(each) - share**0.5 * shared) / max(1 - share, 1e-9) ** 0.5
        expected = 1 - np.average(stats.norm.sf(limit) ** 5, weights=stats.norm.pdf(shared))
        assert found["building"]["any_failure"]["probability"] == pytest.approx(expected, abs=0.012)


def test_the_governing_load_is_found_among_many(tmp_path):
    loads = (100, 900, 1900, 3000)
    rows = [row(COLUMN, "C", None, None, case=f"U{n}", axial=n) for n in loads]
    rows += [row(COLUMN, f"C{n}", None, None, axial=n) for n in loads]
    found = checks(run(tmp_path, rows, {"random": {}}))
    whole, each = (
        found["C", "1", "column_shear"],
        [found[f"C{n}", "1", "column_shear"] for n in loads],
    )
    worst = max(each, key=lambda own: own["probability"])
    assert (whole["probability"], whole["axial"]) == (worst["probability"], worst["axial"])
    assert whole["V_e"] == max(own["V_e"] for own in each) > each[-1]["V_e"]
    assert whole["V_r"] == min(own["V_r"] for own in each)


def test_each_sense_takes_its_own_ends_and_gravity_adds_at_the_one_that_hogs(tmp_path):
    uneven = {"top_bars": None, "top_bars_left": "5x22", "top_bars_right": "2x16"}
    found = checks(run(tmp_path, portal(**uneven)))["B", "1", "beam_shear"]

    def M_r(top, bending):
        section = BEAM_SECTION | {"bars": {"top": top, "bottom": "3x20"}}
        return rcrisk.load(
            {"section": section, "materials": "C30/S420", "load": {"bending": bending}}
        ).member.M_r

    # Sway towards the start hogs the left end.
    assert (found["member_end"], found["sense"]) == ("left", -1)
    assert found["V_e"] == pytest.approx(
        60 + 1.4 * (M_r("5x22", "hogging") + M_r("2x16", "sagging")) / 5
    )
    pinned = checks(run(tmp_path, portal(pinned="end")))["B", "1", "beam_shear"]
    assert pinned["V_e"] == pytest.approx(60 + 1.4 * M_r("4x20", "hogging") / 5)


def test_a_turned_column_and_a_skew_beam(tmp_path):
    def ratio(beam_at, column_at, **column):
        rows = [row(COLUMN | column, "C", "0", "1", direction=column_at)]
        found = checks(run(tmp_path, [*rows, row(BEAM, "B", "1", "x", direction=beam_at)]))
        return found["1", "1", "strong_column"]["strength_ratio"]

    deep, wide = {"width": 300, "height": 600}, {"width": 600, "height": 300}
    assert ratio(90, 90, **deep) == pytest.approx(ratio(0, 0, **deep))
    assert ratio(0, 90, **deep) == pytest.approx(ratio(0, 0, **wide))
    assert ratio(0, 90, **deep) < 0.6 * ratio(0, 0, **deep)
    assert ratio(30, 0) == ratio(0, 45) == pytest.approx(ratio(0, 0))


@pytest.mark.parametrize("turns", [(0, 50), (50, 0), (20, 70), (200, 250)])
def test_two_beams_at_a_sharp_angle_bend_a_round_column_together(tmp_path, turns):
    ring = {"width": None, "height": None, "diameter": 500, "ring_bars": "10x18"}
    ring |= dict.fromkeys(("top_bars", "bottom_bars", "side_bars", "direction"))
    column = row(COLUMN | ring | dict.fromkeys(("legs_vertical", "legs_horizontal")), "C", "0", "1")
    beams = [row(BEAM, f"B{turn}", "1", f"x{turn}", direction=turn) for turn in turns]
    both, one = (
        checks(run(tmp_path, [column, *own], samples=200))["1", "1", "strong_column"]["M_r_beams"]
        for own in (beams, beams[:1])
    )
    assert both == pytest.approx(2 * math.cos(math.radians(25)) * one)


def with_a_landing(rows):
    """At half the height of Cb (1), across the frame, and on a stub of its own."""
    column = next(own for own in rows if (own["name"], own["storey"]) == ("Cb", "1"))
    halves = (("Cb", "b0", "m"), ("Cb'", "m", "b1"), ("Stub", "s0", "s"))
    parts = [column | {"name": n, "start": a, "end": b, "length": 900} for n, a, b in halves]
    light = {"height": 300, "top_bars": "2x12", "bottom_bars": "2x12", "direction": 90}
    return [own for own in rows if own is not column] + parts + [row(BEAM | light, "L", "m", "s")]


def test_a_landing_does_not_relieve_the_joint_above_it(tmp_path):
    plain, landed = (
        checks(run(tmp_path, rows, samples=200))["b1", "1", "joint_shear"]["V_column"]
        for rows in (two_bays(False), with_a_landing(two_bays(False)))
    )
    assert landed == pytest.approx(plain, rel=0.01)


def test_another_load_case_makes_nothing_safer(tmp_path):
    rows = [own | {"case": "A", "axial": own.get("axial", 0)} for own in two_bays()]
    more = [own | {"case": "B", "axial": -300 if own["axial"] else 300} for own in rows]
    beams = [own for own in more if own["member"] == "beam"]
    for code, added in (("tbdy2018", beams), ("ec8_dch", [o for o in more if o not in beams])):
        one, two = (
            checks(run(tmp_path, r, {"code": code}, samples=200)) for r in (rows, rows + added)
        )
        for key, own in one.items():
            assert two[key]["probability"] >= own["probability"]
            assert two[key].get("V_e", 0) >= own.get("V_e", 0)


def test_a_joint_is_confined_by_four_wide_beams_and_narrowed_by_an_eccentric_one(tmp_path):
    def strength(turns, aside=0):
        rows = [placed(row(COLUMN, "C", "0", "1"), (0, 0, 0), (0, 0, 3000))]
        for turn in turns:
            x, y = (5400 * round(along(math.radians(turn))) for along in (math.cos, math.sin))
            rows.append(
                placed(
                    row(BEAM, f"B{turn}", "1", f"x{turn}"), (0, aside, 3000), (x, y + aside, 3000)
                )
            )
        return checks(run(tmp_path, rows))["1", "1", "joint_shear"]["V_r"] / (160 * 30**0.5)

    found = strength((0, 90, 180, 270)), strength((0, 90, 180)), strength((0,), 50)
    assert found == pytest.approx((1.7, 1, 0.75))


def test_a_storey_whose_columns_are_all_the_weaker(tmp_path):
    weak = run(
        tmp_path, two_storeys(HEAVY, width=300, height=300, axial=400), {"random": {}}
    ).summary()
    assert [(own["probability"], own["alpha"]) for own in weak["building"]["storeys"]] == [
        (1, 0),
        (1, 0),
    ]
    assert (
        weak["building"]["counts"]["strong_column"] | {"misses": 2, "waived": 2}
        == weak["building"]["counts"]["strong_column"]
    )
    # One strong column keeps the first storey from swaying, though the floor is weaker in sum.
    rows = two_storeys(HEAVY, width=300, height=300, axial=400)
    rows[0] |= {"height": 600}
    first = run(tmp_path, rows, {"random": {}}).summary()["building"]["storeys"][0]
    assert (first["probability"], first["in_sum"]) == (0, 1)
    assert first["alpha"] == pytest.approx(600**3 / (600**3 + 300**3))


def test_a_storey_with_an_overloaded_column_is_not_said_to_lack_data(tmp_path):
    rows = two_storeys()
    rows[0] |= {"axial": 5000}
    first = run(tmp_path, rows, {"random": {}}).summary()["building"]["storeys"][0]
    assert first["probability"] is None
    assert "columns could not be checked: a1" in first["reason"]


def test_slender_columns_under_stout_ones_are_a_soft_storey(tmp_path):
    """Each joint passes, by its upper column alone."""
    slender = {"width": 300, "height": 300, "top_bars": "3x12", "bottom_bars": "3x12"}
    slender |= {"side_bars": None, "axial": 300}
    rows = [
        own | slender if (own["member"], own["storey"]) == ("column", "1") else own
        for own in two_bays(width=600, height=600, top_bars="5x20", bottom_bars="5x20")
    ]
    result = run(tmp_path, rows, {"random": {}})
    assert [own["probability"] for own in result.summary()["building"]["storeys"]] == [1, 0]
    assert checks(result)["b1", "1", "strong_column"]["probability"] == 0
    assert "in these storeys: 1 (> 99" in repr(result)
    named = [{key: v for key, v in own.items() if key[-2] != "_"} for own in rows]
    landed = run(tmp_path, with_a_landing(named), {"random": {}})
    assert landed.summary()["building"]["storeys"][0]["probability"] == 1
    blank = [own | {"name": own["name"] + own["storey"], "storey": None} for own in rows]
    (storey,) = run(tmp_path, blank, {"random": {}}).summary()["building"]["storeys"]
    assert storey["probability"] is None and "is blank" in storey["reason"]


@pytest.mark.parametrize(("code", "V_column"), [("tbdy2018", 70), ("aci318", None)])
def test_a_joint_takes_the_columns_shear_of_the_analysis_if_its_code_does(tmp_path, code, V_column):
    rows = changed(two_bays(V_d=90), "Cb", "2", V_d=70)
    found, unknown = (run(tmp_path, own, {"code": code}, samples=200) for own in (rows, two_bays()))
    joint, assumed = (checks(own)["b1", "1", "joint_shear"] for own in (found, unknown))
    bars = 1.25 * 0.42 * 7 * math.pi * 100
    assert joint["V_e"] == pytest.approx(bars - (V_column or assumed["V_column"]))
    assert assumed["V_column"] > 140 and "only because of their column's shear" not in said(found)


def test_a_joint_that_passes_by_an_assumed_shear_is_named(tmp_path):
    """Its bars give 1,155 kN, and it can take 1,109."""
    result = run(tmp_path, two_bays(width=450, height=450), samples=200)
    assert "from the beams' moments: over Cb (1)." in said(result)
    assert "one axial load" in said(result)


def test_any_failure_of_one_check_is_that_check(tmp_path):
    found = run(tmp_path, [row(WALL, "W", "a", "b", wall_height=15000)]).summary()
    assert found["building"]["any_failure"]["probability"] == found["checks"][0]["probability"] > 0


def test_a_check_that_the_code_lacks_is_not_made_with_anothers(tmp_path):
    for code, lacking in (
        ("ec8_dcm", {"joint_shear"}),
        ("dbybhy2007", {"joint_shear", "column_shear"}),
    ):
        found = run(tmp_path, portal(), {"code": code}).summary()
        assert {own["check"] for own in found["not_checked"]} == lacking
        assert "TBDY" not in str(found["clauses"])


def test_a_columns_cap_has_the_gravity_that_its_shears_show(tmp_path):
    """TBDY 7.3.7.1: (100 - 30) + 3 x 30 = 160 kN, whether or not gravity's shear is given."""
    for cells in ({}, {"gravity_shear": 70}):
        column = row(COLUMN, "C", None, None, V_d=100, V_E=30, **cells)
        assert checks(run(tmp_path, [column], samples=200))["C", "1", "column_shear"]["V_e"] == 160
