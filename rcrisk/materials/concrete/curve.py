"""A concrete stress-strain curve as a chain of polynomials. Compression is positive.

Sections integrate the chain exactly, so a kink or a drop never falls between two fibres and the
resultants are smooth in every input.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from math import perm
from operator import mul
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.tree_util import register_dataclass
from jax.typing import DTypeLike

from rcrisk.base.arrays import Real
from rcrisk.materials.polynomials import derived, horner, lobatto

# Polynomials take strain in thousandths, which keeps their terms within float32.
PER_MILLE = 1000.0
SPENT = 0.2  # of the peak stress
_DEGREE = 5
_ENDLESS = 100.0  # the strain at which a last piece ends


class Piece(NamedTuple):
    """From `start` up to the next piece: a polynomial in the strain beyond `start`."""

    start: Real
    terms: tuple[Real, ...]  # the lowest power first


class StressTable(NamedTuple):
    """A row for each piece that has any stress, and the strain at which it ends."""

    pieces: Piece
    ends: Array


@register_dataclass
@dataclass(frozen=True)
class Curve:
    """`pieces` describe the stress integrated twice over strain. There is none in tension."""

    pieces: tuple[Piece, ...]
    peak_stress: Real
    peak_strain: Real
    last_strain: Real  # eps_cu of a core; the strain at which a cover is gone
    drops: bool = field(default=False, metadata={"static": True})  # a jump at `last_strain`
    strain_20: Real = None  # where the law falls to SPENT, if that can lie beyond the pieces

    def at(self, strain: Real) -> tuple[list[Real], Array]:
        """The terms of the piece that holds `strain`, and their argument."""
        start, terms = self.pieces[0].start, list(self.pieces[0].terms)
        for piece in self.pieces[1:]:
            inside = strain > piece.start
            start = jnp.where(inside, piece.start, start)
            width = max(len(terms), len(piece.terms))
            new, old = ([*row, *[0.0] * (width - len(row))] for row in (piece.terms, terms))
            terms = [jnp.where(inside, a, b) for a, b in zip(new, old, strict=True)]
        return terms, PER_MILLE * jnp.where(strain > 0, strain - start, 0.0)

    def stress(self, strain: Real) -> Array:
        """Stress in MPa."""
        return horner(*self.at(strain), derivative=2)

    def energy(self) -> "Curve":
        """The curve whose stress is this one's work, in MPa times thousandths."""
        works = (Piece(start, tuple(derived(terms, 1))) for start, terms in self.pieces)
        pieces = jax.tree.map(lambda term: term + 0 * self.peak_stress, integrated(*works))
        return Curve(pieces, self.peak_stress, self.peak_strain, self.last_strain)

    def stress_table(self, dtype: DTypeLike) -> StressTable:
        def column(values: Iterable[Real]) -> Array:
            return jnp.stack([jnp.asarray(value, dtype) for value in values], -1)

        pieces = [piece for piece in self.pieces if len(piece.terms) > 2]
        nothing = jnp.zeros_like(self.peak_stress)
        terms = zip_longest(*(derived(piece.terms, 2) for piece in pieces), fillvalue=nothing)
        ends = [*(piece.start for piece in self.pieces[1:]), nothing + _ENDLESS][: len(pieces)]
        starts = column(piece.start for piece in pieces)
        return StressTable(Piece(starts, tuple(map(column, terms))), column(ends))


def integrated(*stresses: Piece) -> tuple[Piece, ...]:
    """Pieces of stress, in order from zero strain, as the pieces that a Curve holds."""
    pieces: list[Piece] = []
    for start, terms in stresses:
        carried: tuple[Real, ...] = (0.0, 0.0)
        if pieces:
            length = PER_MILLE * (start - pieces[-1].start)
            carried = tuple(horner(pieces[-1].terms, length, order) for order in (0, 1))
        raised = (term * (1 / perm(power + 2, 2)) for power, term in enumerate(terms))
        pieces.append(Piece(start, (*carried, *raised)))
    return tuple(pieces)


def rising_parabola(peak_stress: Real, peak_strain: Real) -> Piece:
    """peak_stress (2x - x^2), with x = strain / peak_strain."""
    per_peak = 1 / (PER_MILLE * peak_strain)
    return Piece(0.0, (0.0, 2 * peak_stress * per_peak, -peak_stress * per_peak**2))


def line(start: Real, stress: Real, slope: Real) -> Piece:
    return Piece(start, (stress, slope / PER_MILLE))


def descent(start: Real, stress: Real, slope: Real, residual: Real) -> tuple[Piece, Piece]:
    """A fall of `slope` MPa per unit strain from `stress` to a lasting `residual` stress."""
    return line(start, stress, -slope), Piece(start + (stress - residual) / slope, (residual,))


def cut_off(stresses: Sequence[Piece], end: Real, *after: Piece) -> tuple[Piece, ...]:
    """`stresses` up to `end`, then the pieces `after`, or else nothing."""
    kept = (Piece(jnp.minimum(start, end), terms) for start, terms in stresses[1:])
    return stresses[0], *kept, *(after or (Piece(end, ()),))


def fitted(stress: Callable[[Array], Array], cuts: Sequence[Array]) -> tuple[Piece, ...]:
    """Quintics through `stress` from zero strain to each of `cuts` in turn, then a constant.

    A power in the inner loop would cost more than all the rest of the solver. The nodes are
    Lobatto's, so the area under each whole piece is exact to the ninth degree.
    """
    nodes, inverse = lobatto(_DEGREE)
    edges = jnp.stack([jnp.zeros_like(cuts[0]), *cuts])
    lengths = jnp.diff(edges)
    values = stress(edges[:-1] + lengths * nodes[1:, None].astype(edges.dtype))
    levels = jnp.concatenate([edges[:1], values[-1, :-1]])
    # Each piece's own level is taken out first, or float32 would lose the higher terms.
    rises, per_length = [row - levels for row in values], 1 / (PER_MILLE * lengths)
    terms = [
        sum(map(mul, weights, rises)) * per_length**power
        for power, weights in enumerate(inverse[1:, 1:].tolist(), 1)
    ]
    pieces = [
        Piece(edges[i] if i else 0.0, (levels[i] if i else 0.0, *(term[i] for term in terms)))
        for i in range(len(cuts))
    ]
    return *pieces, Piece(edges[-1], (values[-1, -1],))
