"""What the steel laws share: elastic to f_y, level to eps_sh, and then the law's own hardening.

For each sample the hardening becomes a polynomial, so the solver sees only numbers. Mixing or
changing the built-in laws, which are parabolas at most, never recompiles.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from operator import mul
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Flag, Real, clamp
from rcrisk.base.registry import Registry
from rcrisk.materials.polynomials import MISFIT, Rule, horner, lobatto

E_S = 200_000.0
# Hardening takes at least this much strain, even where a sample has eps_su below eps_sh.
SHORTEST_HARDENING = 1e-4
_DEGREE = 6  # for a law that is no parabola


class BarProperties(NamedTuple):
    """Stresses in MPa. A law may count on f_su > f_y, and on eps_su > eps_sh >= f_y / E_s."""

    f_y: Real
    f_su: Real
    eps_sh: Real
    eps_su: Real


@dataclass(frozen=True, eq=False, repr=False)
class SteelLaw:
    """Its hardening is any function `stress` from eps_sh to eps_su, or else a parabola.

    The parabola is f_y + (f_su - f_y) (a t + b t^2), as t goes from 0 at eps_sh to 1 at eps_su.
    """

    name: str
    source: str
    stress: Callable[[Real, BarProperties], Real] | None = None
    parabola: tuple[float, float] | None = None  # a and b

    @property
    def hardens(self) -> bool:
        return self is TABLE_STEEL or self.stress is not None or any(self.parabola or ())

    def register(self) -> "SteelLaw":
        return STEEL_LAWS.add(self.name, self)

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Callable, tuple[str]]:
        return steel_law, (self.name,)


def steel_law(name: str) -> SteelLaw:
    return TABLE_STEEL if name == TABLE_STEEL.name else STEEL_LAWS[name]


STEEL_LAWS = Registry[SteelLaw](__package__, ("elastic_plastic", "trilinear", "tbdy"))
# It is nothing without a config's numbers, and so is not among the laws that can be compared.
TABLE_STEEL = SteelLaw("table", "the config's table of strains and stresses")


class Branch(NamedTuple):
    """Past yield the stress gains t times a polynomial in t, as t goes from 0 to 1."""

    start: Real
    per_strain: Real
    terms: tuple[Real, ...]

    @property
    def end(self) -> Real:
        return self.start + 1 / self.per_strain

    def position(self, strain: Real) -> Array:
        return clamp((strain - self.start) * self.per_strain, 0.0, 1.0)

    def extra(self, strain: Real) -> Array:
        t = self.position(strain)
        return t * horner(self.terms, t)


class Polyline(NamedTuple):
    """Straight lines over a Branch's t. From each of `starts` the slope changes by its `bend`."""

    starts: tuple[Real, ...]
    bends: tuple[Real, ...]

    def extra(self, t: Real) -> Real:
        pairs = zip(self.starts, self.bends, strict=True)
        return sum(bend * jnp.where(t > start, t - start, 0.0) for start, bend in pairs)


class Steel(NamedTuple):
    """A bar's law. Without `buckled` it is the same in compression as in tension."""

    f_y: Real
    hardening: Branch
    modulus: Real = E_S
    buckled: Branch | None = None
    table: Polyline | None = None  # more hardening, from a table of strains and stresses

    @property
    def yield_strain(self) -> Real:
        return self.f_y / self.modulus

    def corners(self) -> list[Real]:
        """The strains of a table's points."""
        start, per_strain, _ = self.hardening
        return [start + t / per_strain for t in self.table.starts[1:]] if self.table else []

    def with_tangent(self, strain: Array) -> tuple[Array, Array]:
        """The stress and its slope. Plain steel takes fewer operations than JAX would spend."""
        if self.buckled is not None or self.table is not None:
            return jax.jvp(self.stress, (strain,), (jnp.ones_like(strain),))
        (start, per_strain, terms), size = self.hardening, jnp.abs(strain)
        elastic, t = self.modulus * size, (size - start) * per_strain
        hardens, yielded = (t > 0) & (t <= 1), elastic > self.f_y
        t = clamp(t, 0.0, 1.0)
        stress = jnp.where(yielded, self.f_y + t * horner(terms, t), elastic)
        slope = jnp.where(yielded, 0.0, self.modulus)
        slope = jnp.where(hardens, per_strain * horner((0.0, *terms), t, 1), slope)
        return jnp.where(strain < 0, -stress, stress), slope

    def stress(self, strain: Real) -> Array:
        """Stress in MPa. It stays constant past the end of the curve."""
        yielding = clamp(self.modulus * strain, -self.f_y, self.f_y)
        if self.buckled is not None:
            return yielding + self.buckled.extra(strain) - self.hardening.extra(-strain)
        extra = self.hardening.extra(jnp.abs(strain))
        if self.table is not None:
            extra += self.table.extra(self.hardening.position(jnp.abs(strain)))
        return yielding + jnp.where(strain < 0, -extra, extra)


