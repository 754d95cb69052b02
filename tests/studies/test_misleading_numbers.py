"""Sections for which the obvious number is the wrong one to rely on."""

import numpy as np
import pytest
from scipy import optimize

import rcrisk
from rcrisk.solving.batches import capacity_derivatives, solve_samples
from rcrisk.studies.pages import page_of
from tests.helpers import CONFIGS, FAULTS, beam, cpu


def section(name, changes=None):
    return rcrisk.analyse_section(rcrisk.load(FAULTS / f"{name}.yaml", changes))


def verdict(result):
    return " ".join(page_of(result.summary(), result._details).verdict)


@pytest.mark.parametrize(("law", "expected"), [("saatcioglu_razvi", 2.44), ("tbdy", 3.31)])
def test_the_usable_ductility_ends_where_the_strength_is_lost(law, expected, tmp_path):
    """The expected values are those of the first points of a stepped curve past the loss."""
    result = section("strength_loss", {"concrete.model": law})
    found = result.summary()
    assert 0.98 * expected < found["usable_ductility"] <= expected < found["ductility"] / 2
    assert "has lost 20 % of its strength" in str(found["warnings"])
    assert f"usable ductility is {found['usable_ductility']:.2f}" in verdict(result)
    result.save(tmp_path)
    curvature, moment = np.loadtxt(tmp_path / "curve.csv", delimiter=",", skiprows=1).T[:2]
    lost = np.argmax(moment[1:] < 0.8 * np.maximum.accumulate(moment)[1:]) + 1
    assert curvature[lost - 1] < found["curvature_usable"] <= curvature[lost]


def test_the_loss_is_a_setting_and_the_limit_state_uses_it():
    usable = [
        section("strength_loss", {"limits.strength_loss": loss}).summary()["usable_ductility"]
        for loss in (0.1, 0.2, 0.9)
    ]
    assert usable[0] < usable[1] < usable[2] == pytest.approx(29.4, abs=0.05)
    demand = {"mean": 2, "std": 0.2}
    block = {"limit_state": "ductility", "demand": demand, "method": "form"}
    config = rcrisk.load(FAULTS / "strength_loss.yaml", {"random": {}, "reliability": block})
    found = rcrisk.estimate_reliability(config).summary()
    assert found["beta"] == pytest.approx((usable[1] - 2) / 0.2, rel=1e-4)


@pytest.mark.slow
def test_the_usable_ductilitys_slope():
    """Along a change of the concrete, the load and the cover at once."""
    model, steps = (
        rcrisk.load(FAULTS / "strength_loss.yaml").member.model,
        np.array([-1e-3, 0, 1e-3]),
    )
    change = {"f_c": 30.0, "axial": -900.0, "cover": 20.0}
    values = {name: model.nominal[name] + steps * by for name, by in change.items()}
    usable = solve_samples(cpu(), model, values)[0].usable_ductility
    slopes = capacity_derivatives(cpu(), model, values, "usable_ductility")[1]
    assert slopes @ [*change.values()] == pytest.approx((usable[2] - usable[0]) / 2e-3, rel=0.01)


def test_no_more_bars_are_held_than_exist():
    found = section("legs_without_bars").summary()
    assert found["core"]["f_cc"] == pytest.approx(39.2, abs=0.05)
    assert "count as only 4." in str(found["warnings"])
    bars = {"top": "4x20", "bottom": "4x20", "side": "2x20"}
    full = section("legs_without_bars", {"section.bars": bars}).summary()
    assert full["core"]["f_cc"] == pytest.approx(45.3, abs=0.3) and not full["warnings"]


def test_a_flange_that_M_r_leaves_out_is_shown():
    """Warner et al., example 3.11, gives 1860 kNm."""
    result = section("tee_sagging")
    found = result.summary()
    assert (found["M_r"], found["M_r_flanged"]) == pytest.approx((1349, 1860), rel=0.004)
    assert "code.flange_width" in str(found["warnings"]) and "1855 kNm" in verdict(result)
    counted = section("tee_sagging", {"code.flange_width": 1100}).summary()
    assert counted["M_r"] == pytest.approx(found["M_r_flanged"])
    assert "flange_width" not in str(counted["warnings"])


@pytest.mark.parametrize("study", [rcrisk.analyse_section, rcrisk.simulate])
def test_a_moment_of_the_other_sense_is_no_capacity(study):
    with pytest.raises(rcrisk.InputError, match="cannot carry -500 kN while it bends in this sen"):
        study(FAULTS / "negative_moment.yaml")


