"""The probabilities of failure in shear, worked by hand where only the model factor is random."""

import math

import pytest
from scipy import stats

import rcrisk
from rcrisk.codes import wall_strength
from rcrisk.codes.quantities import WallWeb
from rcrisk.codes.wall_strength import RealWall
from rcrisk.mechanics.build import completed
from rcrisk.mechanics.capacity import search
from tests.codes.test_capacity_design import (
    COLUMN,
    F_CTD,
    F_YD,
    LIGHT,
    STIRRUPS,
    TIES,
    WALL,
    WEB_RATIO,
    ZONE,
    formulated,
)
from tests.helpers import CONFIGS, FAULTS, beam, solve

pytestmark = pytest.mark.xdist_group("beam")
QUICK = {"sobol_samples": 0, "derivatives": False, "method": "form", "starts": 1}
ROOT_30 = 30**0.5
ROUND = {"shape": "circle", "diameter": 500, "cover": 30, "bars": {"ring": "8x20"}}


def run(state, block, **blocks):
    config = beam(reliability=QUICK | {"limit_state": state} | block, **{"random": {}} | blocks)
    return rcrisk.estimate_reliability(config).summary()


def M_p(bending="sagging", axial=0, **blocks):
    return float(solve([beam(load={"bending": bending, "axial": axial}, **blocks)]).M_p[0])


def below(needed, mean, cov):
    spread = math.log1p(cov**2) ** 0.5
    return pytest.approx(
        stats.lognorm(spread, scale=mean / (1 + cov**2) ** 0.5).cdf(needed), rel=2e-3
    )


@pytest.mark.parametrize(("ductility", "kept"), [(None, 0.75), (3, 0.9), (20, 0.75)])
def test_a_beams_strength_falls_with_its_ductility(ductility, kept):
    found = run("beam_shear", {"span": 5000, "gravity_shear": 80, "ductility_demand": ductility})
    ratio = 6 * math.pi * 121 / (300 * 556)
    concrete = 0.16 * 100 * ratio * (1 - 0.16 * 2500 / 600) * ROOT_30 * 300 * 556
    strength = kept * (concrete + STIRRUPS * 512 * 420) / 1e3
    assert found["probability"] == below((80 + (M_p() + M_p("hogging")) / 5) / strength, 1.02, 0.26)
    assert found["clauses"]["V_e"] == "TBDY 2018 7.4.5.1 (7.9)"
    assert ("this shear strength may be too high" in str(found["warnings"])) == (ductility == 3)


def test_a_config_with_its_own_model_factor_keeps_the_codes_strength():
    block = {"span": 5000, "gravity_shear": 80}
    found = run("beam_shear", block | {"shear_model_factor": {"mean": 1.2, "std": 0.1}})
    needed = (80 + (M_p() + M_p("hogging")) / 5) / (STIRRUPS * 0.42 * 556)
    assert found["beta"] == pytest.approx((1.2 - needed) / 0.1, rel=1e-4)
    assert "static loads" in str(run("beam_shear", block | {"shear_model": "code"})["warnings"])
    # A report's config has Biskinis's factor written out, which must not stay with another model.
    written = beam(reliability={"limit_state": "beam_shear"} | block).resolved()
    assert rcrisk.load(written).resolved() == written
    changed = rcrisk.load(written, {"reliability.shear_model": "code"}).settings.reliability
    assert (changed.shear_model_factor.mean, changed.ductility_demand) == (1.4, None)


@pytest.mark.slow
@pytest.mark.parametrize("code", ["ec8_dch", "aci318"])
def test_stirrups_that_another_code_sizes_with_the_required_factor_meet_the_target(code):
    block = {"span": 5000, "gravity_shear": 80, "stirrups": "code"}
    factor = run("beam_shear", block | {"target": {"beta": 1}}, code=code)["required_factor"]
    found = run("beam_shear", block, code={"name": code, "factor": factor["value"]})
    assert found["beta"] == pytest.approx(1, abs=0.03)


