"""Standard normal samples, each of which can be computed without computing the others.

The kinds are Sobol's low-discrepancy sequence, the Latin hypercube, and independent random numbers.
A sample depends only on the seed and its index, and in a Latin hypercube on the number of samples.

The samples fall into independent sets called *replicates*, whose scatter measures the error of
Sobol and Latin hypercube estimates. Sample i is *row* i // REPLICATES of replicate i % REPLICATES.
A *dimension* is one random variable. A *word* is an unsigned 32-bit integer, whose arithmetic wraps
round.
"""

from dataclasses import dataclass, field
from functools import cache, reduce
from operator import xor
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
REPLICATES = TABLE_COLUMNS  # a power of 2
# The binary digits of a row's number that Sobol's sequence uses.
_BITS = 30
# The rounds of a Latin hypercube's shuffle. Each takes two words, and its last step one more.
# Sobol's scrambling takes half as many rounds.
_ROUNDS = 4
_WORDS = 2 * _ROUNDS + 1
# The rotations of Threefry-2x32's odd and even stages, and the constant of its key schedule.
_THREEFRY_ROTATIONS = ((13, 15, 26, 6), (17, 29, 16, 24))
_THREEFRY_PARITY = 0x1BD11BDA
_u32 = np.uint32


@register_dataclass
@dataclass(frozen=True)
class Sampler:
    """The random seeds of a run, from which `standard_normals` can compute any of its samples."""

    key: Real  # two words: the seed of the random number generator Threefry
    words: Real  # (dimension, _WORDS, replicate), for scrambling and shuffling
    stratum_counts: Real  # the number of rows in each replicate
    kind: str = field(metadata={"static": True})  # one of SAMPLERS


def make_sampler(kind: str, seed: int, dimensions: int, samples: int) -> Sampler:
    """Return the sampler of a run with `dimensions` random variables; `kind` is one of SAMPLERS.

    Only a Latin hypercube depends on the number of `samples`.
    """
    words = np.random.SeedSequence(seed).generate_state(2 + dimensions * _WORDS * REPLICATES)
    rows = (samples - np.arange(REPLICATES) + REPLICATES - 1) // REPLICATES
    return Sampler(
        key=words[:2],
        words=words[2:].reshape(dimensions, _WORDS, REPLICATES),
        stratum_counts=np.maximum(rows, 1).astype(_u32),
        kind=kind,
    )


def _direction_numbers(polynomial: int, initial: list[int]) -> list[int]:
    """Return Sobol's odd numbers m for one dimension, by the recurrence of Bratley and Fox (1988).

    The bits of `polynomial` are the coefficients of the dimension's primitive polynomial, and
    `initial` has the first numbers m, which start the recurrence.
    """
    degree = polynomial.bit_length() - 1
    if degree == 0:
        return [1] * _BITS
    numbers = initial[:degree]
    while len(numbers) < _BITS:
        following = numbers[-degree]
        for back in range(1, degree + 1):
            if (polynomial >> (degree - back)) & 1:
                following ^= numbers[-back] << back
        numbers.append(following)
    return numbers


@cache
def _directions(dimensions: int) -> np.ndarray:
    """Return Joe and Kuo's direction numbers for Sobol's sequence, each with its bits reversed.

    The array has the axes (dimension, bit). The table is read directly from SciPy's data file,
    since `scipy.stats` takes half a second to import.
    """
    with np.load(Path(scipy.__file__).parent / "stats" / "_sobol_direction_numbers.npz") as table:
        polynomials = table["poly"][:dimensions].tolist()
        initials = table["vinit"][:dimensions].tolist()
    directions = np.zeros((dimensions, _BITS), _u32)
    for dimension, (polynomial, initial) in enumerate(zip(polynomials, initials, strict=True)):
        for bit, number in enumerate(_direction_numbers(polynomial, initial)):
            binary = f"{number:0{bit + 1}b}"
            directions[dimension, bit] = int(binary[::-1], 2)
    return directions


def _reverse_bits(bits: Array) -> Array:
    """Return a 32-bit integer with its bits reversed, by swapping ever larger groups."""
    for shift, mask in ((1, 0x55555555), (2, 0x33333333), (4, 0x0F0F0F0F), (8, 0x00FF00FF)):
        bits = ((bits >> shift) & _u32(mask)) | ((bits & _u32(mask)) << shift)
    return (bits >> 16) | (bits << 16)


