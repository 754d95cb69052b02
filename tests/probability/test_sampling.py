import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rcrisk.probability import intervals, streaming
from rcrisk.probability.inverse_normal import lower_quantile
from rcrisk.probability.marginals import DISTRIBUTIONS, Marginal
from rcrisk.probability.nataf import Variables, copula_correlation
from rcrisk.probability.samplers import (
    REPLICATES,
    SAMPLERS,
    _directions,
    make_sampler,
    standard_normals,
)
from rcrisk.probability.shares import shapley_shares
from rcrisk.probability.surface import to_physical
from tests.helpers import beam, cpu

# Four samples of seed 5, as commit 66114db drew them.
RELEASED = {
    "sobol": [
        (-0.052714391803, 0.111021310093, 1.018151208942),
        (-0.270890344040, 2.773875043271, -1.727837686556),
        (-1.912791949313, 0.388375907810, 1.167645232618),
        (0.117101552373, -0.951931037616, 0.696800721535),
    ],
    "lhs": [
        (-0.430361199738, 0.331006294192, -0.717156918249),
        (0.507081060307, -2.639879944037, -0.646773626747),
        (1.033916981602, 1.246328833091, 0.906643613884),
        (-0.302582478362, -1.206897509490, 1.127253115517),
    ],
    "random": [
        (0.244105839811, -0.255647799796, 1.731763890988),
        (-0.626695160681, -1.131888134444, 2.211648573876),
        (-2.137794677756, -0.050028706501, -0.905683367395),
        (-0.994959413880, -1.887590672829, -0.578141344795),
    ],
}


def _normals(sampler, index):
    return standard_normals(sampler, index, np.float64)


def normals(kind, seed, dimensions, count):
    sampler = make_sampler(kind, seed, dimensions, count)
    return cpu().map(_normals, (sampler,), (np.arange(count),)).T


def sampled(values):
    replicate = np.arange(len(values)) % REPLICATES
    stream = streaming.Stream(*map(np.copy, streaming.empty_stream()))
    entries = cpu().map(streaming.entries, (), (values, np.isfinite(values)))
    for table, entry in zip(stream, entries, strict=True):
        combine = {"add": np.add, "min": np.minimum, "max": np.maximum}[entry.how]
        combine.at(table, replicate if entry.row is None else (entry.row, replicate), entry.amount)
    return streaming.StreamedSamples(stream, 1.0)


@pytest.mark.parametrize("dist", DISTRIBUTIONS)
def test_mean_and_std_are_those_of_the_variable_itself(dist):
    own = {"beta": {"lower": 300, "upper": 800}, "gev": {"shape": -0.1}}
    marginal = Marginal(
        dist, 490, 60, **(own | {"shifted_lognormal": {"shift": 250}}).get(dist, {})
    )
    x = to_physical(Variables({"x": marginal}).nataf(), normals("sobol", 1, 1, 2**17).T)
    assert (x.mean(), x.std()) == pytest.approx((490, 60), rel=3e-4)


def test_truncation_against_scipy():
    marginal, z = Marginal("normal", 25, 10, 5, 40), np.linspace(-5, 5, 41)
    exact = stats.truncnorm(-2, 1.5, 25, 10)
    assert to_physical(Variables({"x": marginal}).nataf(), z[:, None])[:, 0] == pytest.approx(
        exact.ppf(stats.norm.cdf(z)), abs=1e-6
    )
    assert marginal.moments() == pytest.approx((exact.mean(), exact.std()), rel=1e-6)


@given(
    st.sampled_from(["normal", "lognormal", "gamma", "gumbel", "weibull", "uniform"]),
    st.floats(0.01, 0.9),
    st.sampled_from([{"cov": 0.1}, {"std": 3}]),
)
def test_a_fractile_locates_the_nominal_value(dist, fractile, spread):
    marginal = beam(
        {"random.f_ck": {"dist": dist, "fractile": fractile, **spread}}
    ).member.variables.marginals["f_c"]
    assert marginal.parent().cdf(30) == pytest.approx(fractile)
    assert marginal.std == pytest.approx(spread.get("std") or 0.1 * marginal.mean)


