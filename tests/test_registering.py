"""Shapes, laws and limit states that are added from outside the package."""

import math
import subprocess
import sys
from html import unescape

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import rcrisk
from rcrisk.geometry.shape import SHAPES
from rcrisk.runtime import checkpoint
from rcrisk.studies.shared.description import describe
from tests import outside
from tests.helpers import ROOT, beam, cli

pytestmark = [pytest.mark.usefixtures("own_registries"), pytest.mark.xdist_group("registering")]


def limit_state(name, variables, **options):
    block = {"limit_state": name, "variables": variables, "sobol_samples": 0, "derivatives": False}
    return {"reliability": block | options}


def page(result, folder, lang="en"):
    result.save(folder, lang)
    return unescape((folder / "report.html").read_text("utf-8"))


@pytest.mark.slow
def test_one_of_each_reaches_a_report(tmp_path):
    outside.add_all()
    moment, curvature = outside.by_fibres()
    scatter = {"preset": "standard", "k_1": {"cov": 0.1}, "foot_depth": {"std": 8}}
    simulated = rcrisk.simulate(outside.CONFIG | {"random": scatter}, samples=2048)
    summary = simulated.summary()
    assert summary["nominal"]["M_p"] == pytest.approx(moment, rel=1e-3)
    assert summary["nominal"]["curvature_ultimate"] == pytest.approx(curvature, rel=2e-3)
    assert summary["status"]["ok"] == 2048
    assert all(row["gradient"] is not None for row in summary["sensitivity"].values())
    assert {"k_1", "foot_depth"} < set(summary["sensitivity"])
    text = page(simulated, tmp_path / "simulated")
    assert "richart: After Richart <1928>" in text and "A power of 3.3" in text

    # Only the demand is random, so the probability and the factor are a normal variable's.
    capacity, demand = 0.3 * curvature, {"mean": 0.24 * curvature, "std": 0.03 * curvature}
    asked = limit_state("hinge", {"length": 0.3, "rotation": demand}, target={"beta": 3})
    found = rcrisk.estimate_reliability(outside.CONFIG | asked | {"random": "none"})
    assert found.summary()["probability"] == pytest.approx(norm.sf(2), rel=0.07)
    needed = (demand["mean"] + 3 * demand["std"]) / capacity
    assert found.summary()["required_factor"]["value"] == pytest.approx(needed, rel=0.005)
    assert "The probability that the {hinge} turns $too$ far is" in page(found, tmp_path / "hinge")


@pytest.mark.slow
def test_its_report_needs_nothing_registered(tmp_path):
    outside.add_all()
    laws = {"concrete.model": "richart", "steel.model": "cubic_root"}
    variables = {"length": 0.3, "rotation": {"mean": 0.03, "cov": 0.3}}
    asked = limit_state("hinge", variables, method="form")
    rcrisk.estimate_reliability(beam(laws, **asked)).save(tmp_path)
    done = cli("report", tmp_path, "--lang", "tr")
    assert done.returncode == 0, done.stderr
    assert "the {hinge} turns $too$ far" in (tmp_path / "report.html").read_text("utf-8")


def test_a_limit_state_sees_the_f_su_that_the_section_has():
    rcrisk.register("limit_state", "weak", g=lambda x, _: x["f_su"] - 495, event="f_su is low")
    config = beam(
        random={"f_y": {"mean": 420, "std": 21}}, **limit_state("weak", {}, method="form")
    )
    assert config.settings.steel.f_su == 550
    assert rcrisk.estimate_reliability(config).summary()["beta"] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"variables": {}}, "variables.load: missing"),
        ({"variables": {"load": 1, "lode": 2}}, "variables.lode: has no use"),
        ({"variables": {"load": 1, "f_y": 500}}, "variables.f_y: is a variable of the section"),
        ({"target": {"beta": 3}}, "no factor to solve for"),
    ],
)
def test_a_config_must_match_its_limit_state(changes, message):
    rcrisk.register("limit_state", "own", g=lambda x, s: s.M_p - x["load"], event="it breaks")
    block = {"limit_state": "own", "variables": {"load": 300}} | changes
    with pytest.raises(rcrisk.InputError, match=message):
        rcrisk.estimate_reliability(beam(random="standard", reliability=block))


STEEL = {"stress": outside.hardening, "source": "x"}
STATE = {"g": lambda x, section: section.M_p, "event": "x"}


