"""Each clause on a case that is worked by hand, in N, mm and MPa. Only M_r is taken from rcrisk."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import rcrisk
from rcrisk.codes import biskinis
from rcrisk.codes.capacity_rules import NO_SAFETY_FACTORS, SafetyFactors
from rcrisk.codes.design_code import EDITIONS
from rcrisk.codes.quantities import BeamEndJoint, Web
from rcrisk.inputs.config.loading import located
from rcrisk.inputs.config.neighbours import JointConfigs
from tests.helpers import beam, near

ROOT_30, F_CTD, F_YD = 30**0.5, 0.35 * 30**0.5 / 1.5, 420 / 1.15
# The beam is 300 x 600, with d = 600 - 25 - 8 - 11 and two legs of 8 at 100.
D, STIRRUPS = 556, 2 * math.pi * 16 / 100
# The column is 500 x 400 deep, with d = 400 - 30 - 10 - 10 and three legs of 10 at 100 that way.
HOOPS = {"diameter": 10, "spacing": 100, "legs_vertical": 3, "legs_horizontal": 4}
BARS = {"top": "4x20", "bottom": "4x20", "side": "2x20"}
COLUMN = {"width": 500, "height": 400, "cover": 30, "bars": BARS, "hoops": HOOPS}
TIES = 3 * math.pi * 25 / 100
LIGHT = {
    "size": "300x500",
    "cover": 25,
    "bars": {"top": "3x16", "bottom": "2x16"},
    "hoops": "8/100",
}
ZONE = {"length": 600, "bars": "10x16", "hoops": "10/80"}
WALL = {"shape": "wall", "length": 3000, "thickness": 250, "cover": 25, "boundary": ZONE}
WEB_RATIO = 2 * math.pi * 25 / (200 * 250)


def formulated(state, block, code="tbdy2018", axial=0, **blocks):
    config = beam(
        reliability={"limit_state": state} | block, code=code, load={"axial": axial}, **blocks
    )
    with located(config.document):
        return config.settings.reliability.formulate(JointConfigs(config).members())


def facts(*arguments, **blocks):
    return formulated(*arguments, **blocks).facts


def has(found, **expected):
    assert {key: found[key] for key in expected} == near(expected, rel=1e-6)


def M_r(code="tbdy2018", f_yk=420, axial=0, bending="sagging", **blocks):
    steel, load = {"f_yk": f_yk}, {"axial": axial, "bending": bending}
    return beam(code=code, steel=steel, load=load, **blocks).member.M_r


def both_ways(*arguments, **blocks):
    return sum(M_r(*arguments, bending=way, **blocks) for way in ("sagging", "hogging"))


def in_beam(code="tbdy2018", axial=0, **block):
    return facts("beam_shear", {"span": 5000, "gravity_shear": 80} | block, code, axial)


def in_column(code="tbdy2018", axial=1000, section=COLUMN, **block):
    return facts("column_shear", {"clear_height": 2500} | block, code, axial, section=section)


def in_joint(code="tbdy2018", section=COLUMN, **block):
    column = {"section": section, "load": {"axial": 1000}}
    return facts("joint_shear", {"column": column, "V_column": 100} | block, code)


def wall_state(code="tbdy2018", axial=2000, section=WALL, **block):
    keys = {"M_d": 3000, "V_d": 400, "wall_height": 15000, "horizontal_bars": "10/200"}
    return formulated("wall_shear", keys | block, code, axial, section=section)


def in_wall(code="tbdy2018", **block):
    return wall_state(code, **block).facts


def test_a_beam_by_tbdy():
    V_w = STIRRUPS * F_YD * D / 1e3
    limit = 0.85 * 300 * D * ROOT_30 / 1e3
    has(in_beam(), V_e=80 + 1.4 * both_ways() / 5, V_c=0, V_r=V_w, V_max=limit, passes=True)
    has(in_beam(V_E=30), V_e=80 + 3 * 30, V_c=0.52 * F_CTD * 300 * D / 1e3)
    has(in_beam(V_E=30, D=2.5), V_e=80 + 2.5 * 30)
    has(in_beam(V_E=81), V_e=80 + 1.4 * both_ways() / 5, V_c=0)
    has(in_beam(span=12000, gravity_shear=60), stirrups_needed=0.3 * F_CTD / F_YD * 300)
    assert not in_beam(span=800, stirrups="code")["passes"]


def test_a_beam_by_the_code_of_2007_keeps_its_own_limit():
    has(in_beam("dbybhy2007"), V_e=80 + 1.4 * both_ways() / 5, V_max=0.22 * 20 * 300 * D / 1e3)


def test_a_beam_by_eurocode_8():
    z, struts, moments = 0.9 * D, 300 * 0.9 * D * 0.6 * (1 - 30 / 250) * 20, both_ways("ec8_dcm")
    ties, V_e = STIRRUPS * z * F_YD, 80 + moments / 5
    has(in_beam("ec8_dcm"), V_e=V_e, V_c=0, V_r=2.5 * ties / 1e3, V_max=struts / 2e3)
    has(in_beam("ec8_dcm"), stirrups_needed=1e3 * V_e / (2.5 * z * F_YD))
    has(in_beam("ec8_dch"), V_e=80 + 1.2 * moments / 5, V_r=ties / 1e3)
    # Past the flattest struts' strength, they steepen until they just carry the shear.
    steep = in_beam("ec8_dcm", gravity_shear=700 - moments / 5, stirrups="code")
    cot = 1 / math.tan(math.asin(2 * 700e3 / struts) / 2)
    has(steep, V_r=700, stirrups_provided=700e3 / (cot * z * F_YD))
    has(in_beam("ec8_dcm", span=12000, gravity_shear=0), stirrups_needed=0.08 * ROOT_30 / 420 * 300)
    rules = EDITIONS["ec8_dch"].beam_shear(NO_SAFETY_FACTORS)
    assert [rules.end_moment(120, BeamEndJoint(200, own)) for own in (150, 300)] == [90, 120]


def test_a_beam_by_aci():
    V_s, V_c = STIRRUPS * 420 * D / 1e3, 0.17 * ROOT_30 * 300 * D / 1e3
    has(in_beam("aci318"), V_e=80 + both_ways("aci318", 525) / 5, V_c=0, V_r=0.75 * V_s)
    has(in_beam("aci318"), V_max=0.75 * 0.66 * ROOT_30 * 300 * D / 1e3)
    has(in_beam("aci318", gravity_shear=200), V_c=V_c, V_r=0.75 * (V_c + V_s))
    # 300 kN is over A_g f'c / 20.
    has(in_beam("aci318", 300), V_c=V_c + 300 / (6 * 300 * 600) * 300 * D)
    has(in_beam("aci318", span=9e4, gravity_shear=0), stirrups_needed=0.35 * 300 / 420)


def test_a_column_by_tbdy():
    own, V_w = M_r(axial=1000, section=COLUMN), TIES * F_YD * 350 / 1e3
    V_c = 0.52 * F_CTD * 500 * 350 * (1 + 0.07 * 5) / 1e3
    has(in_column(), V_e=2.8 * own / 2.5, V_r=V_c + V_w, V_max=0.85 * 500 * 350 * ROOT_30 / 1e3)
    # 0.05 A_c f_ck is 300 kN.
    assert in_column(axial=300)["V_c"] == 0 < in_column(axial=301)["V_c"]
    assert in_column(axial=300, V_E=20, gravity_shear=25)["V_c"] > 0
    has(in_column(V_E=50, gravity_shear=10), V_e=160)
    has(in_column(V_d=400), V_e=400)


def test_a_columns_other_axis_and_a_circle():
    block = {"limit_state": "column_shear", "clear_height": 2500}
    config = beam(section=COLUMN, load={"angle": 90}, reliability=block)
    has(
        config.settings.reliability.formulate(JointConfigs(config).members()).facts,
        V_r=4 / 3 * TIES * F_YD * 450 / 1e3,
    )
    circle = {"shape": "circle", "diameter": 500, "cover": 30, "bars": "10x20", "hoops": "10/80"}
    one_leg = math.pi * 25 / 80
    has(in_column(axial=0, section=circle), V_r=math.pi / 2 * one_leg * F_YD * 400 / 1e3)
    has(in_column("aci318", 0, circle), V_r=0.75 * 2 * one_leg * 420 * 400 / 1e3)
    # In a tall column the minimum governs: A_v / s = 0.35 b_w / f_yt, with two legs to a hoop.
    tall = in_column("aci318", 1000, circle, clear_height=12000)
    assert tall["stirrups_needed"] / tall["stirrups_provided"] == pytest.approx(
        0.35 * 500 / 420 / (2 * one_leg), rel=1e-6
    )


def test_a_column_between_beams():
    own, beams, block = (
        M_r(axial=1000, section=COLUMN),
        both_ways(section=LIGHT),
        {"section": LIGHT},
    )
    has(in_column(beam=block), V_e=1.4 * beams / 2.5)
    has(in_column(beam=block, share=0.6, on_foundation=True), V_e=1.4 * (0.6 * beams + own) / 2.5)
    # These beams are 0.88 of the two columns, which then fail equation 7.3.
    heavy = {"section": LIGHT | {"bars": {"top": "5x22", "bottom": "4x22"}}}
    assert 1 < 2 * own / both_ways(**heavy) < 1.2
    has(in_column(beam=heavy), V_e=2.8 * own / 2.5)
    for code, gamma in (("ec8_dcm", 1.1), ("ec8_dch", 1.3)):
        has(in_column(code), V_e=2 * gamma * M_r(code, axial=1000, section=COLUMN) / 2.5, V_c=0)
        has(in_column(code, beam=block), V_e=gamma * both_ways(code, section=LIGHT) / 2.5)
        has(in_column(code), V_r=_truss(TIES, 500, 315))
    has(in_column("aci318"), V_e=2 * M_r("aci318", 525, 1000, section=COLUMN) / 2.5)
    has(in_column("aci318", beam=block), V_e=both_ways("aci318", 525, section=LIGHT) / 2.5)
    has(in_column("aci318", beam=block, V_d=300), V_e=300)
    assert in_column("aci318", 299)["V_c"] == 0
    has(in_column("aci318", 3000), V_c=0.42 * ROOT_30 * 500 * 350 / 1e3)


def _truss(stirrups, b_w, z):
    """EN 1992's, by a search for the best angle."""

    def weakness(cot):
        return -min(stirrups * z * F_YD * cot, b_w * z * 0.528 * 20 / (cot + 1 / cot)) / 1e3

    return -minimize_scalar(weakness, bounds=(1, 2.5), options={"xatol": 1e-9}).fun


