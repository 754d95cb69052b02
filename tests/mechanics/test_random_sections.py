"""Random sections of every shape and law, against a slow reference solver and between engines."""

import numpy as np
import pytest

import rcrisk
from rcrisk.io.document import parse
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD, OK
from rcrisk.mechanics.model import padded
from rcrisk.solving.batches import (
    directional_derivative,
    rows,
    solve_batch,
    solve_nominals,
    stacked,
)
from rcrisk.studies.sampling import machine_for
from tests.helpers import ROOT, beam, cpu, solve
from tests.random_sections import PAIRS, dense_results, random_models

# The quick tests take these, which have each shape. The slow ones take every pair.
QUICK = [
    ("rectangle", "kent_park"),
    ("circle", "hognestad"),
    ("tee", "saatcioglu_razvi"),
    ("wall", "mander"),
]
# XLA takes long over each. These have each shape and each kind of curve.
UNDER_XLA = [
    ("rectangle", "sheikh_uzumeri"),
    ("circle", "mander"),
    ("tee", "saatcioglu_razvi"),
    ("wall", "kent_park"),
]
HARD = parse((ROOT / "tests" / "hard_sections.yaml").read_text("utf-8"), "hard_sections").data


def cases(quick=QUICK, slow=PAIRS):
    for shape, law in PAIRS:
        group, counts = (
            pytest.mark.xdist_group(f"{shape}-{law}"),
            (16, 128) if shape == "circle" else (48, 384),
        )
        if (shape, law) in quick:
            yield pytest.param(shape, law, counts[0], marks=group)
        if (shape, law) in slow:
            yield pytest.param(shape, law, counts[1], marks=[group, pytest.mark.slow])


def solved(models, engine="native"):
    return solve_batch(cpu(engine=engine), models, {})[0]


@pytest.mark.parametrize(("shape", "law", "count"), list(cases()))
def test_peak_moment_and_ultimate_curvature(shape, law, count):
    models = random_models(shape, law, count)
    got, (moment, curvature, usable) = solved(models), dense_results(models)
    assert got.status.tolist() == np.where(np.isnan(moment), AXIAL_OVERLOAD, OK).tolist()
    assert all(np.isfinite(field).all() for field in got)
    np.testing.assert_allclose(got.M_p, np.nan_to_num(moment), rtol=0.002)
    # A narrow tooth of the curvature, where a bar yields or buckles, can lie between two steps.
    for error in (
        np.nan_to_num(got.curvature_ultimate / curvature - 1),
        np.nan_to_num(got.curvature_usable / usable - 1)[got.ductility > 0],
    ):
        assert error.max() < 0.01 and error.min() > -0.03
        assert (error < -0.01).sum() <= count // 300


@pytest.mark.parametrize(("shape", "law", "count"), list(cases(QUICK[:2])))
def test_gradients_against_finite_differences(shape, law, count):
    """Along a random change of every variable at once."""
    models, rng = random_models(shape, law, count), np.random.default_rng(0)
    values = models.nominal
    change = {name: value * rng.uniform(-1, 1, count) for name, value in values.items()}
    got, outcome = solve_batch(cpu(), models, values)
    slope = cpu().map(directional_derivative("M_p"), (), (models, values, outcome, change))

    def errors(peaks, chosen, step):
        """Within a step of a kink, only one of the two differences is on the right side of it."""

        def peak(step):
            moved = {name: value + step * change[name] for name, value in values.items()}
            return peaks(*rows((models, moved), chosen))

        ahead, behind = np.diff([peak(-step), peak(0), peak(step)], axis=0) / step
        differences = np.array([ahead, behind, (ahead + behind) / 2])
        return np.abs(slope[chosen] - differences).min(0) / np.abs(got.M_p[chosen])

    assert np.isfinite(slope).all() and (slope[got.status != OK] == 0).all()
    # At a peak with no curvature, rounding swamps the differences and the slope alike.
    bent = np.flatnonzero(got.curvature_peak > 1e-5)
    found = errors(lambda *both: solve_batch(cpu(), *both)[0].M_p, bent, 1e-4)
    assert len(bent) > 0.85 * count and np.quantile(found, 0.9) < 1e-4
    # Just past spalling the solver's M_p can lag on the slope before it. The reference's does not.
    if len(disputed := bent[found > 0.01]):
        assert len(disputed) <= 2
        assert errors(lambda *both: dense_results(*both)[0], disputed, 5e-4).max() < 0.01


@pytest.mark.parametrize(("shape", "law", "count"), list(cases(QUICK[:2])))
def test_float32_keeps_the_peak_moment(shape, law, count):
    models = random_models(shape, law, count)
    double, single = solved(models), solve_nominals(cpu("float32"), models)
    assert single.M_p.dtype == np.float32
    assert single.status.tolist() == double.status.tolist()
    np.testing.assert_allclose(single.M_p, double.M_p, rtol=5e-4)


@pytest.mark.parametrize(("shape", "law", "count"), list(cases([], UNDER_XLA)))
def test_both_engines_agree(shape, law, count):
    models = random_models(shape, law, count)
    native, xla = solved(models), solved(models, "xla")
    for name in ("status", "limit", "M_p", "M_yield", "curvature_yield", "curvature_ultimate"):
        np.testing.assert_allclose(getattr(native, name), getattr(xla, name), 2e-5, err_msg=name)


@pytest.mark.parametrize("name", HARD)
def test_a_peak_that_is_easy_to_miss(name):
    models = stacked([padded(rcrisk.load(HARD[name]).member.model, 8)])
    assert solved(models).M_p == pytest.approx(dense_results(models)[0], rel=3e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "law", "index"),
    [
        ("wall", "kent_park", 597),  # a local peak within the last step
        ("wall", "mander", 13),
        ("wall", "saatcioglu_razvi", 111),  # a recovery soon after a local peak
        ("wall", "sheikh_uzumeri", 253),
    ],
)
def test_a_largest_curvature_that_is_easy_to_miss(shape, law, index):
    models = rows(random_models(shape, law, index + 1), [index])
    assert solved(models).curvature_ultimate == pytest.approx(dense_results(models)[1], rel=1e-3)


def test_sampling_leaves_float32_where_it_is_too_coarse():
    machine = cpu("float32")
    for config, precision in ((HARD["a peak at no curvature"], "float64"), (beam(), "float32")):
        member = rcrisk.load(config).member
        chosen, notes = machine_for(machine, member, rows(solve([config]), 0))
        assert (chosen.precision, len(notes)) == (precision, precision == "float64")
