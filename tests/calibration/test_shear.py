"""`validate` on tests in shear."""

import math
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import rcrisk
from rcrisk.codes import biskinis
from tests.helpers import ROOT
from tests.inputs.tables.test_reading import written

DATA = Path(os.environ.get("RCRISK_DATA", "absent"))
pytestmark = pytest.mark.xdist_group("drifts")
HEADER = "programme,size,cover,top_bars,bottom_bars,hoops,f_c,f_y,shear_span,"
HEADER += "V_measured,failure_mode,ductility_measured\n"


def strength(spacing, span):
    """Of a 300 x 400 with 3 + 3 bars of 20 and no load, whose d is 355 and z 310."""
    concrete = 0.16 * 100 * 6 * math.pi * 100 * (1 - 0.16 * span / 400) * 5
    return (concrete + 2 * math.pi * 25 / spacing * 310 * 400) / 1e3


def test_synthetic_tests_by_hand(tmp_path):
    ratios, text = {"A": (0.8, 0.9), "B": (1.1, 1.2), "C": (1.0, 1.0)}, HEADER
    section = "300x400,25,3x20,3x20,10/{},25,400,{}"
    for name, (first, second) in ratios.items():
        text += f"{name},{section.format(300, 500)},{first * 0.75 * strength(300, 500)},shear,\n"
        later = second * 0.9 * strength(300, 500)
        text += f"{name},{section.format(300, 500)},{later},Flexure-shear,3\n"
    text += f"D,{section.format(60, 2000)},70,flexure,\nD,{section.format(60, 2000)},70,bond,\n"
    result = rcrisk.validate({"tests": str(written(tmp_path, text))})
    found, every = result.summary()["shear"], np.array([*ratios.values()])
    assert found["ratio"] == pytest.approx({"count": 6, "mean": 1, "cov": every.std(ddof=1)})
    unseen = every / np.array([[1.075], [0.925], [1.0]])
    assert found["unseen"]["mean"] == pytest.approx(unseen.mean())
    assert found["modes"] == {
        "shear": {"count": 6, "right": 6},
        "flexure": {"count": 1, "right": 1},
    }
    assert 0.7 < found["correlation"] < 1 and "Rows 9 are not compared" in str(
        result.summary()["warnings"]
    )
    for lang in ("en", "tr"):
        result.save(tmp_path / "out", lang)
    assert len((tmp_path / "out" / "shear.csv").read_text("utf-8").splitlines()) == 8


def fit_to_squat_columns(tests):
    """Return the likeliest factor on diagonal tension up to an L_V of 2h, and the number of shear
    failures expected under 2h when each programme is predicted by the fit to the others."""
    squat = pd.DataFrame(tests).query("span_ratio <= 2")
    spread = math.log1p(biskinis.COV**2) ** 0.5

    def score(columns, factor):
        strength = biskinis.BIAS * np.minimum(factor * columns.V_tension, columns.V_crushing)
        return np.log(columns.V_at_M_p / strength) / spread + spread / 2

    def fit(columns):
        sign = np.where(columns.failed_in == "shear", 1, -1)
        return minimize_scalar(
            lambda factor: -norm.logcdf(sign * score(columns, factor)).sum(), bounds=(0.3, 1.5)
        ).x

    expected = 0
    for programme, columns in squat.query("span_ratio < 2").groupby("programme"):
        expected += norm.cdf(score(columns, fit(squat[squat.programme != programme]))).sum()
    return fit(squat), expected


@pytest.mark.slow
@pytest.mark.skipif(not (DATA / "peer_shear.csv").exists(), reason="RCRISK_DATA has no shear tests")
def test_the_default_model_factor_is_the_one_that_is_measured(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    from peer_tests import write_tables

    write_tables(DATA, tmp_path)
    found, at_failure = (
        rcrisk.validate({"tests": str(tmp_path / name), "concrete": {"model": "mander"}}).summary()[
            "shear"
        ]
        for name in ("modes.csv", "ductilities.csv")
    )
    sheared = [test for test in found["tests"] if test["ratio"]]
    by_tension = np.array([test["measured"] / test["V_tension"] for test in sheared])
    assert by_tension.mean() == pytest.approx(biskinis.BIAS, abs=0.01)
    assert 0 < found["ratio"]["mean"] - biskinis.BIAS < 0.03
    measured = found["unseen"]["cov"], found["correlation"]
    assert measured == pytest.approx((biskinis.COV, biskinis.CORRELATION), abs=0.01)
    assert (found["squat"]["count"], found["squat"]["shear"]) == (59, 54)
    assert found["squat"]["expected"] == pytest.approx(54, rel=0.1)
    fitted, expected_when_left_out = fit_to_squat_columns(found["tests"])
    assert fitted == pytest.approx(biskinis.SQUAT_BIAS, abs=0.02)
    assert expected_when_left_out == pytest.approx(54, rel=0.1)
    assert at_failure["ratio"]["mean"] == pytest.approx(biskinis.BIAS_AT_FAILURE, abs=0.01)
    assert 0.95 < found["unseen"]["mean"] < 1.05 and at_failure["unseen"]["cov"] < 0.26
    assert [own["count"] for own in found["modes"].values()] == [118, 259]
    assert sum(own["right"] for own in found["modes"].values()) > 0.85 * 377
    for band in found["bands"]:
        assert band["low"] <= band["shear"] / band["count"] <= band["high"] + 0.005
