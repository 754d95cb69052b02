"""`validate` on tables of joints, walls and deep beams, which are synthetic unless marked."""

import math
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rcrisk
from rcrisk.codes import joint_strength, wall_strength
from rcrisk.studies.validate.model_factor import censored_factor
from tests.inputs.tables.test_reading import written

DATA = Path(os.environ.get("RCRISK_DATA", "absent"))
needs_data = pytest.mark.skipif(
    not (DATA / "walls_shear.csv").exists(), reason="RCRISK_DATA has no tests of joints and walls"
)
JOINTS = "programme,name,h_c,b_c,h_b,b_b,f_c,rho_h_fy,V_measured,failure_mode,doubt\n"
WALLS = "programme,name,t_w,l_w,shear_span_ratio,axial_ratio,f_c,A_boundary,A_g,"
WALLS += "rho_boundary_fy,rho_v_fy,rho_h_fy,V_measured,failure_mode\n"
BARE_JOINT = 0.642 * 300 * 300 * 5 / 1e3  # kN, where the beam is twice as deep as the column


def joints():
    text = JOINTS
    for programme, ratios in {"A": (0.8, 0.9), "B": (1.1, 1.2), "C": (0.95, 1.05)}.items():
        for name, (ratio, mode) in enumerate(zip(ratios, ("J", "BJ"), strict=True)):
            text += f"{programme},{name},300,300,600,300,25,0,{ratio * BARE_JOINT},{mode},doubted\n"
    return text + f"D,1.20,300,300,600,300,25,2,{1.5 * BARE_JOINT},BF,\n"


def validated(tmp_path, text, **options):
    return rcrisk.validate({"tests": str(written(tmp_path, text))}, **options)


def test_joints_by_hand(tmp_path):
    result = validated(tmp_path, joints())
    found = result.summary()["shear"]
    ratios = np.array([[0.8, 0.9], [1.1, 1.2], [0.95, 1.05]])
    assert found["ratio"] == pytest.approx({"count": 6, "mean": 1, "cov": ratios.std(ddof=1)})
    assert found["unseen"]["mean"] == pytest.approx((ratios / [[1.075], [0.925], [1]]).mean())
    bound = found["tests"][-1]
    assert (bound["name"], bound["failed_in"], bound["ratio"]) == ("1.20", "flexure", None)
    assert bound["predicted"] == pytest.approx(BARE_JOINT + 5 / 8 * 2 * 180 - 90)
    assert found["lower_bounds"] == 1 and found["factor"]["median"] > 1.01
    assert len(result.table()) == 7
    for lang in ("tr", "en"):
        result.save(tmp_path / "out", lang)
    assert "only a lower bound: 1" in (tmp_path / "out" / "report.html").read_text("utf-8")
    frame = pd.read_csv(written(tmp_path, joints()))
    assert rcrisk.validate({"tests": frame}).summary()["ratio"] == result.summary()["ratio"]


def test_a_walls_prediction_does_not_see_how_it_failed(tmp_path):
    """The first is the wall that tests/codes works by hand, with the same steel in its end zone."""
    sizes = "200,2000,1,0.1,25,80000,400000"
    text = WALLS + f"A,1,{sizes},7.5,2.5,2,900,shear\nA,2,{sizes},7.5,2.5,2,700,Flexure-shear\n"
    text += f"A,3,{sizes},7.5,2.5,2,600,flexure\nA,weak,{sizes},1,1,2,600,flexure\n"
    text += f"A,strong,{sizes},40,2.5,2,600,flexure\n"
    summary = validated(tmp_path, text).summary()
    early, late, bound, weak, strong = summary["shear"]["tests"]
    intact = (350 + 0.16 * 0.84 * 5 * 360 + 640 + 597.9 + 560) / 2
    x = 1.6e6 / (0.68 * 25 * 200 + 600)
    bending = (0.85 * 2000 * 600 + 1600 * (2000 - x) / 2) / 2000
    assert 0.75 * intact < bending < intact
    assert [test["predicted"] for test in (early, late, bound)] == pytest.approx([bending] * 3)
    assert (weak["predicted"], strong["predicted"]) == (
        weak["after_cycles"],
        strong["before_yield"],
    )
    ranges = [(test["factor_at_least"], test["factor_at_most"]) for test in (early, late, bound)]
    assert ranges[0] == pytest.approx((900 / intact, 900 / intact))
    assert ranges[1] == pytest.approx((700 / intact, 700 / 0.75 / intact))
    assert ranges[2] == (pytest.approx(800 / intact), None)
    assert "No model factor is fitted" in str(summary["warnings"])


