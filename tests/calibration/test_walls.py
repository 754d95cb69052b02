"""Laboratory walls, where their tables are at hand, and a synthetic twin."""

import os
from pathlib import Path

import pytest

from tests import walls

DATA = Path(os.environ.get("RCRISK_DATA", "absent"))
needs_data = pytest.mark.skipif(
    not (DATA / "walls.csv").exists(), reason="RCRISK_DATA has no walls"
)


def test_a_synthetic_flanged_wall(tmp_path):
    """With little steel and no hardening, the moment is the bars' force times its lever."""
    row = dict.fromkeys(("cover", "rho_hoops_volumetric", "hoop_yield", "f_su_layers"), "")
    row |= {"name": "synthetic", "programme": "synthetic", "section": "T", "axial": 0, "f_c": 40}
    row |= {"length": 2000, "web_thickness": 150, "S1": 150, "S2": 1500, "M_measured": 200}
    row |= {"bar_layers_depth_area": "1900,100;1950,100", "f_y_layers": "500;500"}
    ratios = walls.flanged_ratios([row], tmp_path, {"steel.model": "elastic_plastic"})
    assert ratios == {"synthetic": pytest.approx(200 / (100 * 1.925), rel=0.01)}


@needs_data
@pytest.mark.slow
def test_hardening_alone_parts_loaded_walls_from_the_others():
    rows = walls.read(DATA / "walls.csv")
    hardened, _, plain = (
        walls.by_load(walls.plain_ratios(DATA / "walls.csv", changes), rows)
        for changes in walls.VARIANTS.values()
    )
    # The table's own notes give these two.
    assert hardened[0] == pytest.approx((100, 1.07, 0.215), abs=0.005)
    assert hardened[2][1] - hardened[1][1] > 0.1 and abs(plain[2][1] - plain[1][1]) < 0.02


@needs_data
@pytest.mark.slow
def test_flanged_walls(tmp_path):
    count, mean, cov = walls.statistics(
        walls.flanged_ratios(walls.read(DATA / "walls_flanged.csv"), tmp_path).values()
    )
    assert count == 40 and 0.85 < mean < 1.15 and cov < 0.2
