"""Runs a function of one sample both as a native kernel and under XLA, and compares them."""

import platform
from functools import cache

import jax
import numpy as np

from rcrisk.runtime.native import cpu, llvm
from rcrisk.runtime.native.tracing import Signature, trace

# (target, lanes). One lane is the form that a GPU runs.
FORMS = {"host": (None, None), "one lane": (None, 1)}
if platform.machine() == "x86_64" and llvm.host().vector_bytes >= 32:
    FORMS["avx2"] = (llvm.Target(llvm.host().triple, "haswell", "+avx2,+fma"), None)
    FORMS["sse"] = (llvm.Target(llvm.host().triple, "x86-64-v2"), None)


@cache
def _kernel(function, signature, form):
    target, lanes = FORMS[form]
    return cpu.Kernel(cpu.machine_code(trace(function, signature), target=target, lanes=lanes))


@cache
def _vmapped(function):
    return jax.jit(jax.vmap(lambda shared, row: function(*shared, *row), (None, 0)))


def native(function, *columns, shared=(), form="host"):
    leaves, structure = jax.tree.flatten((*shared, *columns))
    common, count = len(jax.tree.leaves(shared)), len(leaves[-1])
    signature = Signature.of(structure, leaves, [i < common for i in range(len(leaves))])
    with jax.enable_x64(True):
        work, results = _kernel(function, signature, form).mapping(leaves, count)
    work(0, count)
    return results


def xla(function, *columns, shared=(), length=64):
    """Columns are repeated up to a multiple of `length`, so that XLA seldom compiles."""
    count = len(jax.tree.leaves(columns)[0])
    index = np.arange(-(-count // length) * length) % count
    with jax.enable_x64(True):
        results = _vmapped(function)(shared, jax.tree.map(lambda leaf: leaf[index], columns))
    return jax.tree.map(lambda leaf: np.asarray(leaf)[:count], results)


def assert_agree(function, *columns, shared=(), form="host", ulps=0):
    found, expected = (
        jax.tree.leaves_with_path(results)
        for results in (
            native(function, *columns, shared=shared, form=form),
            xla(function, *columns, shared=shared),
        )
    )
    for (path, ours), (_, theirs) in zip(found, expected, strict=True):
        assert (ours.dtype, ours.shape) == (theirs.dtype, theirs.shape), path
        if ours.dtype.kind != "f":
            np.testing.assert_array_equal(ours, theirs, str(path))
            continue
        # XLA flushes subnormal results to zero.
        info = np.finfo(ours.dtype)
        np.testing.assert_allclose(ours, theirs, ulps * info.eps, info.tiny, err_msg=str(path))