def test_a_joint_by_tbdy():
    top, bottom, area = 2 * math.pi * 121, 4 * math.pi * 121, 500 * 400 * ROOT_30 / 1e3
    has(in_joint(), V_e=1.25 * 0.42 * (top + bottom) - 100, V_r=area)
    has(in_joint(beams=1), V_e=1.25 * 0.42 * bottom - 100)
    has(in_joint(V_column=None, storey_height=3000), V_column=1.4 * both_ways() / 3)
    has(in_joint(V_column=None, columns=1), V_column=0)
    has(in_joint(eccentricity=100), V_r=300 / 500 * area)
    has(in_joint(section=COLUMN | {"width": 900}), V_r=700 / 500 * area)
    # The beam must be three quarters as wide as the column, and go on beyond it.
    narrow = COLUMN | {"width": 400}
    has(in_joint(section=narrow, confined=True), V_r=1.7 * 0.8 * area)
    has(in_joint(section=narrow, confined=True, beams=1), V_r=0.8 * area)
    has(in_joint(confined=True), V_r=area)
    has(in_joint(section=COLUMN | {"width": 280}), V_r=280 / 500 * area)


def test_a_joint_by_eurocode_8_and_by_aci():
    bars = 6 * math.pi * 121
    strength = 0.528 * 20 * (1 - 0.25 / 0.528) ** 0.5 * 500 * 300 / 1e3
    has(in_joint("ec8_dch"), V_e=1.2 * bars * F_YD / 1e3 - 100, V_r=strength)
    has(in_joint("ec8_dch", beams=1), V_r=0.8 * strength)
    area = 0.85 * ROOT_30 * 500 * 400 / 1e3
    has(in_joint("aci318", confined=True), V_e=1.25 * 0.42 * bars - 100, V_r=1.7 * area)
    has(in_joint("aci318"), V_r=1.2 * area)
    has(in_joint("aci318", beams=1), V_r=1.0 * area)
    has(in_joint("aci318", beams=1, columns=1, V_column=None), V_r=0.7 * area)