def _scrambled_sobol(directions: Array, words: list[Array], digits: list[Array]) -> Array:
    """Return one coordinate of a scrambled Sobol point, as a 32-bit integer: 2^32 times its value.

    `directions` are the dimension's direction numbers, and `words` are random integers that seed
    the scrambling. `digits` has an integer for each binary digit of the point's row number, with
    all its bits set if that digit is 1.

    Owen's scrambling is done by a hash in which each bit depends only on those below it (Burley
    2020), which is why the work is done with the bits reversed.
    """
    chosen = (digit & direction for digit, direction in zip(digits, directions, strict=True))
    bits = reduce(xor, chosen)
    for index in range(_ROUNDS // 2):
        bits ^= bits * _u32(0x3D20ADEA)
        bits = (bits + words[2 * index]) * (words[2 * index + 1] | 1)
        bits ^= bits * _u32(0x05526C56)
        bits ^= bits * _u32(0x53A22864)
    return _reverse_bits(bits)


def _threefry(key: tuple[Array, Array], counter: Array) -> tuple[Array, Array]:
    """Return two random 32-bit integers, which depend only on the seed `key` and on `counter`.

    They are Threefry-2x32 (Salmon and others 2011) of the block (0, counter). This is the generator
    that `jax.random` uses.
    """
    first, second = key
    keys = (first, second, first ^ second ^ _u32(_THREEFRY_PARITY))
    left, right = first, counter + second
    for stage in range(1, 6):
        for rotation in _THREEFRY_ROTATIONS[(stage - 1) % 2]:
            left += right
            right = left ^ ((right << rotation) | (right >> (32 - rotation)))
        left += keys[stage % 3]
        right = right + keys[(stage + 1) % 3] + _u32(stage)
    return left, right


def _stratum(words: list[Array], row: Array, count: Array) -> Array:
    """Return which of `count` equally likely intervals (strata) a Latin hypercube's `row` falls in.

    The strata are a random permutation of the rows, seeded by `words`, and computed without a
    table. A shuffle permutes all the numbers that have as many bits as `count`, and is repeated
    until it gives a number below `count`.
    """
    width = 32 - lax.clz(count)
    mask = (_u32(1) << width) - 1

    def shuffle(number: Array) -> Array:
        for index in range(_ROUNDS):
            number = (number * (words[2 * index] | 1) + words[2 * index + 1]) & mask
            number ^= number >> ((width + 1) >> 1)
        return number

    stratum = lax.while_loop(lambda number: number >= count, shuffle, shuffle(row % count))
    # A last random rotation makes every stratum equally likely for this row.
    return (stratum + words[-1] % count) % count


def row_and_replicate(index: Array) -> tuple[Array, Array]:
    """Return a sample's row, index // REPLICATES, and its replicate, index % REPLICATES."""
    shift = REPLICATES.bit_length() - 1
    return (index >> shift).astype(_u32), (index & (REPLICATES - 1)).astype(_u32)


def standard_normals(sampler: Sampler, index: Array, dtype: DTypeLike) -> Array:
    """Return the independent standard normals of sample number `index`, one for each dimension."""
    dimensions = len(sampler.words)
    if dimensions == 0:
        return jnp.zeros(0, dtype)
    row, replicate = row_and_replicate(index)

    def of_replicate(values: Array) -> Array:
        return lax.dynamic_index_in_dim(values, replicate, keepdims=False)

    row_key = _threefry((sampler.key[0], sampler.key[1]), row)
    strata = of_replicate(sampler.stratum_counts)
    digits = [-((row >> bit) & 1) for bit in range(_BITS)]

    def as_probability(bits: Array) -> Array:
        return (bits.astype(dtype) + 0.5) * 2.0**-32

    def nearer_tail(of_dimension: tuple[Array, Array, Any]) -> tuple[Array, Array]:
        """Return one dimension's probability in its nearer tail, and whether that is the lower."""
        dimension, all_words, directions = of_dimension
        words = [of_replicate(word) for word in all_words]
        if sampler.kind == "sobol":
            bits = _scrambled_sobol(directions, words, digits)
        else:
            left, right = _threefry(row_key, dimension * REPLICATES + replicate)
            bits = left ^ right
        # The probabilities below and above are computed separately, since 1 - p would lose the
        # upper tail's digits in float32.
        flipped_bits = ~bits
        below, above = as_probability(bits), as_probability(flipped_bits)
        if sampler.kind == "lhs":
            stratum = _stratum(words, row, strata)
            below = (stratum.astype(dtype) + below) / strata.astype(dtype)
            above = ((strata - 1 - stratum).astype(dtype) + above) / strata.astype(dtype)
        return jnp.where(below < above, below, above), below < above

    directions = _directions(dimensions) if sampler.kind == "sobol" else None
    by_dimension = np.arange(dimensions, dtype=_u32), sampler.words, directions
    tails, is_lower = map_rows(nearer_tail, by_dimension)
    # The quantile has a separate, short loop, in which the processor overlaps several dimensions.
    z = map_rows(lower_quantile, tails)
    return jnp.where(is_lower, z, -z)
