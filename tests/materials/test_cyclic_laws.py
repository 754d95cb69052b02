"""The cyclic laws, against OpenSees, against a path worked by hand, and for their energy."""

import json
from functools import cache, partial

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from rcrisk.materials.concrete.curve import Curve, descent, integrated, rising_parabola
from rcrisk.materials.concrete.hysteresis import HYSTERESES, KARSAN_JIRSA, THOMPSON_PARK, Envelope
from rcrisk.materials.concrete.law import CONCRETE_LAWS
from rcrisk.materials.steel.menegotto_pinto import MenegottoPinto
from tests.helpers import ROOT, beam, built, cpu

CASES = json.loads((ROOT / "tests" / "reference" / "opensees_cyclic_laws.json").read_text())
SQUARE = {"section.width": 400, "section.height": 400, "section.hoops.spacing": 50}
POINTS = 2400


def kent_park(peak, strain, eps_20):
    falling = descent(strain, peak, 0.8 * peak / (eps_20 - strain), 0.2 * peak)
    return Curve(integrated(rising_parabola(peak, strain), *falling), peak, strain, eps_20)


def _concrete(rule, curve, f_c, strains):
    step = partial(rule.step, Envelope.of(curve, f_c))
    return jax.lax.scan(step, rule.unstrained(strains[0]), strains)[1]


def _steel(law, strains):
    return jax.lax.scan(law.step, law.unstrained(), strains)[1]


def stresses(function, *shared, strains):
    return cpu().map(function, cpu().cast(shared), (np.array([strains], float),))[0]


def through(corners):
    """So many points, whatever the corners, that one kernel serves."""
    places = np.linspace(0, len(corners), POINTS + 1)[1:]
    return np.interp(places, range(len(corners) + 1), [0, *corners])


@cache
def curves(law):
    section = built(
        beam(SQUARE | {"concrete.model": law, "concrete.class": "C20"}).member.model
    ).section
    return section.cover, section.core


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["law"])
def test_against_opensees(case):
    if case["law"] == "karsan_jirsa":
        curve = kent_park(float(case["peak_stress"]), case["peak_strain"], case["eps_20"])
        found = stresses(_concrete, KARSAN_JIRSA, curve, 30.0, strains=case["strain"])
    else:
        law = MenegottoPinto(
            float(case["f_y"]), 2e5, case["hardening_ratio"], case["isotropic"], 20.0
        )
        found = stresses(_steel, law, strains=case["strain"])
    assert found == pytest.approx(case["stress"], abs=0.01)


def test_thompson_and_park_by_hand():
    """f = 30 at 0.002, and 6 at 0.010. So 2 f / eps_0 = 30,000 and E_c = 12680 + 460 x 30 = 26,480.

    At 0.004 the envelope has 24, F = 0.8 - 0.7 x 0.002 / 0.008 = 0.625, F E_c = 16,550 and
    eps_p = 0.004 - 24 / 16550 = 0.00255. The steep parts have 529,600.
    """
    path = [
        (0.001, 22.5),  # 30 (2 x 0.5 - 0.25)
        (0.0005, 7.5),  # 22.5 - 30000 x 0.0005
        (0.0002, 0.0),
        (0.0008, 16.5),  # back up the same line
        (0.004, 24.0),
        (0.00399, 18.704),  # 24 - 5.296, on the drop
        (0.0035, 7.8625),  # (24 - 16550 x 0.0005) / 2, on the lower line
        (0.00351, 13.1585),  # 7.8625 + 5.296, on the rise
        (0.0038, 20.69),  # 24 - 16550 x 0.0002, on the upper line
        (0.003, 3.725),  # an inner loop: (24 - 16.55) / 2
        (0.0025, 0.0),
        (-0.001, 0.0),
        (0.003, 7.45),  # from eps_p, straight up the upper line
        (0.006, 18.0),
        (0.012, 6.0),  # F = 0.1, at its least
        (0.011, 1.676),  # (6 - 2648 x 0.001) / 2
    ]
    strains, expected = np.transpose(path)
    curve = kent_park(30.0, 0.002, 0.01)
    assert stresses(_concrete, THOMPSON_PARK, curve, 30.0, strains=strains) == pytest.approx(
        expected, abs=1e-3
    )