def test_a_negative_mean_with_a_cov():
    marginal = beam({"load.axial": -200, "random.axial": {"cov": 0.1}}).member.variables.marginals[
        "axial"
    ]
    assert (marginal.mean, marginal.std) == (-200, 20)


def test_presets():
    standard, expected = (
        beam({"random.preset": name}).member.variables for name in ("standard", "tbdy_expected")
    )
    f_c = standard.marginals["f_c"]
    assert (f_c.mean, f_c.parent().ppf(0.05)) == pytest.approx((38, 30))
    assert {name: (m.mean, m.std) for name, m in standard.marginals.items() if name != "f_c"} == {
        "f_y": (480, 30),
        "f_yw": (480, 30),
        "f_su": (pytest.approx(550 / 420 * 480), 40),
        "eps_su": (0.08, pytest.approx(0.0072)),
        "bar_area": (1, 0.02),
        "width": (300.9, 5.8),
        "height": (601.8, 7.6),
        "cover": (25, 5),
    }
    assert (expected.marginals["f_c"].mean, expected.marginals["f_y"].mean) == pytest.approx(
        (39, 504)
    )
    assert expected.marginals["f_c"].std / 39 == pytest.approx(f_c.std / 38)

    own = beam(
        {
            "random.f_y": {"mean": 504, "std": 20},
            "random.cover": "fixed",
            "correlation": [["f_su", "f_yk", 0.7]],
        }
    ).member.variables
    assert own.marginals["f_su"].mean == pytest.approx(660) and "cover" not in own.names
    assert own.correlations == standard.correlations | {("f_y", "f_su"): 0.7}
    assert beam(random={"f_y": {"std": 20}}).member.variables.names == ("f_y",)


def test_correlations_are_pearsons():
    first, second = Marginal("lognormal", 1, 0.5), Marginal("lognormal", 2, 1.6)
    exact = np.log(1 + 0.6 * 0.5 * 0.8) / np.sqrt(np.log(1.25) * np.log(1.64))
    assert copula_correlation(first, second, 0.6) == pytest.approx(exact, rel=1e-8)
    variables = Variables(
        {"a": Marginal("gumbel", 5, 2), "b": Marginal("weibull", 3, 2)}, {("a", "b"): -0.6}
    )
    assert np.corrcoef(to_physical(variables.nataf(), normals("sobol", 1, 2, 2**17).T).T)[
        0, 1
    ] == pytest.approx(-0.6, abs=2e-3)


def test_direction_numbers_are_those_of_scipys_sequence():
    points = stats.qmc.Sobol(12, scramble=False, bits=32).random(1024)
    theirs = [
        [int(f"{int(x * 2**32):032b}"[::-1], 2) for x in points[2 ** (bit + 1) - 1]]
        for bit in range(10)
    ]
    assert _directions(12).T[:10].tolist() == theirs


def test_every_direction_number_is_scipys():
    sequence = stats.qmc.Sobol(40, scramble=False, bits=32)
    theirs = [[int(f"{number:032b}"[::-1], 2) for number in row[:30]] for row in sequence._sv]
    assert _directions(40).tolist() == theirs


def test_the_quick_normal_quantile_against_scipy():
    chances = np.r_[np.geomspace(1e-20, 0.5, 4000), np.linspace(0.01, 0.5, 2000)].astype("f4")
    found = cpu().map(lower_quantile, (), (chances,))
    assert found.dtype == np.float32
    assert found == pytest.approx(stats.norm.ppf(chances.astype(float)), abs=2e-6, rel=1e-6)


@given(st.sampled_from([0.025, 0.975]), st.integers(1, 10**10), st.floats(1e-6, 1 - 1e-6))
def test_binomial_quantiles_against_scipy(level, trials, chance):
    found = intervals.binomial_quantile(level, trials, chance)
    # Where the level is met to the last digit, rounding decides.
    least, most = stats.binom.ppf([level - 1e-10, level + 1e-10], trials, chance)
    assert least <= found <= most


