"""The short cut against the full solver, and what happens when it is wrong."""

import numpy as np
import pytest

import rcrisk
from rcrisk.mechanics.capacity import OK
from rcrisk.mechanics.model import padded
from rcrisk.runtime import checkpoint
from rcrisk.solving import monte_carlo, pilot, short_cut
from rcrisk.solving.batches import rows, solve_models
from rcrisk.studies.shared.sampling import Statistics, sampling_problem
from tests.helpers import CONFIGS, beam, cpu, without_timing
from tests.random_polygons import random_turned
from tests.random_sections import PAIRS, random_config

SAMPLES = 2**15


def both_runs(config, layers=0, keep=0):
    """The run and its findings with the precision "auto", and then with "float64"."""
    member = rcrisk.load(config).member
    model = padded(member.model, layers)
    nominal = rows(solve_models(cpu(), [model]), 0)
    problem = sampling_problem(member, nominal)
    problem = problem._replace(population=problem.population._replace(model=model))
    for precision in ("auto", "float64"):
        run = monte_carlo.run(cpu(precision), problem, member.settings.simulation.samples, keep)
        yield run, Statistics(member, problem, run.tally).findings()


def assert_same_statistics(found, expected):
    assert found["status"] == expected["status"]
    for name in ("M_p", "ductility", "usable_ductility"):
        assert (found[name] is None) == (expected[name] is None)
        if expected[name]:
            assert found[name]["mean"] == pytest.approx(expected[name]["mean"], rel=5e-5)
            assert found[name]["quantiles"] == pytest.approx(expected[name]["quantiles"], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("s420", {}),
        ("s420", {"random.ts708": True}),
        ("s420", {"concrete.model": "mander"}),
        *(
            pytest.param(name, changes, marks=pytest.mark.slow)
            for name, changes in [
                ("column", {"simulation.sampler": "lhs"}),
                ("column", {"load.angle": 30}),
                ("tee_beam", {"simulation.sampler": "random"}),
                ("wall", {}),
                ("circular_column", {}),
            ]
        ),
    ],
    ids=str,
)
def test_every_sample_of_the_shipped_sections(name, changes):
    config = rcrisk.load(CONFIGS / f"{name}.yaml", changes | {"simulation.samples": SAMPLES + 5})
    (quick, found), (full, expected) = both_runs(config, keep=SAMPLES + 5)
    assert 0.005 < quick.audit.samples / found["status"]["ok"] < 0.03 and not quick.audit.failed
    assert full.audit.samples == 0
    assert_same_statistics(found, expected)
    assert found["limits"] == pytest.approx(expected["limits"], abs=2)
    assert found["adjusted"] == pytest.approx(expected["adjusted"], abs=2)
    got, exact = quick.draws.capacity, full.draws.capacity
    ok = exact.status == OK
    assert got.status.tolist() == exact.status.tolist()
    for field, tolerance in (("M_p", 1e-3), ("M_ultimate", 1e-3), ("curvature_ultimate", 1e-3)):
        np.testing.assert_allclose(getattr(got, field)[ok], getattr(exact, field)[ok], tolerance)
    for field in ("M_yield", "curvature_yield", "ductility", "usable_ductility"):
        np.testing.assert_allclose(getattr(got, field)[ok], getattr(exact, field)[ok], 1e-2)
    # The extremes are the full solver's own, unless the pilot has seen them.
    for extreme in (np.argmin, np.argmax):
        if (index := np.flatnonzero(ok)[extreme(exact.M_p[ok])]) >= 1024:
            assert got.M_p[index] == exact.M_p[index]


def scattered(config):
    return config | {"random": {"preset": "standard"}, "simulation": {"samples": 2**14}}


def count_taken(configs, layers):
    """Compares each config's two runs, and gives how many took the short cut."""
    taken = 0
    for config in configs:
        (quick, found), (_, expected) = both_runs(scattered(config), layers)
        assert_same_statistics(found, expected)
        taken += quick.audit.samples > 0 and not quick.audit.failed
    return taken


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "law"),
    [pytest.param(*pair, marks=pytest.mark.xdist_group("-".join(pair))) for pair in PAIRS],
)
def test_random_sections(shape, law):
    rng = np.random.default_rng(PAIRS.index((shape, law)))
    assert count_taken([random_config(rng, shape, law) for _ in range(16)], layers=8) >= 2


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["star", "U"])
def test_random_polygons(kind):
    rng = np.random.default_rng(0)
    assert count_taken([random_turned(rng, kind, "kent_park") for _ in range(6)], layers=64) >= 1


