"""`rcrisk.capacity`: the solver inside a user's own JAX program.

The search is nearly all the work and is never differentiated. On a CPU it is a native kernel that
XLA calls; everything else is plain JAX, as is the search on a GPU or in an exported program.
"""

import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import mlir

from rcrisk.base.arrays import choose, unseen
from rcrisk.base.errors import RunError
from rcrisk.mechanics.build import completed
from rcrisk.mechanics.capacity import Capacity, is_valid, report, search
from rcrisk.mechanics.model import SectionModel, Values
from rcrisk.mechanics.monotonic.path import KeyPoints
from rcrisk.runtime.devices import ENGINES, check_choice
from rcrisk.runtime.native import Unavailable, ffi
from rcrisk.runtime.native.tracing import Signature, Traced, trace


@cache
def _traced(signature: Signature, x64: bool) -> Traced:
    return trace(search, signature)


@cache
def _kernel(signature: Signature, x64: bool) -> Callable:
    return ffi.embedded(_traced(signature, x64))


def _native(*leaves: Array, signature: Signature, count: int, x64: bool) -> list[Array]:
    return jax.tree.leaves(_kernel(signature, x64)(leaves, count))


def _plain(*leaves: Array, signature: Signature, count: int, x64: bool) -> list[Array]:
    whole = (jnp.broadcast_to(leaf, (count, *leaf.shape[1:])) for leaf in leaves)
    return jax.tree.leaves(jax.vmap(search)(*jax.tree.unflatten(signature.structure, whole)))


def _lowered(context: Any, *leaves: object, **options: object) -> Any:
    """Only now is it known where the program will run. An exported one may run anywhere."""
    module = context.module_context
    here = tuple(module.platforms) == ("cpu",) and not module.lowering_parameters.for_export
    return mlir.lower_fun(_native if here else _plain)(context, *leaves, **options)


def _shapes(*_: object, signature: Signature, count: int, x64: bool) -> list[Any]:
    return [jax.core.ShapedArray((count,), x.dtype) for x in _traced(signature, x64).outputs]


_SEARCH = Primitive("rcrisk_search")
_SEARCH.multiple_results = True
_SEARCH.def_impl(_native)
_SEARCH.def_abstract_eval(_shapes)
mlir.register_lowering(_SEARCH, _lowered)


@jax.custom_batching.custom_vmap
def _search_rows(model: SectionModel, values: Values) -> KeyPoints:
    """Each leaf has a row for each sample, or one row for all."""
    leaves, structure = jax.tree.flatten((model, values))
    count = next((len(leaf) for leaf in leaves if len(leaf) != 1), 1)
    signature = Signature.of(structure, leaves, [False] * len(leaves))
    x64 = jax.config.jax_enable_x64  # type: ignore[attr-defined]
    _kernel(signature, x64)  # raises Unavailable while there is still time to fall back
    results = _SEARCH.bind(*leaves, signature=signature, count=count, x64=x64)
    return _traced(signature, x64).unflatten(results)


@_search_rows.def_vmap
def _search_more_rows(size: int, batched: list, *arguments: object) -> tuple[KeyPoints, KeyPoints]:
    """The new axis is merged with the rows, so that one call takes all the samples."""
    pairs = list(zip(jax.tree.leaves(arguments), jax.tree.leaves(batched), strict=True))
    rows = next((leaf.shape[new] for leaf, new in pairs if leaf.shape[new] != 1), 1)

    def merged(leaf: Array, new: bool) -> Array:
        if not new and len(leaf) == 1:
            return leaf
        own = leaf.shape[1 + new :]
        return jnp.broadcast_to(leaf, (size, rows, *own)).reshape(size * rows, *own)

    outcome = _search_rows(*jax.tree.map(merged, arguments, tuple(batched)))
    outcome = jax.tree.map(lambda leaf: leaf.reshape(size, rows), outcome)
    return outcome, jax.tree.map(lambda _: True, outcome)


def _searched(model: SectionModel, values: Values, engine: str) -> KeyPoints:
    """Return the key points of one sample, from the native engine if it is wanted and can run."""
    dtype = jnp.asarray(model.layers.depth).dtype
    fixed = jax.tree.map(lambda leaf: jnp.asarray(leaf, dtype), (model, completed(model, values)))
    fixed = lax.stop_gradient(fixed)
    if engine != "xla":
        try:
            outcome = _search_rows(*jax.tree.map(lambda leaf: leaf[None], fixed))
            return jax.tree.map(lambda leaf: leaf[0], outcome)
        except Unavailable as reason:
            if engine == "native":
                raise RunError(f"the native engine is not available: {reason}.") from None
            message = f"rcrisk uses XLA, since the native engine is not available: {reason}."
            warnings.warn(message, RuntimeWarning, stacklevel=1)
    return search(*fixed)


@partial(jax.jit, static_argnames="engine")
def _capacity(model: SectionModel, values: Values, engine: str) -> Capacity:
    outcome = _searched(model, values, engine)
    # An invalid sample's law can be NaN, which would spread to the gradient of a whole batch.
    inputs = model, values
    model, values = choose(is_valid(outcome), inputs, lax.stop_gradient(inputs))
    return report(model, values, outcome)


def capacity(
    model: SectionModel, values: Values | None = None, *, engine: str = "auto"
) -> Capacity:
    """Solve one section. `values` replace nominal variables by name, such as `{"f_y": 480.0}`.

    A pure function, for use under `jax.jit`, `jax.vmap` and `jax.grad`. With `engine="xla"` it is
    plain JAX throughout, which is slower on a CPU.
    """
    check_choice("engine", engine, ENGINES)
    return _capacity(*unseen((model, dict(values or {}))), engine)