def test_a_wall_by_tbdy():
    strength = 1.25 * M_r(axial=2000, section=WALL) / 3000
    V_r = 750 * (0.65 * F_CTD + WEB_RATIO * F_YD)
    has(in_wall(), V_e=1.5 * strength * 400, V_r=V_r, V_max=0.85 * 750 * ROOT_30)
    has(in_wall(walls_alone=True), V_e=strength * 400)
    has(in_wall(M_d=1000, V_E=380), V_e=20 + 1.2 * 2.5 * 380)
    has(in_wall(M_d=1000, V_E=400, coupled=True), V_e=1.4 * 2.5 * 400, V_max=0.65 * 750 * ROOT_30)
    has(in_wall(wall_height=4500), V_e=400 * 3 / 2.5)
    has(in_wall(wall_height=1200), V_e=400 * 2)
    assert not in_wall(V_d=50, horizontal_bars="8/200")["passes"]


def test_a_wall_by_eurocode_8():
    # Its boundary bars lie from 43 to 582 mm from its end.
    has(in_wall("ec8_dcm"), V_e=600, V_r=_truss(WEB_RATIO * 250, 250, 0.9 * (3000 - 312.5)))
    ratio, keys = M_r("ec8_dch", axial=2000, section=WALL) / 3000, {"q": 4, "spectral_ratio": 2}
    epsilon = 4 * ((1.2 * ratio / 4) ** 2 + 0.1 * 4) ** 0.5
    has(in_wall("ec8_dch", **keys), V_e=400 * epsilon, V_max=0.4 * 250 * 2400 * 0.528 * 20 / 2e3)
    has(in_wall("ec8_dch", **keys, V_d=100), V_r=WEB_RATIO * 250 * 2400 * F_YD / 1e3)
    has(in_wall("ec8_dch", **keys), V_r=WEB_RATIO * 250 * F_YD * 0.75 * 3000 / (400 * epsilon))
    has(in_wall("ec8_dch", q=4, spectral_ratio=5), V_e=1600)
    has(in_wall("ec8_dch", **keys, wall_height=5000), V_e=400 * 1.2 * ratio)


