"""The best estimate of a beam-column joint's shear strength, which no design code enters.

It is the formula of Vollum and Newman (1999) for exterior joints. Published factors carry it over
to other joints, for which rcrisk has no tests. All of them are from memory, and no constant was
fitted here. Units are mm, MPa and kN.
"""

from typing import NamedTuple

from rcrisk.base.arrays import Real, maximum, minimum, where
from rcrisk.base.working import step
from rcrisk.codes.quantities import JointPanel

CLAUSE = "Vollum, Newman (1999) ‡"
# The model factor is the real strength divided by the formula's. These are its mean and its CoV on
# programmes of tests that took no part in the fit, and the correlation of its logarithms for two
# joints of one programme. See docs/capacity-design.md.
BIAS = 0.88
COV = 0.28
CORRELATION = 0.57
# A joint whose hoops are not given has the least that this edition asks for, whatever its own code.
EDITION_OF_ASSUMED_HOOPS = "tbdy2018"

# The strength of other joints divided by that of an exterior joint with a column above, as in
# ACI 318-19 Table 18.8.4.3. An interior joint at the roof is as strong as that exterior joint.
_INTERIOR = 15 / 12
_KNEE = 8 / 12
# The gain from beams on both of the other faces, by Kim and LaFave (2009).
_CONFINED = 1.18


class RealJoint(NamedTuple):
    """The properties of a beam-column joint that its real strength depends on, in mm and MPa."""

    panel: JointPanel
    h_b: Real  # the depth of the deepest of the beams that shear the joint
    stirrups: Real  # A_sh / s of the hoops' legs along those beams, in mm²/mm; 0 with no hoops
    f_yw: Real  # the yield stress of the hoops


class JointTerms(NamedTuple):
    """The steps by which `terms` finds a joint's strength. Forces are in kN."""

    b_e: Real  # mm, the effective width
    V_0: Real  # b_e h_c √f_c, of which the other forces are multiples
    k: Real  # the factor for the joint's proportions
    V_c: Real  # the strength of an exterior joint with no hoops
    F_hoops: Real  # the yield force of the hoops that count
    V_hoops: Real  # what they add to V_c
    V_max: Real  # the shear at which the strut of an exterior joint crushes
    kind_factor: Real  # for an interior joint, or one with no column above
    confinement_factor: Real  # for beams on the other two faces
    eccentricity_factor: Real
    V_R: Real  # the strength


def terms(joint: RealJoint) -> JointTerms:
    """Return a joint's horizontal shear strength V_R in kN, with each step that leads to it.

        V_0 = b_e h_c √f_c
        k = 1 + 0.555 (2 - h_b / h_c)
        V_R = min(0.642 k V_0 + max(F_hoops - 0.2 V_0, 0), min(0.97 k, 1.33) V_0) × the factors

    The tests have h_b / h_c from 1 to 2. A shallower joint gains nothing more. In a deeper one k is
    2 h_c / h_b, which carries on at about the same slope and never reaches 0.

    The hoops that count are those in the top 5/8 of the beam's depth, and within a width of
    b_w + h_c. The factor for an eccentric beam is Kim and LaFave's, (1 - e / b_c)^0.67.
    """
    panel = joint.panel
    b_e = step(
        "b_e", minimum((panel.b_w + panel.b_c) / 2, minimum(panel.b_w, panel.b_c) + panel.h_c / 2)
    )
    V_0 = step("V_0", b_e * panel.h_c * panel.f_c**0.5 / 1e3)
    aspect = step("r_j", maximum(joint.h_b / panel.h_c, 1.0))
    k = step("k_j", where(aspect <= 2, 1 + 0.555 * (2 - aspect), 2 / aspect))
    V_c = step("V_jc", 0.642 * k * V_0)

    share_of_legs = minimum((panel.b_w + panel.h_c) / panel.b_c, 1.0)
    F_hoops = step("F_jh", 0.625 * joint.h_b * share_of_legs * joint.stirrups * joint.f_yw / 1e3)
    V_hoops = step("V_jh", maximum(F_hoops - 0.2 * V_0, 0.0))
    V_max = step("V_j,max", minimum(0.97 * k, 1.33) * V_0)

    with_column_above = where(panel.interior > 0, _INTERIOR, 1.0)
    at_roof = where(panel.interior > 0, 1.0, _KNEE)
    kind_factor = step("k_kind", where(panel.continuous > 0, with_column_above, at_roof))
    confinement_factor = step("k_conf", where(panel.confined_across > 0, _CONFINED, 1.0))
    eccentricity_factor = step("k_ecc", (1 - panel.eccentricity / panel.b_c) ** 0.67)
    V_R = minimum(V_c + V_hoops, V_max) * kind_factor * confinement_factor * eccentricity_factor
    return JointTerms(
        b_e=b_e,
        V_0=V_0,
        k=k,
        V_c=V_c,
        F_hoops=F_hoops,
        V_hoops=V_hoops,
        V_max=V_max,
        kind_factor=kind_factor,
        confinement_factor=confinement_factor,
        eccentricity_factor=eccentricity_factor,
        V_R=V_R,
    )
