"""The form that all steel laws share: elastic to f_y, a plateau to eps_sh, and then hardening.

A law defines only the hardening. For each sample that becomes a polynomial, so the solver sees only
its coefficients. The built-in laws are parabolas at most, so mixing or changing them never
recompiles the solver. Stresses are in MPa, and compression is positive.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from rcrisk.base.arrays import Flag, Real, clamp
from rcrisk.base.registry import Registry
from rcrisk.materials.polynomials import MISFIT_TOLERANCE, Rule, fitted_term, fitting_nodes, horner

E_S = 200_000.0  # MPa
# The least strain from eps_sh to eps_su. It applies even if a sampled eps_su is below eps_sh.
SHORTEST_HARDENING = 1e-4
# A law that is no parabola is fitted by a polynomial of this degree.
_DEGREE = 6
# Where the fit is compared with the law, from 0 at eps_sh to 1 at eps_su. The points crowd towards
# eps_sh, where most laws bend most.
_CHECK_POINTS = (np.linspace(0, 1, 25) ** 2).tolist()
# A placeholder f_su / f_y, passed to a law for a bar that does not harden. The result is discarded.
_ORDINARY_HARDENING = 1.2


class BarProperties(NamedTuple):
    """The properties of a bar that a steel law receives. Stresses are in MPa.

    A law may assume that f_su > f_y, and that eps_su > eps_sh >= f_y / E_s.
    """

    f_y: Real  # the yield stress
    f_su: Real  # the tensile strength
    eps_sh: Real  # the strain at which hardening starts
    eps_su: Real  # the strain at f_su


@dataclass(frozen=True, eq=False, repr=False)
class SteelLaw:
    """A law of strain hardening from eps_sh to eps_su, given by `stress` or else by `parabola`.

    The parabola is f_y + (f_su - f_y) (a t + b t^2), as t goes from 0 at eps_sh to 1 at eps_su.
    """

    name: str
    source: str
    stress: Callable[[Real, BarProperties], Real] | None = None  # from a strain, in MPa
    parabola: tuple[float, float] | None = None  # a and b

    @property
    def hardens(self) -> bool:
        """Whether the law's stress can rise above f_y."""
        return self is TABLE_STEEL or self.stress is not None or any(self.parabola or ())

    def register(self) -> "SteelLaw":
        """Let configs name this law, and return it."""
        return STEEL_LAWS.add(self.name, self)

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Callable, tuple[str]]:
        """Pickle and copy a law by its name, since laws are compared by identity."""
        return steel_law, (self.name,)


STEEL_LAWS = Registry[SteelLaw](__package__, ("elastic_plastic", "trilinear", "tbdy"))
# This law needs a config's table, so it is not registered among the laws that studies compare.
TABLE_STEEL = SteelLaw("table", "the config's table of strains and stresses")


def steel_law(name: str) -> SteelLaw:
    """Return the law that a config names: a registered one, or TABLE_STEEL."""
    return TABLE_STEEL if name == TABLE_STEEL.name else STEEL_LAWS[name]


class Branch(NamedTuple):
    """The part of a steel curve in which the stress departs from f_y, by hardening or buckling.

    Along it t = (strain - start) per_strain goes from 0 to 1, and the stress in MPa is

        f_y + terms[0] t + terms[1] t^2 + ...
    """

    start: Real  # the strain at t = 0
    per_strain: Real  # 1 / the branch's length in strain
    terms: tuple[Real, ...]

    @property
    def end(self) -> Real:
        """The strain at which the branch ends: eps_su, for hardening."""
        return self.start + 1 / self.per_strain

    def position(self, strain: Real) -> Array:
        """Return t at `strain`: 0 up to the branch's start, rising to 1 at and after its end."""
        return clamp((strain - self.start) * self.per_strain, 0.0, 1.0)

    def gain(self, strain: Real) -> Array:
        """Return the stress above f_y at `strain`, in MPa. It is negative on a falling branch."""
        t = self.position(strain)
        return t * horner(self.terms, t)


class Polyline(NamedTuple):
    """Piecewise linear hardening from a user's table, against t from 0 at eps_sh to 1 at eps_su."""

    starts: tuple[Real, ...]  # the t at which each line starts
    bends: tuple[Real, ...]  # the change of slope at each of those, per unit of t

    def gain(self, t: Real) -> Real:
        """Return the stress above f_y at `t`, which is 0 at eps_sh and 1 at eps_su."""
        lines = zip(self.starts, self.bends, strict=True)
        return sum(bend * jnp.where(t > start, t - start, 0.0) for start, bend in lines)