def test_a_wall_by_aci():
    probable = M_r("aci318", 525, 2000, section=WALL)
    stress = WEB_RATIO * 420
    has(in_wall("aci318", storeys=5), V_e=400 * probable / 3000 * 1.4)
    has(in_wall("aci318", M_d=5000), V_e=400 * 1.5 * (0.9 + 0.42))
    has(in_wall("aci318", M_d=5000, storeys=12), V_e=400 * 1.5 * 1.7)
    has(in_wall("aci318", M_d=1000), V_e=1200, V_r=0.75 * 750 * (0.17 * ROOT_30 + stress))
    has(in_wall("aci318", wall_height=4500), V_e=400, V_r=0.75 * 750 * (0.25 * ROOT_30 + stress))
    has(in_wall("aci318", wall_height=5250), V_r=0.75 * 750 * (0.21 * ROOT_30 + stress))
    has(in_wall("aci318", horizontal_bars="16/100"), V_r=0.75 * 750 * 0.66 * ROOT_30)


def test_aci_has_a_lower_phi_for_a_wall_that_shears_before_it_yields():
    V_n = 750 * (0.25 * ROOT_30 + WEB_RATIO * 420)
    balanced = V_n * 3000 / M_r("aci318", axial=2000, section=WALL)  # the V_d that gives V_n at M_n
    limit = 750 * 0.66 * ROOT_30
    has(in_wall("aci318", wall_height=3500, V_d=0.99 * balanced), V_r=0.75 * V_n)
    has(in_wall("aci318", wall_height=3500, V_d=1.01 * balanced), V_r=0.6 * V_n, V_max=0.75 * limit)
    has(in_wall("aci318", wall_height=3500, V_d=2 * balanced), V_max=0.6 * limit)
    slender = wall_state("aci318", V_d=balanced)
    has(slender.facts, V_r=0.75 * 750 * (0.17 * ROOT_30 + WEB_RATIO * 420))
    assert "18.10.6.2" in " ".join(slender.warnings)
    assert "18.10.6.2" not in " ".join(wall_state("aci318").warnings)


