"""Tees whose slab is at the bottom, or part way down."""

import numpy as np
import pytest

import rcrisk
from rcrisk.geometry.shapes.tee import Tee
from rcrisk.members.cycles import cycles_of
from rcrisk.members.web import web_of, yield_force
from rcrisk.studies.shared.description import drawing_of
from rcrisk.studies.shared.published_formulas import published_formulas
from tests.helpers import beam, built, solve

SLAB = {"width": 1500, "thickness": 150, "top": "10/150", "bottom": "8/300"}
BARS = {"top": "4x24", "bottom": "3x16"}


def tee(drop=0, angle=0, changes=None, upside_down=False):
    slab, bars = SLAB | {"drop": drop}, BARS
    if upside_down:
        slab = slab | {"top": SLAB["bottom"], "bottom": SLAB["top"], "drop": 450 - drop}
        bars, angle = {"top": BARS["bottom"], "bottom": BARS["top"]}, 180 - angle
    section = {"section.shape": "tee", "section.slab": slab, "section.bars": bars}
    return beam(section | {"load.angle": angle, "code.flange_width": 900} | (changes or {}))


@pytest.mark.parametrize("drop", [0, 60, 225])
@pytest.mark.parametrize("angle", [0, 180])
def test_a_tee_turned_upside_down_is_the_same_in_the_opposite_sense(drop, angle):
    configs = [tee(drop, angle, upside_down=turned) for turned in (False, True)]
    upright, turned = (config.member for config in configs)
    capacities = solve(configs)
    assert capacities.M_p[1] == pytest.approx(capacities.M_p[0], rel=1e-9)
    assert turned.M_r == pytest.approx(upright.M_r)
    assert turned.M_r_flanged == pytest.approx(upright.M_r_flanged)
    assert turned.gross_stiffness == pytest.approx(upright.gross_stiffness)
    assert yield_force(turned) == pytest.approx(yield_force(upright))
    assert web_of(turned).d == pytest.approx(web_of(upright).d)
    estimates = [published_formulas(member).get("aydemir") for member in (upright, turned)]
    if (drop, angle) == (0, 180):
        assert estimates[1]["effective_width"] == pytest.approx(estimates[0]["effective_width"])
    else:
        assert estimates == [None, None]


@pytest.mark.parametrize("angle", [30, 150])
def test_at_an_angle_the_slab_bars_lag_as_in_the_upside_down_tee(angle):
    upright, turned = (tee(0, angle, upside_down=turned).member for turned in (False, True))
    assert turned.M_r == pytest.approx(upright.M_r)
    assert turned.model.layers.offset.any() == (angle == 150)
    assert sorted(turned.model.layers.offset) == pytest.approx(sorted(upright.model.layers.offset))


def test_cycles_model_the_sense_in_which_the_slab_is_in_tension():
    senses = [cycles_of(tee(450, angle).member, [0.01, -0.01]).problem.sense for angle in (0, 180)]
    assert senses == [1, -1]


def test_the_stress_block_reaches_into_a_dropped_slab():
    # 4Ø22 pull 1520.5 x 420 / 1.15 = 555.3 kN at d = 556. At 0.85 x 20 = 17 MPa the 50 mm of web
    # above the slab take 255 kN, and the other 300.3 kN need 11.78 mm of the slab's 1500.
    changes = {"section.shape": "tee", "section.bars": {"bottom": "4x22"}}
    slab = {"width": 1500, "thickness": 150, "drop": 50}
    member = beam(changes | {"section.slab": slab, "code.flange_width": 1500}).member
    assert member.M_r == pytest.approx((555.3 * 556 - 255 * 25 - 300.3 * 55.89) / 1e3, rel=2e-4)


@pytest.mark.parametrize(
    ("drop", "angle", "slab_counts"),
    [(450, 0, True), (450, 180, False), (225, 0, True), (225, 180, True), (50, 0, False)],
)
def test_the_slab_bars_that_pull_at_a_joint(drop, angle, slab_counts):
    # 1200 mm of slab has 8Ø10 and 4Ø8, which are 829.4 mm². 3Ø16 are 603.2, and 4Ø24 are 1809.6.
    member = tee(drop, angle, {"code.flange_width": 1500}).member
    area = (1809.6 if angle else 603.2) + (829.4 if slab_counts else 0)
    assert yield_force(member) == pytest.approx(0.42 * area, rel=1e-4)


@pytest.mark.parametrize(("drop", "sampled_top"), [(0, 0), (225, 235), (450, 470)])
def test_the_slab_keeps_its_level_when_the_height_is_sampled(drop, sampled_top):
    section = built(tee(drop).member.model, height=620.0).section
    slab = section.zones[0].regions[1]
    assert (slab.top, slab.bottom) == pytest.approx((sampled_top, sampled_top + 150))
    # The first two layers are the web's. The slab's have 15 mm of cover, to Ø8 and Ø10.
    depths = np.unique(section.bars.depth[2:].round(6))
    assert depths == pytest.approx([sampled_top + 20, sampled_top + 131])


@pytest.mark.parametrize(
    ("drop", "outline"),
    [
        (450, [(150, 0), (150, 450), (750, 450), (750, 600)]),
        (100, [(150, 0), (150, 100), (750, 100), (750, 250), (150, 250), (150, 600)]),
    ],
)
def test_the_drawing_has_the_slab_at_its_level(drop, outline):
    drawing = drawing_of(tee(drop).member)
    assert Tee.drawn_outline(drawing) == outline
    del drawing["slab"]["drop"]  # as in an older stored result
    assert Tee.drawn_outline(drawing) == [(750, 0), (750, 150), (150, 150), (150, 600)]


@pytest.mark.parametrize(("drop", "advice"), [(460, "at most 450 mm"), (0.45, "write 450")])
def test_an_impossible_drop_is_refused(drop, advice):
    with pytest.raises(rcrisk.InputError, match=f"section.slab.drop.*{advice}"):
        _ = tee(drop).member


@pytest.mark.slow
def test_the_short_cut_samples_an_upstand_beam_as_the_full_solver_does():
    means = [
        rcrisk.simulate(tee(0, 180, upside_down=turned), samples=200_000, precision=precision)
        .table()["M_p"]
        .mean()
        for turned, precision in ((False, "float64"), (True, "auto"))
    ]
    assert means[1] == pytest.approx(means[0], rel=1e-4)


@pytest.mark.slow
def test_a_table_gives_the_drop_and_its_report_shows_it(tmp_path):
    table = tmp_path / "beams.csv"
    table.write_text(
        "name,width,height,cover,top_bars,bottom_bars,hoops,materials,slab_width,slab_thickness,"
        "slab_drop\n"
        "K1,300,600,25,3x16,3x16,8/100,C30/S420,1500,150,450\n"
        "K2,300,600,25,3x16,3x16,8/100,C30/S420,1500,150,\n"
        "K3,300,600,25,3x16,3x16,8/100,C30/S420,,,0\n"
    )
    rcrisk.schedule(table, samples=256).save(tmp_path / "out")
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert report.count("slab below the top by") == 1
