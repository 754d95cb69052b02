"""Random sections of every shape and law, against a slow reference solver and between engines."""

import numpy as np
import pytest

import rcrisk
from rcrisk.base.document import parse
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD, OK
from rcrisk.mechanics.model import padded
from rcrisk.probability.surface import to_physical
from rcrisk.solving.batches import (
    directional_derivative,
    rows,
    solve_batch,
    solve_nominals,
    solve_samples,
    stacked,
)
from rcrisk.studies.shared.path_points import solve_up_to_strain
from rcrisk.studies.shared.sampling import machine_for_samples
from tests.helpers import CONFIGS, ROOT, beam, cpu, solve
from tests.random_sections import PAIRS, dense_results, random_config, random_models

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
        chosen, notes = machine_for_samples(machine, member, rows(solve([config]), 0))
        assert (chosen.precision, len(notes)) == (precision, precision == "float64")


# Samples that were met in simulations. The names are those of `model.nominal`.
SAMPLED = ("f_y", "f_su", "f_c", "eps_su", "bar_area", "height", "cover", "width", "f_yw")


def one_sample(config, numbers, **more):
    models = stacked([padded(rcrisk.load(config).member.model, 8)])
    values = dict(zip(SAMPLED, numbers, strict=True)) | more
    return models, {name: np.array([value]) for name, value in values.items()}


def nth_random_config(shape, law, index):
    rng = np.random.default_rng(PAIRS.index((shape, law)))
    return [random_config(rng, shape, law) for _ in range(index + 1)][-1]


def test_a_smooth_peak_inside_a_step():
    """The beam's step starts steeply and ends level. The column's starts level and ends steeply."""
    column = rcrisk.load(CONFIGS / "column.yaml")
    of_beam = 514.8285, 696.1701, 41.2538, 0.0566, 1.005, 594.3506, 33.7404, 293.7814, 486.8468
    of_column = 545.9638, 685.2453, 41.316, 0.0682, 1.0162, 400.4215, 25.3215, 403.7221, 503.6861
    for models, values in (
        one_sample(beam({"concrete.model": "mander"}), of_beam),
        one_sample(column, of_column, axial=1079.5267),
    ):
        found = solve_batch(cpu(), models, values)[0].M_p
        assert found == pytest.approx(dense_results(models, values)[0], rel=5e-5)


def test_a_path_that_runs_along_a_bars_yield():
    numbers = 478.98353, 554.13978, 30.2897, 0.1336665, 1.005768, 419.1276, 30.236285, 341.01905
    models, values = one_sample(nth_random_config("rectangle", "mander", 33), (*numbers, 491.50891))
    got = solve_batch(cpu(), models, values)[0]
    assert got.status == OK and got.M_p == pytest.approx(dense_results(models, values)[0], rel=1e-4)


def test_a_bar_that_reaches_its_limit_and_shortens_again():
    """As the cover spalls. The expected curvature is from the same path with no such limit."""
    column = {
        "section.height": 400,
        "section.width": 400,
        "section.cover": 40,
        "section.bars": {"top": "3x20", "bottom": "3x20"},
        "section.hoops": {"diameter": 10, "spacing": 250, "legs_vertical": 3},
        "concrete.model": "mander",
        "steel": "B420C",
        "load.axial": 859,
    }
    numbers = 431.24626, 568.66938, 28.23128, 0.08934, 0.99545, 401.00216, 48.72974, 392.76347
    free, values = one_sample(beam(column), (*numbers, 506.09235))
    each = np.zeros(2000, int)
    points = solve_up_to_strain(
        cpu(), *rows((free, values), each), np.linspace(0.004, 0.009, 2000)
    )[0]
    first = np.argmax(points.steel_strain > 0.01)
    assert points.steel_strain[first:].min() < 0.0096

    limited = one_sample(beam(column | {"limits.steel_strain": 0.01}), (*numbers, 506.09235))
    found = solve_batch(cpu(), *limited)[0].curvature_ultimate
    assert found == pytest.approx(points.curvature_ultimate[first], rel=1e-3)


@pytest.mark.slow
def test_first_yield_is_never_past_the_concretes():
    """In this column the bars and the concrete yield at about the same curvature."""
    member = rcrisk.load(CONFIGS / "circular_column.yaml").member
    normals = np.random.default_rng(0).standard_normal((20_000, len(member.nataf.names)))
    values = dict(zip(member.nataf.names, to_physical(member.nataf, normals).T, strict=True))
    at_yield = solve_samples(cpu(), member.model, values)[1].first_yield.top_strain
    assert at_yield.min() < 0.0019 and at_yield.max() == pytest.approx(0.002, rel=1e-6)