@pytest.mark.parametrize(("tension", "alpha_c"), [(0, 0.25), (1035, 0.17 * 0.6), (2700, 0)])
def test_tension_takes_the_concretes_share_from_a_wall_by_aci(tension, alpha_c):
    """The concrete has no share at 3.45 MPa, which is 2587.5 kN."""
    section = WALL | {"boundary": ZONE | {"bars": "10x22"}}
    found = wall_state("aci318", -tension, section, wall_height=4500, V_d=100).facts
    has(found, V_r=0.75 * 750 * (alpha_c * ROOT_30 + WEB_RATIO * 420))


@pytest.mark.parametrize(
    ("code", "keys", "diameter", "widest"),
    [
        ("tbdy2018", {}, 16, 250),
        ("aci318", {}, 20, 450),
        ("ec8_dcm", {}, 16, 400),
        ("ec8_dch", {"q": 4, "spectral_ratio": 1}, 16, 250),
        ("ec8_dch", {"q": 4, "spectral_ratio": 1}, 8, 200),
    ],
)
def test_the_spacing_of_a_walls_bars(code, keys, diameter, widest):
    for spacing in (widest, widest + 10):
        bars, is_too_wide = f"{diameter}/{spacing}", spacing > widest
        section = WALL | {"thickness": 200, "web": {"bars": bars}}
        state = wall_state(code, 2000, section, V_d=50, horizontal_bars=bars, **keys)
        assert state.facts["passes"] != is_too_wide
        assert (f"allows {widest} mm" in " ".join(state.warnings)) == is_too_wide
        of_vertical_bars = " ".join(state.members[""].warnings)
        assert (f"allows {widest} mm" in of_vertical_bars) == is_too_wide


def test_tbdy_7_6_6_2_is_said_to_be_unchecked_in_a_slender_wall():
    assert "7.6.6.2 is not checked" in " ".join(wall_state().warnings)
    assert "7.6.6.2" not in " ".join(wall_state(wall_height=6000).warnings)
    one_floor = facts("strong_column", {"column": {"section": WALL, "load": {"axial": 2000}}})
    has(one_floor, strength_ratio=2 * M_r(axial=2000, section=WALL) / both_ways())


@pytest.mark.parametrize(
    ("code", "of_beam", "of_columns"),
    [
        ("tbdy2018", 1200, [500, 900, 750, 900]),
        ("dbybhy2007", 1200, [500, 600, 750, 600]),
        ("ec8_dcm", 600, [450, 600, 750, 1700]),
        ("ec8_dch", 900, [600, 900, 750, 1700]),
        ("aci318", 1200, [450, 600, 750, 600]),
    ],
)
def test_each_code_has_its_own_hinge_zones(code, of_beam, of_columns):
    length = EDITIONS[code].detailing.hinge_zone_length
    assert length("beam", 600, 5000) == of_beam
    columns = [(300, 2400), (600, 2400), (300, 4500), (600, 1700)]
    assert [length("column", side, height) for side, height in columns] == of_columns