def test_samples_with_a_moment_of_the_other_sense_are_not_ok():
    changes = {"load.axial": -300, "random": {"axial": {"std": 100}}}
    found = rcrisk.simulate(rcrisk.load(FAULTS / "negative_moment.yaml", changes), samples=4096)
    # It takes up to 404 kN of tension: 1.04 standard deviations away.
    assert found.summary()["status"]["axial_overload"] / 4096 == pytest.approx(0.149, abs=0.005)
    assert found.summary()["M_p"]["quantiles"]["0.05"] > 0


def willam_warnke(first, second):
    """f_cc / f_c under two pressures, on the surface of Mander, Priestley and Park (1988)."""

    def beyond(axial):
        stresses = -np.sort([first, second, axial])
        mean, shear = stresses.mean(), stresses.std()
        cos = (stresses[0] - mean) / (2**0.5 * shear)
        T = 0.069232 - 0.661091 * mean - 0.049350 * mean**2
        C = 0.122965 - 1.150502 * mean - 0.315545 * mean**2
        D = 4 * (C**2 - T**2) * cos**2
        root = np.sqrt(D + 5 * T**2 - 4 * T * C)
        return shear - C * (0.5 * D / cos + (2 * T - C) * root) / (D + (2 * T - C) ** 2)

    return optimize.brentq(beyond, 0.9, 3)


@pytest.mark.slow
def test_unequal_pressures():
    def core(changes):
        found = section("unequal_pressures", changes).summary()
        return found["core"]["f_cc"], "confining pressures" in str(found["warnings"])

    averaged, warned = core({})
    assert averaged == pytest.approx(43.7, abs=0.05) and warned
    assert core({"concrete.pressures": "mean"}) == (averaged, False)
    assert not core({"concrete.model": "tbdy"})[1]
    mean = optimize.brentq(lambda p: willam_warnke(p, p) - averaged / 30, 0.01, 0.3)
    exact = 30 * willam_warnke(2 * mean * 0.28 / 1.28, 2 * mean / 1.28)
    assert core({"concrete.pressures": "unequal"}) == (pytest.approx(exact, rel=0.015), False)


def test_the_causes_of_a_tees_overstrength():
    causes = rcrisk.simulate(CONFIGS / "tee_beam.yaml", samples=500).summary()["causes"]
    assert (causes["confinement"], causes["slab"]) == pytest.approx((0.002, 0.641), abs=0.001)


def test_the_causes_of_a_plain_beams_overstrength_by_hand():
    """Singly reinforced, so each moment is A_s f_y (d - a / 2)."""
    changes = {"section.bars.top": None, "section.hoops": None, "steel.model": "elastic_plastic"}
    config = beam(changes, random={"f_y": {"mean": 480, "std": 1}, "f_c": "fixed"})
    causes = rcrisk.simulate(config, samples=500).summary()["causes"]

    def moment(f_y, f_c):
        force = 4 * np.pi * 11**2 * f_y
        return force * (564 - force / (0.85 * f_c * 300) / 2)

    design, specified, real = moment(420 / 1.15, 20), moment(420, 30), moment(480, 30)
    assert causes["partial_factors"] == pytest.approx(specified / design - 1, abs=1e-4)
    assert causes["real_strengths"] == pytest.approx((real - specified) / design, abs=0.005)
    assert (causes["confinement"], causes["hardening"]) == pytest.approx((0, 0), abs=0.015)


def test_a_schedule_leads_with_what_fails_outright_and_then_with_what_needs_most(tmp_path):
    (tmp_path / "t.csv").write_text(
        "name,member,width,height,top_bars,bottom_bars,hoops,axial,f_su\n"
        "heavy,column,400,400,3x22,3x22,10/100,1400,\n"
        "hardens,beam,300,600,3x16,3x16,10/100,0,650\n"
        "hardens more,beam,300,600,3x16,3x16,10/100,0,750\n"
        "crushed,column,400,400,3x22,3x22,10/100,3900,\n"
    )
    result = rcrisk.schedule(tmp_path / "t.csv", CONFIGS / "schedule.yaml", samples=500)
    cases = {case["name"]: case for case in result.summary()["members"]}
    assert list(cases) == ["crushed", "hardens more", "hardens", "heavy"]
    assert cases["hardens more"]["exceedance"] == cases["hardens"]["exceedance"] == 1
    assert "fail outright: crushed." in verdict(result).split("exceed")[0]


