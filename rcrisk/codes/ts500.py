"""Reinforcement ratios, flexural design and shear strength to TS 500:2000, in N, mm and MPa.

The limits on ratios and the shear rules were not checked against the standard's official text.
"""

import math
from typing import NamedTuple

from rcrisk.base.arrays import Real
from rcrisk.codes.stress_block import StressBlock
from rcrisk.materials.steel.law import E_S


def stress_block(f_ck: float, f_cd: float) -> StressBlock:
    """Return the block of 7.1: 0.85 f_cd over a depth of k1 c, at an extreme strain of 0.003.

    k1 = 0.85 - 0.006 (f_ck - 25), from 0.70 to 0.85.
    """
    k1 = min(max(0.85 - 0.006 * (f_ck - 25), 0.70), 0.85)
    return StressBlock(stress=0.85 * f_cd, depth=k1, strain=0.003, source="TS 500")


def tensile_strength(f_c: Real) -> Real:
    """Equation 3.1: f_ct = 0.35 sqrt(f_c), in MPa."""
    return 0.35 * f_c**0.5


def flexural_tensile_strength(f_c: float) -> float:
    """Twice the direct one: f_ctf = 0.7 sqrt(f_c), in MPa."""
    return 2 * tensile_strength(f_c)


def balanced_ratio(block: StressBlock, f_yd: float, modulus: float = E_S) -> float:
    """The ratio at which the bars yield just as the concrete crushes.

    rho_b = k1 (0.85 f_cd / f_yd) E_s eps_cu / (E_s eps_cu + f_yd)
    """
    crushing = modulus * block.strain
    return block.depth * block.stress / f_yd * crushing / (crushing + f_yd)


def minimum_ratio(f_ctd: float, f_yd: float) -> float:
    """Equation 7.3: rho_min = 0.8 f_ctd / f_yd."""
    return 0.8 * f_ctd / f_yd


class RatioLimits(NamedTuple):
    """The limits on a beam's bars, each as an area over b_w d."""

    balanced: float  # rho_b
    minimum: float  # of the tension bars
    maximum: float  # of the tension bars
    maximum_net: float  # of the tension bars less the compression bars


def ratio_limits(block: StressBlock, f_ctd: float, f_yd: float, modulus: float) -> RatioLimits:
    """Return the limits: rho from rho_min to 0.02, and rho - rho' up to 0.85 rho_b."""
    balanced = balanced_ratio(block, f_yd, modulus)
    return RatioLimits(
        balanced=balanced,
        minimum=minimum_ratio(f_ctd, f_yd),
        maximum=0.02,
        maximum_net=0.85 * balanced,
    )


def deflection_ratio(f_cd: float, f_yd: float) -> float:
    """0.235 f_cd / f_yd, up to which deflection asks no compression steel, after Dündar."""
    return 0.235 * f_cd / f_yd


def concrete_shear(f_ct: Real, width: Real, depth: Real, axial_stress: Real) -> Real:
    """Equations 8.1 and 8.4: V_c = 0.8 x 0.65 f_ct b_w d (1 + gamma |N| / A_c) in N, at least 0.

    gamma is 0.07 in compression, where `axial_stress` is positive, and -0.3 in tension.
    """
    gain = 1 + 0.07 * axial_stress - 0.23 * (abs(axial_stress) - axial_stress) / 2
    return 0.8 * 0.65 * f_ct * width * depth * (gain + abs(gain)) / 2


def stirrup_shear(area_per_length: Real, f_yw: Real, depth: Real) -> Real:
    """Equation 8.5: V_w = (A_sw / s) f_yw d, in N."""
    return area_per_length * f_yw * depth


def minimum_stirrups(f_ctd: float, f_ywd: float, width: float) -> float:
    """Equation 8.6: A_sw / s = 0.3 (f_ctd / f_ywd) b_w, in mm² for each mm of length."""
    return 0.3 * f_ctd / f_ywd * width


class Reinforcement(NamedTuple):
    tension: float
    compression: float
    compression_stress: float


def reinforce(
    moment: float,
    width: float,
    depths: tuple[float, float],
    block: StressBlock,
    f_yd: float,
    singly_up_to: float,
    compression: float = 0.0,
    modulus: float = E_S,
) -> Reinforcement | None:
    """The least steel for `moment`, with at least the given area of `compression` steel.

    `depths` are d and d'. The concrete balances a tension ratio of at most `singly_up_to`. None:
    compression steel is needed, but lies too near the neutral axis to work.
    """
    from scipy.optimize import brentq

    d, d_top = depths

    def forces(axis: float) -> tuple[float, float, float]:
        """The concrete's force and its moment about the tension bars; the top bars' stress."""
        force = block.stress * width * block.depth * axis
        stress = modulus * block.strain * (1 - d_top / axis)
        return (
            force,
            force * (d - block.depth * axis / 2),
            math.copysign(min(abs(stress), f_yd), stress),
        )

    def shortfall(axis: float) -> float:
        _, carried, stress = forces(axis)
        return moment - carried - compression * stress * (d - d_top)

    axis = singly_up_to * d * f_yd / (block.stress * block.depth)
    if shortfall(axis) <= 0:
        axis = (
            brentq(shortfall, 1e-9 * d, axis, xtol=1e-13 * d)
            if shortfall(1e-9 * d) > 0
            else 1e-9 * d
        )
    elif forces(axis)[2] < 0.1 * f_yd:
        return None
    else:
        compression += shortfall(axis) / (forces(axis)[2] * (d - d_top))
    force, _, stress = forces(axis)
    return Reinforcement((force + compression * stress) / f_yd, compression, stress)
