"""A steel law that is given as straight lines between points, the same in compression."""

from typing import NamedTuple

import numpy as np

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.materials.steel.law import Polyline

# A point within this share of the first line is still elastic.
_ELASTIC = 0.01
# After yield no line is steeper than this share of the elastic one.
_STEEPEST = 0.5


class TableSteel(NamedTuple):
    """The first bend is yield, and the last point is f_su at eps_su."""

    E_s: float
    f_yk: float
    f_su: float
    eps_sh: float
    eps_su: float
    hardening: Polyline


def read_points(points: list[tuple[float, float]]) -> TableSteel:
    """Raises KeyProblem."""
    strains, stresses = np.array(points[1:]).T
    if (np.diff(stresses) < 0).any():
        raise KeyProblem("table", "its stress falls. End it at the largest stress, f_su.")
    secants = stresses / strains
    first = int(np.logical_and.accumulate(secants >= (1 - _ELASTIC) * secants[0]).sum()) - 1
    f_y, modulus = float(stresses[first]), float(f"{secants[first]:.12g}")
    slopes = np.diff(stresses[first:]) / np.diff(strains[first:])
    if not len(slopes) or slopes.max() > _STEEPEST * modulus:
        advice = "Give one straight line up to f_y, and then the points that follow it."
        raise KeyProblem("table", f"has no clear yield point. {advice}")
    for name, value, known in (("f_y", f_y, q.STEEL_STRESS), ("E_s", modulus, q.STEEL_MODULUS)):
        if not known.low <= value <= known.high:
            raise KeyProblem(
                "table",
                f"its first line gives {name} = {value:g} MPa, which is outside {known.low:g} to "
                f"{known.high:g}. Give strains as plain numbers, and stresses in MPa.",
            )
    level = min(first + int((stresses[first:] == f_y).sum()) - 1, len(strains) - 2)
    t = (strains[level:] - strains[level]) / (strains[-1] - strains[level])
    gains = (stresses[level:] - f_y) / max(stresses[-1] - f_y, 1e-9)
    bends = np.diff(np.diff(gains) / np.diff(t), prepend=0.0)
    ends = float(stresses[-1]), float(strains[level]), float(strains[-1])
    return TableSteel(modulus, f_y, *ends, Polyline(tuple(t[:-1].tolist()), tuple(bends.tolist())))


def proof_stress(points: list[tuple[float, float]], modulus: float) -> float:
    """The stress that leaves a strain of 0.002."""
    strains, stresses = np.array(points).T
    return float(np.interp(0.002, np.maximum.accumulate(strains - stresses / modulus), stresses))
