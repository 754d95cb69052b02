import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import rcrisk
from tests.problems import (
    PROBLEMS,
    coverage,
    curved,
    curved_probability,
    lognormal,
    normal,
    standard,
)

SAMPLING = ("importance", "subset", "monte_carlo")


def run(function, variables, method, correlation=None, **block):
    config = {"reliability": {"sobol_samples": 0, "derivatives": False} | block}
    return rcrisk.estimate_reliability(
        config, limit_state=function, variables=variables, correlation=correlation, method=method
    ).summary()


def margin(x):
    return x["r"] - x["s"]


@pytest.mark.parametrize("load", [2.0, 9.0, 10.0, 16.0])
def test_a_linear_problem_of_either_sign(load):
    variables = {"r": normal(10, 1.2), "s": normal(load, 1), "unused": lognormal(3, 1)}
    std = (1.44 + 1 - 2 * 0.3 * 1.2) ** 0.5
    beta = (10 - load) / std
    found = run(margin, variables, "form", [["r", "s", 0.3]], derivatives=True)
    assert (found["beta"], found["probability"]) == pytest.approx(
        (beta, stats.norm.cdf(-beta)), rel=1e-6, abs=1e-12
    )
    assert found["design_point"]["r"] == pytest.approx(found["design_point"]["s"])
    assert found["alpha"] == pytest.approx({"r": -1.2 / 2.44**0.5, "s": 1 / 2.44**0.5, "unused": 0})
    slopes = found["beta_derivatives"]["variables"]
    assert (slopes["r"]["mean"], slopes["s"]["std"]) == pytest.approx(
        (1 / std, -beta * (1 - 0.36) / std**2), abs=1e-5
    )
    assert run(margin, variables, "auto", [["r", "s", 0.3]])["beta"] == pytest.approx(
        beta, abs=0.05
    )


@pytest.mark.parametrize("method", ["importance", "subset"])
def test_a_probability_of_1e_minus_7(method):
    exact = 1e-7
    found = run(
        margin,
        {"r": normal(-stats.norm.ppf(exact) * 2**0.5, 1), "s": normal(0, 1)},
        method,
        cov=0.05,
    )
    assert found["converged"] and found["probability"] == pytest.approx(
        exact, rel=3.5 * found["cov"]
    )


def test_sorm_finds_the_curvature():
    found = run(curved, standard("a", "b", "c"), "sorm")
    assert found["curvatures"] == pytest.approx([0, 0.2], abs=1e-4)
    assert found["probability"] == pytest.approx(curved_probability(), rel=0.01)


def test_both_design_points_count():
    found = run(lambda x: 4 - jnp.abs(x["a"]) + 0 * x["b"], standard("a", "b"), "form")
    assert found["beta"] == pytest.approx(4) and found["probability"] == pytest.approx(
        2 * stats.norm.sf(4)
    )
    assert any("2 design points" in warning for warning in found["warnings"])


@pytest.mark.parametrize("method", ["form", "sorm", "auto", *SAMPLING])
def test_no_beta_where_failure_is_impossible(method):
    variables = {
        "r": {"dist": "uniform", "lower": 5, "upper": 6},
        "s": {"dist": "uniform", "lower": 1, "upper": 2},
    }
    found = run(margin, variables, method, max_evaluations=50_000)
    assert (found["beta"], found["converged"]) == (None, False)
    assert not found["probability"] and found["warnings"]


def test_samples_with_no_value_are_counted():
    found = run(lambda x: jnp.sqrt(x["a"] + 2) - 1, standard("a"), "monte_carlo")
    assert (
        found["low"] < stats.norm.cdf(-1) - stats.norm.cdf(-2)
        and stats.norm.cdf(-1) < found["high"]
    )
    assert any("could not be evaluated at" in warning for warning in found["warnings"])


