"""Reinforcement ratios, flexural design and shear strength to TS 500:2000, in N, mm and MPa.

The limits on ratios and the shear rules were not checked against the standard's official text.
"""

import math
from typing import NamedTuple

from rcrisk.base.arrays import Real, maximum, where
from rcrisk.base.working import step
from rcrisk.codes.stress_block import StressBlock
from rcrisk.materials.steel.law import E_S


def stress_block(f_ck: float, f_cd: float) -> StressBlock:
    """Return TS 500's stress block (7.1): 0.85 f_cd over a depth of k1 c, at a strain of 0.003.

        k1 = 0.85 - 0.006 (f_ck - 25), from 0.70 to 0.85

    c is the depth of the neutral axis, and the strengths are in MPa.
    """
    k1 = min(max(0.85 - 0.006 * (f_ck - 25), 0.70), 0.85)
    return StressBlock(stress=0.85 * f_cd, depth=k1, strain=0.003, source="TS 500")


def tensile_strength(f_c: Real) -> Real:
    """Return the concrete's tensile strength by equation 3.1: f_ct = 0.35 sqrt(f_c), in MPa."""
    return 0.35 * f_c**0.5


def flexural_tensile_strength(f_c: float) -> float:
    """Return the tensile strength in bending, twice the direct one: 0.7 sqrt(f_c), in MPa."""
    return 2 * tensile_strength(f_c)


def balanced_ratio(block: StressBlock, f_yd: float, modulus: float = E_S) -> float:
    """Return the ratio of tension bars at which they yield just as the concrete crushes.

        rho_b = k1 (0.85 f_cd / f_yd) E_s eps_cu / (E_s eps_cu + f_yd)

    `f_yd` is the bars' design yield stress and `modulus` their E_s, in MPa.
    """
    E_s_eps_cu = modulus * block.strain
    return block.depth * block.stress / f_yd * E_s_eps_cu / (E_s_eps_cu + f_yd)


def minimum_ratio(f_ctd: float, f_yd: float) -> float:
    """Return the least ratio of tension bars, by equation 7.3: rho_min = 0.8 f_ctd / f_yd.

    `f_ctd` is the concrete's design tensile strength, in MPa as `f_yd` is.
    """
    return 0.8 * f_ctd / f_yd


class RatioLimits(NamedTuple):
    """TS 500's limits on a beam's longitudinal bars, each as an area divided by b_w d."""

    balanced: float  # rho_b
    minimum: float  # of the tension bars
    maximum: float  # of the tension bars
    maximum_net: float  # of the tension bars less the compression bars


def ratio_limits(block: StressBlock, f_ctd: float, f_yd: float, modulus: float) -> RatioLimits:
    """Return TS 500's limits on a beam's bars: rho_min <= rho <= 0.02, rho - rho' <= 0.85 rho_b.

    `f_ctd` is the concrete's design tensile strength, `f_yd` the bars' design yield stress and
    `modulus` their E_s, all in MPa.
    """
    balanced = balanced_ratio(block, f_yd, modulus)
    return RatioLimits(
        balanced=balanced,
        minimum=minimum_ratio(f_ctd, f_yd),
        maximum=0.02,
        maximum_net=0.85 * balanced,
    )


def deflection_ratio(f_cd: float, f_yd: float) -> float:
    """Return 0.235 f_cd / f_yd, the limit on a beam's rho - rho' that controls its deflection.

    Up to this ratio of tension bars, no compression bars are needed for deflection. It is taken
    from Dündar's lecture notes.
    """
    return 0.235 * f_cd / f_yd


def concrete_shear(f_ct: Real, width: Real, depth: Real, axial_stress: Real) -> Real:
    """Return the concrete's share of the shear strength in N, by equations 8.1 and 8.4.

        V_c = 0.8 x 0.65 f_ct b_w d (1 + gamma |N| / A_c), and at least 0

    gamma is 0.07 in compression, and -0.3 in tension. `f_ct` is the tensile strength in MPa.
    `width` is b_w and `depth` is d, in mm. `axial_stress` is N / A_c in MPa, positive in
    compression.
    """
    axial_factor = where(
        axial_stress >= 0, 1 + 0.07 * axial_stress, maximum(1 + 0.3 * axial_stress, 0.0)
    )
    return 0.8 * (0.65 * f_ct * width * depth * step("k_N", axial_factor))


def stirrup_shear(area_per_length: Real, f_yw: Real, depth: Real) -> Real:
    """Return the stirrups' share of the shear strength in N, by equation 8.5.

        V_w = (A_sw / s) f_yw d

    `area_per_length` is A_sw / s in mm²/mm, `f_yw` their yield stress in MPa, and `depth` is d in
    mm.
    """
    return area_per_length * f_yw * depth


def minimum_stirrups(f_ctd: float, f_ywd: float, width: float) -> float:
    """Return the least A_sw / s in mm²/mm, by equation 8.6: 0.3 (f_ctd / f_ywd) b_w.

    `f_ctd` and `f_ywd` are the design strengths of the concrete in tension and of the stirrups, in
    MPa. `width` is b_w, in mm.
    """
    return 0.3 * f_ctd / f_ywd * width


# Compression bars whose stress is below this share of f_yd lie too near the neutral axis to work.
_LEAST_USEFUL_STRESS = 0.1


class Reinforcement(NamedTuple):
    """The areas of tension and compression bars that a rectangular beam needs for a moment."""

    tension: float  # mm²
    compression: float  # mm²
    compression_stress: float  # MPa, which is negative if those bars lie below the neutral axis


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
    """Return the least steel with which a rectangular beam carries a design `moment`, in N mm.

    `width` is b_w, and `depths` are those of the tension and the compression bars, d and d', in mm.
    `f_yd` and `modulus` are the bars' design yield stress and E_s, in MPa. `compression` is the
    area of compression bars that are there in any case, in mm².

    `singly_up_to` is the largest ratio of tension bars that the concrete alone may balance.
    Compression bars are added for any moment beyond that. The result is None if they are needed,
    but lie too near the neutral axis to work.
    """
    from scipy.optimize import brentq

    d, d_prime = depths

    def concrete_force(neutral_axis: float) -> float:
        return block.stress * width * block.depth * neutral_axis

    def compression_stress(neutral_axis: float) -> float:
        elastic = modulus * block.strain * (1 - d_prime / neutral_axis)
        return math.copysign(min(abs(elastic), f_yd), elastic)

    def shortfall(neutral_axis: float) -> float:
        """Return the moment in N mm that the concrete and the given bars leave uncarried."""
        by_concrete = concrete_force(neutral_axis) * (d - block.depth * neutral_axis / 2)
        by_bars = compression * compression_stress(neutral_axis) * (d - d_prime)
        return moment - by_concrete - by_bars

    shallowest = 1e-9 * d
    deepest = singly_up_to * d * f_yd / (block.stress * block.depth)
    added = 0.0
    if shortfall(deepest) > 0:
        neutral_axis = deepest
        if compression_stress(deepest) < _LEAST_USEFUL_STRESS * f_yd:
            return None
        added = shortfall(deepest) / (compression_stress(deepest) * (d - d_prime))
    elif shortfall(shallowest) > 0:
        neutral_axis = brentq(shortfall, shallowest, deepest, xtol=1e-13 * d)
    else:
        neutral_axis = shallowest

    compression_area = compression + added
    stress = compression_stress(neutral_axis)
    return Reinforcement(
        tension=(concrete_force(neutral_axis) + compression_area * stress) / f_yd,
        compression=compression_area,
        compression_stress=stress,
    )