def test_random_samples_are_those_of_jax_random():
    sampler, key = make_sampler("random", 7, 3, 80), jax.random.wrap_key_data
    with jax.threefry_partitionable(True):
        keys = [jax.random.fold_in(key(sampler.key), row) for row in range(5)]
        bits = np.hstack([jax.random.bits(key, (3, REPLICATES), np.uint32) for key in keys])
    assert normals("random", 7, 3, 80) == pytest.approx(
        stats.norm.ppf((bits + 0.5) / 2**32), abs=1e-9
    )


@pytest.mark.parametrize("kind", SAMPLERS)
def test_a_seed_gives_the_samples_of_the_first_release(kind):
    sampler, index = make_sampler(kind, 5, 3, 10**9), np.array([0, 17, 4099, 999_999_998])
    found = cpu().map(_normals, (sampler,), (index,))
    assert found == pytest.approx(np.array(RELEASED[kind]), abs=1e-11)


@pytest.mark.parametrize(("kind", "rows"), [("sobol", 256), ("lhs", 300)])
def test_each_replicate_is_stratified(kind, rows):
    u = stats.norm.cdf(normals(kind, 3, 5, rows * REPLICATES)).reshape(5, rows, REPLICATES)
    assert (np.sort((u * rows).astype(int), axis=1) == np.arange(rows)[:, None]).all()
    assert np.abs(np.corrcoef(u.reshape(5, -1)) - np.eye(5)).max() < 0.06


@pytest.mark.parametrize("kind", SAMPLERS)
def test_intervals_cover_the_truth(kind):
    covered = []
    for seed in range(200):
        found = sampled(1.5 + 0.1 * normals(kind, seed, 4, 4096).sum(0) / 2)
        _, low, high = intervals.proportion(found.above(1.55), found.sizes, kind == "random")
        _, least, most = intervals.quantile(found, 0.9, kind == "random")
        error = intervals.mean_error(found, kind == "random")
        covered.append(
            (
                low < stats.norm.sf(0.5) < high,
                least < 1.5 + 0.1 * stats.norm.ppf(0.9) < most,
                abs(found.mean - 1.5) < 2.1 * error,
            )
        )
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 3, abs=0.045)


def test_intervals_with_no_hits_all_hits_and_unknown_samples():
    sizes = np.full(REPLICATES, 100)
    bound = 1 - 0.025 ** (1 / 1600)
    assert intervals.proportion(0 * sizes, sizes, False) == pytest.approx((0, 0, bound))
    assert intervals.proportion(sizes, sizes, False) == pytest.approx((1, 1 - bound, 1))
    assert intervals.proportion(0 * sizes, sizes, False, unknown=400).high > 0.2
    assert intervals.quantile(sampled(np.linspace(1, 2, 32)), 0.95, True).high is None


@given(st.floats(0.3, 3), st.floats(0.001, 0.3), st.sampled_from([0.01, 0.5, 0.95]))
def test_streamed_quantiles_keep_their_stated_error(median, spread, level):
    values = median * np.exp(spread * np.random.default_rng(0).standard_normal(4096))
    found, exact = sampled(values), np.quantile(values, level, method="inverted_cdf")
    assert found.quantile(level) == pytest.approx(exact, abs=(1 + exact) ** 2 / 2**14)
    assert (found.mean, found.std) == pytest.approx((values.mean(), values.std(ddof=1)), rel=1e-7)


def test_shapley_shares_of_two_correlated_inputs():
    """Owen and Prieur's closed form: an input with no effect still gets rho² / 2."""
    matrix = np.array([[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]])
    assert shapley_shares(np.array([1.0, 0, 1]), matrix, [[0, 1], [2]]) == pytest.approx(
        [0.41, 0.09, 0.5]
    )
