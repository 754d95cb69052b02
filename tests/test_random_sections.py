"""Random sections of every shape and law, against a slow reference solver."""

import jax
import numpy as np
import pytest

from rcrisk.runtime.solver import solve_batch
from rcrisk.sections.capacity import AXIAL_OVERLOAD, LIMITS, NOT_CONVERGED, OK, Points
from tests.helpers import small_machine
from tests.random_sections import dense_peaks, random_models

# Each law on two shapes, and each shape with three laws.
CHOSEN = [
    *(("rectangle", law) for law in ("kent_park", "tbdy", "saatcioglu_razvi")),
    *(("circle", law) for law in ("kent_park", "mander", "hognestad")),
    *(("tee", law) for law in ("hognestad", "tbdy", "sheikh_uzumeri")),
    *(("wall", law) for law in ("mander", "saatcioglu_razvi", "sheikh_uzumeri")),
]


@pytest.mark.parametrize(("shape", "law"), CHOSEN)
@pytest.mark.parametrize("count", [48, pytest.param(208, marks=pytest.mark.slow)])
def test_peak_moment_and_gradient(shape, law, count):
    models = random_models(shape, law, min(count, 64) if shape == "circle" else count)
    got, outcome = solve_batch(small_machine(), models, {})
    expected = dense_peaks(models)
    flagged = got.status == NOT_CONVERGED
    assert flagged.sum() <= 1
    assert (flagged | (got.status == np.where(np.isnan(expected), AXIAL_OVERLOAD, OK))).all()
    assert all(np.isfinite(field).all() for field in got)
    # The one corner that is known to miss, and that docs/validation.md describes.
    corner = (
        (law == "sheikh_uzumeri")
        & (models.nominal["f_c"] > 90)
        & (got.limit == LIMITS.index("axial"))
    )
    held = ~(corner | flagged)
    np.testing.assert_allclose(got.M_p[held], np.nan_to_num(expected)[held], rtol=0.002)

    with jax.enable_x64(True):
        gradient = jax.vmap(jax.grad(lambda values, *rest: Points(rest[0], values, rest[1]).M_p))(
            models.nominal, models, outcome
        )
    assert all(np.isfinite(slope).all() for slope in gradient.values())


@pytest.mark.parametrize(
    ("shape", "law"),
    [("rectangle", "kent_park"), ("wall", "mander")],
)
def test_float32_keeps_the_peak_moment(shape, law):
    models = random_models(shape, law, 416)
    double, single = (
        solve_batch(small_machine(precision), models, {})[0] for precision in ("float64", "float32")
    )
    assert single.M_p.dtype == np.float32
    assert single.status.tolist() == double.status.tolist()
    np.testing.assert_allclose(single.M_p, double.M_p, rtol=5e-4)