def _strain_20(curve, _):
    return Envelope.of(curve, 20.0).strain_20


def test_where_an_envelope_has_fallen_to_a_fifth():
    def found(curve):
        return cpu().map(_strain_20, cpu().cast((curve,)), (np.zeros(1),))[0]

    core = curves("mander")[1]
    r = 1 / (1 - core.peak_stress / core.peak_strain / (5000 * 20**0.5))
    x = brentq(lambda x: x * r / (r - 1 + x**r) - 0.2, 1, 1e6)
    assert found(core) == pytest.approx(x * core.peak_strain, rel=1e-4)
    assert found(curves("kent_park")[0]) == pytest.approx(0.004)  # it spalls first
    core = curves("sheikh_uzumeri")[1]
    assert found(core) == core.last_strain  # it stays at 30 %


@pytest.mark.parametrize("rule", HYSTERESES.values(), ids=HYSTERESES)
@pytest.mark.parametrize("law", ["kent_park", "mander", "saatcioglu_razvi"])
@given(corners=st.lists(st.floats(-0.002, 0.012), min_size=6, max_size=6))
def test_concrete_never_gives_out_energy(rule, law, corners):
    """It ends where it began, with no strain. A loop between the last two corners closes too."""
    strains = through([*corners, *corners[-2:], *corners[-2:], 0.0, 0.0])
    for curve in curves(law):
        found = stresses(_concrete, rule, curve, 20.0, strains=strains)
        assert found.min() >= 0 and found[strains <= 0].max() < 1e-4
        loop = slice(8 * POINTS // 12 - 1, 10 * POINTS // 12)
        assert found[loop][0] == pytest.approx(found[loop][-1], abs=1e-9)
        assert np.trapezoid(found[loop], strains[loop]) >= -1e-9
        assert np.trapezoid(np.r_[0, found], np.r_[0, strains]) >= -1e-6


@pytest.mark.slow
@pytest.mark.parametrize("rule", HYSTERESES.values(), ids=HYSTERESES)
@pytest.mark.parametrize("law", CONCRETE_LAWS)
def test_loading_follows_any_envelope_and_spalled_cover_stays_lost(rule, law):
    strains, (cover, core) = through([0.02, 0.0, 0.003]), curves(law)
    for curve in (cover, core):
        found = stresses(_concrete, rule, curve, 20.0, strains=strains)
        with jax.enable_x64(True):
            assert found[:800] == pytest.approx(np.asarray(curve.stress(strains[:800])), abs=1e-9)
        assert curve is core or not found[800:].any()


@pytest.mark.slow
@given(
    corners=st.lists(st.floats(-0.03, 0.03), min_size=6, max_size=6),
    ratio=st.floats(0, 0.05),
    isotropic=st.sampled_from([0.0, 0.03]),
)
def test_no_closed_loop_of_steel_gives_out_energy(corners, ratio, isotropic):
    strains = through(corners)
    law = MenegottoPinto(420.0, 2e5, ratio, isotropic, 20.0)
    found = stresses(_steel, law, strains=strains)
    work = np.r_[0, np.cumsum(np.diff(strains) * (found[1:] + found[:-1]) / 2)]
    closes = (np.abs(strains - strains[:, None]) < 2e-6) & (np.abs(found - found[:, None]) < 0.5)
    # A gap of so much strain is worth 2e-6 x 1000 MPa.
    assert (work - work[:, None])[np.triu(closes)].min() > -2e-3


@pytest.mark.slow
def test_the_steps_are_plain_jax_and_have_gradients():
    def last(f_y, peak):
        strains = jax.numpy.array([0.004, 0.0035])
        steel = _steel(MenegottoPinto(f_y, 2e5, 0.0, 0.0, 20.0), strains)[0]
        return steel + _concrete(THOMPSON_PARK, kent_park(peak, 0.002, 0.01), 30.0, strains)[1]

    # The bar is at f_y. The concrete is at (0.8 peak - 16550 x 0.0005) / 2.
    assert jax.jit(jax.grad(last, (0, 1)))(420.0, 30.0) == pytest.approx((1.0, 0.4), abs=2e-3)