@pytest.mark.parametrize(
    ("kind", "name", "parts", "message"),
    [
        ("stel", "a", STEEL, "Did you mean 'steel'"),
        ("steel", "TBDY", STEEL, "'tbdy' is taken"),
        ("steel", "my law", STEEL, "is not a valid name"),
        ("steel", "a", {"stress": outside.hardening}, "source is missing"),
        ("steel", "a", STEEL | {"sorce": "x"}, "Did you mean 'source'"),
        ("steel", "a", STEEL | {"stress": lambda e, bar: math.exp(e)}, "steel 'a'"),
        ("steel", "a", STEEL | {"stress": lambda e, bar: max(e, bar.f_y)}, "cannot trace"),
        ("steel", "a", STEEL | {"stress": lambda e, bar: None}, "must return a stress"),
        ("concrete", "a", outside.CONCRETE | {"cover": lambda c: c.f}, "a list of breaks"),
        ("concrete", "a", outside.CONCRETE | {"coefficients": {}}, "no 'k_1'"),
        ("concrete", "a", outside.CONCRETE | {"coefficients": {"F_C": 1}}, "'f_c' is taken"),
        ("concrete", "a", outside.CONCRETE | {"eps_spall": 4}, "eps_spall must be"),
        ("concrete", "a", outside.CONCRETE | {"tested": 30}, "tested must be"),
        ("limit_state", "a", STATE | {"g": lambda x, s: s.M_p > 3}, "one margin"),
        ("limit_state", "a", STATE | {"g": lambda x, s: [s.M_p, s.M_r]}, "one margin"),
        ("limit_state", "a", STATE | {"g": lambda x, s: s.m_p}, "no 'm_p'"),
        ("limit_state", "a", STATE | {"factor": 1.4}, "positional arguments"),
    ],
)
def test_what_cannot_work_is_refused_at_once(kind, name, parts, message):
    with pytest.raises(rcrisk.InputError, match=message):
        rcrisk.register(kind, name, **parts)
    with pytest.raises(rcrisk.InputError):
        beam({"reliability.limit_state" if kind == "limit_state" else "concrete.model": "a"})


def _shaped(c):
    """One function for every fault, so that the solver is compiled once."""
    smooth = outside.popovics(c.f, c.eps_co, 2.2)

    def stress(strain):
        jump = (c.jump - 1) * (strain > 0.003)
        second_peak = (c.rebound - 1) * jnp.maximum(strain - 0.003, 0)
        return (2 - c.sign) * c.unit * smooth(strain) - jump + second_peak + (c.start - 1)

    return stress, [c.peak_at * c.eps_co, 0.003]


FAULTS = {
    "jump": (6, "have no jump"),
    "rebound": (1e4, "one peak"),
    "sign": (3, "never negative"),
    "unit": (1000, "in MPa"),
    "start": (3, "start at 0"),
    "peak_at": (0.6, "is at a break"),
}


@pytest.mark.slow
def test_a_curve_that_the_solver_cannot_follow_has_no_result():
    parts = outside.CONCRETE | {"cover": _shaped, "core": None}
    rcrisk.register("concrete", "own", **parts | {"coefficients": dict.fromkeys(FAULTS, 1)})
    sound = rcrisk.analyse_section(beam({"concrete.model": "own"})).summary()
    assert sound["core"]["f_cc"] == pytest.approx(30)
    for name, (value, words) in FAULTS.items():
        with pytest.raises(rcrisk.InputError, match=f"the law own gives no usable curve.*{words}"):
            faulty = {"concrete.model": "own", "concrete.coefficients": {name: value}}
            rcrisk.analyse_section(beam(faulty))
    scatter = {"peak_at": {"dist": "uniform", "lower": 0.5, "upper": 1}}
    summary = rcrisk.simulate(
        beam({"concrete.model": "own"}, random=scatter), samples=256
    ).summary()
    assert 128 < summary["status"]["invalid_input"] < 256
    assert any("the law own gives no usable curve" in line for line in summary["warnings"])


def warnings_of(changes):
    return " ".join(rcrisk.analyse_section(beam(changes)).summary()["warnings"])


@pytest.mark.slow
def test_a_steel_law_is_held_to_its_grade():
    def sloping(strain, bar):
        """So that one program serves, eps_su picks the slope."""
        slope = jnp.where(bar.eps_su > 0.11, 2e6, jnp.where(bar.eps_su > 0.09, -1.0, 2.0))
        return bar.f_y + slope * (strain - bar.eps_sh)

    rcrisk.register("steel", "own", stress=sloping, source="x")
    for eps_su, words in ((0.12, "in MPa"), (0.1, "never fall")):
        with pytest.raises(rcrisk.InputError, match=f"own gives no usable curve.*{words}"):
            warnings_of({"steel.model": "own", "steel.eps_su": eps_su})
    own = {"steel.model": "own", "steel.eps_su": 0.08}
    assert "ends at 420 MPa, and not at the f_su of 550" in warnings_of(own)
    assert "do not harden, whatever own says" in warnings_of(own | {"steel.f_su": 420})


