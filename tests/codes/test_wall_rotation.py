"""A wall's rotation at yield by EN 1998-3, equation A.11b."""

import pytest

import rcrisk
from tests.codes.test_capacity_design import WALL
from tests.helpers import beam


def test_a_walls_yield_rotation_has_a_fixed_term_for_shear(tmp_path):
    config = beam(section=WALL, load={"axial": 2000}, hinge={"shear_span": 6000})
    result = rcrisk.analyse_section(config)
    hinge = result.summary()["hinge"]
    working = hinge["working"]
    phi = working["curvature_first"] / 1e3
    bending = phi * (6000 + working["a_V"] * working["z"]) / 3
    slip = phi * 16 * 504 / (8 * 39**0.5)
    assert hinge["theta_y_en1998"] == pytest.approx(bending + 0.0013 + slip)
    result.save(tmp_path)
    assert "A.11b" in (tmp_path / "report.html").read_text("utf-8")
