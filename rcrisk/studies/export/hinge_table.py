"""A moment-rotation hinge as ETABS and SAP2000 take it.

In each sense its backbone has the points B to E, after the origin A:

    M_y       B------C
              |       \\
    0.2 M_y   |        D----E
              A
              0      θ_p of collapse

It is rigid up to B, so the rotations are plastic ones, in radians. Moments are in kNm.
"""

from rcrisk.reporting.summaries.hinges import Hinge
from rcrisk.reporting.summaries.simulation import Record

# The signs of the two senses of bending.
_POSITIVE_SIGN = 1
_NEGATIVE_SIGN = -1
# TBDY says nothing of a hinge past its collapse limit, but the programs need two more points. Both
# are assumed. Their rotations are these multiples of that limit, and their moment is 0.2 M_y.
_ROTATIONS_PAST_COLLAPSE = {"D": 1.1, "E": 1.5}
_RESIDUAL_STRENGTH = 0.2
# The programs' acceptance criteria (immediate occupancy, life safety and collapse prevention), and
# the damage level of TBDY whose rotation each is given.
_ACCEPTANCE_LIMITS = {"IO": "limited", "LS": "controlled", "CP": "collapse"}
_TBDY = "TBDY 2018"


def hinge_table(positive: Hinge, negative: Hinge) -> list[Record]:
    """Return the rows of a moment-rotation hinge for ETABS or SAP2000, from its two senses.

    The backbone comes first, from E- through the origin A to E, which is the programs' order. The
    acceptance criteria IO, LS and CP follow, for the `positive` sense and then the `negative`.
    """
    origin = _row("A", _POSITIVE_SIGN, positive, strength=0.0, rotation=0.0, source="")
    return [
        *reversed(_backbone(_NEGATIVE_SIGN, negative)),
        origin,
        *_backbone(_POSITIVE_SIGN, positive),
        *_acceptance_limits(_POSITIVE_SIGN, positive),
        *_acceptance_limits(_NEGATIVE_SIGN, negative),
    ]


def _backbone(sign: int, hinge: Hinge) -> list[Record]:
    """Return the rows of a hinge's backbone points B to E, in the sense `sign`, 1 or -1.

    B is at yield and C at TBDY's collapse rotation, both at M_y. D and E are assumed, at 0.2 M_y.
    """
    collapse = hinge["theta_p"]["collapse"]
    points = [
        _row("B", sign, hinge, strength=1.0, rotation=0.0, source=_TBDY),
        _row("C", sign, hinge, strength=1.0, rotation=collapse, source=_TBDY),
    ]
    for point, multiple in _ROTATIONS_PAST_COLLAPSE.items():
        rotation = multiple * collapse
        points.append(
            _row(point, sign, hinge, _RESIDUAL_STRENGTH, rotation=rotation, source="assumed")
        )
    return points


def _acceptance_limits(sign: int, hinge: Hinge) -> list[Record]:
    """Return the rows of a hinge's acceptance criteria IO, LS and CP, in the sense `sign`, 1 or -1.

    They hold TBDY's plastic rotations for limited damage, controlled damage and collapse, and have
    no moment.
    """
    limits = []
    for name, level in _ACCEPTANCE_LIMITS.items():
        rotation = hinge["theta_p"][level]
        limits.append(_row(name, sign, hinge, strength=None, rotation=rotation, source=_TBDY))
    return limits


def _row(
    point: str, sign: int, hinge: Hinge, strength: float | None, rotation: float, source: str
) -> Record:
    """Return the row of one named `point` of an ETABS or SAP2000 hinge, in the sense `sign`.

    `strength` is M / M_y, or None for an acceptance criterion. `rotation` is the plastic rotation
    in radians. Both are positive, and are multiplied by `sign`, 1 or -1. `source` says where the
    values come from. SF is the programs' scale factor: M_y for moments, and 1 for rotations.
    """
    moment_over_SF = moment = None
    if strength is not None:
        moment_over_SF = sign * strength
        moment = moment_over_SF * hinge["M_yield"]
    return {
        "point": f"{point}-" if sign == _NEGATIVE_SIGN else point,
        "moment_over_SF": moment_over_SF,
        "plastic_rotation": sign * rotation + 0.0,  # adding 0 turns -0.0 into 0.0
        "moment": moment,
        "moment_SF": hinge["M_yield"],
        "rotation_SF": 1.0,
        "source": source,
    }
