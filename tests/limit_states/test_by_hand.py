"""With one or two random variables, each limit state has an answer that can be worked by hand."""

import numpy as np
import pytest
from scipy import stats

import rcrisk
from rcrisk.runtime.devices import choose_machine
from rcrisk.solving.batches import capacity_derivatives, solve_models, solve_samples
from tests.helpers import beam

pytestmark = pytest.mark.xdist_group("beam")
FACTOR_ONLY = {"model_factor": {"mean": 1, "std": 0.05}}
HOGGING = {"load.bending": "hogging"}
QUICK = {"sobol_samples": 0, "derivatives": False}


def run(block, changes=None, **blocks):
    return rcrisk.estimate_reliability(beam(changes, reliability=QUICK | block, **blocks)).summary()


def nominal(changes=None):
    member = beam(changes).member
    got = solve_models(choose_machine(), [member.model])
    return float(got.M_p[0]), member.M_r


def test_overstrength_agrees_with_simulate():
    simulated = rcrisk.simulate(beam(), samples=50_000).summary()
    found = run({"target": {"probability": 0.05}, "sobol_samples": 512})
    assert found["beta"] < 0
    assert 1 - found["probability"] == pytest.approx(
        1 - simulated["exceedance"]["probability"], rel=0.07
    )
    assert found["cross_checks"][0]["beta"] == pytest.approx(found["beta"], abs=0.06)
    assert found["required_factor"]["value"] == pytest.approx(
        simulated["required_factor"]["value"], abs=0.004
    )
    assert next(iter(found["sobol"])) == "f_y + f_su + eps_su + bar_area"


def test_a_rare_overstrength_and_its_inverse():
    found = run({"method": "importance"}, {"code.factor": 2.17})
    assert (
        2e-7 < found["probability"] < 5e-6
        and found["cov"] <= 0.02
        and found["evaluations"] < 50_000
    )
    inverse = run({"method": "form", "target": {"probability": found["probability"]}})[
        "required_factor"
    ]
    assert inverse["value"] == pytest.approx(2.17, abs=0.004)


def test_derivatives_of_beta_agree_with_new_searches():
    def beta(changes):
        return run({"method": "form"}, {"code.factor": 1.8} | changes)["beta"]

    slopes = run({"method": "form", "derivatives": True}, {"code.factor": 1.8})["beta_derivatives"]
    spacing = (beta({"section.hoops.spacing": 101}) - beta({"section.hoops.spacing": 99})) / 2
    area = (
        np.subtract(
            *(
                beta({"section.bars.bottom": {"area": 1520.53 + d, "diameter": 22}})
                for d in (10, -10)
            )
        )
        / 20
    )
    f_c = beam().member.variables.marginals["f_c"]
    mean = (
        np.subtract(
            *(
                beta({"random.f_c": {"dist": "lognormal", "mean": 38 + d, "std": f_c.std}})
                for d in (0.2, -0.2)
            )
        )
        / 0.4
    )
    found = (
        slopes["design"]["section.hoops.spacing"],
        slopes["design"]["section.bars.bottom.area"],
        slopes["variables"]["f_c"]["mean"],
    )
    assert found == pytest.approx((spacing, area, mean), rel=0.02)


def test_the_hessian_at_a_smooth_peak():
    model, machine = beam({"load.axial": 3000}).member.model, choose_machine()
    values = {"f_c": np.array([30, 30.3, 29.7]), "axial": np.full(3, 3000.0)}
    gradients = capacity_derivatives(machine, model, values)
    hessian = capacity_derivatives(machine, model, values, order=2)[0]
    assert hessian[0] == pytest.approx((gradients[1] - gradients[2]) / 0.6, rel=0.01)


def test_flexure():
    M_p = nominal()[0]
    found = run(
        {
            "limit_state": "flexure",
            "method": "form",
            "moments": {"dead": 200, "live": {"mean": "0.1 MNm", "std": 20}},
        },
        random=FACTOR_ONLY,
    )
    assert found["beta"] == pytest.approx((M_p - 300) / np.hypot(0.05 * M_p, 20), rel=1e-5)


def test_ductility():
    found = run(
        {"limit_state": "ductility", "method": "monte_carlo", "demand": 12},
        random={"f_c": {"mean": 30, "std": 4}},
    )
    f_c = np.linspace(15, 45, 300)
    needed = np.interp(
        12, solve_samples(choose_machine(), beam().member.model, {"f_c": f_c})[0].ductility, f_c
    )
    assert found["probability"] == pytest.approx(stats.norm(30, 4).cdf(needed), rel=0.07)


