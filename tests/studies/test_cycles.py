"""Cycles in `section`, `simulate` and tables."""

import h5netcdf
import numpy as np
import pytest
from scipy.stats import norm

import rcrisk
from tests.mechanics.test_cycles import CASES, COLUMN

pytestmark = pytest.mark.xdist_group("cycles")


def section(changes=None):
    return rcrisk.analyse_section(rcrisk.load(COLUMN, changes))


@pytest.mark.slow
def test_section_gives_the_loops_and_a_config_that_repeats_them(tmp_path):
    result, expected = section(), CASES[1]["expected"]
    found = result.summary()["cyclic"]
    assert found["M_reversals"] == pytest.approx(expected["M_reversals"], abs=5.9)
    assert found["overstrength"] == pytest.approx(590.22 / result.summary()["M_r"], rel=0.01)
    assert found["refinement"] < 0.005 and found["first_limit"]["branch"] == 9
    assert rcrisk.analyse_section(result.summary()["config"]).summary()["cyclic"] == found
    result.save(tmp_path, "tr", "svg")
    assert {"cycles", "concrete-cycles", "steel-cycles"} < {p.stem for p in tmp_path.glob("*.svg")}
    branch, curvature, moment, _ = np.loadtxt(tmp_path / "cycles.csv", delimiter=",", skiprows=1).T
    assert (branch[0], curvature[0], branch[-1]) == (0, 0, 10)
    assert np.trapezoid(moment, curvature) == pytest.approx(expected["energy"], rel=0.02)


@pytest.mark.slow
def test_ductilities_and_the_default_hardening():
    summary = section({"cyclic": {"ductilities": [1, 3], "cycles": 2}}).summary()
    multiples = np.divide(summary["cyclic"]["curvatures"], summary["curvature_yield"])
    assert multiples == pytest.approx([1, -1, 1, -1, 3, -3, 3, -3])
    half_way = 550 - 130 * (0.04 / 0.072) ** 2
    assert summary["cyclic"]["hardening_ratio"] == pytest.approx((half_way - 420) / 0.0379 / 2e5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"load.axial": 5200}, "no longer carry its axial load on branch"),
        ({"cyclic.curvatures": [0.01, -0.055]}, "concrete passes its strain limit on branch 2"),
        ({"cyclic.curvatures": [1e-5, -1e-5]}, "stays below first yield"),
        ({"cyclic.curvatures": [0.0075, -0.03]}, "stops short of the monotonic peak"),
        ({"steel.eps_su": 0.012, "steel.eps_sh": 0.003}, "below the monotonic law"),
        ({"cyclic.hardening_ratio": 0.15}, "passes f_su"),
    ],
)
def test_what_happens_on_the_way_is_warned_of(changes, words, tmp_path):
    result = section(changes)
    found = result.summary()["cyclic"]
    assert any(words in warning for warning in result.summary()["warnings"])
    assert (None in found["M_reversals"]) == (found["status"] != "ok") == ("axial" in words)
    if "axial" in words:
        assert found["strength_loss"] is None and result.save(tmp_path)


@pytest.mark.parametrize(
    ("cyclic", "words"),
    [
        ({"curvatures": []}, "cyclic.curvatures: has 0 points"),
        ({"curvatures": [0.01, -0.01] * 501}, "1,002 points, and takes 1 to 1,000"),
        ({"curvatures": [0, 0]}, "are all 0"),
        ({"curvatures": [4, -4]}, "Give curvatures in 1/m"),
        ({"ductilities": [1, 2], "cycles": 300}, "1,200 reversals"),
        ({"ductilities": [1], "curvatures": [0.01]}, "conflicts with curvatures"),
        ({"curvatures": [0.01], "cycles": 2}, "cyclic.cycles: has no use"),
        ({"concrete": "karsan_jirsa"}, "cyclic: has no history"),
    ],
)
def test_bad_histories(cyclic, words):
    with pytest.raises(rcrisk.InputError, match=words):
        section({"cyclic": cyclic})


