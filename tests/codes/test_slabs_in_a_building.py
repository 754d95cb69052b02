"""A building's tees have the same checks as single members, and raise no warnings of their own."""

import math

import pytest

from tests.building.frames import COLUMN, checks, portal, run, said
from tests.codes.test_capacity_design import F_YD, M_r, both_ways

pytestmark = pytest.mark.xdist_group("building")
SLAB = {"slab_width": 1300, "slab_thickness": 120, "slab_top_bars": "10/100"}
SLAB |= {"slab_bottom_bars": "-"}
TEE = {"shape": "tee", "size": "300x600", "cover": 25, "hoops": "8/100"}
TEE |= {"bars": {"top": "4x20", "bottom": "3x20"}}
TEE |= {"slab": {"width": 1300, "thickness": 120, "top": "10/100"}}


@pytest.mark.parametrize(
    ("code", "slab_bars", "stress"),
    [("tbdy2018", 0, 1.25 * 420), ("ec8_dch", 10, 1.2 * F_YD), ("aci318", 10, 1.25 * 420)],
)
def test_a_buildings_slab_counts_as_its_code_says(tmp_path, code, slab_bars, stress):
    rows = portal(**SLAB)
    for column in rows[:2]:  # so strong that EN 1998-1 does not reduce the beam's moments
        column |= {"height": 2 * COLUMN["height"]}
    result = run(tmp_path, rows, {"code": code}, samples=200)
    found = checks(result)
    counted = {"name": code, "flange_width": 300 + 100 * slab_bars}
    hogging = M_r(counted, bending="hogging", section=TEE)
    assert found["a1", "1", "strong_column"]["M_r_beams"] == pytest.approx(hogging)
    top = 4 * math.pi * 100 + slab_bars * math.pi * 25
    assert found["a1", "1", "joint_shear"]["V_e"] == pytest.approx(stress * top / 1e3)
    moments = {
        "tbdy2018": 1.4 * both_ways(counted, section=TEE),
        "ec8_dch": 1.2 * both_ways(counted, section=TEE),
        "aci318": both_ways(counted, 525, section=TEE),
    }
    assert found["B", "1", "beam_shear"]["V_e"] == pytest.approx(60 + moments[code] / 5)
    assert "M_r counts" not in said(result)