def test_a_column_with_its_own_hinges_and_between_beams():
    blocks = {"section": COLUMN, "load": {"axial": 1000}}
    curvature = rcrisk.analyse_section(beam(**blocks)).summary()["curvature_yield"]
    x = 350 - 420 / 200 / curvature  # its bars yield first
    concrete = 0.16 * 100 * 12 * math.pi * 100 / 175e3 * (1 - 0.16 * 1250 / 400) * ROOT_30 * 175
    strength = (400 - x) / 2500 * 1000 + 0.75 * (concrete + TIES * 0.3 * 420)
    own, beams = M_p(axial=1000, section=COLUMN), M_p(section=LIGHT) + M_p("hogging", section=LIGHT)
    for block, moments in (
        ({}, 2 * own),
        ({"beam": {"section": LIGHT}, "on_foundation": True}, own + beams / 2),
    ):
        found = run("column_shear", {"clear_height": 2500} | block, **blocks)
        assert found["probability"] == below(moments / 2.5 / strength, 1.02, 0.26)


def test_a_column_that_cannot_carry_its_load_has_failed():
    block = {"clear_height": 9000, "shear_model_factor": 5, "method": "monte_carlo", "cov": 0.05}
    random = {"axial": {"dist": "uniform", "lower": -3000, "upper": 1000}}
    found = run("column_shear", block, section=COLUMN, load={"axial": 0}, random=random)
    # Its bars yield at 1,583 kN, and break at 2,073 kN.
    assert (3000 - 2073) / 4000 < found["probability"] < (3000 - 1583) / 4000


def test_a_joint():
    steel = {"f_yk": 420, "model": "elastic_plastic"}
    # With no hoops the beams crush early, and only the bars of one face are stretched.
    section = LIGHT | {"bars": {"top": "4x25", "bottom": "4x25"}, "hoops": None}
    block = {"column": {"section": COLUMN}, "storey_height": 3000}
    found = run("joint_shear", block | {"shear_model": "code"}, steel=steel, section=section)
    demand = 8 * math.pi / 4 * 625 * 0.42 - 2 * M_p(steel=steel, section=section) / 3
    assert found["probability"] == below(demand / (200 * ROOT_30), 1, 0.15)
    assert "about twice that scatter" in str(found["warnings"])

    # The joint is interior, with a b_e of 400 and an h_b / h_c of 1.25. Three legs lie along it.
    hoops = {"diameter": 10, "spacing": 100, "legs_vertical": 3}
    found = run("joint_shear", block | {"joint_hoops": hoops}, steel=steel, section=section)
    V_0 = 400 * 400 * ROOT_30
    strength = 1.25 * ((0.642 * 1.41625 - 0.2) * V_0 + 5 / 8 * 500 * TIES * 420) / 1e3
    assert found["probability"] == below(demand / strength, 0.88, 0.28)
    assert "no tests of interior" in str(found["warnings"])


def test_a_joint_fails_as_often_under_every_code():
    found = []
    for code in ("tbdy2018", "aci318", "ec8_dch"):
        changes = {"code": code} | {f"reliability.{key}": value for key, value in QUICK.items()}
        config = rcrisk.load(FAULTS / "joint_by_code.yaml", changes)
        found.append(rcrisk.estimate_reliability(config).summary())
    assert [one["beta"] for one in found] == pytest.approx([found[0]["beta"]] * 3, rel=1e-9)
    assert len({one["check"]["V_r"] for one in found}) == 3
    assert found[0]["check"]["joint_hoops_assumed"] and "assumed" in str(found[0]["warnings"])


