"""A small reversal leaves cyclic steel, and a section, on the path that it would have had."""

from itertools import pairwise

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rcrisk
from rcrisk.materials.steel.menegotto_pinto import MenegottoPinto
from tests.helpers import FAULTS, cpu
from tests.mechanics.test_cycles import COLUMN, problem_of, solved

EPS_Y = 420 / 2e5
POINTS = 64
BLIP = FAULTS / "blip.yaml"


def _steel(law, strains):
    return jax.lax.scan(law.step, law.unstrained(), strains)[1]


def stresses(yield_strains, isotropic=0.0):
    """The stress at each point. The last is repeated, so that one kernel serves."""
    law = MenegottoPinto(420.0, 2e5, 0.01, isotropic, 20.0)
    strains = EPS_Y * np.pad(
        np.array(yield_strains, float), (0, POINTS - len(yield_strains)), "edge"
    )
    return cpu().map(_steel, cpu().cast((law,)), (strains[None],))[0][: len(yield_strains)]


def test_by_hand():
    """From 10 eps_y the bar unloads with 420 + 0.01 x 9 x 420 = 457.8 MPa, towards eps_t = 8 eps_y.

    xi = 9, so R = 20 (1 - 0.925 x 9 / 9.15) = 1.8033. At 4 eps_y, x = 3, and the stress is
    457.8 - 840 (0.03 + 0.99 x 3 / (1 + 3^R)^(1 / R)) = -341.6 MPa. The blip made that -390.9.
    """
    assert stresses([10, 4])[-1] == pytest.approx(-341.6, abs=0.1)
    assert stresses([10, 7, 7.3, 4])[-1] == pytest.approx(-341.6, abs=0.1)


def test_the_way_back_is_elastic():
    found = stresses([10, -5, 0, -0.8, -0.7, -0.6])
    assert np.diff(found[-3:]) == pytest.approx([42, 42])


@given(
    sense=st.sampled_from([1, -1]),
    swings=st.lists(st.floats(5, 20), min_size=1, max_size=5),
    place=st.floats(0.3, 0.7),
    sizes=st.lists(st.floats(1e-6, 0.99), min_size=1, max_size=4),
    isotropic=st.sampled_from([0.0, 0.03]),
)
def test_small_reversals_on_any_branch_change_no_later_stress(
    sense, swings, place, sizes, isotropic
):
    corners = np.cumsum([0, *(sense * (-1) ** np.arange(len(swings)) * swings)])
    path, at_corners = [], []
    for start, end in pairwise(corners):
        here = start + place * (end - start)
        for size in sizes:
            path += [here, here - np.sign(end - start) * size]
        at_corners.append(len(path))
        path.append(end)
    found = stresses(path, isotropic)[at_corners]
    assert found == pytest.approx(stresses(corners[1:], isotropic), abs=1e-6)


@pytest.mark.parametrize(
    "path",
    [
        [10, -5, 0, -0.9, -0.3, -0.6, -0.45, -0.8],  # each within the one before
        [10, -5, -4.4, -4.8],  # just after a large reversal
        [10, -5, *np.ravel([[step, step - 0.3] for step in np.arange(-4, 4, 0.6)])],  # a staircase
    ],
)
def test_nested_and_repeated_reversals(path):
    assert stresses([*path, 5, -3])[-2:] == pytest.approx(stresses([10, -5, 5, -3])[-2:], abs=1e-6)


def test_the_stress_has_no_jump_as_a_reversal_grows():
    """Steel02 overshoots by up to 77 MPa here, after the smallest reversal."""
    sizes = np.linspace(0, 3, 151)
    found = np.array([stresses([10, -5, -1, -1 - size, 1])[-1] for size in sizes])
    assert np.abs(np.diff(found)).max() < 1  # a step of 0.02 eps_y is 8.4 MPa if it is elastic
    assert found.max() - found[0] < 6


@given(path=st.lists(st.floats(-1.5, 1.5), min_size=20, max_size=20), start=st.floats(-8, 8))
def test_any_wandering_is_at_most_elastic_and_within_the_lines_of_hardening(path, start):
    strains = np.cumsum([start, *path])
    found = stresses(strains)
    moves, gains = np.diff(strains), np.diff(found)
    recorded = (np.abs(moves[1:]) > 0.2) & (np.abs(moves[:-1]) > 0.2)
    slopes = gains[1:][recorded] / moves[1:][recorded] / 420
    assert ((slopes > -1e-9) & (slopes < 1.1)).all()
    assert (np.abs(found - 4.2 * strains) < 0.99 * 420 + 1e-6).all()


@pytest.mark.slow
@pytest.mark.parametrize("size", [0.05, 0.5, 1.5, 3])
def test_gradients_through_a_reversal(size):
    def last(f_y):
        strains = EPS_Y * jax.numpy.array([10, -5, -1, -1 - size, 1])
        return _steel(MenegottoPinto(f_y, 2e5, 0.01, 0.02, 20.0), strains)[-1]

    with jax.enable_x64(True):
        by_differences = (last(420.001) - last(419.999)) / 0.002
        assert float(jax.grad(last)(420.0)) == pytest.approx(float(by_differences), rel=1e-5)


@pytest.mark.parametrize(
    ("engine", "precision"),
    [
        ("native", "float64"),
        ("native", "float32"),
        pytest.param("xla", "float64", marks=pytest.mark.slow),
    ],
)
def test_a_beam_after_a_blip(engine, precision):
    """Release 0.2 gave 104.1 kNm with the blip of 0.0005 1/m, and 96.2 without it."""
    for size in (0, 1e-5, 0.0005, 0.003, 0.007):
        problem = problem_of(BLIP, None, [0.06, -0.06, -0.01, -0.01 - size, 0.02])
        moments = solved(problem, machine=cpu(precision, engine)).moments[0]
        assert moments[-1] == pytest.approx(96.2, abs=0.05)


def test_the_report_of_the_blip():
    cyclic = rcrisk.analyse_section(BLIP).summary()["cyclic"]
    assert cyclic["M_reversals"][-1] == pytest.approx(96.2, abs=0.05)


@pytest.mark.parametrize("size", [0.0002, 0.002])
def test_a_column_with_blips_on_every_branch(size):
    corners = [0.03, -0.03, 0.035, -0.02]
    noisy = []
    for start, end in pairwise([0, *corners]):
        for place in (0.4, 0.7):
            here = start + place * (end - start)
            noisy += [here, here - np.sign(end - start) * size]
        noisy.append(end)
    plain = solved(problem_of(COLUMN, None, corners)).moments[0]
    assert solved(problem_of(COLUMN, None, noisy)).moments[0][4::5] == pytest.approx(
        plain, rel=3e-3
    )