@pytest.mark.parametrize(
    ("code", "axial", "columns", "asked", "waived"),
    [
        ("tbdy2018", 600, 2, 1.2, True),
        ("tbdy2018", 601, 2, 1.2, False),
        ("tbdy2018", 2000, 1, 1.2, True),
        ("dbybhy2007", 100, 2, 1.2, False),
        ("ec8_dcm", 100, 2, 1.3, False),
        ("ec8_dch", 2000, 1, 1.3, True),
        ("aci318", 100, 2, 1.2, False),
        ("aci318", 599, 1, 1.2, True),
        ("aci318", 600, 1, 1.2, False),
    ],
)
def test_strong_columns_and_their_waivers(code, axial, columns, asked, waived):
    block = {"column": {"section": COLUMN, "load": {"axial": axial}}, "columns": columns}
    ratio = columns * M_r(code, axial=axial, section=COLUMN) / both_ways(code)
    found = facts("strong_column", block, code)
    has(found, strength_ratio=ratio, required_ratio=asked, waived=waived)
    assert found["passes"] == (waived or ratio >= asked)


def test_a_lone_beam_is_checked_in_its_stronger_sense():
    assert M_r(bending="sagging") > 1.5 * M_r(bending="hogging")
    block = {"column": {"section": COLUMN}, "beams": 1}
    has(facts("strong_column", block), M_r_beams=M_r(bending="sagging"))


def test_a_lone_beam_loads_its_joint_by_its_larger_force_and_not_its_larger_moment():
    section = LIGHT | {"bars": {"top": "3x20", "top_second": "3x12", "bottom": "4x20"}}
    assert M_r(section=section) > M_r(bending="hogging", section=section)
    block = {"column": {"section": COLUMN}, "beams": 1, "V_column": 100}
    top = 3 * math.pi * (100 + 36)
    has(facts("joint_shear", block, section=section), V_e=1.25 * 0.42 * top - 100)


TEE = LIGHT | {"shape": "tee", "slab": {"width": 1300, "thickness": 120, "top": "10/100"}}


@pytest.mark.parametrize(
    ("code", "width", "slab_bars", "stress", "gamma_Rd"),
    [
        ("aci318", None, 10, 1.25 * 420, None),
        ("ec8_dch", None, 10, 1.2 * F_YD, 1.2),
        ("ec8_dch", 700, 4, 1.2 * F_YD, 1.2),
        ("tbdy2018", None, 0, 1.25 * 420, 1.4),
        ("tbdy2018", 1300, 10, 1.25 * 420, 1.4),
    ],
)
def test_every_check_counts_the_same_bars_of_a_slab(code, width, slab_bars, stress, gamma_Rd):
    given = {"name": code, "flange_width": width}
    counted = {"name": code, "flange_width": 300 + 100 * slab_bars}
    hogging = M_r(counted, bending="hogging", section=TEE)
    joint = {"column": {"section": COLUMN}, "beams": 1}
    has(facts("strong_column", joint, given, section=TEE), M_r_beams=hogging)
    top = 3 * math.pi * 64 + slab_bars * math.pi * 25
    found = facts("joint_shear", joint | {"V_column": 100}, given, section=TEE)
    has(found, V_e=stress * top / 1e3 - 100)
    if gamma_Rd:
        moments = gamma_Rd * both_ways(counted, section=TEE)
    else:
        moments = both_ways(counted, 525, section=TEE)
    state = formulated("beam_shear", {"span": 5000, "gravity_shear": 80}, given, section=TEE)
    has(state.facts, V_e=80 + moments / 5)
    warnings = " ".join(state.members["hogging"].warnings)
    assert ("web alone" in warnings) == (slab_bars == 0)


def test_a_columns_shear_comes_from_its_beams_with_their_slab():
    beams = both_ways({"name": "ec8_dcm", "flange_width": 1300}, section=TEE)
    has(in_column("ec8_dcm", beam={"section": TEE}), V_e=1.1 * beams / 2.5)