@pytest.mark.parametrize(
    ("section", "axial", "hoops", "stirrups"),
    [
        # 60 % of 0.30 (A_c / A_ck - 1) b_k f_ck / f_ywk, and 2/3 of that under a light load.
        (COLUMN, 2000, None, 0.6 * 0.3 * (200_000 / (440 * 340) - 1) * 430 * 30 / 420),
        (COLUMN, 0, None, 0.4 * 0.3 * (200_000 / (440 * 340) - 1) * 430 * 30 / 420),
        (COLUMN | {"cover": 15}, 0, None, 2 * math.pi * 16 / 100),  # two legs of 8 at 100 are more
        (COLUMN | {"hoops": None}, 2000, None, 0.6 * 0.3 * (200 / 149.6 - 1) * 432 * 30 / 420),
        (COLUMN, 0, "none", 0),
        (COLUMN, 0, "10/100", 2 * math.pi * 25 / 100),
        (ROUND, 0, "10/100", math.pi / 2 * math.pi * 25 / 100),
    ],
)
def test_a_joints_hoops(section, axial, hoops, stirrups):
    column = {"section": section, "load": {"axial": axial}}
    block = {"column": column, "V_column": 100, "joint_hoops": hoops}
    facts = formulated("joint_shear", block, code="aci318").facts
    assert facts["joint_stirrups"] == pytest.approx(stirrups)
    assert facts["joint_hoops_assumed"] == (hoops is None)


@pytest.mark.parametrize(
    ("section", "hoops", "problem"),
    [
        (COLUMN, {"diameter": 8}, "needs a spacing"),
        (COLUMN, "", "not a diameter and a spacing"),
        (ROUND, {"diameter": 8, "spacing": 100, "legs_vertical": 3}, "have no legs"),
    ],
)
def test_joint_hoops_that_cannot_be_built_are_refused(section, hoops, problem):
    block = {"column": {"section": section}, "V_column": 100, "joint_hoops": hoops}
    with pytest.raises(rcrisk.InputError, match=f"joint_hoops: .*{problem}"):
        formulated("joint_shear", block)


@pytest.mark.parametrize(
    ("hoops", "problem"),
    [
        (None, None),
        ("10/100", None),  # 157 / (100 x 430) is over the 0.4 x 0.3 x 0.337 x 30 / 420 needed
        ("8/100", "have a ratio of 0.00233, and TBDY 2018 7.5.2.3 asks for 0.00289"),
        ("14/120", "are 120 mm apart"),
        ("none", "has no hoops"),
    ],
)
def test_the_codes_check_of_a_joints_hoops(hoops, problem):
    block = {"column": {"section": COLUMN}, "V_column": 100, "joint_hoops": hoops}
    found = formulated("joint_shear", block, section=LIGHT)
    assert found.facts["passes"] == (problem is None)
    assert problem is None or problem in str(found.warnings)


@pytest.mark.parametrize("name", ["joint_shear", "wall_shear"])
def test_a_joint_or_a_wall_with_its_own_factor_keeps_the_codes_strength(name):
    def options(config, **changes):
        changes = {f"reliability.{key}": value for key, value in changes.items()}
        return rcrisk.load(config, changes).settings.reliability

    example = CONFIGS / f"{name}.yaml"
    assert options(example).shear_model == "tests"
    assert options(example, shear_model_factor={"mean": 1, "cov": 0.2}).shear_model == "code"
    # A report's config has the measured factor written out, which must not stay with `code`.
    written = rcrisk.load(example).resolved()
    assert rcrisk.load(written).resolved() == written
    assert options(written, shear_model="code").shear_model_factor.cov == 0.15


def test_a_squat_column_crushes_whatever_its_hoops():
    quick = {f"reliability.{key}": value for key, value in QUICK.items()}
    found = rcrisk.estimate_reliability(rcrisk.load(FAULTS / "squat_column.yaml", quick)).summary()
    assert found["probability"] == pytest.approx(0.5, abs=0.06)
    assert "crush" not in str(found["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bending", "bars"), [("sagging", 3 * 16**2), ("hogging", 3 * 16**2 + 1000)]
)
def test_a_slabs_bars_pull_on_a_joint_only_in_hogging(bending, bars):
    """In sagging the neutral axis is 30 mm down, so the ten bars in the slab are stretched too."""
    section = {"shape": "tee", "size": "300x600", "cover": 25, "hoops": "8/100"}
    section["bars"] = {"top": "3x16", "bottom": "3x16"}
    section["slab"] = {"width": 1300, "thickness": 120, "bottom": "10/100"}
    steel = {"f_yk": 420, "model": "elastic_plastic"}
    config = {"section": section, "concrete": "C30", "steel": steel, "load": {"bending": bending}}
    model = rcrisk.load(config).member.model
    values = completed(model, {})
    response = model.method.response(model, values, search(model, values))
    assert float(response.tension_peak) == pytest.approx(0.42 * math.pi / 4 * bars, rel=1e-3)


