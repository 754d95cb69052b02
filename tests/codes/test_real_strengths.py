"""The real shear strengths of joints, walls and squat members, worked by hand in N, mm and MPa."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rcrisk.checks import joint_shear, wall_shear
from rcrisk.checks.hinge_shear import HingeState, HingeStrength
from rcrisk.codes import biskinis, joint_strength, wall_strength
from rcrisk.codes.joint_strength import RealJoint
from rcrisk.codes.quantities import JointPanel, WallWeb, Web
from rcrisk.codes.wall_strength import RealWall
from rcrisk.geometry.reinforcement import Group
from rcrisk.members.as_built import AsBuilt
from rcrisk.members.wall_web import wall_section
from rcrisk.members.web import real_wall_of, wall_of
from tests.helpers import beam

seeded = settings(derandomize=True, max_examples=200, deadline=None)
EXTERIOR = JointPanel(400, 400, 320, 300, 0, 25, 0, 0, 1, 0, 1)
V_0 = 350 * 400 * 5 / 1e3
K = 1 + 0.555 * 0.5


def joint(h_b=600, stirrups=0, **panel):
    return RealJoint(EXTERIOR._replace(**panel), h_b=h_b, stirrups=stirrups, f_yw=400)


def V_joint(**changes):
    return float(joint_strength.terms(joint(**changes)).V_R)


@pytest.mark.parametrize(
    ("changes", "strength"),
    [
        ({}, 0.642 * K * V_0),
        ({"stirrups": 0.9}, 0.642 * K * V_0),  # 135 kN of hoops are under 0.2 V_0
        ({"stirrups": 2}, 0.642 * K * V_0 + 300 - 140),
        ({"stirrups": 9}, 0.97 * K * V_0),
        ({"stirrups": 9, "h_b": 400}, 1.33 * V_0),
        ({"h_b": 200}, 0.642 * 1.555 * V_0),
        ({"h_b": 1600}, 0.642 * 0.5 * V_0),
        ({"interior": 1}, 1.25 * 0.642 * K * V_0),
        ({"interior": 1, "continuous": 0}, 0.642 * K * V_0),
        ({"continuous": 0}, 2 / 3 * 0.642 * K * V_0),
        ({"confined_across": 1}, 1.18 * 0.642 * K * V_0),
        ({"eccentricity": 50}, 0.875**0.67 * 0.642 * K * V_0),
        ({"b_w": 1500}, 0.642 * K * 1200),  # b_e is b_c + h_c / 2
        ({"b_c": 1400, "stirrups": 4}, 0.642 * K * 1000 + 300 - 200),  # half of the legs count
    ],
)
def test_a_joint_by_hand(changes, strength):
    assert V_joint(**changes) == pytest.approx(strength)


@seeded
@given(
    st.fixed_dictionaries(
        {
            **dict.fromkeys(("b_c", "h_c", "b_w", "h_b"), st.floats(200, 2000)),
            "f_c": st.floats(8, 90),
            "stirrups": st.floats(0, 10),
        }
    ),
    st.sampled_from(["h_c", "b_w", "f_c", "stirrups"]),
)
def test_any_joint_is_no_weaker_for_more_concrete_or_hoops(sizes, larger):
    strength = V_joint(**sizes)
    widest = max(sizes["b_c"], sizes["b_w"])
    assert 0 < 1e3 * strength <= 1.3301 * widest * sizes["h_c"] * sizes["f_c"] ** 0.5
    assert V_joint(**sizes | {larger: 1.1 * sizes[larger]}) >= strength * (1 - 1e-12)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"continuous": 0}, "roof"),
        ({"eccentricity": 20}, "eccentric"),
        ({"b_w": 500}, "wider"),
        ({"h_b": 900}, "extrapolated"),
        ({"axial": -10}, "tension"),
    ],
)
def test_a_joint_unlike_the_tests_is_said_to_be(changes, words):
    assert not list(joint_shear.untested_warnings(joint(), is_circular=False))
    (warning,) = joint_shear.untested_warnings(joint(**changes), is_circular=False)
    assert words in warning


def wall(span=1.0, ductility=1, flange=0, l_w=2000, rho_h=0.005, axial=1000):
    web = WallWeb(l_w, 200, 0.9 * l_w, rho_h, f_c=25, f_yw=400, H_w=9000, axial=axial)
    A_g = 200 * l_w + 2 * flange
    return RealWall(web, A_g, flange, 2 * l_w, 0.75 * l_w, 400, span * l_w, ductility)


def test_a_wall_by_hand():
    """Its web has 400,000 mm², 1 % of vertical steel and an axial ratio of 0.1."""
    tension = 0.7 / 2 * 1000 + 0.16 * 0.84 * 5 * 360 + 2 * 320
    crushing = 0.85 * 1.18 * 1.4375 * 0.8 * 5 * 320
    rojas_leon = (9 * 1.331 - 6) / 100 * 10_000 + 0.4 * (600 + 800)
    found = wall_strength.terms(wall())
    assert found[2:5] == pytest.approx((tension, crushing, rojas_leon))
    for ductility, kept in ((1, 1), (3, 0.9), (6, 0.75), (20, 0.75)):
        strength = wall_strength.terms(wall(ductility=ductility)).V_R
        assert strength == pytest.approx(kept * (tension + rojas_leon) / 2)
    # With too many bars, both formulas stop where the web crushes. Flanges raise Rojas-León's cap.
    assert pytest.approx((crushing + 1660) / 2) == wall_strength.terms(wall(rho_h=0.05)).V_R
    flanged = wall_strength.terms(wall(rho_h=0.05, flange=160_000))
    assert flanged.V_rojas_leon == pytest.approx(0.7 * 1.4**2 * 1660)
    # In a tower, only the floors of Rojas-León's coefficients are left.
    assert wall_strength.terms(wall(span=12)).V_rojas_leon == pytest.approx(100 + 0.3 * 1400)


@seeded
@given(st.floats(0.1, 30), st.floats(1000, 15_000), st.floats(-0.1, 0.7), st.floats(0, 0.008))
def test_any_wall_gains_from_bars_and_loses_by_slenderness(span, l_w, axial_ratio, rho_h):
    def strength(span, rho_h):
        built = wall(span, l_w=l_w, rho_h=rho_h, axial=axial_ratio * 5 * l_w)
        return wall_strength.terms(built).V_R

    assert 0.05 < 1e3 * strength(span, rho_h) / (200 * l_w * 5) < 1.1
    assert strength(1.1 * span, rho_h) <= strength(span, rho_h) <= strength(span, rho_h + 0.001)
    if span > 2 and axial_ratio <= 0.35:  # far from crushing
        assert strength(span, rho_h + 0.001) > 1.02 * strength(span, rho_h)


def test_a_wall_unlike_the_tests_is_said_to_be():
    assert not list(wall_shear.untested_warnings(wall(flange=100_000)))
    unlike = {"slender": wall(span=4), "tension": wall(axial=-5), "a T": wall()._replace(A_g=6e5)}
    for words, built in unlike.items():
        (warning,) = wall_shear.untested_warnings(built)
        assert words in warning


def flanged(shape, angle, width=2000):
    zone = {"length": 400, "bars": "6x20", "hoops": "10/100"}
    section = {"shape": shape, "width": width, "height": 3000, "web_thickness": 200, "cover": 25}
    return beam(section=section | {"boundary": zone}, load={"angle": angle}).member


@pytest.mark.parametrize(
    ("shape", "angle", "width", "l_w", "b_w", "webs", "flange", "end_zones"),
    [
        ("T", 0, 2000, 3000, 200, 1, 360_000, 1),
        ("T", 180, 2000, 3000, 200, 1, 0, 3),
        ("I", 0, 5000, 3000, 200, 1, 480_000, None),  # only 0.8 of the web's area counts
        ("U", 180, 2000, 3000, 400, 2, 320_000, 2),
        ("U", 90, 4000, 4000, 200, 1, 560_000, 2),
        ("box", 90, 4000, 4000, 400, 2, 520_000, 2),
    ],
)
def test_the_web_of_a_flanged_wall(shape, angle, width, l_w, b_w, webs, flange, end_zones):
    member = flanged(shape, angle, width)
    found = wall_section(member)
    assert (found.l_w, found.b_w, found.webs) == pytest.approx((l_w, b_w, webs))
    assert found.A_flange == pytest.approx(flange)
    if end_zones:
        assert found.A_s_end == pytest.approx(end_zones * 600 * math.pi)
    else:
        assert 0.5 < found.A_s_end / (3 * 600 * math.pi) < 0.7
    web = wall_of(member, Group(diameter=10, spacing=250), 20_000)
    assert web.rho_h == pytest.approx(50 * math.pi / (250 * 200))


def test_a_sampled_width_stretches_a_flanged_walls_web_in_proportion():
    member = flanged("T", 0)
    web = wall_of(member, Group(diameter=10, spacing=250), 20_000)
    drawn = real_wall_of(member, web, shear_span=6000, ductility=6)
    built = AsBuilt.of(member).real_wall(drawn, {"width": 2100, "f_y": 462})
    assert (built.web.b_w, built.A_g, built.f_y) == pytest.approx((210, 1.05 * 960_000, 462))


COLUMN = Web(400, 500, 450, 400, 200_000, 180_000, 3600, 8, f_c=50, f_yw=400, axial=1800)


def test_a_squat_member_by_hand():
    def crushing(sin_2_delta):
        return 4 / 7 * 0.9 * 1.27 * 1.9 * 40**0.5 * 160 * sin_2_delta

    def tension(web, L_V):
        return sum(biskinis.V_R_terms(web, L_V, 200, 6))

    assert biskinis.V_R(COLUMN, 500, 200, 6) == pytest.approx(crushing(0.8))
    assert biskinis.V_R(COLUMN, 1000, 200, 6) == pytest.approx(crushing(8 / 17))
    assert biskinis.V_R(COLUMN, 1125, 200, 6) == pytest.approx(tension(COLUMN, 1125))
    bare = COLUMN._replace(stirrups=0.5)
    assert biskinis.V_R(bare, 750, 200, 6) == pytest.approx(0.75 * tension(bare, 750))
    assert biskinis.V_R(bare, 750, 200, 6, squat_bias=1) == pytest.approx(tension(bare, 750))


def test_the_strength_has_no_step_and_more_stirrups_give_the_same_by_either_road():
    spans = np.arange(400.0, 1400.0)
    assert np.abs(np.diff(np.log(biskinis.V_R(COLUMN, spans, 200, 6)))).max() < 0.02
    formula = HingeStrength("biskinis", rules=None)
    for span in (spans, 1500.0):
        state = HingeState(span, neutral_axis=200, ductility=4, concrete_counts=1)
        for times in (0.1, 3):
            direct = formula(COLUMN._replace(stirrups=8 * times), state)
            assert formula.by_stirrups(COLUMN, state)(times) == pytest.approx(direct)
