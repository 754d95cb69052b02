"""Predicts the shear strength of a tested joint, wall or deep beam from the numbers in its row.

No prediction uses the measured shear or the mode of failure. Units are mm, MPa and kN.
"""

from collections.abc import Mapping
from typing import NamedTuple

from rcrisk.codes import biskinis, joint_strength, wall_strength
from rcrisk.codes.joint_strength import RealJoint
from rcrisk.codes.quantities import JointPanel, WallWeb, Web
from rcrisk.codes.wall_strength import END_ZONE, LARGEST_FLANGE, RealWall

# The tables of joints and walls give a ratio of steel only as its product with the yield stress.
# This stress, in MPa, separates the two. It matters only where a formula needs the ratio itself.
_ASSUMED_F_Y = 450.0


class Prediction(NamedTuple):
    """A test's predicted shear strength in kN, and the properties by which tests are sorted."""

    strength: float  # at the ductility at which the test is predicted to fail
    before_yield: float  # the strength at a ductility of 1
    after_cycles: float  # the strength once cycling has taken all that it can
    group: str  # such as "rectangular" or "flanged"
    properties: dict[str, float]  # further columns of shear.csv


def of_joint(test: Mapping[str, float]) -> Prediction:
    """Return the strength of an exterior joint with a concentric beam and a column above."""
    panel = JointPanel(
        b_c=test["b_c"],
        h_c=test["h_c"],
        h_jc=test["h_c"],  # this, the axial load and `confined_along` are not in the formula
        b_w=test["b_b"],
        eccentricity=0.0,
        f_c=test["f_c"],
        axial=0.0,
        interior=0.0,
        continuous=1.0,
        confined_across=0.0,
        confined_along=0.0,
    )
    stirrups = test["rho_h_fy"] / _ASSUMED_F_Y * test["b_c"]
    joint = RealJoint(panel=panel, h_b=test["h_b"], stirrups=stirrups, f_yw=_ASSUMED_F_Y)
    strength = float(joint_strength.terms(joint).V_R)
    return Prediction(
        strength=strength,
        before_yield=strength,
        after_cycles=strength,
        group="with hoops" if stirrups else "without hoops",
        properties={"rho_h_fy": test["rho_h_fy"]},
    )


def _web_yield_force(test: Mapping[str, float]) -> float:
    """Return the yield force in N of a wall's vertical bars outside its boundary zones."""
    return test["rho_v_fy"] * max(test["A_g"] - 2 * test["A_boundary"], 0.0)


def _wall(test: Mapping[str, float]) -> RealWall:
    """Return a tested wall before it yields. Its two ends are taken to be alike."""
    A_w = test["t_w"] * test["l_w"]
    flange = max(test["A_g"] - A_w, 0.0) / 2
    F_boundary = test["rho_boundary_fy"] * test["A_boundary"]
    web_in_end_zone = max(flange + END_ZONE * A_w - test["A_boundary"], 0.0)
    shear_span = test["shear_span_ratio"] * test["l_w"]
    web = WallWeb(
        l_w=test["l_w"],
        b_w=test["t_w"],
        d=0.9 * test["l_w"],
        rho_h=test["rho_h_fy"] / _ASSUMED_F_Y,
        f_c=test["f_c"],
        f_yw=_ASSUMED_F_Y,
        H_w=shear_span,
        axial=test["axial_ratio"] * test["A_g"] * test["f_c"] / 1e3,
    )
    return RealWall(
        web=web,
        A_g=test["A_g"],
        A_flange=min(flange, LARGEST_FLANGE * A_w),
        A_s=(2 * F_boundary + _web_yield_force(test)) / _ASSUMED_F_Y,
        A_s_end=(F_boundary + test["rho_v_fy"] * web_in_end_zone) / _ASSUMED_F_Y,
        f_y=_ASSUMED_F_Y,
        shear_span=shear_span,
        ductility=1.0,
    )


def _shear_at_flexural_strength(test: Mapping[str, float], wall: RealWall) -> float:
    """Return roughly the shear in kN at which a tested wall reaches its strength in bending.

        M = 0.85 l_w F_boundary + (F_web + N) (l_w - x) / 2

    F are the yield forces of one boundary zone's bars and of the web's. The depth x of the neutral
    axis is that of a rectangular stress block, with all the web's bars yielded.
    """
    web = wall.web
    F_web = _web_yield_force(test)
    N = 1e3 * web.axial
    left_to_web = max(F_web + N - 0.85 * web.f_c * wall.A_flange, 0.0)
    x = min(left_to_web / (0.68 * web.f_c * web.b_w + 2 * F_web / web.l_w), 0.8 * web.l_w)
    F_boundary = test["rho_boundary_fy"] * test["A_boundary"]
    moment = 0.85 * web.l_w * F_boundary + (F_web + N) * (web.l_w - x) / 2
    return moment / wall.shear_span / 1e3


def of_wall(test: Mapping[str, float]) -> Prediction:
    """Return the strength of a wall at the ductility at which it is predicted to fail in shear.

    A wall that is stronger in bending than in shear fails before it yields. Any other yields, and
    then loses shear strength until that has fallen to the shear that it carries, or falls no more.
    """
    wall = _wall(test)
    before_yield = float(wall_strength.terms(wall).V_R)
    after_cycles = float(wall_strength.terms(wall._replace(ductility=biskinis.DUCTILITY)).V_R)
    V_flexure = _shear_at_flexural_strength(test, wall)
    is_flanged = wall.A_flange > 0.01 * wall.A_g
    return Prediction(
        strength=min(max(V_flexure, after_cycles), before_yield),
        before_yield=before_yield,
        after_cycles=after_cycles,
        group="flanged" if is_flanged else "rectangular",
        properties={
            "span_ratio": test["shear_span_ratio"],
            "before_yield": before_yield,
            "after_cycles": after_cycles,
            "V_flexure": V_flexure,
        },
    )


def of_beam(test: Mapping[str, float]) -> Prediction:
    """Return Biskinis's strength as published of a beam that is loaded once: at a ductility of 1.

    Only its tension bars are known, and the lever arm z is taken as 0.9 d.
    """
    b, h, d = test["b"], test["h"], test["d"]
    web = Web(
        b_w=b,
        h=h,
        d=d,
        z=0.9 * d,
        A_c=b * h,
        A_web=b * d,
        A_s=test["rho_l"] * b * d,
        stirrups=test["rho_v"] * b,
        f_c=test["f_c"],
        f_yw=test["f_yv"],
        axial=0.0,
    )
    strength = float(biskinis.V_R(web, test["a"], x=0.0, ductility=1.0, squat_bias=1.0))
    span_ratio = test["a"] / h
    return Prediction(
        strength=strength,
        before_yield=strength,
        after_cycles=strength,
        group="squat" if span_ratio < biskinis.SQUAT_SHEAR_SPAN_RATIO else "slender",
        properties={"span_ratio": span_ratio},
    )
