"""Standard normal samples, each a pure function of the seed and of its own index.

Sample i is row i // REPLICATES of replicate i % REPLICATES. The replicates are independent, so
their scatter measures the error of Sobol and Latin hypercube estimates.
"""

from dataclasses import dataclass, field
from functools import cache, partial, reduce
from operator import and_, xor
from pathlib import Path
from typing import Any

import jax.numpy as jnp
import numpy as np
import scipy
from jax import Array, lax
from jax.tree_util import register_dataclass
from jax.typing import DTypeLike

from rcrisk.base.arrays import TABLE_COLUMNS, Real, map_rows
from rcrisk.probability.inverse_normal import lower_quantile

SAMPLERS = ("sobol", "lhs", "random")
REPLICATES = TABLE_COLUMNS
_BITS = 30
_ROUNDS = 4
_THREEFRY_TURNS, _THREEFRY_PARITY = ((13, 15, 26, 6), (17, 29, 16, 24)), 0x1BD11BDA
_u32 = np.uint32


@register_dataclass
@dataclass(frozen=True)
class Sampler:
    key: Real
    words: Real  # random bits: (dimension, 2 x _ROUNDS + 1, replicate)
    strata: Real  # the number of rows in each replicate
    kind: str = field(metadata={"static": True})


def make_sampler(kind: str, seed: int, dimensions: int, samples: int) -> Sampler:
    state = np.random.SeedSequence(seed).generate_state(
        2 + dimensions * (2 * _ROUNDS + 1) * REPLICATES
    )
    words = state[2:].reshape(dimensions, 2 * _ROUNDS + 1, REPLICATES)
    strata = np.maximum((samples - np.arange(REPLICATES) + REPLICATES - 1) // REPLICATES, 1)
    return Sampler(state[:2], words, strata.astype(_u32), kind)


def _direction_numbers(polynomial: int, initial: list[int]) -> list[int]:
    """Sobol's odd numbers m for one dimension, by the recurrence of Bratley and Fox (1988)."""
    degree = polynomial.bit_length() - 1
    numbers = initial[:degree] if degree else [1] * _BITS
    while len(numbers) < _BITS:
        following = numbers[-degree]
        for back in range(1, degree + 1):
            if polynomial >> (degree - back) & 1:
                following ^= numbers[-back] << back
        numbers.append(following)
    return numbers


@cache
def _directions(dimensions: int) -> np.ndarray:
    """Joe and Kuo's direction numbers, bit-reversed: (dimension, bit).

    Their table is read from SciPy's own file, since `scipy.stats` takes half a second to import.
    """
    with np.load(Path(scipy.__file__).parent / "stats" / "_sobol_direction_numbers.npz") as table:
        starts = zip(
            *(table[name][:dimensions].tolist() for name in ("poly", "vinit")), strict=True
        )
    directions = np.zeros((dimensions, _BITS), _u32)
    for dimension, start in enumerate(starts):
        for bit, number in enumerate(_direction_numbers(*start)):
            directions[dimension, bit] = int(f"{number:0{bit + 1}b}"[::-1], 2)
    return directions


def _reversed(bits: Array) -> Array:
    for shift, mask in ((1, 0x55555555), (2, 0x33333333), (4, 0x0F0F0F0F), (8, 0x00FF00FF)):
        bits = ((bits >> shift) & _u32(mask)) | ((bits & _u32(mask)) << shift)
    return (bits >> 16) | (bits << 16)


def _sobol(directions: Array, words: list[Array], digits: list[Array]) -> Array:
    """Owen's scrambling as a hash in which each digit feels only those before it (Burley 2020).

    `digits` has a word for each binary digit of the row, with all its bits set if that is 1.
    """
    bits = reduce(xor, map(and_, digits, directions))
    for index in range(_ROUNDS // 2):
        bits ^= bits * _u32(0x3D20ADEA)
        bits = (bits + words[2 * index]) * (words[2 * index + 1] | 1)
        bits ^= bits * _u32(0x05526C56)
        bits ^= bits * _u32(0x53A22864)
    return _reversed(bits)


def _threefry(key: tuple[Array, Array], counter: Array) -> tuple[Array, Array]:
    """Threefry-2x32 (Salmon and others 2011) of the block (0, counter), as `jax.random` uses it."""
    keys = (*key, key[0] ^ key[1] ^ _u32(_THREEFRY_PARITY))
    left, right = keys[0], counter + keys[1]
    for stage in range(1, 6):
        for turn in _THREEFRY_TURNS[(stage - 1) % 2]:
            left += right
            right = left ^ ((right << turn) | (right >> (32 - turn)))
        left, right = left + keys[stage % 3], right + keys[(stage + 1) % 3] + _u32(stage)
    return left, right


def _stratum(words: list[Array], row: Array, count: Array) -> Array:
    """A keyed permutation of the rows, with no table: shuffle the bits until they are in range."""
    width = 32 - lax.clz(count)
    mask = (_u32(1) << width) - 1

    def shuffled(index: Array) -> Array:
        for i in range(_ROUNDS):
            index = (index * (words[2 * i] | 1) + words[2 * i + 1]) & mask
            index ^= index >> ((width + 1) >> 1)
        return index

    index = lax.while_loop(lambda index: index >= count, shuffled, shuffled(row % count))
    return (index + words[-1] % count) % count


def row_and_replicate(index: Array) -> tuple[Array, Array]:
    shift = REPLICATES.bit_length() - 1
    return (index >> shift).astype(_u32), (index & (REPLICATES - 1)).astype(_u32)


def standard_normals(sampler: Sampler, index: Array, dtype: DTypeLike) -> Array:
    """The sample with this index: one number for each dimension."""
    if (dimensions := len(sampler.words)) == 0:
        return jnp.zeros(0, dtype)
    row, replicate = row_and_replicate(index)
    own = partial(lax.dynamic_index_in_dim, index=replicate, keepdims=False)
    key, count = _threefry((sampler.key[0], sampler.key[1]), row), own(sampler.strata)
    digits = [-((row >> bit) & 1) for bit in range(_BITS)]

    def uniform(dimension: tuple[Array, Array, Any]) -> tuple[Array, Array]:
        """The probability in the nearer tail, and whether that is the lower one."""
        number, table, directions = dimension
        words = [own(word) for word in table]
        if sampler.kind == "sobol":
            bits = _sobol(directions, words, digits)
        else:
            bits = xor(*_threefry(key, number * REPLICATES + replicate))
        # Each tail is measured from its own end, which keeps both as fine in float32.
        below, above = ((side.astype(dtype) + 0.5) * 2.0**-32 for side in (bits, ~bits))
        if sampler.kind == "lhs":
            stratum = _stratum(words, row, count)
            below = (stratum.astype(dtype) + below) / count.astype(dtype)
            above = ((count - 1 - stratum).astype(dtype) + above) / count.astype(dtype)
        return jnp.where(below < above, below, above), below < above

    directions = _directions(dimensions) if sampler.kind == "sobol" else None
    table = np.arange(dimensions, dtype=_u32), sampler.words, directions
    tails, is_lower = map_rows(uniform, table)
    # In a short loop of its own, the processor works on several dimensions at once.
    z = map_rows(lower_quantile, tails)
    return jnp.where(is_lower, z, -z)