@pytest.mark.slow
def test_a_core_must_end_at_its_ultimate_strain():
    def register(breaks):
        def core(c, hoops):
            stress, right = outside.core(c, hoops)
            return stress, breaks(right)

        rcrisk.register("concrete", "own", **outside.CONCRETE | {"core": core})

    register(lambda right: right[::-1])
    with pytest.raises(rcrisk.InputError, match="core's breaks must be positive and in order"):
        warnings_of({"concrete.model": "own"})
    register(lambda right: right[:1])
    assert "Check that the law's last break is the ultimate" in warnings_of(
        {"concrete.model": "own"}
    )


@pytest.mark.slow
def test_a_table_gives_a_new_shape_its_keys(tmp_path):
    outside.add_all()
    table = tmp_path / "beams.csv"
    table.write_text(
        "name,width,height,foot_width (cm),foot_depth,top,bottom,hoops,axial,bending\n"
        "F1,300,600,70,150,5x24,2x16,10/100,900,hogging\n"
    )
    base = {key: outside.CONFIG[key] for key in ("concrete", "steel")} | {"section": {"cover": 25}}
    (row,) = rcrisk.schedule(table, base, samples=64).summary()["members"]
    assert row["M_p"] == pytest.approx(outside.by_fibres()[0], rel=1e-3)


def test_a_new_shape_is_drawn_and_checked_from_its_regions():
    outside.add_all()
    drawing = describe(rcrisk.load(outside.CONFIG))["drawing"]
    half = [(150, 0), (150, 450), (350, 450), (350, 600)]
    assert SHAPES["footing_beam"].drawn_outline(drawing) == half
    with pytest.raises(rcrisk.InputError, match="core reaches outside the concrete"):
        rcrisk.load(outside.CONFIG, {"section.foot_width": 200})


@pytest.mark.slow
def test_the_fit_follows_the_law_and_says_where_it_ends():
    outside.add_all()
    config = beam({"concrete.model": "richart", "limits.concrete_strain": 0.03})
    model, strains = rcrisk.section_model(config), np.linspace(0, 0.0099, 100)
    rho = 2 * math.pi * 16 / 100 * (1 / 242 + 1 / 542)

    @given(st.floats(12, 70), st.floats(0.5, 6))
    @settings(max_examples=25)
    def follows(f, k):
        gain = k * rho * 420 / (2 * f)
        exact = outside.popovics(f * (1 + gain), 0.002 * (1 + 5 * gain), 1.5)(strains)
        found = rcrisk.stresses(model, strains, {"f_c": f, "k_1": k})["core"]
        np.testing.assert_allclose(found, exact, atol=1e-3 * f)

    follows()
    warnings = rcrisk.analyse_section(config).summary()["warnings"]
    assert any("extended past their range" in line for line in warnings)


@pytest.mark.slow
def test_a_changed_law_is_never_taken_for_the_old_one(tmp_path, monkeypatch):
    share = [1.0]

    @jax.jit
    def stress(strain, bar):
        gain = (bar.f_su - bar.f_y) * (strain - bar.eps_sh) / (bar.eps_su - bar.eps_sh)
        return bar.f_y + share[0] * gain

    def moment(law):
        return rcrisk.analyse_section(beam({"steel.model": law})).summary()["M_p"]

    rcrisk.register("steel", "own", stress=stress, source="x")
    assert moment("own") == pytest.approx(moment("trilinear"), rel=1e-7)
    kept = beam({"steel.model": "own"}, random="standard")
    monkeypatch.setattr(checkpoint, "SECONDS_APART", 0)
    rcrisk.simulate(kept, samples=150_000, checkpoint=tmp_path)
    share[0] = 0.0
    with pytest.raises(rcrisk.InputError, match="Register it again"):
        moment("own")
    with pytest.raises(rcrisk.InputError, match="Register it again"):
        rcrisk.section_model(kept)
    rcrisk.register("steel", "own", stress=stress, source="x")
    assert moment("own") == pytest.approx(moment("elastic_plastic"), rel=1e-7)
    assert rcrisk.analyse_section(kept).summary()["M_p"] == moment("own")
    with pytest.raises(rcrisk.InputError, match="differs in steel 'own'"):
        rcrisk.simulate(kept, samples=150_000, checkpoint=tmp_path, resume=True)


def test_registering_does_not_start_jax():
    """The first study must still be able to make each core a device."""
    program = (
        "import jax; from tests import outside; outside.add_all();"
        "jax.config.update('jax_num_cpu_devices', 3); assert jax.device_count() == 3"
    )
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)
