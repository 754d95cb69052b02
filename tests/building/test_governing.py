"""Which load, length or side of a member governs its check."""

import pytest

from tests.building.frames import COLUMN, HEAVY, WALL, checks, reasons, row, run, two_storeys
from tests.building.test_checks import with_a_landing

pytestmark = pytest.mark.xdist_group("building")


def test_a_column_that_a_landing_splits_has_its_whole_height_in_alpha(tmp_path):
    """The sound column is 600 deep and 2,400 high. The other is 300 deep, in two parts of 900."""
    rows = two_storeys(HEAVY, width=300, height=300, axial=400)
    rows[0] |= {"height": 600}
    result = run(tmp_path, with_a_landing(rows), {"random": {}})
    sound, weak = (600 / 2400) ** 3, (300 / 1800) ** 3
    alpha = result.summary()["building"]["storeys"][0]["alpha"]
    assert alpha == pytest.approx(sound / (sound + weak))


def test_a_walls_heaviest_load_governs_though_it_is_past_the_design_balance(tmp_path):
    def wall(*loads):
        cells = {"wall_height": 15000, "V_d": 350}
        rows = [row(WALL | cells, "W", "a", "b", case=f"N{load}", axial=load) for load in loads]
        return checks(run(tmp_path, rows))["W", "1", "wall_shear"]

    lighter, heavier, both = wall(6000), wall(9000), wall(6000, 9000)
    assert heavier["V_e"] < lighter["V_e"] == both["V_e"]
    assert both["probability"] == heavier["probability"] > lighter["probability"]


def test_a_columns_hinge_zone_follows_its_larger_side_in_both_directions(tmp_path):
    """The zone is 1.5 x 800. The next piece starts at 900, with fewer legs across the width."""
    column = COLUMN | {"width": 300, "height": 800, "side_bars": "3x18", "legs_horizontal": 4}
    rows = [
        row(column, "Foot", "0", "1", length=900),
        row(column, "Middle", "1", "2", length=600, legs_horizontal=2),
        row(column, "Head", "2", "3", length=1300),
    ]
    reason = reasons(run(tmp_path, rows))["Foot+Middle+Head"]
    assert reason.startswith("Middle") and "fewer hoops" in reason
