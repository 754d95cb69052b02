"""A concrete stress-strain curve as a piecewise polynomial. Compression is positive.

The solver integrates the polynomials exactly, so a kink or a drop in stress is never missed between
two fibres, and a section's force and moment are smooth in every input.

A law describes its stress, in MPa, as pieces such as `rising_parabola` and `line`, and passes them
through `integrated` to make a `Curve`. A `Curve` stores the stress integrated twice over strain,
since the force and the moment on a rectangle follow from those integrals at its two edges.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.tree_util import register_dataclass
from jax.typing import DTypeLike

from rcrisk.base.arrays import Real
from rcrisk.materials.polynomials import derivative_terms, fitted_term, fitting_nodes, horner

# Polynomials take strain in thousandths, which keeps their terms within float32.
PER_MILLE = 1000.0
# The fraction of the peak stress that defines eps_20, a strain on the falling branch.
EPS_20_STRESS_SHARE = 0.2
_QUINTIC_DEGREE = 5
_ENDLESS_STRAIN = 100.0  # the end strain given to the last piece, which in effect has no end


class CurvePiece(NamedTuple):
    """One polynomial of a piecewise curve, valid from the strain `start` to the next piece.

    The polynomial's argument is 1000 (strain - `start`). A piece with no terms is zero.
    """

    start: Real
    terms: tuple[Real, ...]  # the coefficients, lowest power first


class StressTable(NamedTuple):
    """A curve's stress polynomials, stacked along the last axis so that a loop can go through them.

    Discs and polygons are integrated from this table. Pieces with no stress are left out.
    """

    pieces: CurvePiece  # of the stress itself, and not of its integral
    ends: Array  # the strain at which each piece ends


@register_dataclass
@dataclass(frozen=True)
class Curve:
    """The stress-strain curve of cover or core concrete, in MPa, with no stress in tension."""

    pieces: tuple[CurvePiece, ...]  # of the stress integrated twice over strain
    peak_stress: Real  # f_cc of a core, in MPa
    peak_strain: Real  # the strain at the peak stress: eps_cc of a core
    last_strain: Real  # eps_cu of a core; the spalling strain of a cover
    # Whether the stress jumps to zero at `last_strain`.
    drops: bool = field(default=False, metadata={"static": True})
    # The strain at which the stress has fallen to 20 % of the peak. It is given only by laws for
    # which that can lie beyond the pieces.
    strain_20: Real = None

    def at(self, strain: Real) -> tuple[list[Real], Array]:
        """Return the polynomial of the piece that contains `strain`, as coefficients and argument.

        The polynomial is the stress integrated twice. Its argument is the strain beyond the start
        of the piece, in thousandths, and is 0 in tension.
        """
        start = self.pieces[0].start
        terms = list(self.pieces[0].terms)
        for piece in self.pieces[1:]:
            reached = strain > piece.start
            start = jnp.where(reached, piece.start, start)
            term_pairs = zip_longest(piece.terms, terms, fillvalue=0.0)
            terms = [jnp.where(reached, new, old) for new, old in term_pairs]
        return terms, PER_MILLE * jnp.where(strain > 0, strain - start, 0.0)

    def stress(self, strain: Real) -> Array:
        """Return the stress in MPa at `strain`, which is positive in compression."""
        terms, beyond_start = self.at(strain)
        return horner(terms, beyond_start, derivative=2)

    def energy(self) -> "Curve":
        """Return a curve that gives the strain energy density in place of the stress.

        That is the area under this curve, in MPa times thousandths of strain.
        """
        areas = [
            CurvePiece(start, tuple(derivative_terms(terms, 1))) for start, terms in self.pieces
        ]
        # Adding zero gives every number, even a constant, the shape and the type of the peak.
        pieces = jax.tree.map(lambda number: number + 0 * self.peak_stress, integrated(*areas))
        return Curve(pieces, self.peak_stress, self.peak_strain, self.last_strain)

    def stress_table(self, dtype: DTypeLike) -> StressTable:
        """Return the stress polynomials as a table of `dtype`, less any last piece of no stress."""

        def column(values: Iterable[Real]) -> Array:
            return jnp.stack([jnp.asarray(value, dtype) for value in values], -1)

        # The first two terms of a piece are only the constants of integration.
        stressed = [piece for piece in self.pieces if len(piece.terms) > 2]
        zero = jnp.zeros_like(self.peak_stress)
        stress_terms = [derivative_terms(piece.terms, 2) for piece in stressed]
        ends = [piece.start for piece in self.pieces[1:]] + [zero + _ENDLESS_STRAIN]
        pieces = CurvePiece(
            start=column(piece.start for piece in stressed),
            terms=tuple(column(terms) for terms in zip_longest(*stress_terms, fillvalue=zero)),
        )
        return StressTable(pieces, ends=column(ends[: len(stressed)]))


def integrated(*stresses: CurvePiece) -> tuple[CurvePiece, ...]:
    """Integrate pieces of stress twice over strain, and return the pieces that a `Curve` stores.

    `stresses` must be in order of strain, and the first must start at zero.
    """
    pieces: list[CurvePiece] = []
    for stress in stresses:
        # The constants of integration carry on the value and the slope of the piece before.
        terms: list[Real] = [0.0, 0.0]
        if pieces:
            before = pieces[-1]
            length = PER_MILLE * (stress.start - before.start)
            terms = [horner(before.terms, length), horner(before.terms, length, derivative=1)]
        for power, term in enumerate(stress.terms):
            terms.append(term * (1 / ((power + 1) * (power + 2))))
        pieces.append(CurvePiece(stress.start, tuple(terms)))
    return tuple(pieces)


def rising_parabola(peak_stress: Real, peak_strain: Real) -> CurvePiece:
    """Return the stress peak_stress (2x - x^2) from the origin, with x = strain / peak_strain."""
    per_peak = 1 / (PER_MILLE * peak_strain)
    return CurvePiece(0.0, (0.0, 2 * peak_stress * per_peak, -peak_stress * per_peak**2))


def line(start: Real, stress: Real, slope: Real) -> CurvePiece:
    """Return a line from `stress` at the strain `start`, with a slope in MPa per unit of strain."""
    return CurvePiece(start, (stress, slope / PER_MILLE))


def descent(
    start: Real, stress: Real, slope: Real, residual: Real
) -> tuple[CurvePiece, CurvePiece]:
    """Return a line that falls from `stress` to `residual`, and the level piece that follows it.

    `slope` is positive, in MPa per unit of strain.
    """
    falling = line(start, stress, -slope)
    return falling, CurvePiece(start + (stress - residual) / slope, (residual,))


def cut_off(stresses: Sequence[CurvePiece], end: Real) -> tuple[CurvePiece, ...]:
    """Return the pieces `stresses` up to the strain `end`, followed by a piece of zero stress.

    A piece that would start after `end` stays in the result with zero length, so that every sample
    has the same number of pieces.
    """
    first, *later = stresses
    kept = [CurvePiece(jnp.minimum(piece.start, end), piece.terms) for piece in later]
    return first, *kept, CurvePiece(end, ())


def fit_quintics(
    stress: Callable[[Array], Array], cuts: Sequence[Array]
) -> tuple[list[CurvePiece], CurvePiece]:
    """Approximate a stress function by fifth-degree polynomials, one ending at each of `cuts`.

    `stress` takes strains, and must be zero at zero strain. `cuts` are increasing strains. Returns
    the fitted pieces, and a piece of constant stress that starts at the last cut. The solver uses
    the fit, since evaluating a power in its inner loop would cost more than all the rest.
    """
    edges = jnp.stack([jnp.zeros_like(cuts[0]), *cuts])
    lengths = jnp.diff(edges)
    # This has a row for each node and a column for each piece. The last node is a piece's end.
    nodes = fitting_nodes(_QUINTIC_DEGREE)[:, None].astype(edges.dtype)
    stresses = stress(edges[:-1] + lengths * nodes)
    start_stresses = jnp.concatenate([edges[:1], stresses[-1, :-1]])  # edges[:1] is the zero
    # Each piece's first stress is taken out before the fit, or float32 would lose the higher terms.
    rises = [at_node - start_stresses for at_node in stresses]
    per_length = 1 / (PER_MILLE * lengths)
    terms = [
        fitted_term(power, rises) * per_length**power for power in range(1, _QUINTIC_DEGREE + 1)
    ]

    # The first piece starts from Python zeros, which cost nothing in compiled code.
    quintics = [CurvePiece(0.0, (0.0, *[term[0] for term in terms]))]
    for index in range(1, len(cuts)):
        start, start_stress = edges[index], start_stresses[index]
        quintics.append(CurvePiece(start, (start_stress, *[term[index] for term in terms])))
    return quintics, CurvePiece(edges[-1], (stresses[-1, -1],))