@pytest.mark.parametrize("stirrups", ["code", "hoops"])
def test_beam_shear(stirrups):
    (sagging, M_r), (hogging, other_M_r) = nominal(), nominal({"load.bending": "hogging"})
    block = {
        "limit_state": "beam_shear",
        "method": "form",
        "span": "5 m",
        "gravity_shear": 80,
        "stirrups": stirrups,
        "shear_model": "code",
        "target": {"beta": 1.5},
    }
    found = run(block, random={})
    demand, seismic = 80 + (sagging + hogging) / 5, (M_r + other_M_r) / 5
    strength = (
        1.15 * (80 + 1.4 * seismic) if stirrups == "code" else 2 * np.pi * 16 / 100 * 420 * 0.556
    )
    model_factor = stats.lognorm(np.log(1.0625) ** 0.5, scale=1.4 / 1.0625**0.5)
    assert found["probability"] == pytest.approx(model_factor.cdf(demand / strength), rel=1e-4)
    factor = (demand / model_factor.ppf(stats.norm.sf(1.5)) / 1.15 - 80) / seismic
    assert found["required_factor"]["value"] == pytest.approx(factor, rel=0.01)


def test_concrete_carries_shear_where_gravity_dominates():
    found = run(
        {"limit_state": "beam_shear", "method": "form", "span": 9000, "gravity_shear": 150},
        random={},
    )
    assert found["check"]["V_c"] == pytest.approx(0.52 * 0.35 * 30**0.5 / 1.5 * 300 * 0.556)


COLUMN = {
    "section": {
        "width": 400,
        "height": 400,
        "cover": 30,
        "bars": {"top": "4x22", "bottom": "4x22"},
        "hoops": "10/100",
    },
    "load": {"axial": 900},
}


def test_strong_column():
    column, beams = nominal(COLUMN), np.array([nominal(), nominal({"load.bending": "hogging"})])
    found = run(
        {"limit_state": "strong_column", "method": "form", "column": COLUMN}, random=FACTOR_ONLY
    )
    assert found["check"]["strength_ratio"] == pytest.approx(2 * column[1] / beams[:, 1].sum())
    # The model errs alike for both columns, and alike for both beams.
    std = 0.05 * np.hypot(2 * column[0], beams[:, 0].sum())
    assert found["beta"] == pytest.approx((2 * column[0] - beams[:, 0].sum()) / std, rel=1e-5)


def test_beams_from_one_batch_and_columns_from_another():
    def joint(steel, **block):
        block |= {"limit_state": "strong_column", "method": "form", "column": COLUMN}
        return run(block | ({"batches": {"steel": steel}} if steel else {}), random=random)

    random = {"f_y": {"std": 30}, **FACTOR_ONLY}
    grouped, separate = joint("grouped"), joint(None)
    assert {*grouped["alpha"]} == {
        f"{kind}.{name}" for kind in ("beams", "columns") for name in random
    }
    assert grouped["beta"] < separate["beta"]
    assert ["`grouped`" in str(found["warnings"]) for found in (grouped, separate)] == [False, True]
    fully = [["hogging.f_y", "sagging.f_y", 0.9999], ["below.f_y", "above.f_y", 0.9999]]
    fully += [["hogging.model_factor", "sagging.model_factor", 0.5]]
    correlated = joint("separate", correlation=fully)
    assert correlated["beta"] == pytest.approx(grouped["beta"], rel=1e-3)
    assert "has no effect" in str(correlated["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gravity", "beta", "model"),
    [
        (80, 1.5, "code"),
        (135, 2.5, "code"),
        (135, 0.9, "code"),
        (200, 2.0, "code"),
        (80, 2.5, None),
    ],
)
def test_stirrups_designed_with_the_required_factor_meet_the_target(gravity, beta, model):
    block = {"limit_state": "beam_shear", "span": 5000, "gravity_shear": gravity}
    block |= {"shear_model": model}
    block |= {"stirrups": "code", "method": "importance", "cov": 0.01}
    found = run(block | {"target": {"beta": beta}}, random={})
    factor = found["required_factor"]["value"]
    redesigned = run(block, {"code.factor": factor}, random={})
    if factor == pytest.approx(5 * gravity / (nominal()[1] + nominal(HOGGING)[1])):
        # Past this factor the code drops V_c, and the stirrups leap.
        assert redesigned["beta"] >= beta
    elif beta < 1:
        assert redesigned["beta"] > beta and "minimum" in str(found["warnings"])
    else:
        assert redesigned["beta"] == pytest.approx(beta, abs=0.03)


