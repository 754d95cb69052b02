"""Reliability problems from the literature: a limit state, its variables and their correlations."""

import math


def normal(mean, std, dist="normal"):
    return {"dist": dist, "mean": mean, "std": std}


def lognormal(mean, std):
    return normal(mean, std, "lognormal")


def standard(*names):
    return {name: normal(0, 1) for name in names}


def _shaft(x):
    return (
        x["r"]
        - 32 / (math.pi * x["d"] ** 3) * (x["f"] ** 2 * x["l"] ** 2 / 16 + x["t"] ** 2) ** 0.5
    )


PROBLEMS = {
    "resistance and load": (
        lambda x: x["r"] - x["s"],
        {"r": lognormal(10, 1), "s": normal(4, 0.8, "gumbel")},
        [],
    ),
    "axial bar": (
        lambda x: x["r"] - x["f"] / (100 * math.pi),
        {"r": lognormal(300, 30), "f": normal(75_000, 5000)},
        [],
    ),
    "plastic frame": (
        lambda x: x["a"] + 2 * x["b"] + 2 * x["c"] + x["d"] - 5 * x["h"] - 5 * x["v"],
        {
            **{name: lognormal(120, 12) for name in "abcd"},
            "h": lognormal(50, 10),
            "v": lognormal(40, 8),
        },
        [],
    ),
    "shaft": (
        _shaft,
        {
            "r": {"dist": "uniform", "lower": 70, "upper": 80},
            "d": normal(39, 0.1),
            "f": normal(1500, 350, "gumbel"),
            "l": normal(400, 0.1),
            "t": normal(250_000, 35_000),
        },
        [],
    ),
    "short column": (
        lambda x: 1 - 4 * x["m"] / (10 * 24**2 * x["y"]) - (x["p"] / (240 * x["y"])) ** 2,
        {"p": normal(500, 100), "m": normal(2000, 400), "y": lognormal(5, 0.5)},
        [["p", "m", 0.5]],
    ),
    "correlated lognormals": (
        lambda x: x["a"] * x["b"] - x["c"],
        {"a": lognormal(4, 0.8), "b": lognormal(3, 0.9), "c": normal(3, 0.5)},
        [["a", "b", 0.4]],
    ),
    "cubic": (
        lambda x: x["a"] ** 3 + x["b"] ** 3 - 18,
        {"a": normal(10, 5), "b": normal(9.9, 5)},
        [],
    ),
    "weibull and gamma": (
        lambda x: x["r"] * x["k"] - x["s"],
        {
            "r": normal(12, 1.5, "weibull"),
            "k": normal(1, 0.05, "beta") | {"lower": 0.7, "upper": 1.2},
            "s": normal(4, 1, "gamma"),
        },
        [],
    ),
    "convex": (
        lambda x: 2.5 - (x["a"] + x["b"]) / 2**0.5 + 0.1 * (x["a"] - x["b"]) ** 2,
        standard("a", "b"),
        [],
    ),
    "two design points": (lambda x: 5 - x["b"] - 0.5 * (x["a"] - 0.1) ** 2, standard("a", "b"), []),
}


def curved(x):
    """Its probability is a one-dimensional integral: see `curved_probability`."""
    return 3 - x["a"] + 0.1 * x["b"] ** 2 + 0 * x["c"]


def curved_probability():
    from scipy import integrate, stats

    return integrate.quad(lambda b: stats.norm.pdf(b) * stats.norm.sf(3 + 0.1 * b**2), -9, 9)[0]


def coverage(method, seeds):
    """The share of 95 % intervals that hold the truth."""
    import rcrisk

    block = {"method": method, "cov": 0.1, "sobol_samples": 0, "derivatives": False}
    truth, covered = curved_probability(), 0
    for seed in range(seeds):
        found = rcrisk.estimate_reliability(
            {"reliability": block}, limit_state=curved, variables=standard("a", "b", "c"), seed=seed
        ).summary()
        covered += found["low"] <= truth <= found["high"]
    return covered / seeds
