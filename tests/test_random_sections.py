"""Random sections of every shape and law, against a slow reference solver."""

import jax
import numpy as np
import pytest

import rcrisk
from rcrisk.config.document import parse
from rcrisk.runtime.solver import rows, solve_batch, solve_nominals, stacked
from rcrisk.sections.capacity import AXIAL_OVERLOAD, OK, Points
from rcrisk.sections.model import padded
from rcrisk.studies.sampling import machine_for
from tests.helpers import ROOT, beam, cpu, solve
from tests.random_sections import PAIRS, dense_peaks, random_models

# Each law and each shape. The slow tests take every pair.
SOLVED = [
    ("rectangle", "kent_park"),
    ("rectangle", "tbdy"),
    ("rectangle", "sheikh_uzumeri"),
    ("circle", "hognestad"),
    ("tee", "saatcioglu_razvi"),
    ("wall", "kent_park"),
    ("wall", "mander"),
]
# Gradients and float32 each need programs of their own, which take long to compile.
FEW = [("rectangle", "sheikh_uzumeri"), ("circle", "hognestad")]
HARD = parse((ROOT / "tests" / "hard_sections.yaml").read_text("utf-8"), "hard_sections").data


def solved(models):
    return solve_batch(cpu(), models, {})


def cases(quick):
    for shape, law in PAIRS:
        counts = (64, 128) if shape == "circle" else (160, 384)
        for count, slow in zip(counts, (False, True), strict=True):
            if slow or (shape, law) in quick:
                marks = [pytest.mark.xdist_group(f"{shape}-{law}"), *[pytest.mark.slow] * slow]
                yield pytest.param(shape, law, count, marks=marks)


@pytest.mark.parametrize(("shape", "law", "count"), list(cases(SOLVED)))
def test_peak_moment(shape, law, count):
    models = random_models(shape, law, count)
    got, expected = solved(models)[0], dense_peaks(models)
    assert got.status.tolist() == np.where(np.isnan(expected), AXIAL_OVERLOAD, OK).tolist()
    assert all(np.isfinite(field).all() for field in got)
    np.testing.assert_allclose(got.M_p, np.nan_to_num(expected), rtol=0.002)


@pytest.mark.parametrize(("shape", "law", "count"), list(cases(FEW)))
def test_gradient_is_finite(shape, law, count):
    models = random_models(shape, law, count)
    slopes = jax.grad(lambda values, model, outcome: Points(model, values, outcome).M_p)
    with jax.enable_x64(True):
        gradient = jax.jit(jax.vmap(slopes))(models.nominal, models, solved(models)[1])
    assert all(np.isfinite(slope).all() for slope in gradient.values())


@pytest.mark.parametrize(("shape", "law", "count"), list(cases(FEW)))
def test_float32_keeps_the_peak_moment(shape, law, count):
    models = random_models(shape, law, count)
    double, single = solved(models)[0], solve_nominals(cpu("float32"), models)
    assert single.M_p.dtype == np.float32
    assert single.status.tolist() == double.status.tolist()
    np.testing.assert_allclose(single.M_p, double.M_p, rtol=5e-4)


@pytest.mark.parametrize("name", HARD)
def test_a_peak_that_is_easy_to_miss(name):
    models = stacked([padded(rcrisk.load(HARD[name]).member.model, 8)])
    assert solved(models)[0].M_p == pytest.approx(dense_peaks(models), rel=3e-4)


def test_sampling_leaves_float32_where_it_is_too_coarse():
    machine = cpu("float32")
    for config, precision in ((HARD["a peak at no curvature"], "float64"), (beam(), "float32")):
        member = rcrisk.load(config).member
        chosen, notes = machine_for(machine, member, rows(solve([config]), 0))
        assert (chosen.precision, len(notes)) == (precision, precision == "float64")
