"""Each law against its equations, written out again here."""

import numpy as np
import pytest

import rcrisk
from rcrisk.materials.concrete.law import CONCRETE_LAWS
from rcrisk.mechanics.build import build
from tests.helpers import beam, built, cpu

SQUARE = {"section.height": 300, "section.bars": {"top": "2x20", "bottom": "2x20"}}


def _stresses(model, values, strain):
    return rcrisk.stresses(model, strain, values)


def stresses(config, strain, **values):
    shared = cpu().cast((rcrisk.section_model(config), values))
    found = cpu().map(_stresses, shared, (np.array(strain, float, ndmin=1),))
    return {name: stress.reshape(np.shape(strain)) for name, stress in found.items()}


def core_of(config, **values):
    found = built(rcrisk.section_model(config), **values)
    return found.section.zones[-1].curve, found


def test_hognestad():
    found = stresses(beam({"concrete.model": "hognestad"}), [-0.001, 0.001, 0.002, 0.0038, 0.0039])
    assert found["core"] == pytest.approx([0, 22.5, 30, 25.5, 0])


def test_kent_park_cover():
    eps_50u = (3 + 0.29 * 30) / (145 * 30 - 1000)
    found = stresses(beam(), [0.001, eps_50u, 0.0041])
    assert found["cover"] == pytest.approx([22.5, 15, 0])


@pytest.mark.parametrize("f_ck", [6, 16, 30, 60, 85])
@pytest.mark.parametrize("spacing", [50, 300])
def test_the_quintics_follow_manders_curve(f_ck, spacing):
    config = beam({"concrete": {"f_ck": f_ck, "model": "mander"}, "section.hoops.spacing": spacing})
    core = core_of(config)[0]

    def popovics(strain, peak, peak_strain):
        r = 5000 * f_ck**0.5 / (5000 * f_ck**0.5 - peak / peak_strain)
        return peak * strain / peak_strain * r / (r - 1 + (strain / peak_strain) ** r)

    strain = np.linspace(0, float(core.last_strain), 400)
    exact = popovics(strain, float(core.peak_stress), float(core.peak_strain))
    assert stresses(config, strain)["core"] == pytest.approx(exact, abs=0.004 * f_ck)
    strain = np.linspace(0, 0.004, 100)
    assert stresses(config, strain)["cover"] == pytest.approx(
        popovics(strain, f_ck, 0.002), abs=0.004 * f_ck
    )
    assert stresses(config, 0.0045)["cover"] == pytest.approx(
        popovics(0.004, f_ck, 0.002) / 2, abs=0.002 * f_ck
    )


def test_sheikh_uzumeri():
    b, a, s, steel = 242, 214, 100, 4 * np.pi * 100
    rho = 4 * np.pi * 16 / (s * b)
    gain = (
        1
        + b**2
        / (140 * 0.85 * 30 * (b**2 - steel) / 1e3)
        * (1 - 4 * a**2 / (5.5 * b**2))
        * (1 - s / (2 * b)) ** 2
        * (rho * 420) ** 0.5
    )
    eps_1 = 80e-6 * gain * 30
    eps_2 = max(0.002 * (1 + 248 / a * (1 - 5 * (s / b) ** 2) * rho * 420 / 30**0.5), eps_1)
    eps_85 = eps_2 + 0.225 * rho * (b / s) ** 0.5
    found = stresses(
        beam(SQUARE | {"concrete.model": "sheikh_uzumeri"}), [eps_1 / 2, eps_2, eps_85, 1.0]
    )
    assert found["core"] == pytest.approx(0.85 * 30 * gain * np.array([0.75, 1, 0.85, 0.3]))


@pytest.mark.parametrize("law", CONCRETE_LAWS)
def test_laws_stay_sensible_from_5_to_130_mpa(law):
    model = rcrisk.section_model(beam(SQUARE | {"concrete.model": law}))
    f_c, spacing = (
        grid.ravel()
        for grid in np.meshgrid([5, 6.9, 7, 10, 50, 99, 100, 101, 130.0], [30, 100, 600.0])
    )

    def one(f_c, spacing):
        values = {"f_c": f_c, "hoop_spacing": spacing}
        core = build(model, values).section.zones[-1].curve
        return (
            rcrisk.stresses(model, core.last_strain * np.linspace(0, 1, 200), values),
            core.peak_stress,
            core.last_strain,
        )

    found, peak, last = cpu().map(one, (), (f_c, spacing))
    for stress in (found["core"], found["cover"]):
        assert (stress >= -0.003 * peak[:, None]).all() and (stress <= 1.01 * peak[:, None]).all()
    assert (peak >= 0.8499 * f_c).all() and (peak < f_c + 70).all()
    assert (last > 0.001).all() and (last <= 0.3).all()


def test_a_law_says_when_it_was_continued():
    assert [bool(core_of(beam(), f_c=f_c)[1].law_continued) for f_c in (6.9, 30.0)] == [True, False]
    assert any(
        "is based on tests" in warning for warning in beam({"concrete.f_ck": 120}).member.warnings
    )


@pytest.mark.parametrize(
    ("law", "halfway"), [("elastic_plastic", 420), ("trilinear", 485), ("tbdy", 550 - 130 / 4)]
)
def test_steel_laws(law, halfway):
    strain = np.array([0.001, 0.005, 0.044])
    found = stresses(beam({"steel.model": law}), np.r_[strain, -strain])["steel"]
    assert found == pytest.approx([200, 420, halfway, -200, -420, -halfway])


def test_f_su_follows_f_y_unless_it_is_given():
    assert stresses(beam(), 0.08, f_y=462.0)["steel"] == pytest.approx(605)
    assert stresses(beam(), 0.08, f_y=462.0, f_su=450.0)["steel"] == pytest.approx(462)


def test_buckling_branches():
    def bar(spacing, strain):
        config = beam({"steel.buckling": True, "section.hoops.spacing": spacing})
        return float(stresses(config, strain)["steel"]), float(
            core_of(config)[1].section.limits.strain[-1]
        )

    assert bar(88, 0.08)[0] == pytest.approx(550)
    end = 0.0021 + (0.08 - 0.0021) * 6 * np.exp(-0.4 * 6)
    assert bar(132, end) == pytest.approx((420 + 130 * 48 * np.exp(-0.9 * 6), end))
    assert bar(220, 0.0121) == pytest.approx(
        (420 - 0.01 * (11000 * np.log(10) - 23000), 0.0021 * (40 - 6 * np.log(10)))
    )
    assert bar(220, -0.08)[0] == pytest.approx(-550)


def test_tbdy_limit_presets():
    b, h, across, along = 242, 542, 212, 512
    alpha = (1 - 2 * (across**2 + along**2) / (6 * b * h)) * (1 - 50 / b) * (1 - 50 / h)
    collapse = 0.0035 + 0.04 * (alpha * 2 * np.pi * 16 / (100 * h) * 420 / 30) ** 0.5
    expected = {
        "collapse": (collapse, -0.032),
        "controlled": (0.75 * collapse, -0.024),
        "limited": (0.0025, -0.0075),
    }
    for name, strains in expected.items():
        limits = core_of(beam({"limits.preset": f"tbdy_{name}"}))[1].section.limits
        assert np.asarray(limits.strain[:2]) == pytest.approx(strains)
