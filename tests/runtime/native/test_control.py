"""Branches and loops in which every lane takes its own way, and the arrays that feed a kernel."""

import re
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jax import lax

from rcrisk.mechanics.capacity import solve
from rcrisk.mechanics.model import padded
from rcrisk.runtime.native import driver, llvm
from rcrisk.runtime.native.tracing import Signature, trace
from rcrisk.solving.batches import repeated
from tests.helpers import ROOT, beam, cpu
from tests.native import FORMS, assert_agree, native


def collatz(n):
    def step(state):
        n, steps = state
        return lax.cond(n % 2 == 0, lambda: n // 2, lambda: 3 * n + 1), steps + 1

    return lax.while_loop(lambda state: state[0] > 1, step, (n, 0))[1]


def nested(n):
    """A loop in a branch in a loop in a loop, each of a length that differs between lanes."""

    def outer(total, k):
        def inner(i, total):
            ways = (lambda: total + collatz(n + i), lambda: total * 3 % 1009, lambda: total - k)
            return lax.switch((total + i) % 4, ways)

        total = lax.fori_loop(0, (n + k) % 5, inner, total)
        return total, total > 100

    ways = ({}, {"reverse": True}, {"unroll": True, "reverse": True})
    return [lax.scan(outer, n, np.arange(4), **way) for way in ways]


def fibres(n):
    """Long arrays as the state of loops and branches, which swap and shift them."""

    def step(state):
        first, second, flags, steps = state
        first = lax.cond(steps % 3 == 0, lambda: first[::-1], lambda: first + second)
        grown = lax.scan(lambda last, x: (x, (x + last) % 97), steps, first)[1]
        return second[::-1], grown, flags ^ (grown > 40), steps + 1

    def swap(_, pair):
        return pair[1], pair[0][::-1]

    start = jnp.arange(40) * n, jnp.full(40, n), jnp.zeros(40, bool), 0
    ended = lax.while_loop(lambda state: state[3] < n % 7, step, start)
    return ended, lax.fori_loop(0, n % 4, swap, ended[:2]), lax.fori_loop(0, 3, swap, ended[:2])


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("function", [nested, fibres])
@given(st.lists(st.integers(-5, 300), min_size=1, max_size=40))
@settings(max_examples=15)
def test_nested_loops_and_branches(function, form, starts):
    assert_agree(function, np.array(starts), form=form)


def test_a_loop_that_only_other_lanes_could_never_leave():
    def halvings(x):
        def count():
            return lax.while_loop(lambda s: s[0] != 1, lambda s: (s[0] / 2, s[1] + 1), (x, 0))[1]

        return lax.cond(x >= 1, count, lambda: -1)

    assert native(halvings, np.array([8, 0, 1, np.nan, 1024])).tolist() == [3, -1, 0, -1, 10]


def test_the_collatz_steps_that_are_known():
    assert native(collatz, np.array([1, 27, 97, 871, 6171])).tolist() == [0, 111, 118, 178, 261]


def _doubled(x, table):
    return 2 * x, table.T


@given(st.integers(0, 50), st.sampled_from([1, 2, -1, -3]), st.booleans())
@settings(max_examples=30)
def test_columns_of_any_layout(count, stride, same):
    x = np.arange(150.0)[::stride][:count]
    table = np.arange(count * 6, dtype=np.int32).reshape(3, 2, count).T
    table = np.broadcast_to(table[:1], table.shape) if same else table
    found = cpu().map(_doubled, (), (x, table))
    assert (found[0].tolist(), found[1].tolist()) == ((2 * x).tolist(), table.mT.tolist())


def test_columns_of_different_lengths_are_refused():
    with pytest.raises(ValueError, match="3 rows for 5 samples"):
        cpu().map(_doubled, (), (np.ones(5), np.ones((3, 2, 2))))


def solver_module(layers, lanes=8):
    model = cpu().cast(repeated(padded(beam({"steel.buckling": True}).member.model, layers), 1))
    leaves, structure = jax.tree.flatten((model, model.nominal, np.ones(1, bool)))
    with jax.enable_x64(True):
        return driver.module(
            trace(solve, Signature.of(structure, leaves, [False] * len(leaves))), lanes
        )


def test_the_code_is_no_longer_for_more_bars():
    few, many = (solver_module(layers).text.count("\n") for layers in (16, 256))
    assert many == pytest.approx(few, rel=0.02)


@pytest.mark.parametrize(
    ("target", "instruction"),
    [
        (llvm.Target("x86_64-linux-gnu", "skylake-avx512", "+avx512f"), r"vsqrtpd\s.*%zmm"),
        (llvm.Target("x86_64-linux-gnu", "haswell", "+avx2"), r"vsqrtpd\s.*%ymm"),
        (llvm.Target("aarch64-linux-gnu", "neoverse-n1", "+neon"), r"fsqrt\s+v\d+\.2d"),
    ],
)
def test_the_solver_fills_each_kind_of_vector_register(target, instruction):
    code = llvm.assembly(solver_module(2, target.vector_bytes // 8).text, target)
    assert re.search(instruction, code)


STEPS = (
    lambda a, b, n: a + b[::-1],
    lambda a, b, n: jnp.concatenate([a[3:], b[:3]]) * 3,
    lambda a, b, n: jnp.broadcast_to(a[:2] + n, (10, 2)).reshape(-1) ^ b,
    lambda a, b, n: lax.cond(a[0] % 2 == 0, lambda: a - b, lambda: b[::-1] + 1),
    lambda a, b, n: lax.fori_loop(0, n % 3, lambda i, x: x[::-1] * 5 + (b - i), a),
    lambda a, b, n: lax.scan(lambda total, x: (total + x, (b + total).sum()), n, a)[1],
    lambda a, b, n: a + jnp.stack([n, n + 1, b[4]])[a[1] % 3],
)


@pytest.mark.slow
@given(
    st.lists(
        st.tuples(st.sampled_from(STEPS), st.integers(0, 9), st.integers(0, 9)),
        min_size=8,
        max_size=14,
    )
)
@settings(max_examples=6)
def test_arrays_share_memory_only_when_their_lives_do_not_overlap(steps):
    def program(n):
        def once(_, start):
            made = [start, older]
            for step, first, second in steps:
                made.append(step(made[-1 - first % len(made)], made[second % len(made)], n))
            return made[-1] + made[-2] + made[len(made) // 2]

        older = jnp.arange(20) * n
        return lax.fori_loop(0, 1 + n % 3, once, older + 1)

    assert_agree(program, np.arange(19))


def test_a_kernel_loads_where_free_memory_is_scattered():
    """Its code and its constants must end up within reach of each other, which is 2 GB."""
    program = """
import mmap, numpy as np
from tests.native import native
native(lambda x: x + 1, np.ones(3))
pages = [mmap.mmap(-1, 4096) for _ in range(2000)]
far = mmap.mmap(-1, 2**33, prot=0, flags=mmap.MAP_PRIVATE)
del pages[:1000]
table = np.arange(4e5)
print(native(lambda x: (x * table).max(), np.array([2.0]))[0])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout == "799998.0\n", done.stderr
