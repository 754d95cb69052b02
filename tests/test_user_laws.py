"""Users' laws stay on the native engine, and mean the same there as under XLA."""

import re
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize
from scipy.stats import norm

import rcrisk
from rcrisk.mechanics.capacity import INVALID_INPUT, OK, report, search, solve
from rcrisk.runtime.native import cuda
from rcrisk.runtime.native.tracing import Signature, trace
from rcrisk.solving.batches import capacity_derivatives
from tests import user_laws as laws
from tests.helpers import beam, cpu
from tests.user_laws import NOMINAL, differenced

pytestmark = [pytest.mark.usefixtures("own_registries"), pytest.mark.xdist_group("user_laws")]

usual_moment = partial(
    laws.ultimate_moment, laws.rounded_shape_in_numpy, laws.tabulated_cover_in_numpy
)
switched_moment = partial(
    laws.ultimate_moment, laws.switched_shape_in_numpy, laws.parabolic_cover_in_numpy
)
# With so little scatter, a mean gradient is the nominal section's.
SCATTER = {name: {"mean": value, "cov": 1e-3} for name, value in NOMINAL.items()}


def usual_laws(**blocks):
    laws.register_steel("rounded", laws.rounded_shape)
    laws.register_concrete("tabulated", laws.tabulated_cover)
    return laws.config("rounded", "tabulated", **blocks)


def switched_laws(shape=laws.switched_shape, **blocks):
    laws.register_steel("switched", shape)
    laws.register_concrete("parabolic", laws.parabolic_cover)
    return laws.config("switched", "parabolic", **blocks)


def assert_simulation_follows(moment, summary, tolerance):
    assert summary["status"]["ok"] == 256
    assert summary["nominal"]["M_p"] == pytest.approx(moment(), rel=tolerance / 20)
    design_moment = summary["nominal"]["M_p"] / summary["nominal"]["overstrength"]
    for name in NOMINAL:
        found = design_moment * summary["sensitivity"][name]["gradient"]
        assert found == pytest.approx(differenced(moment, name)(), rel=tolerance), name


@pytest.mark.slow
@pytest.mark.parametrize("precision", ["float64", "float32"])
def test_a_simulation_with_the_usual_functions_is_native_and_right(precision):
    summary = rcrisk.simulate(
        usual_laws(random=SCATTER), samples=256, precision=precision
    ).summary()
    assert (summary["engine"], summary["precision"]) == ("native", precision)
    assert_simulation_follows(usual_moment, summary, 2e-3)


@pytest.mark.slow
def test_reliability_takes_second_derivatives_through_the_usual_functions():
    demand = 0.98 * usual_moment()
    rcrisk.register("limit_state", "bent", g=lambda _, section: section.M_p - demand, event="x")
    scatter = {"f_c": {"mean": 30, "std": 2}, "k_rise": {"mean": 2, "std": 0.2}}
    scatter |= {"f_su": {"mean": 560, "std": 10}}
    asked = {"limit_state": "bent", "method": "sorm", "sobol_samples": 0, "derivatives": False}
    config = usual_laws(random=scatter, reliability=asked)
    summary = rcrisk.estimate_reliability(config).summary()

    # The exact probability is the chance of too low an f_su, integrated over the other two.
    points, weights = np.polynomial.hermite_e.hermegauss(7)
    probability = 0.0
    for i, j in np.ndindex(7, 7):
        moment = partial(usual_moment, f_c=30 + 2 * points[i], k_rise=2 + 0.2 * points[j])
        needed = optimize.brentq(lambda f_su, M=moment: M(f_su=f_su) - demand, 450, 700)
        probability += weights[i] * weights[j] / (2 * np.pi) * norm.cdf(needed, 560, 10)
    assert (summary["engine"], summary["method"]) == ("native", "sorm")
    assert summary["probability"] == pytest.approx(probability, rel=0.01)

    values = {name: np.array([value]) for name, value in NOMINAL.items()}
    (found,) = capacity_derivatives(cpu(), rcrisk.load(config).member.model, values, order=2)
    expected = [
        [differenced(differenced(usual_moment, first), second)() for first in NOMINAL]
        for second in NOMINAL
    ]
    scales = np.outer([*NOMINAL.values()], [*NOMINAL.values()])
    np.testing.assert_allclose(found * scales, expected * scales, rtol=0.01, atol=0.02)