@pytest.mark.parametrize(("block", "higher_modes"), [({}, 1.5), ({"dynamic_factor": 2}, 2)])
def test_a_wall(block, higher_modes):
    keys = {"M_d": 3000, "V_d": 500, "wall_height": 15000, "horizontal_bars": "10/200"}
    keys |= block
    found = run("wall_shear", keys | {"shear_model": "code"}, section=WALL, load={"axial": 2000})
    demand = higher_modes * M_p(axial=2000, section=WALL) / 3000 * 500
    strength = 750 * (0.65 * 0.35 * ROOT_30 + WEB_RATIO * 420)
    assert found["probability"] == below(demand / strength, 1, 0.15)

    # The formula itself is worked by hand in tests/codes/test_real_strengths.py.
    found = run("wall_shear", keys | {"ductility_demand": 3}, section=WALL, load={"axial": 2000})
    zone = 10 * math.pi * 64
    web = WallWeb(3000, 250, d=2700, rho_h=WEB_RATIO, f_c=30, f_yw=420, H_w=15000, axial=2000)
    wall = RealWall(web, 750_000, 0, 2 * zone, zone, 420, 6000 / higher_modes, ductility=3)
    assert found["probability"] == below(demand / wall_strength.terms(wall).V_R, 1.09, 0.34)


@pytest.mark.slow
def test_a_flanged_wall_fails_as_often_under_every_code():
    keys = {"M_d": 9000, "V_d": 600, "wall_height": 30000, "horizontal_bars": "10/200"}
    section = {"shape": "U", "width": 4000, "height": 3000, "web_thickness": 250, "cover": 25}
    blocks = {"section": section | {"boundary": ZONE}, "random": {"preset": "standard"}}
    keys["dynamic_factor"] = 1.5
    found = [run("wall_shear", keys, code=code, **blocks) for code in ("tbdy2018", "aci318")]
    assert found[0]["beta"] == pytest.approx(found[1]["beta"], rel=1e-6)
    assert found[0]["check"]["V_r"] == pytest.approx(1500 * (0.65 * F_CTD + WEB_RATIO * F_YD))
    assert "a U or a core is less certain" in str(found[0]["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["column_shear", "joint_shear", "wall_shear"])
def test_the_examples_gradients_agree_with_sampling(name, tmp_path):
    result = rcrisk.estimate_reliability(CONFIGS / f"{name}.yaml")
    found = result.summary()
    form = next(own for own in found["cross_checks"] if own["method"] == "form")
    assert found["converged"] and form["beta"] == pytest.approx(found["beta"], abs=0.06)
    result.save(tmp_path, "tr")
    assert found["clauses"]["V_e"] in (tmp_path / "report.html").read_text("utf-8")


def test_values_that_flatter_a_joint_or_a_column_are_doubted():
    joint = rcrisk.load(CONFIGS / "joint_shear.yaml", {"reliability.storey_height": 600})
    with pytest.raises(
        rcrisk.InputError, match="storey_height: is less than twice the beam's depth"
    ):
        rcrisk.estimate_reliability(joint)
    beams = {"section": {"size": "300x500", "cover": 25, "bars": {"top": "4x16", "bottom": "3x16"}}}
    found = run("column_shear", {"clear_height": 2400, "beam": beams, "share": 0.1})
    assert "`share` is below 0.5" in str(found["warnings"])
    member = beam(concrete="C20", random={"f_c": {"mean": 38, "cov": 0.1}}).member
    assert "that of this class" in str(member.warnings)
