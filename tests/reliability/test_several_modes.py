import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import rcrisk
from rcrisk.probability.mixture import Mixture
from tests.problems import lognormal, normal, standard
from tests.reliability.test_methods import margin, run
from tests.several_modes import AB, PROBLEMS, TWO_MODES, either, estimates, many, tail, vector


@pytest.mark.parametrize("name", ["two modes", "RP35", "a step with no slope"])
def test_auto_finds_every_mode(name):
    for found in estimates(name, (19, 25)):
        assert found.converged and found.probability == pytest.approx(PROBLEMS[name][2], rel=0.08)


@pytest.mark.slow
def test_no_seed_is_unlucky():
    covered, converged = [], []
    for name, (*_, truth) in PROBLEMS.items():
        for found in estimates(name, range(5)):
            assert found.probability == pytest.approx(truth, rel=0.12) or not found.converged, name
            converged.append(found.converged)
            covered.append(found.low <= truth <= found.high)
    assert np.mean(covered) >= 0.88 and np.mean(converged) >= 0.9


def test_auto_does_not_feel_the_units_of_a_mode():
    def in_units(unit):
        return run(lambda x: jnp.minimum(unit * (x["R"] - x["S"]), 1 - x["D"]), TWO_MODES, "auto")[
            "probability"
        ]

    assert [in_units(unit) for unit in (1e-6, 1e6)] == pytest.approx([3.196e-5] * 2, rel=0.07)


def test_a_method_that_misses_a_mode_does_not_say_that_it_converged():
    function, variables, truth = PROBLEMS["a step with no slope"]
    found = run(function, variables, "importance")
    assert not found["converged"] and found["low"] < truth < found["high"]
    assert "disagrees" in str(found["warnings"])


@pytest.mark.parametrize("method", ["auto", "importance"])
@pytest.mark.slow
def test_a_narrow_mode_that_annealing_loses(method):
    found = run(
        lambda x: jnp.minimum(4.8 - x["x0"], 100 * jnp.max(0.9 - vector(x)[1:])), many(9), method
    )
    truth = either(tail(4.8), tail(0.9) ** 8)
    assert found["converged"] == (method == "auto")
    assert found["low"] < 1.05 * truth and found["high"] > 0.95 * truth


def test_a_mixtures_weights_are_its_own_densitys():
    rng = np.random.default_rng(0)
    cloud = rng.multivariate_normal([1, 2], [[0.3, 0.2], [0.2, 0.4]], 500)
    mixture = Mixture.centred(2, 1.5).joined(Mixture.shaped(cloud, rng), 0.7)
    u, weights = mixture.sample(200_000, rng)
    assert np.mean(weights * ((u[:, 0] > 1) & (u[:, 1] > 2))) == pytest.approx(
        tail(1) * tail(2), rel=0.02
    )
    assert weights.mean() == pytest.approx(1, abs=0.02)


@pytest.mark.slow
def test_a_rare_event_that_holds_the_median():
    """Problem RP63 of otbenchmark."""
    found = run(lambda x: 0.1 * (vector(x)[1:] ** 2).sum() - 4.5 - x["x0"], many(100), "auto")
    assert found["converged"] and found["probability"] == pytest.approx(3.79e-4, rel=0.07)


