"""Problems with several ways to fail, and their probabilities by closed forms or quadrature."""

import jax.numpy as jnp
import numpy as np
from scipy import integrate, stats

import rcrisk
from rcrisk.probability.surface import Surface
from rcrisk.studies.reliability.methods import answer
from rcrisk.studies.reliability.problem import pose
from tests.helpers import cpu
from tests.problems import lognormal, normal, standard

tail = stats.norm.sf


def either(*independent):
    return 1 - np.prod(1 - np.array(independent))


def least(*margins):
    return jnp.min(jnp.stack(margins))


def over_a(conditional):
    """The mean over a standard normal."""
    a = np.linspace(-9, 9, 180_001)
    return integrate.simpson(stats.norm.pdf(a) * conditional(a), x=a)


def disc(distance, radius):
    return stats.ncx2.cdf(radius**2, 2, distance**2)


def many(count):
    return standard(*(f"x{index}" for index in range(count)))


def vector(x):
    return jnp.stack(list(x.values()))


def four_branches(x):
    along, across = (x["a"] + x["b"]) / 2**0.5, (x["a"] - x["b"]) / 2**0.5
    return least(4 + 0.2 * across**2 - jnp.abs(along), 1e3 * (4.2 - jnp.abs(across)))


def round_hole(x, a, b, radius):
    return (x["a"] - a) ** 2 + (x["b"] - b) ** 2 - radius**2


AB = standard("a", "b")
TWO_MODES = {"R": normal(400, 30), "S": normal(200, 40), "D": normal(0.5, 0.1)}
_LOG_STD = np.log1p(0.3**2) ** 0.5
PROBLEMS = {
    "two modes": (lambda x: least(x["R"] - x["S"], 1 - x["D"]), TWO_MODES, 3.196e-5),
    # Problem RP35 of otbenchmark.
    "RP35": (
        lambda x: least(
            2 - x["b"] + jnp.exp(-(x["a"] ** 2) / 10) + (x["a"] / 5) ** 4, 4.5 - x["a"] * x["b"]
        ),
        AB,
        3.479e-3,
    ),
    "units a billion apart": (
        lambda x: least(1e-4 * (5.2 - x["a"]), 1e5 * (4.3 - x["b"])),
        AB,
        either(tail(5.2), tail(4.3)),
    ),
    "four branches": (
        four_branches,
        AB,
        over_a(lambda t: np.where(abs(t) > 4.2, 1, 2 * tail(4 + 0.2 * t**2))),
    ),
    "eight planes": (
        lambda x: jnp.min((np.linspace(4.2, 4.9, 8) - vector(x)) * np.logspace(3, -4, 8)),
        many(8),
        either(*tail(np.linspace(4.2, 4.9, 8))),
    ),
    "two of thirty variables' sums": (
        lambda x: least(
            4.4 - vector(x)[:16].sum() / 4, 500 * (4.1 + vector(x)[16:].sum() / 14**0.5)
        ),
        many(30),
        either(tail(4.4), tail(4.1)),
    ),
    "four hyperbolas": (
        lambda x: 11 - jnp.abs(x["a"] * x["b"]),
        AB,
        over_a(lambda a: 2 * tail(11 / np.maximum(abs(a), 1e-9))),
    ),
    "two islands and a shore": (
        lambda x: least(
            40 * round_hole(x, -4.5, 0, 1), round_hole(x, 0, -4.2, 0.6), 0.01 * (4.3 - x["a"])
        ),
        AB,
        disc(4.5, 1) + disc(4.2, 0.6) + tail(4.3),
    ),
    "a step with no slope": (
        lambda x: jnp.where(x["b"] < -3.9, -1.0, 4.6 - x["a"]),
        AB,
        either(tail(3.9), tail(4.6)),
    ),
    "a corner and a plane": (
        lambda x: least(100 * jnp.maximum(2.5 - x["a"], 2.6 - x["b"]), 4.3 - x["c"]),
        standard("a", "b", "c"),
        either(tail(2.5) * tail(2.6), tail(4.3)),
    ),
    "a sphere and a plane": (
        lambda x: least(30 - (vector(x)[:5] ** 2).sum(), 1e-3 * (4.6 - x["x5"])),
        many(6),
        either(stats.chi2.sf(30, 5), tail(4.6)),
    ),
    "a lognormal load and a Gumbel drift": (
        lambda x: least(3.5e6 - x["load"], 0.02 - x["drift"]),
        {"load": lognormal(1e6, 3e5), "drift": normal(0.006, 0.0015, "gumbel")},
        either(
            tail(np.log(3.5) / _LOG_STD + _LOG_STD / 2),
            -np.expm1(-np.exp(-0.014 / 0.0015 * np.pi / 6**0.5 - np.euler_gamma)),
        ),
    ),
    "ten things at once, or a plane": (
        lambda x: least(5.2 - x["x0"], 100 * jnp.max(0.8 - vector(x)[1:])),
        many(11),
        either(tail(5.2), tail(0.8) ** 10),
    ),
    "both sides, far out": (
        lambda x: least(5.6 - x["a"], 1e4 * (5.5 + x["a"]), 30 * (5.7 - x["b"])),
        AB,
        either(tail(5.6) + tail(5.5), tail(5.7)),
    ),
}


def estimates(name, seeds):
    """By `auto`. The problem is compiled once for all the seeds."""
    function, variables, _ = PROBLEMS[name]
    config = rcrisk.load({"reliability": {"variables": variables}})
    posed = pose(config, cpu(), function)
    for seed in seeds:
        surface = Surface(posed.state, posed.variables, posed.machine.map)
        yield answer(surface, config.settings.reliability, seed).estimate
