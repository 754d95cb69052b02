"""Curves that end because the axial load is lost, where the last point is a peak of curvature."""

import numpy as np
import pytest

import rcrisk
from rcrisk.mechanics.capacity import INVALID_INPUT, LIMITS, OK
from rcrisk.mechanics.model import padded
from rcrisk.solving.batches import capacity_derivatives, solve_samples
from tests.dense import Dense
from tests.helpers import built, cpu

COLUMN = {
    "section": {
        "width": 350,
        "height": 650,
        "cover": 35,
        "bars": {"top": "3x16", "bottom": "4x25"},
        "hoops": {"diameter": 10, "spacing": 120},
    },
    "concrete": {"class": "C35", "model": "mander"},
    "steel": {"grade": "B500C"},
}


@pytest.fixture(scope="module")
def model():
    return padded(rcrisk.section_model(COLUMN), 8)


@pytest.mark.slow
def test_slopes_where_a_bar_yields_at_the_last_point(model):
    def reference(axial):
        dense = Dense(built(model, axial=axial).section)
        curvature = np.array([dense.solve()[1]])
        return np.r_[dense.moment(dense.balance(curvature / 1e3, 600), curvature / 1e3), curvature]

    expected = (reference(6290.0) - reference(6210.0)) / 80
    for output, slope in zip(("M_ultimate", "curvature_ultimate"), expected, strict=True):
        got = capacity_derivatives(cpu(), model, {"axial": np.array([6250.0])}, output)
        assert got[0, 0] == pytest.approx(slope, rel=0.05)


@pytest.mark.parametrize("output", ["M_ultimate", "ductility", "steel_strain"])
def test_slopes_against_differences(model, output):
    rng = np.random.default_rng(0)
    f_c, others = 35 * rng.lognormal(0, 0.2, 300), {"bar_area": rng.lognormal(0, 0.3, 300)}
    others["axial"] = f_c * rng.uniform(150, 230, 300)
    got = solve_samples(cpu(), model, {"f_c": f_c, **others})[0]
    value = getattr(got, output)
    slope = f_c * capacity_derivatives(cpu(), model, {"f_c": f_c, **others}, output)[:, 0]

    def difference(step):
        moved = solve_samples(cpu(), model, {"f_c": f_c * (1 + step), **others})[0]
        return (getattr(moved, output) - value) / step

    # A kink can lie within the longer step, and rounding can show in the shorter.
    errors = np.min([np.abs(slope - difference(step)) for step in (1e-3, -1e-3, 5e-5, -5e-5)], 0)
    lost = (got.status == OK) & (got.limit == LIMITS.index("axial")) & (got.ductility > 0)
    assert lost.sum() > 150
    errors = errors[lost] / (np.abs(slope) + np.abs(value))[lost]
    assert errors.max() < 0.05 and np.quantile(errors, 0.95) < 0.005


def test_hoops_cannot_overlap(model):
    got = solve_samples(cpu(), model, {"hoop_spacing": np.array([9.0, 10.0, 30.0])})[0]
    assert got.status.tolist() == [INVALID_INPUT, INVALID_INPUT, OK]