class Steel(NamedTuple):
    """The monotonic stress-strain curve of bars in one sample, in MPa, compression positive."""

    f_y: Real
    hardening: Branch
    modulus: Real = E_S
    buckled: Branch | None = None  # the branch in compression; None if it mirrors `hardening`
    table: Polyline | None = None  # more hardening, from a table of strains and stresses

    @property
    def yield_strain(self) -> Real:
        """The yield strain, f_y / E_s."""
        return self.f_y / self.modulus

    def corners(self) -> list[Real]:
        """Return the strains of the kinks inside tabulated hardening, or `[]` with no table."""
        if self.table is None:
            return []
        return [self.hardening.start + t / self.hardening.per_strain for t in self.table.starts[1:]]

    def stress(self, strain: Real) -> Array:
        """Return the signed stress in MPa at `strain`. It is constant past the curve's end."""
        elastic_plastic = clamp(self.modulus * strain, -self.f_y, self.f_y)
        if self.buckled is not None:
            # Each branch gains nothing at a strain of the other sign.
            return elastic_plastic + self.buckled.gain(strain) - self.hardening.gain(-strain)
        gain = self.hardening.gain(jnp.abs(strain))
        if self.table is not None:
            gain += self.table.gain(self.hardening.position(jnp.abs(strain)))
        return elastic_plastic + jnp.where(strain < 0, -gain, gain)

    def with_tangent(self, strain: Array) -> tuple[Array, Array]:
        """Return the stress and the tangent modulus at `strain`, both in MPa.

        For steel with no buckling and no table the modulus is written out, which takes fewer
        operations than automatic differentiation.
        """
        if self.buckled is not None or self.table is not None:
            return jax.jvp(self.stress, (strain,), (jnp.ones_like(strain),))
        branch = self.hardening
        magnitude = jnp.abs(strain)
        elastic_stress = self.modulus * magnitude
        t = (magnitude - branch.start) * branch.per_strain
        is_hardening = (t > 0) & (t <= 1)
        has_yielded = elastic_stress > self.f_y
        t = clamp(t, 0.0, 1.0)
        stress = jnp.where(has_yielded, self.f_y + t * horner(branch.terms, t), elastic_stress)
        slope = jnp.where(has_yielded, 0.0, self.modulus)
        hardening_slope = branch.per_strain * horner((0.0, *branch.terms), t, derivative=1)
        slope = jnp.where(is_hardening, hardening_slope, slope)
        return jnp.where(strain < 0, -stress, stress), slope


def _hardening_terms(law: SteelLaw, bar: BarProperties) -> tuple[list[Real], dict[str, Flag]]:
    """Return the coefficients of a law's hardening polynomial for `bar`, and the checks on its fit.

    The coefficients are `Branch.terms`, in MPa. The checks map each condition's wording to whether
    it holds. A parabola needs no fit, and so has no checks.
    """
    stress = law.stress
    if stress is None:
        return [share * (bar.f_su - bar.f_y) for share in law.parabola or ()], {}

    def gain(t: float) -> Real:
        return stress((1 - t) * bar.eps_sh + t * bar.eps_su, bar) - bar.f_y

    gains = [gain(t) for t in fitting_nodes(_DEGREE).tolist()]
    terms = [fitted_term(power, gains) for power in range(1, _DEGREE + 1)]
    return terms, _check_fit(gain, terms, bar.f_y)


def _check_fit(gain: Callable[[float], Real], terms: list[Real], f_y: Real) -> dict[str, Flag]:
    """Check a steel law and its polynomial fit, and return whether each condition holds.

    `gain` gives the law's stress above `f_y`, at t from 0 (eps_sh) to 1 (eps_su). `terms` are the
    fit's coefficients. The result's keys are the words that the user is shown.
    """
    tolerance = MISFIT_TOLERANCE * f_y
    # Adding zero broadcasts a scalar gain to one value for each layer of bars.
    exact = jnp.stack([gain(t) + 0 * tolerance for t in _CHECK_POINTS])
    errors = jnp.stack([t * horner(terms, t) for t in _CHECK_POINTS]) - exact
    never_falls = (exact[1:] - exact[:-1]).min(0) > -1e-3 * tolerance
    is_in_mpa = (exact < 2 * f_y).all(0)
    starts_at_f_y = jnp.abs(exact[0]) < tolerance
    return {
        "its stress must be finite, and in MPa: below 3 f_y": is_in_mpa,
        "its stress must start at f_y, and never fall": never_falls & starts_at_f_y,
        "its hardening must have no kink or sharp bend": jnp.abs(errors).max(0) < tolerance,
    }


def bar_steel(
    laws: Sequence[SteelLaw],
    index: Array,
    bar: BarProperties,
    modulus: Real = E_S,
    table: Polyline | None = None,
) -> tuple[Steel, list[Rule]]:
    """Return the stress-strain curve of each layer of bars, and the validity checks of their laws.

    `index` picks each layer's law from `laws`, and the fields of `bar` have a value for each layer
    too. `modulus` is E_s in MPa. `table` is the hardening of the law TABLE_STEEL, scaled to go from
    0 at f_y to 1 at f_su. A layer with f_su <= f_y does not harden.
    """
    start = jnp.maximum(bar.eps_sh, bar.f_y / modulus)
    length = jnp.maximum(bar.eps_su - start, SHORTEST_HARDENING)
    # A law may assume f_su > f_y. So a bar that does not harden passes a placeholder, and the law's
    # result for it is discarded.
    hardens = bar.f_su > bar.f_y
    f_su = jnp.where(hardens, bar.f_su, _ORDINARY_HARDENING * bar.f_y)
    bar = BarProperties(f_y=bar.f_y, f_su=f_su, eps_sh=start, eps_su=start + length)

    # Every law is evaluated for every layer, and each layer then selects the terms of its law.
    terms = [jnp.zeros_like(start)] * 2
    rules = []
    for law_index, law in enumerate(laws):
        law_terms, law_rules = _hardening_terms(law, bar)
        is_used = hardens & (index == law_index)
        term_pairs = zip_longest(law_terms, terms, fillvalue=0.0)
        terms = [jnp.where(is_used, new, old) for new, old in term_pairs]
        for words, holds in law_rules.items():
            rules.append(Rule(holds=(holds | ~is_used).all(), law=law.name, words=words))

    # Adding these zeros broadcasts a scalar to one value for each layer.
    zeros = jnp.zeros_like(start)
    if table is not None:
        uses_table = hardens & (index == laws.index(TABLE_STEEL))
        gain = jnp.where(uses_table, bar.f_su - bar.f_y, 0.0)
        table = Polyline(
            starts=tuple(t + zeros for t in table.starts),
            bends=tuple(gain * bend for bend in table.bends),
        )
    hardening = Branch(start=start, per_strain=1 / length, terms=tuple(terms))
    return Steel(f_y=bar.f_y, hardening=hardening, modulus=modulus + zeros, table=table), rules