def test_sobol_indices_of_the_ishigami_function():
    def ishigami(x):
        return jnp.sin(x["a"]) * (1 + 0.1 * x["c"] ** 4) + 7 * jnp.sin(x["b"]) ** 2

    variables = {name: {"dist": "uniform", "lower": -np.pi, "upper": np.pi} for name in "abc"}
    found = run(ishigami, variables, "monte_carlo", sobol_samples=2**14)["sobol"]
    for name, exact in {"a": (0.3139, 0.5576), "b": (0.4424, 0.4424), "c": (0, 0.2437)}.items():
        for index, value in zip(found[name].values(), exact, strict=True):
            assert abs(index["value"] - value) < index["high"] - index["low"] < 0.04


def test_correlated_inputs_share_one_sobol_index():
    found = run(
        lambda x: 5 - sum(x.values()),
        standard("a", "b", "c"),
        "form",
        [["a", "c", 0.5]],
        sobol_samples=4096,
    )
    assert {
        name: entry["total"]["value"] for name, entry in found["sobol"].items()
    } == pytest.approx({"a + c": 0.75, "b": 0.25}, abs=0.01)


@pytest.mark.parametrize("method", SAMPLING)
@pytest.mark.slow
def test_intervals_cover_the_truth(method):
    assert 0.90 <= coverage(method, 200) <= 0.99


def _openturns(ot, function, variables, correlation):
    def marginal(spec):
        if spec["dist"] == "uniform":
            return ot.Uniform(spec["lower"], spec["upper"])
        if spec["dist"] == "normal":
            return ot.Normal(spec["mean"], spec["std"])
        family = {
            "lognormal": ot.LogNormalMuSigma,
            "gumbel": ot.GumbelMuSigma,
            "weibull": ot.WeibullMinMuSigma,
            "gamma": ot.GammaMuSigma,
            "beta": ot.BetaMuSigma,
        }
        return family[spec["dist"]](
            *(spec[key] for key in ("mean", "std", "lower", "upper") if key in spec)
        ).getDistribution()

    names, matrix = list(variables), ot.CorrelationMatrix(len(variables))
    for *pair, rho in correlation:
        if variables[pair[0]]["dist"] == "lognormal":
            a, b = (variables[name]["std"] / variables[name]["mean"] for name in pair)
            rho = np.log1p(rho * a * b) / np.sqrt(np.log1p(a * a) * np.log1p(b * b))
        matrix[names.index(pair[0]), names.index(pair[1])] = rho
    joint = ot.JointDistribution(
        [marginal(spec) for spec in variables.values()], ot.NormalCopula(matrix)
    )
    model = ot.PythonFunction(
        len(names),
        1,
        func_sample=lambda x: function(dict(zip(names, np.array(x).T, strict=True)))[:, None],
    )
    event = ot.ThresholdEvent(
        ot.CompositeRandomVector(model, ot.RandomVector(joint)), ot.Less(), 0.0
    )
    betas = []
    for side in (-1, 1):
        solver = ot.SQP() if len(names) == 2 else ot.Cobyla()
        solver.setMaximumCallsNumber(20_000)
        solver.setMaximumIterationNumber(1000)
        solver.setStartingPoint(joint.getMean() + joint.getStandardDeviation() * 0.5 * side)
        form = ot.FORM(solver, event)
        form.run()
        betas.append(form.getResult().getHasoferReliabilityIndex())
    ot.RandomGenerator.SetSeed(0)
    sampling = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    sampling.setBlockSize(50_000)
    sampling.setMaximumOuterSampling(20)
    sampling.setMaximumCoefficientOfVariation(0.02)
    sampling.run()
    return (
        min(betas),
        sampling.getResult().getProbabilityEstimate(),
        sampling.getResult().getCoefficientOfVariation(),
    )


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.slow
def test_against_openturns(name):
    ot = pytest.importorskip("openturns", reason="needs the `peers` extra")
    function, variables, correlation = PROBLEMS[name]
    beta, probability, cov = _openturns(ot, *PROBLEMS[name])
    assert run(function, variables, "form", correlation)["beta"] == pytest.approx(beta, abs=1e-3)
    for method in SAMPLING:
        found = run(function, variables, method, correlation, cov=0.05)
        assert found["probability"] == pytest.approx(
            probability, rel=3.3 * np.hypot(cov, found["cov"])
        )