def test_the_distributions_of_a_response_that_is_known():
    """With only the model factor random, every moment and the energy are in proportion to it."""
    random = {"model_factor": {"dist": "normal", "mean": 1, "std": 0.1}}
    summary = rcrisk.simulate(rcrisk.load(COLUMN, {"random": random}), samples=2048).summary()
    found, ratio = summary["cyclic"], 590.22 / summary["nominal"]["M_r"]
    assert (found["energy"]["mean"], found["energy"]["cov"]) == pytest.approx(
        (59.162, 0.1), rel=0.01
    )
    assert found["M_reversals"][3]["quantiles"]["0.05"] == pytest.approx(-586.22 * 1.1645, rel=0.01)
    assert found["required_factor"]["value"] == pytest.approx(ratio * 1.1645, rel=0.01)
    chance = norm.sf(1.4 / summary["nominal"]["cyclic"]["overstrength"], 1, 0.1)
    assert found["exceedance"]["low"] < chance < found["exceedance"]["high"]
    slope = found["sensitivity"]["overstrength"]["model_factor"]
    assert (slope["gradient"], slope["elasticity"]) == pytest.approx((ratio, 1), rel=0.01)
    assert found["sensitivity"]["strength_loss"] == {}


def test_sensitivities_are_the_changes_of_the_mean():
    def mean(f_c):
        random = {"preset": "standard", "f_c": {"dist": "normal", "mean": f_c, "std": 3}}
        return rcrisk.simulate(rcrisk.load(COLUMN, {"random": random}), samples=2048).summary()[
            "cyclic"
        ]

    low, middle, high = map(mean, (32, 33, 34))
    for name in ("overstrength", "energy", "strength_loss"):
        slope = (high[name]["mean"] - low[name]["mean"]) / 2
        assert middle["sensitivity"][name]["f_c"]["gradient"] == pytest.approx(slope, rel=0.1)


def test_samples_that_lose_their_load_or_are_not_cycled_are_counted(tmp_path):
    random = {"axial": {"dist": "uniform", "lower": 1000, "upper": 9000, "given_for": "any"}}
    config = rcrisk.load(COLUMN, {"random": random, "simulation.stored_draws": 2048})
    result = rcrisk.simulate(config, samples=3000)
    found, said = result.summary()["cyclic"], " ".join(result.summary()["warnings"])
    assert sum(found["status"].values()) == found["samples"] == 2048
    assert 600 < found["status"]["axial_overload"] < 1600
    assert found["exceedance"]["high"] - found["exceedance"]["low"] > 0.3
    assert (
        "first 2,048 of the 3,000" in said
        and "no longer carry their axial load under cyclic loading" in said
    )
    result.save(tmp_path)
    with h5netcdf.File(tmp_path / "samples.nc") as file:
        energy, axial = (file["posterior"][name][...] for name in ("cyclic_energy", "axial"))
    assert np.isfinite(energy).sum() == found["status"]["ok"]
    assert axial[np.isfinite(energy)].max() < np.percentile(axial[np.isnan(energy)], 2)


def test_a_sweep_has_the_cycles_of_each_point():
    config = rcrisk.load(COLUMN, {"sweep": {"load.axial": [1800, 5200]}})
    first, second = rcrisk.sweep(config, simulated=False).summary()["points"]
    assert first["cyclic_energy"] == pytest.approx(59.162, rel=0.02)
    assert second["cyclic_status"] == "axial_overload"


def test_the_verdict_takes_the_worse_sense():
    one, other = (
        rcrisk.simulate(rcrisk.load(COLUMN, {"cyclic.curvatures": turns}), samples=256)
        for turns in ([-0.03], [0.03])
    )
    factor = other.summary()["cyclic"]["required_factor"]["value"]
    assert one.summary()["cyclic"]["required_factor_reverse"]["value"] == pytest.approx(
        factor, rel=1e-4
    )
    assert "which is negative" in repr(one) and f"the required factor is {factor:.2f}" in repr(one)


def test_a_history_replaces_the_other_kind_with_its_cycles():
    config = rcrisk.load(COLUMN, {"cyclic": {"ductilities": [2], "cycles": 3}})
    assert rcrisk.load(config, {"cyclic.curvatures": [0.01]}).settings.cyclic.cycles is None