@pytest.mark.parametrize("method", ["auto", "subset", "importance", "monte_carlo"])
def test_an_unknown_margin_is_not_taken_as_safe(method):
    found = run(
        lambda x: jnp.where(x["a"] < -3.1, jnp.nan, x["a"] + 3),
        standard("a"),
        method,
        max_evaluations=10**6,
    )
    assert found["low"] < tail(3) - tail(3.1) + 3e-5 and found["high"] > 0.99 * tail(3)
    assert not found["converged"] and "could not be evaluated at" in str(found["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "form", "sorm", "importance", "subset"])
@pytest.mark.parametrize("kind", [list, jnp.array, lambda pair: dict(enumerate(pair))])
def test_a_vector_is_a_series_system(method, kind):
    found = run(lambda x: kind([1e3 * (3.5 - x["a"]), 3.8 - x["b"]]), AB, method, cov=0.03)
    whole = either(tail(3.5), tail(3.8))
    assert found["probability"] == pytest.approx(whole, rel=0.1)
    assert [mode["share"] for mode in found["modes"]] == pytest.approx(
        tail([3.5, 3.8]) / whole, abs=0.08
    )


def test_the_report_names_the_modes(tmp_path):
    result = rcrisk.estimate_reliability(
        limit_state=lambda x: {"<b>shear": 3 - x["a"], "drift": 3.2 - x["height"]},
        variables=standard("a", "height"),
    )
    result.save(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "&lt;b&gt;shear" in page and "height (mm)" not in page


def test_names_of_variables_are_exact():
    variables = {"R": normal(10, 1), "r": normal(1, 0.01), "S": normal(5, 1)}
    found = run(lambda x: x["R"] * x["r"] - x["S"], variables, "form", [["r", "S", 0.8]])
    assert found["beta"] == pytest.approx(5 / (2.01 - 2 * 0.8 * 0.1) ** 0.5, abs=0.04)
    variables = {
        name: normal(mean, 1) for name, mean in (("D", 9), ("d", 1), ("fyk", 2), ("fck", 1))
    }
    config = rcrisk.load(
        {"reliability": {"variables": variables, "method": "form"}},
        {"reliability.variables.d.mean": 2},
    )
    found = rcrisk.estimate_reliability(
        config, limit_state=lambda x: x["D"] - x["d"] - x["fyk"] + x["fck"]
    )
    assert found.summary()["beta"] == pytest.approx(3)


def test_a_function_is_read_afresh():
    def capacity(x):
        return limit - x["a"]

    for limit in (3.0, 2.0):
        assert run(capacity, standard("a"), "form")["beta"] == pytest.approx(limit)


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (lambda x: x["a"] < x["b"], "True or False"),
        (lambda x: 1.0 * (x["a"] < x["b"]), "only 0 or 1"),
        (lambda x: np.sqrt(x["a"]), "jax.numpy"),
        (lambda x: min(x["a"], x["b"]), "jnp.minimum"),
        (lambda x: x["A"], "no variable 'A'"),
        (lambda x: None, "Return a margin"),
    ],
)
def test_advice_on_a_function_that_is_no_margin(function, advice):
    with pytest.raises(rcrisk.InputError, match=advice):
        run(function, AB, "auto")


def test_large_means_and_wide_scatter():
    found = run(margin, {"r": normal(5e13, 1e13), "s": normal(2e13, 1)}, "form")
    assert found["beta"] == pytest.approx(3)
    found = run(lambda x: 10 - x["s"], {"s": {"dist": "lognormal", "mean": 1, "cov": 1.2}}, "form")
    log_std = np.log(2.44) ** 0.5
    assert found["beta"] == pytest.approx(np.log(10) / log_std + log_std / 2, rel=1e-4)
    assert "is that meant" in str(found["warnings"])


@pytest.mark.parametrize(
    ("spec", "exceeds"),
    [
        (
            lognormal(5, 1) | {"dist": "shifted_lognormal", "shift": 3},
            tail((np.log(6 / 2) + np.log(1.25) / 2) / np.log(1.25) ** 0.5),
        ),
        # Location 5, scale 0.5 and xi 0.2 give these moments.
        (
            normal(5.410574, 0.914335, "gev") | {"shape": 0.2},
            -np.expm1(-((1 + 0.2 * 8) ** -5)),
        ),
        (normal(5, 1) | {"maximum_of": 50}, 1 - stats.norm.cdf(4) ** 50),
    ],
)
def test_distributions_of_loads(spec, exceeds):
    found = run(lambda x: 9 - x["s"], {"s": spec}, "form")
    assert found["probability"] == pytest.approx(exceeds, rel=1e-3)


@pytest.mark.parametrize("method", ["auto", "importance", "subset", "monte_carlo"])
def test_the_least_effort_still_gives_an_honest_answer(method):
    found = run(lambda x: 3.5 - x["a"], AB, method, max_evaluations=1000)
    assert not found["converged"] and found["warnings"]
    assert found["probability"] is None or found["low"] <= tail(3.5) <= found["high"]