def test_a_slab_makes_a_joint_fail_eurocode_8():
    slab = {"width": 1600, "thickness": 150, "top": "10/150", "bottom": "10/200"}
    tee = LIGHT | {"shape": "tee", "size": "300x600", "slab": slab}
    tee["bars"] = {"top": "4x20", "bottom": "3x20"}
    column = COLUMN | {"width": 450, "height": 450}
    column["bars"] = {"top": "3x20", "bottom": "3x20", "side": "1x20"}
    block = {"column": {"section": column, "load": {"axial": 1000}}}
    found = facts("strong_column", block, "ec8_dcm", section=tee, steel="B500C")
    assert found["strength_ratio"] == pytest.approx(0.842, abs=5e-4) and not found["passes"]


@pytest.mark.parametrize(
    ("check", "code", "block", "words"),
    [
        (in_joint, "ec8_dcm", {}, "code.name: ec8_dcm has no rule for joint_shear"),
        (in_joint, "dbybhy2007", {}, "none is borrowed"),
        (in_column, "dbybhy2007", {}, "none is borrowed"),
        (in_wall, "dbybhy2007", {}, "none is borrowed"),
        (in_beam, "ec8_dch", {"V_E": 50}, "reliability.V_E: has no use here"),
        (in_wall, "aci318", {"coupled": True}, "reliability.coupled: has no use here"),
        (in_wall, "ec8_dch", {}, "reliability.q: missing"),
        (in_wall, "tbdy2018", {"horizontal_bars": "4x10"}, "cannot be given by count"),
        (in_joint, "tbdy2018", {"V_column": None}, "or else storey_height"),
        (in_joint, "tbdy2018", {"eccentricity": 250}, "reliability.eccentricity: puts"),
        (in_column, "tbdy2018", {"share": 0.5}, "without `beam`"),
        (in_column, "tbdy2018", {"section": WALL}, "section.shape"),
    ],
)
def test_what_a_code_or_a_check_lacks_is_refused(check, code, block, words):
    with pytest.raises(rcrisk.InputError, match=words):
        check(code, **block)


def test_biskinis_term_by_term():
    web = Web(300, 400, 350, 300, 120e3, 105e3, 2100, 1.0, 25, 400, 600)
    terms = 250 / 2400 * 600, 0.16 * 2 * (1 - 0.48) * 5 * 105, 120
    assert biskinis.V_R_terms(web, 1200, 150, 1) == pytest.approx(terms)
    assert biskinis.V_R(web, 1200, 150, 3) == pytest.approx(terms[0] + 0.9 * sum(terms[1:]))
    assert biskinis.V_R(web, 1200, 150, 9) == pytest.approx(terms[0] + 0.75 * sum(terms[1:]))
    limited = biskinis.V_R_terms(web._replace(axial=2500, A_s=100), 4000, 500, 1)
    assert limited[:2] == pytest.approx((50 / 8000 * 0.55 * 105 * 25, 0.16 * 0.5 * 0.2 * 5 * 105))
    assert biskinis.V_R_terms(web._replace(axial=-100), 1200, 150, 1)[0] == 0


@given(
    st.sampled_from(
        [
            rules
            for edition in EDITIONS.values()
            for rules in (edition.beam_shear, edition.column_shear)
            if rules
        ]
    ),
    st.floats(20, 60),
    st.floats(0, 0.99),
    st.floats(0.05, 0.99),
)
def test_the_stirrups_for_a_shear_give_that_strength(rules, f_ck, of_concrete, share):
    rules = rules(SafetyFactors(1.5, 1.15, True))
    web = Web(300, 600, 550, 500, 180e3, 165e3, 2000, 0.0, f_ck, 420, 100)
    V_c = of_concrete * rules.V_c(web)
    V_e = V_c + share * (rules.V_max(web, V_c) - V_c)
    sized = web._replace(stirrups=rules.stirrups_for(web, V_c, V_e))
    assert rules.V_r(sized, V_c) == pytest.approx(V_e)


