"""Tracing a function of one sample, and emitting its code between given inputs and outputs.

To *trace* a function, JAX runs it on placeholders and records its operations in a list called a
*jaxpr*.

Arguments and results may be *pytrees*: tuples, dictionaries and records nested to any depth. JAX
flattens one into its *leaves*, which are the arrays, and its *structure*, which is all the rest. A
kernel sees only the leaves. An input is *shared* if one array serves every sample.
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
    """What a caller must know of a compiled function: which inputs are shared, and what it returns.

    Unlike JAX's record of the function, this can be pickled for the cache.
    """

    shared: tuple[bool, ...]  # for each input array, whether it is the same for all samples
    results: Any  # the shapes and types of one sample's results, nested as the function nests them

    @property
    def outputs(self) -> list[jax.ShapeDtypeStruct]:
        """The shape and type of each array of one sample's results, in a flat list."""
        return jax.tree.leaves(self.results)

    def unflatten(self, leaves: Sequence[object]) -> Any:
        """Return the flat list of output arrays `leaves`, nested as the function returns them."""
        return jax.tree.unflatten(jax.tree.structure(self.results), leaves)


class Traced(NamedTuple):
    """A function of one sample as JAX has recorded it, ready to be compiled.

    `jaxpr` is the list of its operations. `shared` and `results` are as in Interface.
    """

    jaxpr: ClosedJaxpr
    shared: tuple[bool, ...]
    results: Any

    @property
    def interface(self) -> Interface:
        """The description of the inputs and results, which is stored with the compiled code."""
        return Interface(shared=self.shared, results=self.results)

    @property
    def inputs(self) -> list[Any]:
        """The shape and type of each array of one sample's arguments, in a flat list."""
        return list(self.jaxpr.in_avals)

    @property
    def outputs(self) -> list[Any]:
        """The shape and type of each array of one sample's results, in a flat list."""
        return list(self.jaxpr.out_avals)

    def unflatten(self, leaves: Sequence[object]) -> Any:
        """Return the flat list of output arrays `leaves`, nested as the function returns them."""
        return self.interface.unflatten(leaves)


class Signature(NamedTuple):
    """The nesting, shapes and types of a function's arguments, for which a kernel is compiled.

    Calls with the same signature use the same kernel, whatever their values and number of samples.
    """

    structure: PyTreeDef  # how the arrays are nested in the arguments
    types: tuple[tuple[tuple[int, ...], np.dtype], ...]  # each leaf's shape and type, in one sample
    shared: tuple[bool, ...]  # for each leaf, whether it is the same for all samples

    @staticmethod
    def of(structure: PyTreeDef, leaves: Sequence[Any], shared: Sequence[bool]) -> "Signature":
        """Return the signature of a call whose arguments flatten to `structure` and `leaves`.

        A leaf that is not `shared` has a first axis of samples, which is left out of its shape.
        """
        types = []
        for leaf, is_shared in zip(leaves, shared, strict=True):
            shape = leaf.shape if is_shared else leaf.shape[1:]
            types.append((shape, leaf.dtype))
        return Signature(structure=structure, types=tuple(types), shared=tuple(shared))


def sample_bytes(leaf: Any) -> int:
    """Return the bytes that one sample takes in an input or output of `leaf`'s shape and type."""
    return leaf.size * leaf.dtype.itemsize


def trace(function: Callable, signature: Signature) -> Traced:
    """Run `function` on placeholders for one sample, and return JAX's record of its operations."""
    placeholders = [jax.ShapeDtypeStruct(shape, dtype) for shape, dtype in signature.types]
    arguments = signature.structure.unflatten(placeholders)
    jaxpr, results = jax.make_jaxpr(function, return_shape=True)(*arguments)
    return Traced(jaxpr=jaxpr, shared=signature.shared, results=results)


def write(builder: Builder, traced: Traced, inputs: Sequence[str], outputs: Sequence[str]) -> None:
    """Emit the code of a traced function, which reads its arguments and stores its results.

    `inputs` and `outputs` name the registers that hold the address of each argument's and each
    result's array.
    """
    arguments = []
    for address, leaf, is_shared in zip(inputs, traced.inputs, traced.shared, strict=True):
        memory = at_address(builder, address, leaf.shape, leaf.dtype, is_shared)
        arguments.append(loaded_if_small(memory))
    results = lower(builder, traced.jaxpr, arguments, builder.all_lanes())
    for address, result in zip(outputs, results, strict=True):
        at_address(builder, address, result.shape, result.dtype).fill(result.at)
