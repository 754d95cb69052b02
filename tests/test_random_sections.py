"""Random sections of every shape and law, against a slow reference solver."""

from dataclasses import replace

import jax
import numpy as np
import pytest

from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.solver import solve_batch
from rcrisk.sections.capacity import AXIAL_OVERLOAD, OK, Points
from tests.random_sections import PAIRS, dense_peaks, random_models

# Each law and each shape at least once. The other pairs' gradients and float32 runs are slow tests.
QUICK = [
    ("rectangle", "kent_park"),
    ("rectangle", "sheikh_uzumeri"),
    ("circle", "hognestad"),
    ("tee", "saatcioglu_razvi"),
    ("wall", "mander"),
]


def solved(models, precision="float64"):
    machine = replace(choose_machine("cpu", precision), chunk=len(models.layers.depth), chunks=1)
    return solve_batch(machine, models, {})


def cases(quick):
    for shape, law in PAIRS:
        counts = (48, 160) if shape == "circle" else (100, 400)
        for count, slow in zip(counts, (False, True), strict=True):
            if slow or (shape, law) in quick:
                marks = [pytest.mark.xdist_group(f"{shape}-{law}"), *[pytest.mark.slow] * slow]
                yield pytest.param(shape, law, count, marks=marks)


@pytest.mark.parametrize(("shape", "law", "count"), list(cases(PAIRS)))
def test_peak_moment(shape, law, count):
    models = random_models(shape, law, count)
    got, expected = solved(models)[0], dense_peaks(models)
    assert got.status.tolist() == np.where(np.isnan(expected), AXIAL_OVERLOAD, OK).tolist()
    assert all(np.isfinite(field).all() for field in got)
    np.testing.assert_allclose(got.M_p, np.nan_to_num(expected), rtol=0.002)


@pytest.mark.parametrize(("shape", "law", "count"), list(cases(QUICK)))
def test_gradient_is_finite(shape, law, count):
    models = random_models(shape, law, count)
    slopes = jax.grad(lambda values, model, outcome: Points(model, values, outcome).M_p)
    with jax.enable_x64(True):
        gradient = jax.jit(jax.vmap(slopes))(models.nominal, models, solved(models)[1])
    assert all(np.isfinite(slope).all() for slope in gradient.values())


@pytest.mark.parametrize(("shape", "law", "count"), list(cases(QUICK)))
def test_float32_keeps_the_peak_moment(shape, law, count):
    models = random_models(shape, law, count)
    double, single = (solved(models, precision)[0] for precision in ("float64", "float32"))
    assert single.M_p.dtype == np.float32
    assert single.status.tolist() == double.status.tolist()
    np.testing.assert_allclose(single.M_p, double.M_p, rtol=5e-4)