@pytest.mark.slow
def test_a_family_keeps_to_the_method_and_the_effort():
    def family(**block):
        block |= {"target": {"probability": 0.01}}
        grid = {"section.bars.bottom.count": [3, 4]}
        return run(block, {"code.factor": 1.6}, random=FACTOR_ONLY, sweep=grid)

    assert family(method="form")["method"] == "form"
    fine, coarse = (family(method="monte_carlo", cov=cov) for cov in (0.01, 0.1))
    assert fine["method"] == "monte_carlo" and fine["cov"] < 0.01 < coarse["cov"]
    short = family(cov=0.001, max_evaluations=5000)
    assert short["evaluations"] < 2 * 6000 and not short["converged"]


@pytest.mark.parametrize("methods", [["monte_carlo", "form"], ["form", "monte_carlo"]])
def test_a_family_with_one_approximation_has_no_interval(methods):
    block, grid = {"target": {"probability": 0.01}}, {"reliability.method": methods}
    found = run(block, {"code.factor": 1.4}, random=FACTOR_ONLY, sweep=grid)
    ratio = np.divide(*nominal())
    assert found["method"] == "form" and "low" not in found
    assert found["probability"] == pytest.approx(stats.norm.sf(1.4, ratio, 0.05 * ratio), rel=0.05)


def test_a_family_has_one_target():
    grid = {"reliability.target.probability": [0.05, 0.001]}
    with pytest.raises(rcrisk.InputError, match="a family has only one"):
        run({"target": {"probability": 0.05}}, sweep=grid)


def test_a_familys_points_list_their_warnings():
    grid = {"section.hoops.spacing": [100, 300]}
    found = run({"target": {"probability": 0.01}}, random=FACTOR_ONLY, sweep=grid)
    assert ["300 mm" in point["warnings"] for point in found["points"]] == [False, True]


def test_a_shared_batch_is_one_variable():
    block, random = (
        {"limit_state": "strong_column", "method": "form", "column": COLUMN},
        {"f_y": {"std": 30}, "height": {"std": 8}},
    )
    random = {"f_y": random["f_y"], **FACTOR_ONLY}
    shared, separate = (
        run(block | {"batches": {"steel": steel}}, random=random)
        for steel in ("shared", "separate")
    )
    assert [sum("f_y" in name for name in found["alpha"]) for found in (shared, separate)] == [1, 4]
    assert shared["beta"] > separate["beta"] > 0
    with pytest.raises(rcrisk.InputError, match="need the same concrete"):
        run(block | {"batches": {"concrete": "shared"}, "column": COLUMN | {"concrete": "C40"}})


def test_a_family_and_its_formula():
    grid = {"section.bars.bottom.count": [3, 4], "section.bars.top.count": [2, 3]}
    block = {
        "target": {"probability": 0.01},
        "starts": 1,
        "weights": {"section.bars.bottom.count": [1, 3]},
    }
    found = run(block, random=FACTOR_ONLY, sweep=grid)
    ratios = np.array(
        [
            np.divide(*nominal({"section.bars": {"bottom": f"{b}x22", "top": f"{t}x22"}}))
            for b in (3, 4)
            for t in (2, 3)
        ]
    )
    each = [point["required_factor"] for point in found["points"]]
    assert each == pytest.approx(ratios * (1 + 0.05 * stats.norm.isf(0.01)), rel=2e-3)
    assert np.array([1, 1, 3, 3]) / 8 @ stats.norm.sf(
        found["required_factor"]["value"], ratios, 0.05 * ratios
    ) == pytest.approx(0.01, rel=0.05)
    fit = found["formula"]["grades"]["S420"]
    by_formula = [
        fit["constant"]
        + fit["per_share"] * p["rho_compression"] / p["rho"]
        + fit["per_log_ratio"] * np.log(100 * p["rho"])
        for p in found["points"]
    ]
    assert np.sqrt(np.mean(np.subtract(each, by_formula) ** 2)) == pytest.approx(
        found["formula"]["rms_error"]
    )
