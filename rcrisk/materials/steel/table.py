"""A steel law that is given as straight lines between points, and is the same in compression."""

from typing import NamedTuple

import numpy as np

from rcrisk.base.keys import quantities as q
from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.materials.steel.law import Polyline

# A point is still elastic if its secant modulus is within this share of the first point's.
_ELASTIC_TOLERANCE = 0.01
# After yield no line may be steeper than this share of the elastic one.
_STEEPEST_SLOPE_SHARE = 0.5
# The plastic strain that defines the 0.2 % proof stress.
_PROOF_STRAIN = 0.002


class TableSteel(NamedTuple):
    """The steel properties that a user's stress-strain table implies, in MPa.

    The end of the table's first straight line is yield, and its last point is f_su at eps_su.
    """

    E_s: float
    f_yk: float
    f_su: float
    eps_sh: float
    eps_su: float
    hardening: Polyline  # from 0 at f_yk to 1 at f_su


def read_points(points: list[tuple[float, float]]) -> TableSteel:
    """Return the steel properties that a table of (strain, stress in MPa) `points` implies.

    The first point must be the origin. Raises KeyProblem if the stress falls, if there is no clear
    yield point, or if f_y or E_s is implausible.
    """
    strains, stresses = np.array(points[1:]).T
    if (np.diff(stresses) < 0).any():
        raise KeyProblem(
            "table", "the stress falls after its peak. End the table at the largest stress, f_su."
        )

    secants = stresses / strains
    is_elastic = np.logical_and.accumulate(secants >= (1 - _ELASTIC_TOLERANCE) * secants[0])
    at_yield = int(is_elastic.sum()) - 1
    f_y = float(stresses[at_yield])
    modulus = float(f"{secants[at_yield]:.12g}")  # so that 420 / 0.0021 is exactly 200000
    slopes = np.diff(stresses[at_yield:]) / np.diff(strains[at_yield:])
    if not len(slopes) or slopes.max() > _STEEPEST_SLOPE_SHARE * modulus:
        advice = "Give one straight line up to f_y, and then the points that follow it."
        raise KeyProblem("table", f"has no clear yield point. {advice}")
    _check_range("f_y", f_y, q.STEEL_STRESS)
    _check_range("E_s", modulus, q.STEEL_MODULUS)

    # If the table never hardens, its last line serves as a hardening branch with no gain.
    plateau_points = int((stresses[at_yield:] == f_y).sum())
    plateau_end = min(at_yield + plateau_points - 1, len(strains) - 2)
    return TableSteel(
        E_s=modulus,
        f_yk=f_y,
        f_su=float(stresses[-1]),
        eps_sh=float(strains[plateau_end]),
        eps_su=float(strains[-1]),
        hardening=_scaled_hardening(strains[plateau_end:], stresses[plateau_end:]),
    )


def _check_range(name: str, value: float, quantity: q.Quantity) -> None:
    """Refuse a yield stress or a modulus that suggests that the table is in other units."""
    if not quantity.low <= value <= quantity.high:
        raise KeyProblem(
            "table",
            f"its first line gives {name} = {value:g} MPa, which is outside {quantity.low:g} to "
            f"{quantity.high:g}. Give strains as plain numbers, and stresses in MPa.",
        )


def _scaled_hardening(strains: np.ndarray, stresses: np.ndarray) -> Polyline:
    """Return a table's hardening as a polyline, with strain and stress each scaled from 0 to 1."""
    t = (strains - strains[0]) / (strains[-1] - strains[0])
    gains = (stresses - stresses[0]) / max(stresses[-1] - stresses[0], 1e-9)
    slopes = np.diff(gains) / np.diff(t)
    bends = np.diff(slopes, prepend=0.0)
    return Polyline(starts=tuple(t[:-1].tolist()), bends=tuple(bends.tolist()))


def proof_stress(points: list[tuple[float, float]], modulus: float) -> float:
    """Return the 0.2 % proof stress of a table of (strain, stress) `points`, in MPa.

    That is the stress which leaves a plastic strain of 0.002. `modulus` is E_s, in MPa.
    """
    strains, stresses = np.array(points).T
    plastic_strains = np.maximum.accumulate(strains - stresses / modulus)
    return float(np.interp(_PROOF_STRAIN, plastic_strains, stresses))