def simulated(config=None, **options):
    return rcrisk.simulate(config or beam(), samples=SAMPLES, **options).summary()


def test_the_summary_says_which_solver_did_the_work():
    quick, full = simulated(), simulated(precision="float64")
    assert (quick["precision"], list(quick["audit"])) == ("auto", ["samples", "worst_error"])
    assert (full["precision"], full["audit"]) == ("float64", None)
    short = rcrisk.simulate(beam(), samples=2000).summary()
    assert (short["precision"], short["audit"]) == ("float64", None)


def test_a_sweep_adds_up_its_audits():
    config = beam(sweep={"section.width": [300, 350]}, simulation={"samples": SAMPLES})
    alone = [simulated(beam({"section.width": width}))["audit"] for width in (300, 350)]
    assert rcrisk.sweep(config).summary()["audit"] == {
        "samples": sum(audit["samples"] for audit in alone),
        "worst_error": max(audit["worst_error"] for audit in alone),
    }


def test_a_section_that_loses_its_strength_is_left_to_the_full_solver():
    config = beam({"load.axial": 3000, "section.hoops.spacing": 250, "limits.strength_loss": 0.05})
    found = simulated(config)
    assert found["usable_ductility"]["mean"] < found["ductility"]["mean"] and not found["audit"]


def test_a_result_that_never_varies_is_no_extreme():
    """A model factor leaves the ductility as it is."""
    found = simulated(beam(random={"model_factor": {"mean": 1, "cov": 0.05}}))
    assert SAMPLES / 160 < found["audit"]["samples"] < SAMPLES / 60
    assert found["ductility"]["mean"] == pytest.approx(found["nominal"]["ductility"], rel=1e-5)


def test_with_nothing_random_every_sample_is_the_nominal_section():
    found = simulated(beam(random={}))
    assert found["audit"] is None and found["M_p"]["std"] == 0


def spoilt_attempt(field, factor, first):
    """A short cut that is wrong about one result, from the sample with the index `first` on."""

    def attempt(population, plan, index):
        tried = short_cut.attempt(population, plan, index)
        wrong = getattr(tried.result, field) * (1 + (factor - 1) * (index >= first))
        return tried._replace(result=tried.result._replace(**{field: wrong}))

    return attempt


WRONG_MOMENTS = spoilt_attempt("M_p", 1.003, first=20_000)


@pytest.mark.parametrize(
    "attempt",
    [
        WRONG_MOMENTS,
        pytest.param(spoilt_attempt("ductility", 0.98, 20_000), marks=pytest.mark.slow),
    ],
    ids=["M_p", "ductility"],
)
def test_a_failed_audit_solves_every_sample_again_and_is_reported(attempt, monkeypatch):
    monkeypatch.setattr(monte_carlo, "attempt", attempt)
    found, expected = without_timing(simulated()), without_timing(simulated(precision="float64"))
    (warning,) = set(found.pop("warnings")) - set(expected.pop("warnings"))
    assert found == expected and "failed its audit" in warning
    assert ("0.3 % in M_p" if attempt is WRONG_MOMENTS else "2 % in ductility") in warning


@pytest.mark.slow
def test_the_pilot_refuses_a_short_cut_that_is_wrong_only_on_its_wide_samples(monkeypatch):
    monkeypatch.setattr(pilot, "attempt", spoilt_attempt("M_p", 1.0015, first=3000))
    assert without_timing(simulated()) == without_timing(simulated(precision="float64"))


@pytest.mark.parametrize("fails", [False, True], ids=["audit passed", "audit failed"])
def test_resuming_gives_the_uninterrupted_result(fails, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "SECONDS_APART", 0)
    monkeypatch.setattr("rcrisk.runtime.devices.NATIVE_CPU_SIZES", (4096,))
    if fails:
        monkeypatch.setattr(monte_carlo, "attempt", WRONG_MOMENTS)
    config, seen = beam({"simulation.stored_draws": 5000}), []

    def interrupt(done, total):
        seen.append(done)
        if seen.count(3 * 4096) > fails:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulated(config, checkpoint=tmp_path, progress=interrupt)
    seen.clear()
    resumed = simulated(
        config, checkpoint=tmp_path, resume=True, progress=lambda done, _: seen.append(done)
    )
    assert seen[0] == 4 * 4096 and (resumed["audit"] is None) == fails
    assert without_timing(resumed) == without_timing(simulated(config))
