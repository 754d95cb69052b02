"""A function of one sample as a jaxpr, and as instructions that read and write memory."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr
from jax.tree_util import PyTreeDef

from rcrisk.runtime.native.arrays import located, settled
from rcrisk.runtime.native.ir import BOOL, Builder
from rcrisk.runtime.native.lowering import lower


class Interface(NamedTuple):
    """What a caller must know of a compiled function. It can be stored, as a jaxpr cannot."""

    shared: tuple[bool, ...]  # for each input, whether one array serves every sample
    results: Any  # the pytree of one sample's shapes and types

    @property
    def outputs(self) -> list[jax.ShapeDtypeStruct]:
        return jax.tree.leaves(self.results)

    def unflatten(self, leaves: Sequence[object]) -> Any:
        return jax.tree.unflatten(jax.tree.structure(self.results), leaves)


class Traced(NamedTuple):
    jaxpr: ClosedJaxpr
    shared: tuple[bool, ...]
    results: Any

    @property
    def interface(self) -> Interface:
        return Interface(self.shared, self.results)

    @property
    def inputs(self) -> list[Any]:
        return list(self.jaxpr.in_avals)

    @property
    def outputs(self) -> list[Any]:
        return list(self.jaxpr.out_avals)

    def unflatten(self, leaves: Sequence[object]) -> Any:
        return self.interface.unflatten(leaves)


class Signature(NamedTuple):
    """All about a function's arguments that its code depends on. Shapes are those of one sample."""

    structure: PyTreeDef
    types: tuple[tuple[tuple[int, ...], np.dtype], ...]
    shared: tuple[bool, ...]

    @staticmethod
    def of(structure: PyTreeDef, leaves: Sequence[Any], shared: Sequence[bool]) -> "Signature":
        """A leaf that is not shared has a row for each sample."""
        pairs = zip(leaves, shared, strict=True)
        types = tuple((leaf.shape[0 if whole else 1 :], leaf.dtype) for leaf, whole in pairs)
        return Signature(structure, types, tuple(shared))


def trace(function: Callable, signature: Signature) -> Traced:
    arguments = signature.structure.unflatten(jax.ShapeDtypeStruct(*x) for x in signature.types)
    jaxpr, results = jax.make_jaxpr(function, return_shape=True)(*arguments)
    return Traced(jaxpr, signature.shared, results)


def write(b: Builder, traced: Traced, inputs: Sequence[str], outputs: Sequence[str]) -> None:
    """Compute from the arrays at the addresses `inputs` into those at `outputs`."""
    arguments = [
        settled(located(b, address, x.shape, x.dtype, shared))
        for address, x, shared in zip(inputs, traced.inputs, traced.shared, strict=True)
    ]
    results = lower(b, traced.jaxpr, arguments, b.constant(True, BOOL))
    for address, result in zip(outputs, results, strict=True):
        located(b, address, result.shape, result.dtype).fill(result.at)
