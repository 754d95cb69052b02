"""`validate` on tests in shear."""

import math
import os
from pathlib import Path

import numpy as np
import pytest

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
    measured = found["ratio"]["mean"], found["unseen"]["cov"], found["correlation"]
    assert measured == pytest.approx((biskinis.BIAS, biskinis.COV, biskinis.CORRELATION), abs=0.01)
    assert at_failure["ratio"]["mean"] == pytest.approx(biskinis.BIAS_AT_FAILURE, abs=0.01)
    assert 0.95 < found["unseen"]["mean"] < 1.05 and at_failure["unseen"]["cov"] < 0.26
    assert [own["count"] for own in found["modes"].values()] == [118, 259]
    assert sum(own["right"] for own in found["modes"].values()) > 0.85 * 377
    for band in found["bands"]:
        assert band["low"] <= band["shear"] / band["count"] <= band["high"] + 0.005