CIRCLE = {"shape": "circle", "diameter": 450, "cover": 30, "bars": "10x20", "hoops": "12/80"}
LARGE_COLUMN = COLUMN | {"width": 700, "height": 700}
LARGE_COLUMN["hoops"] = HOOPS | {"spacing": 120, "legs_horizontal": 3}
UNEVEN = LIGHT | {"size": "300x700", "bars": {"top": "2x20+2x12", "bottom": "3x20"}}


@pytest.mark.parametrize(
    ("code", "section", "axial", "words"),
    [
        ("tbdy2018", UNEVEN, 0, "100 mm is above the 96 mm that TBDY 2018 allows"),
        ("tbdy2018", LIGHT | {"hoops": "8/120"}, 0, "above the 115 mm"),  # d = 459
        ("ec8_dcm", LIGHT | {"hoops": "8/130"}, 0, "above the 125 mm that EN 1998-1 †"),
        ("ec8_dch", LIGHT, 0, "above the 96 mm"),
        ("ec8_dch", COLUMN | {"hoops": "10/115"}, 2400, "above the 110 mm|0.60 A_c f_cd; EN"),
        ("dbybhy2007", COLUMN | {"hoops": "10/110"}, 3100, "above the 100 mm|allows 0.50"),
        ("tbdy2018", COLUMN, 2500, "0.42 A_c f_ck; TBDY 2018 allows 0.40"),
        # 3 x 78.5 / (100 x 430) over 0.3 (200,000 / (440 x 340) - 1) 30 / 420; and over 2/3 of it.
        ("tbdy2018", COLUMN, 1300, "have 0.76 of the area"),
        ("tbdy2018", COLUMN | {"hoops": HOOPS | {"spacing": 120}}, 1200, "have 0.95 of the area"),
        ("tbdy2018", CIRCLE, 1000, "above the 76 mm"),
        # 4 x 50.3 / (382 x 70) over 0.45 (450² / 390² - 1) 30 / 420.
        ("tbdy2018", CIRCLE | {"hoops": "8/70"}, 1000, "have 0.71 of the area"),
        ("tbdy2018", WALL, 8000, "0.36 A_c f_ck; TBDY 2018 allows 0.35|have 0.97 of the area"),
        ("tbdy2018", WALL | {"length": 4000}, 0, "shorter than the 800 mm"),
        ("tbdy2018", WALL, 0, "web are 1800 mm apart"),
        ("tbdy2018", WALL | {"web": {"bars": "10x12"}}, 0, "web are 300 mm apart"),
        ("ec8_dch", WALL, 0, "80 mm is above the 63 mm"),  # a third of the core of 190
        ("aci318", LIGHT, 0, "100 mm is above the 96 mm that ACI 318"),
        ("aci318", LIGHT | {"bars": BARS, "hoops": "8/120"}, 0, "above the 114 mm"),  # d = 457
        ("aci318", COLUMN | {"hoops": "16/380"}, 1000, "above the 100 mm|ACI 318's 350 mm"),
        # Three legs each way are (700 - 60 - 10) / 2 = 315 apart, so s_o = 100 + 35 / 3.
        ("aci318", LARGE_COLUMN, 2000, "120 mm is above the 112 mm"),
        ("aci318", CIRCLE | {"hoops": "12/100"}, 1000, "above the 87 mm"),
        ("aci318", WALL | {"boundary": ZONE | {"hoops": "10/90"}}, 0, "above the 83 mm"),
    ],
)
def test_detailing_is_each_codes_own(code, section, axial, words):
    warnings = " ".join(beam(code=code, section=section, load={"axial": axial}).member.warnings)
    assert [part for part in words.split("|") if part not in warnings] == []
    assert code == "tbdy2018" or "TBDY" not in warnings


def test_concrete_classes_and_what_the_code_of_2007_allows():
    for code, warned in (("tbdy2018", True), ("dbybhy2007", False)):
        config = beam(code=code, section=COLUMN, concrete="C20", load={"axial": 1900})
        found = " ".join(config.member.warnings)
        assert ["C25 to C80" in found, "axial load" in found] == [warned] * 2
