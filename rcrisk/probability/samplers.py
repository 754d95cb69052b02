"""Standard normal samples, each a pure function of the seed and of its own index.

Sample i is row i // REPLICATES of replicate i % REPLICATES. The replicates are independent, so
their scatter measures the error of Sobol and Latin hypercube estimates.
"""

from dataclasses import dataclass, field
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.special import erfc, ndtri
from jax.tree_util import register_dataclass
from jax.typing import DTypeLike

from rcrisk.arrays import Real, always, stored

SAMPLERS = ("sobol", "lhs", "random")
REPLICATES = 16
_BITS = 30
_ROUNDS = 4
_u32 = np.uint32


@register_dataclass
@dataclass(frozen=True)
class Sampler:
    key: Real
    words: Real  # random bits: (2 x _ROUNDS + 1, dimension, 1, replicate)
    strata: Real  # the number of rows in each replicate
    kind: str = field(metadata={"static": True})


def make_sampler(kind: str, seed: int, dimensions: int, samples: int) -> Sampler:
    state = np.random.SeedSequence(seed).generate_state(
        2 + dimensions * (2 * _ROUNDS + 1) * REPLICATES
    )
    words = state[2:].reshape(dimensions, 2 * _ROUNDS + 1, 1, REPLICATES).swapaxes(0, 1)
    strata = np.maximum((samples - np.arange(REPLICATES) + REPLICATES - 1) // REPLICATES, 1)
    return Sampler(state[:2], words, strata.astype(_u32), kind)


@cache
def _directions(dimensions: int) -> np.ndarray:
    """Joe and Kuo's direction numbers as SciPy ships them, bit-reversed: (bit, dimension)."""
    from scipy.stats import qmc

    numbers = qmc.Sobol(dimensions, scramble=False, bits=32)._sv[:, :_BITS]
    return np.array([[int(f"{n:032b}"[::-1], 2) for n in row] for row in numbers.T], _u32)


def _reversed(bits: Array) -> Array:
    for shift, mask in ((1, 0x55555555), (2, 0x33333333), (4, 0x0F0F0F0F), (8, 0x00FF00FF)):
        bits = ((bits >> shift) & _u32(mask)) | ((bits & _u32(mask)) << shift)
    return (bits >> 16) | (bits << 16)


def _sobol(sampler: Sampler, rows: Array) -> Array:
    """Owen's scrambling as a hash in which each digit feels only those before it (Burley 2020)."""
    digits = (rows >> np.arange(_BITS, dtype=_u32)[:, None]) & 1
    terms = _directions(sampler.words.shape[1])[:, :, None] * digits[:, None, :]
    bits = lax.reduce(terms, _u32(0), lax.bitwise_xor, (0,))[:, :, None]
    for index in range(_ROUNDS // 2):
        bits ^= bits * _u32(0x3D20ADEA)
        bits = (bits + sampler.words[2 * index]) * (sampler.words[2 * index + 1] | 1)
        bits ^= bits * _u32(0x05526C56)
        bits ^= bits * _u32(0x53A22864)
    return _reversed(bits)


def _random(sampler: Sampler, rows: Array) -> Array:
    key = jax.random.wrap_key_data(sampler.key, impl="threefry2x32")

    def row_bits(row: Array) -> Array:
        shape = (sampler.words.shape[1], REPLICATES)
        return jax.random.bits(jax.random.fold_in(key, row), shape, _u32)

    return jax.vmap(row_bits, out_axes=1)(rows)


def _strata(sampler: Sampler, rows: Array) -> Array:
    """A keyed permutation of the rows, with no table: shuffle the bits until they are in range."""
    count = sampler.strata
    width = 32 - lax.clz(count)
    mask = (_u32(1) << width) - 1

    def shuffled(index: Array) -> Array:
        for i in range(_ROUNDS):
            index = (index * (sampler.words[2 * i] | 1) + sampler.words[2 * i + 1]) & mask
            index ^= index >> (width + 1) // 2
        return index

    index = lax.while_loop(
        lambda index: (index >= count).any(),
        lambda index: jnp.where(index >= count, shuffled(index), index),
        shuffled(rows[:, None] % count),
    )
    return (index + sampler.words[-1] % count) % count


def _signed_tails(sampler: Sampler, rows: Array, dtype: DTypeLike) -> Array:
    """Uniform samples as their distance from the nearer end, negative for the upper one.

    That keeps each tail as fine as the other in float32.
    """
    bits = _sobol(sampler, rows) if sampler.kind == "sobol" else _random(sampler, rows)
    below, above = ((side.astype(dtype) + 0.5) * 2.0**-32 for side in (bits, ~bits))
    if sampler.kind == "lhs":
        stratum, count = _strata(sampler, rows), sampler.strata
        below = (stratum.astype(dtype) + below) / count.astype(dtype)
        above = ((count - 1 - stratum).astype(dtype) + above) / count.astype(dtype)
    return jnp.where(below < above, below, -above)


def _normal(signed_tail: Array) -> Array:
    """Newton's step from float32's answer, as XLA's float64 logarithm is not vectorised."""
    tail = jnp.abs(signed_tail)
    z = ndtri(tail.astype(jnp.float32)).astype(tail.dtype)
    if tail.dtype == jnp.float64:
        z -= (erfc(-z * 0.5**0.5) / 2 - tail) * (2 * np.pi) ** 0.5 * jnp.exp(z * z / 2)
    return jnp.where(signed_tail > 0, z, -z)


def standard_normals(sampler: Sampler, rows: Array, dtype: DTypeLike) -> Array:
    """(dimension, sample) for all the replicates of the given rows."""
    dimensions, rows = sampler.words.shape[1], rows.astype(_u32)
    if dimensions == 0:
        return jnp.zeros((0, len(rows) * REPLICATES), dtype)
    yes = always(sampler.strata)
    tails = stored(yes, lambda: _signed_tails(sampler, rows, dtype).reshape(dimensions, -1))
    return stored(yes, lambda: _normal(tails))