@pytest.mark.slow
def test_the_example_joint_says_what_it_is():
    config = rcrisk.load(CONFIGS / "strong_column.yaml")
    quick = {"target": None, "method": "form", "sobol_samples": 0, "derivatives": False}
    found = rcrisk.estimate_reliability(
        rcrisk.load(config, {f"reliability.{key}": value for key, value in quick.items()})
    ).summary()
    assert f"{found['check']['strength_ratio']:.3f}" in (CONFIGS / "strong_column.yaml").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(("steel", "std"), [("separate", 0.095), ("grouped", 0.121)])
def test_the_scatter_of_the_example_joints_critical_ratio(steel, std):
    block = {"batches": {"steel": steel}, "method": "monte_carlo", "cov": 0.03, "sobol_samples": 0}
    changes = {f"reliability.{key}": value for key, value in block.items()}
    found = rcrisk.estimate_reliability(rcrisk.load(CONFIGS / "strong_column.yaml", changes))
    ratio, beyond = (found._details["tail"][key] for key in ("factor", "probability"))
    low, high = np.interp([-0.8413, -0.1587], -np.array(beyond), ratio)
    assert (high - low) / 2 == pytest.approx(std, abs=0.002)


def test_the_bilinear_curve_ends_where_the_strength_is_lost():
    found = section("strength_loss").summary()
    fit = found["bilinear"]
    assert fit["curvature_yield"] * fit["ductility"] == pytest.approx(found["curvature_usable"])
    assert found["M_yield"] < fit["M_plastic"] < found["M_p"]


def test_uneven_layers_confine_as_their_real_gaps_do():
    """By hand, with gaps of 45, 310 and 45 mm on each side, k_e is 0.476 and f_cc 37.0."""
    layers = [{"depth": depth, "bars": "2x20"} for depth in (50, 95, 405, 450)]
    hoops = {"diameter": 10, "spacing": 100, "legs_horizontal": 4}
    changes = {"section.bars": {"layers": layers}, "section.hoops": hoops, "section.cover": 30}
    found = section("legs_without_bars", changes | {"steel": "S420"}).summary()
    assert found["core"]["f_cc"] == pytest.approx(37.0, abs=0.15)
    assert "evenly spaced bars" in str(found["warnings"])


def test_steel_that_does_not_harden_in_a_column_moves_nothing():
    changes = {"load.axial": 2600, "concrete.model": "kent_park"}
    config = rcrisk.load(FAULTS / "strength_loss.yaml", changes)
    found = rcrisk.simulate(config, samples=8000).summary()
    assert found["sensitivity"]["f_su"]["gradient"] == 0
    assert found["steel_cases"]["most_hardening"]["required_factor"] == pytest.approx(
        found["required_factor"]["value"]
    )


@pytest.mark.slow
def test_a_curvature_that_was_measured_at_the_loss_of_strength(tmp_path):
    def validated(heading):
        (tmp_path / "t.csv").write_text(f"name,{heading}\nA,{2.44 * 0.009008}")
        config = rcrisk.load(FAULTS / "strength_loss.yaml", {"tests": str(tmp_path / "t.csv")})
        return rcrisk.validate(config).summary()

    assert "rename the column to usable_curvature_measured" in str(
        validated("curvature_measured")["warnings"]
    )
    assert validated("usable_curvature_measured")["ratio"]["mean"] == pytest.approx(1, abs=0.02)


SHEAR = {"limit_state": "beam_shear", "span": 5000}


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ({"limit_state": "flexure", "moments": {"dead": -100}}, "their sum can be negative"),
        (
            {"limit_state": "flexure", "moments": {"dead": 10, "seismic": {"mean": 0, "std": 70}}},
            "10 ± 70 kNm",
        ),
        (SHEAR | {"gravity_shear": -90}, "gravity_shear is negative"),
        # 0.85 x sqrt(30 MPa) x 300 mm x 556 mm
        (SHEAR | {"gravity_shear": 700}, "limit of 777 kN for this section"),
        (
            SHEAR
            | {"gravity_shear": 140, "stirrups": "code", "target": {"beta": 2.5}}
            | {"shear_model": "code"},
            "meet the target too, because the code counts V_c",
        ),
    ],
)
def test_what_a_limit_state_does_not_cover_is_said(block, words):
    quick = {"method": "form", "sobol_samples": 0, "derivatives": False}
    config = beam(reliability=block | quick, random={"model_factor": {"mean": 1, "std": 0.05}})
    assert words in str(rcrisk.estimate_reliability(config).summary()["warnings"])