def _hardening(law: SteelLaw, bar: BarProperties) -> tuple[list[Real], dict[str, Flag]]:
    """The terms of a Branch, and the rules that the law must keep for them to follow it."""
    if (stress := law.stress) is None:
        return [share * (bar.f_su - bar.f_y) for share in law.parabola or ()], {}

    def gain(t: float) -> Real:
        return stress((1 - t) * bar.eps_sh + t * bar.eps_su, bar) - bar.f_y

    nodes, inverse = lobatto(_DEGREE)
    gains = [gain(t) for t in nodes[1:].tolist()]
    terms = [sum(map(mul, weights, gains)) for weights in inverse[1:, 1:].tolist()]
    checked, slack = np.linspace(0, 1, 25) ** 2, MISFIT * bar.f_y
    exact = jnp.stack([gain(t) + 0 * slack for t in checked.tolist()])
    errors = jnp.stack([t * horner(terms, t) for t in checked.tolist()]) - exact
    rises = (exact[1:] - exact[:-1]).min(0) > -1e-3 * slack
    return terms, {
        "its stress must be finite, and in MPa: below 3 f_y": (exact < 2 * bar.f_y).all(0),
        "its stress must start at f_y, and never fall": rises & (jnp.abs(exact[0]) < slack),
        "its hardening must have no kink or sharp bend": jnp.abs(errors).max(0) < slack,
    }


def bar_steel(
    laws: Sequence[SteelLaw],
    index: Array,
    bar: BarProperties,
    modulus: Real = E_S,
    table: Polyline | None = None,
) -> tuple[Steel, list[Rule]]:
    """The steel of bars that follow `laws[index]`, and the rules that their laws must keep.

    `table` is the hardening of the law TABLE_STEEL, from 0 at f_y to 1 at f_su.
    """
    start = jnp.maximum(bar.eps_sh, bar.f_y / modulus)
    length = jnp.maximum(bar.eps_su - start, SHORTEST_HARDENING)
    # A bar that does not harden shows its law an ordinary f_su, and then takes nothing from it.
    hardens = bar.f_su > bar.f_y
    bar = BarProperties(bar.f_y, jnp.where(hardens, bar.f_su, 1.2 * bar.f_y), start, start + length)
    terms, rules = [jnp.zeros_like(start)] * 2, []
    for number, law in enumerate(laws):
        own, own_rules = _hardening(law, bar)
        used = hardens & (index == number)
        terms = [jnp.where(used, new, old) for new, old in zip_longest(own, terms, fillvalue=0.0)]
        rules += [
            Rule((holds | ~used).all(), law.name, words) for words, holds in own_rules.items()
        ]
    nothing = jnp.zeros_like(start)
    if table is not None:
        gain = jnp.where(hardens & (index == laws.index(TABLE_STEEL)), bar.f_su - bar.f_y, 0.0)
        table = Polyline(
            tuple(t + nothing for t in table.starts), tuple(gain * bend for bend in table.bends)
        )
    hardening = Branch(start, 1 / length, tuple(terms))
    return Steel(bar.f_y, hardening, modulus + nothing, table=table), rules
