"""The factor that meets a target, for margins of any form."""

import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rcrisk
from rcrisk.studies.reliability.critical_factors import critical_factors
from tests.helpers import beam

# Each fails where the factor is at or below `needed`.
FORMS = {
    "linear": lambda xp, factor, needed: factor - needed,
    "utilisation": lambda xp, factor, needed: 1 - needed / factor,
    "logarithm": lambda xp, factor, needed: xp.log(factor / needed),
    "two modes": lambda xp, factor, needed: xp.minimum(factor / needed - 1, 0.4),
    "level at first": lambda xp, factor, needed: xp.maximum(factor / needed - 1, -0.1),
}


@pytest.mark.parametrize("form", FORMS)
@given(st.lists(st.floats(0.01, 100), min_size=1, max_size=8), st.floats(0.1, 10))
def test_each_samples_factor(form, needed, start):
    needed = np.array(needed)
    with np.errstate(all="ignore"):
        found = critical_factors(lambda i, f: FORMS[form](np, f, needed[i]), len(needed), start)
    np.testing.assert_allclose(found, needed, rtol=1e-6)


def test_samples_for_which_the_factor_decides_nothing():
    other = np.array([-1, 1, np.nan])
    found = critical_factors(lambda i, f: other[i] + 0 * f, 3, 1.0)
    np.testing.assert_array_equal(found, [np.inf, -np.inf, np.nan])


def required(g, beta):
    rcrisk.register("limit_state", "own", g=g, event="it fails", factor=1.0)
    needed = {"dist": "lognormal", "mean": 0.4, "cov": 0.3}
    block = {"limit_state": "own", "variables": {"needed": needed}, "target": {"beta": beta}}
    block |= {"sobol_samples": 0, "derivatives": False}
    return rcrisk.estimate_reliability(beam(random="none", reliability=block)).summary()


@pytest.mark.parametrize(
    ("form", "beta"), [("two modes", 2.3), ("utilisation", 3), ("logarithm", 1)]
)
def test_the_required_factor_is_a_lognormal_fractile(form, beta, own_registries):
    found = required(lambda x, _, factor: FORMS[form](jnp, factor, x["needed"]), beta)
    exact = 0.4 / 1.09**0.5 * np.exp(beta * np.log(1.09) ** 0.5)
    assert found["required_factor"]["value"] == pytest.approx(exact, rel=0.01)
    assert found["required_factor"]["high"] == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize(
    ("beta", "words"), [(1, "met whatever the factor"), (3, "No factor meets")]
)
def test_a_factor_that_the_margin_ignores(beta, words, own_registries):
    found = required(lambda x, _, factor: 0.7 - x["needed"], beta)
    assert found["required_factor"]["value"] is None and words in " ".join(found["warnings"])
