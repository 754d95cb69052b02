"""Tracing a function of one sample into a jaxpr, and writing that as reads and writes of memory.

Arguments and results may be pytrees: tuples, dictionaries and records nested to any depth. JAX
flattens one into its leaves, which are the arrays, and its structure, which is all the rest. A
kernel sees only the leaves. An input is shared if one array serves every sample.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr
from jax.tree_util import PyTreeDef

from rcrisk.runtime.native.arrays import at_address, loaded_if_small
from rcrisk.runtime.native.ir import Builder
from rcrisk.runtime.native.lowering import lower


class Interface(NamedTuple):
    """What a caller must know of a compiled function. It can be stored, as a jaxpr cannot."""

    shared: tuple[bool, ...]  # for each input
    results: Any  # the pytree of one sample's shapes and types

    @property
    def outputs(self) -> list[jax.ShapeDtypeStruct]:
        """The shape and type of each leaf of one sample's results."""
        return jax.tree.leaves(self.results)

    def unflatten(self, leaves: Sequence[object]) -> Any:
        """Return the pytree of results that has these leaves."""
        return jax.tree.unflatten(jax.tree.structure(self.results), leaves)


class Traced(NamedTuple):
    """A function of one sample as JAX has recorded it, with the fields of its Interface."""

    jaxpr: ClosedJaxpr
    shared: tuple[bool, ...]
    results: Any

    @property
    def interface(self) -> Interface:
        return Interface(shared=self.shared, results=self.results)

    @property
    def inputs(self) -> list[Any]:
        """The shape and type of each leaf of one sample's arguments."""
        return list(self.jaxpr.in_avals)

    @property
    def outputs(self) -> list[Any]:
        """The shape and type of each leaf of one sample's results."""
        return list(self.jaxpr.out_avals)

    def unflatten(self, leaves: Sequence[object]) -> Any:
        """Return the pytree of results that has these leaves."""
        return self.interface.unflatten(leaves)


class Signature(NamedTuple):
    """All about a function's arguments that its code depends on."""

    structure: PyTreeDef
    types: tuple[tuple[tuple[int, ...], np.dtype], ...]  # each leaf's shape and type, in one sample
    shared: tuple[bool, ...]

    @staticmethod
    def of(structure: PyTreeDef, leaves: Sequence[Any], shared: Sequence[bool]) -> "Signature":
        """Return the signature of a call. A leaf that is not shared has a row for each sample."""
        types = []
        for leaf, is_shared in zip(leaves, shared, strict=True):
            shape = leaf.shape if is_shared else leaf.shape[1:]
            types.append((shape, leaf.dtype))
        return Signature(structure=structure, types=tuple(types), shared=tuple(shared))


def sample_bytes(leaf: Any) -> int:
    """Return the size of one sample's part of an input or an output."""
    return leaf.size * leaf.dtype.itemsize


def trace(function: Callable, signature: Signature) -> Traced:
    """Run a function on placeholders for its arguments, and return JAX's record of that."""
    placeholders = [jax.ShapeDtypeStruct(shape, dtype) for shape, dtype in signature.types]
    arguments = signature.structure.unflatten(placeholders)
    jaxpr, results = jax.make_jaxpr(function, return_shape=True)(*arguments)
    return Traced(jaxpr=jaxpr, shared=signature.shared, results=results)


def write(builder: Builder, traced: Traced, inputs: Sequence[str], outputs: Sequence[str]) -> None:
    """Write the code that reads arrays at the addresses `inputs`, and fills those at `outputs`."""
    arguments = []
    for address, leaf, is_shared in zip(inputs, traced.inputs, traced.shared, strict=True):
        memory = at_address(builder, address, leaf.shape, leaf.dtype, is_shared)
        arguments.append(loaded_if_small(memory))
    results = lower(builder, traced.jaxpr, arguments, builder.all_lanes())
    for address, result in zip(outputs, results, strict=True):
        at_address(builder, address, result.shape, result.dtype).fill(result.at)