def test_a_beam_by_hand(tmp_path):
    text = "specimen,h,d,b,a,f_c,rho_l,rho_v,f_yv,V_measured\n"
    text += "B1,500,450,200,1250,25,0.02,0.002,400,200\n"
    (test,) = validated(tmp_path, text).summary()["shear"]["tests"]
    assert test["predicted"] == pytest.approx(0.16 * 2 * 0.6 * 5 * 90 + 0.8 * 200 * 0.405)
    assert (test["name"], test["failed_in"]) == ("B1", "shear")


def test_lower_bounds_undo_the_choice_of_the_weaker_tests():
    generator = np.random.default_rng(1)
    factor = generator.lognormal(0.1, 0.3, 1500)
    demand = generator.lognormal(0, 0.2, 1500)
    failed = factor < demand
    assert np.median(factor[failed]) < 0.9
    found = censored_factor(
        np.minimum(factor, demand), np.where(failed, factor, np.inf), np.arange(1500) % 5
    )
    assert found["median"] == pytest.approx(math.exp(0.1), rel=0.03)
    assert found["cov"] == pytest.approx(math.expm1(0.09) ** 0.5, rel=0.08)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (joints().replace("D,1.20,300", "D,1.20,0.3"), r"row 8, column C \(h_c\)"),
        (joints().replace(",b_b,", ",beam,"), "no column b_b"),
        (JOINTS + "A,1,300,300,600,300,25,0,200,BF,\n", "no test failed in shear"),
        (WALLS + "A,1,200,2000,1,0.1,25,800,4000,7,2,2,900,shear\n", "less than t_w times l_w"),
    ],
    ids=["metres", "column", "bounds", "area"],
)
def test_bad_tables_are_refused(text, problem, tmp_path):
    with pytest.raises(rcrisk.InputError, match=problem):
        validated(tmp_path, text)


def test_rows_that_cannot_be_compared_are_listed(tmp_path):
    text = joints() + "E,a,300,300,600,300,25,,200,J,\nE,b,300,300,600,300,25,0,200,bond,\n"
    text += "E,c,300,300,600,300,25,0,-5,J,\n"
    summary = validated(tmp_path, text, skip_bad=True).summary()
    assert [row["name"] for row in summary["skipped"]] == ["a", "b", "c"]
    assert "3 tests were skipped" in str(summary["warnings"])


def test_a_member_table_with_a_column_h_c_is_still_a_member_table(tmp_path):
    text = "size,cover,top_bars,bottom_bars,f_c,f_y,M_measured,h_c\n"
    text += "300x400,25,3x20,3x20,25,400,130,9\n"
    assert validated(tmp_path, text).summary()["compared"] == "M_p"


@needs_data
@pytest.mark.parametrize(
    ("table", "formula", "counts", "group", "most_cov"),
    [
        ("joints_exterior", joint_strength, (95, 43), None, 0.27),
        pytest.param(
            "walls_shear", wall_strength, (232, 92), "rectangular", 0.30, marks=pytest.mark.slow
        ),
    ],
)
def test_the_default_factors_are_those_measured(table, formula, counts, group, most_cov):
    found = rcrisk.validate({"tests": str(DATA / f"{table}.csv")}).summary()["shear"]
    assert (found["ratio"]["count"], found["lower_bounds"]) == counts
    measured = found["factor"]["mean"], found["factor"]["cov"], found["correlation"]
    assert measured == pytest.approx((formula.BIAS, formula.COV, formula.CORRELATION), abs=0.006)
    assert (found["groups"][group] if group else found)["unseen"]["cov"] <= most_cov


@needs_data
@pytest.mark.slow
def test_the_tested_beams_are_stronger_than_predicted():
    found = rcrisk.validate({"tests": str(DATA / "beams_shear.csv")}).summary()["shear"]
    assert found["groups"]["slender"]["ratio"]["count"] == 42
    assert all(group["ratio"]["mean"] > 1 for group in found["groups"].values())