@pytest.mark.slow
def test_calibration_finds_a_coefficient_that_only_a_backward_rule_can_move(tmp_path):
    lines = ["name,f_c,M_measured"]
    for number, f_c in enumerate(np.linspace(22, 45, 12)):
        measured = usual_moment(f_c=f_c, k_rise=1.4) * (1 + 1e-5 * (-1) ** number)
        lines.append(f"B{number},{f_c},{measured}")
    (tmp_path / "tests.csv").write_text("\n".join(lines))
    asked = {"coefficients": ["k_rise"], "folds": 0}
    config = usual_laws(tests=str(tmp_path / "tests.csv"), calibration=asked)
    laws.register_concrete("tabulated", laws.tabulated_cover, laws.tabulated_core)
    summary = rcrisk.calibrate(config).summary()
    assert summary["engine"] == "native"
    found = summary["coefficients"]["k_rise"]
    assert found["low"] < 1.4 < found["high"] < 0.9 * found["published"]


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["native", "xla"])
def test_a_study_takes_a_term_that_is_switched_off_as_zero(engine):
    summary = rcrisk.simulate(switched_laws(random=SCATTER), samples=256, engine=engine).summary()
    assert summary["engine"] == engine
    assert_simulation_follows(switched_moment, summary, 0.02)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [laws.switched_shape, laws.regrouped_shape])
def test_capacity_is_the_same_on_both_engines_however_it_is_called(shape):
    model = rcrisk.section_model(switched_laws(shape))
    strengths = np.array([420.0, 450.0, -1.0])
    expected = [switched_moment(), switched_moment(f_y=450), 0]
    results = {}
    with jax.enable_x64(True):
        for engine in ("native", "xla"):

            def solved(f_y, engine=engine):
                got = rcrisk.capacity(model, {"f_y": f_y, "f_su": 560.0}, engine=engine)
                return got.status, got.M_p

            results[engine, "plain"] = np.array([solved(f_y) for f_y in strengths]).T
            results[engine, "mapped"] = np.array(jax.jit(jax.vmap(solved))(strengths))
    for way, (statuses, moments) in results.items():
        assert list(statuses) == [OK, OK, INVALID_INPUT], way
        np.testing.assert_allclose(moments, expected, rtol=1e-3, err_msg=str(way))
        np.testing.assert_allclose(moments, results["native", "plain"][1], rtol=1e-8)


@pytest.mark.slow
def test_neither_a_switch_nor_an_invalid_law_spoils_a_gradient():
    def stress(strain, bar):
        """It is NaN for bars that are stronger than 600 MPa."""
        t = (strain - bar.eps_sh) / (bar.eps_su - bar.eps_sh)
        return (
            bar.f_y
            + (bar.f_su - bar.f_y) * laws.switched_shape(t)
            + 1e-9 * jnp.sqrt(600 - bar.f_su)
        )

    config = switched_laws()
    rcrisk.register("steel", "switched", stress=stress, source="A test")
    model = rcrisk.section_model(config)

    def peak(values, f_su):
        got = rcrisk.capacity(model, values | {"f_su": f_su})
        return got.M_p, got.status

    values, strengths = {"f_y": 420.0, "eps_su": 0.03, "f_c": 30.0}, np.array([560.0, 700.0])
    with jax.enable_x64(True):
        gradients = jax.jit(jax.vmap(jax.grad(peak, has_aux=True), (None, 0)))
        slopes, statuses = jax.device_get(gradients(values, strengths))
    assert list(statuses) == [OK, INVALID_INPUT]
    for name, (valid, invalid) in slopes.items():
        assert valid == pytest.approx(differenced(switched_moment, name)(), rel=0.02), name
        assert invalid == 0, name


def _status(model, values, outcome):
    return report(model, values, outcome).status


@pytest.mark.slow
def test_a_steel_law_may_read_numpy_arrays():
    """Both of these are straight lines, as the built-in `trilinear` is."""
    points, terms = np.array([0, 0.5, 1.0]), np.array([1.0, 0.0])
    laws.register_steel(
        "own", lambda t: (jnp.interp(t, points, points) + jnp.polyval(terms, t)) / 2
    )
    own, straight = (beam({"steel.model": name}) for name in ("own", "trilinear"))
    expected = rcrisk.analyse_section(straight).summary()["M_p"]
    assert rcrisk.analyse_section(own).summary()["M_p"] == pytest.approx(expected, rel=1e-6)
    assert rcrisk.capacity(rcrisk.section_model(own)).M_p == pytest.approx(expected, rel=1e-4)


def test_the_search_alone_decides_whether_a_sample_is_valid():
    """The report is given each sample's search with the other's values, and so would disagree."""
    machine, model = cpu(), beam().member.model
    f_c = np.array([30.0, -30.0])
    outcome = machine.map(search, machine.cast((model,)), ({"f_c": f_c},))
    statuses = machine.map(_status, machine.cast((model,)), ({"f_c": f_c[::-1]}, outcome))
    assert list(statuses) == [OK, INVALID_INPUT]


@pytest.mark.slow
def test_the_solver_with_the_usual_functions_compiles_for_a_gpu():
    model = rcrisk.load(usual_laws()).member.model
    leaves, layout = jax.tree.flatten(cpu("float32").cast((model, {}, np.array(True))))
    with jax.enable_x64(True):
        text = cuda.ptx(trace(solve, Signature.of(layout, leaves, [True] * len(leaves))))
    assert ".entry kernel" in text
    assert not re.search(r"\.extern|\bcall\b", text)
