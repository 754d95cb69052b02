"""A concrete stress-strain curve as a chain of smooth pieces. Compression is positive.

Sections integrate one piece at a time, so a kink or a drop never falls between two fibres and
the resultants are smooth in every input.
"""

from dataclasses import dataclass, field
from functools import cache
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.tree_util import register_dataclass

from rcrisk.arrays import Real, clamp

# The end of a piece that goes on for ever.
ENDLESS = 100.0


@cache
def gauss_rule(points: int) -> tuple[tuple[float, float], ...]:
    """Gauss-Legendre nodes on [-1, 1], with weights that add up to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return tuple(zip(nodes.tolist(), (weights / 2).tolist(), strict=True))


@dataclass(frozen=True)
class Piece:
    """A smooth stretch of a curve between two strains."""

    start: Real
    end: Real
    points: ClassVar[int] = 3

    def stress(self, strain: Real) -> Array:
        raise NotImplementedError

    def averages(self, middle: Array, half: Array) -> tuple[Array, Array]:
        """The means of stress and of t x stress, where strain = middle + t half, |t| <= 1."""
        mean = tilt = jnp.zeros_like(middle)
        for node, weight in gauss_rule(self.points):
            stress = self.stress(middle + node * half)
            mean, tilt = mean + weight * stress, tilt + weight * node * stress
        return mean, tilt


@register_dataclass
@dataclass(frozen=True)
class Parabola(Piece):
    """stress = strain (slope - bend x strain)."""

    slope: Real
    bend: Real

    def stress(self, strain: Real) -> Array:
        return strain * (self.slope - self.bend * strain)

    def averages(self, middle: Array, half: Array) -> tuple[Array, Array]:
        third = half * (1 / 3)
        return (
            self.stress(middle) - self.bend * half * third,
            (self.slope - 2 * self.bend * middle) * third,
        )


@register_dataclass
@dataclass(frozen=True)
class Line(Piece):
    """A straight piece with the stress `level` at its start."""

    level: Real
    slope: Real

    def stress(self, strain: Real) -> Array:
        return self.level + self.slope * (strain - self.start)

    def averages(self, middle: Array, half: Array) -> tuple[Array, Array]:
        return self.stress(middle), self.slope * half * (1 / 3)


@register_dataclass
@dataclass(frozen=True)
class Flat(Piece):
    """A constant stress."""

    level: Real

    def stress(self, strain: Real) -> Array:
        return self.level * jnp.ones_like(strain)

    def averages(self, middle: Array, half: Array) -> tuple[Array, Array]:
        return self.stress(middle), jnp.zeros_like(half)


@register_dataclass
@dataclass(frozen=True)
class Curve:
    """Pieces laid end to end from zero strain. There is no stress outside them."""

    pieces: tuple[Piece, ...]
    peak_stress: Real
    peak_strain: Real
    last_strain: Real  # eps_cu of a core; the strain at which a cover is gone
    drops: bool = field(default=False, metadata={"static": True})  # a jump at `last_strain`

    def stress(self, strain: Real) -> Array:
        """Stress in MPa."""
        total = jnp.zeros_like(strain * self.peak_stress)
        for piece in self.pieces:
            inside = (strain > piece.start) & (strain <= piece.end)
            total += jnp.where(inside, piece.stress(clamp(strain, piece.start, piece.end)), 0.0)
        return total


def rising_parabola(peak_stress: Real, peak_strain: Real, end: Real | None = None) -> Parabola:
    """peak_stress (2x - x^2) with x = strain / peak_strain, up to the peak or to `end`."""
    secant = peak_stress / peak_strain
    return Parabola(0.0, peak_strain if end is None else end, 2 * secant, secant / peak_strain)


def descent(start: Real, stress: Real, slope: Real, residual: Real) -> tuple[Line, Flat]:
    """A fall of `slope` MPa per unit strain from `stress` to a lasting `residual` stress."""
    end = start + (stress - residual) / slope
    return Line(start, end, stress, -slope), Flat(end, ENDLESS, residual)
