"""Which load, length or side of a member governs its check."""

import pytest

from tests.building.frames import (
    BEAM,
    COLUMN,
    HEAVY,
    WALL,
    changed,
    checks,
    reasons,
    row,
    run,
    two_storeys,
)
from tests.building.test_checks import (
    APART,
    BEAM_SECTION,
    LOADED,
    agree,
    reliability,
    with_a_landing,
)

pytestmark = pytest.mark.xdist_group("building")


def test_a_column_that_a_landing_splits_has_its_whole_height_in_alpha(tmp_path):
    """The sound column is 600 deep and 2,400 high. The other is 300 deep, and 900 + 300 + 900."""
    rows = two_storeys(HEAVY, width=300, height=300, axial=400)
    rows[0] |= {"height": 600}
    result = run(tmp_path, with_a_landing(rows), {"random": {}})
    sound, weak = (600 / 2400) ** 3, (300 / 2100) ** 3
    alpha = result.summary()["building"]["storeys"][0]["alpha"]
    assert alpha == pytest.approx(sound / (sound + weak))


def test_a_split_column_is_lightly_loaded_only_if_its_foot_is_too(tmp_path):
    """The limit is 0.1 x 300 x 300 x 30 = 270 kN. Both columns fail the strong-column check."""

    def alpha(at_foot):
        rows = with_a_landing(two_storeys(HEAVY, width=300, height=300, axial=400))
        rows = changed(changed(rows, "Cb'", "1", axial=260), "Cb", "1", axial=at_foot)
        return run(tmp_path, rows, {"random": {}}).summary()["building"]["storeys"][0]["alpha"]

    assert alpha(265) > 0.5 and alpha(280) == 0


def test_stubs_are_no_columns_even_where_they_are_as_many(tmp_path):
    rows = two_storeys(HEAVY, width=300, height=300, axial=400)
    for name in "pq":
        rows.append(row(COLUMN, f"Stub {name}", f"{name}0", f"{name}1", length=1600, axial=20))
    rows.append(row(BEAM, "Landing", "p1", "q1"))
    assert run(tmp_path, rows, {"random": {}}).summary()["building"]["storeys"][0]["alpha"] == 0


def test_a_walls_heaviest_load_governs_though_it_is_past_the_design_balance(tmp_path):
    def wall(*loads):
        cells = {"wall_height": 15000, "V_d": 350}
        rows = [row(WALL | cells, "W", "a", "b", case=f"N{load}", axial=load) for load in loads]
        # The code's strength does not depend on the load, so only the demand changes.
        return checks(run(tmp_path, rows, wall_shear_model="code"))["W", "1", "wall_shear"]

    lighter, heavier, both = wall(6000), wall(9000), wall(6000, 9000)
    assert heavier["V_e"] < lighter["V_e"] == both["V_e"]
    assert both["probability"] == heavier["probability"] > lighter["probability"]


def test_a_load_past_a_walls_real_balance_does_not_hide_a_lighter_one(tmp_path):
    cells = {"concrete": "C50", "boundary_bars": "10x25", "wall_height": 15000}
    cells |= {"M_d": 1000, "V_d": 58}  # within M_r under each of the loads

    def probability(*loads):
        rows = [row(WALL | cells, "W", "a", "b", case=f"N{load}", axial=load) for load in loads]
        return checks(run(tmp_path, rows))["W", "1", "wall_shear"]["probability"]

    assert probability(10000, 18000, 24000) == probability(10000, 18000) > 0.01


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


@pytest.mark.slow
@pytest.mark.parametrize("state", ["joint_shear", "strong_column"])
def test_a_lone_tee_is_as_building_has_it_in_its_worse_sense(tmp_path, state):
    """The slab makes hogging the stronger, but in sagging the bars harden further."""
    bars = {"top": "4x20", "bottom": "4x20"}
    slab = {"width": 1500, "thickness": 140, "top": "8/200"}
    cells = {"bottom_bars": "4x20", "slab_width": 1500, "slab_thickness": 140}
    cells |= {"slab_top_bars": "8/200", "slab_bottom_bars": "-", "pinned": "end"}
    rows = [row(COLUMN, "C1", "0", "1"), row(COLUMN, "C2", "1", "2", "2")]
    rows.append(row(BEAM | cells, "B", "1", "x"))
    found = checks(run(tmp_path, rows, samples=10_000, correlation=APART))["1", "1", state]
    block = {"column": LOADED, "beams": 1}
    if state == "joint_shear":
        block["storey_height"] = 3000
    tee = BEAM_SECTION | {"shape": "tee", "bars": bars, "slab": slab}
    agree(found, reliability({"section": tee}, state, **block))


def test_hoops_with_fewer_legs_are_tried_though_more_confining_ones_failed(tmp_path):
    bars = {"top_bars": "3x25", "bottom_bars": "3x25", "side_bars": "2x25"}
    cells = {"height": 450, "length": 2300, "hoop_spacing": 200, "axial": 1500}
    column = row(COLUMN | bars | cells, "C", None, None, concrete="C20", steel="B500C")
    config = {"code": "ec8_dch", "concrete": {"model": "mander"}}
    options = {"samples": 2000}
    (proposal,) = run(tmp_path, [column], config, proposals=True, **options).summary()["proposals"]
    assert proposal["after"] == "Ø16/70 [2×2]"  # the 3×3 legs of Ø16/100 weigh 5 % more
    lighter = column | {"hoop_diameter": 16, "hoop_spacing": 80}
    assert (
        checks(run(tmp_path, [lighter], config, **options))["C", "1", "column_shear"]["status"]
        != "ok"
    )
