"""`rcrisk.capacity`: the solver inside a user's own JAX program.

The search is nearly all the work and is never differentiated. On a CPU it is a native kernel that
XLA calls; everything else, and the search itself on a GPU, is plain JAX.
"""

import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from rcrisk.errors import RunError
from rcrisk.runtime.devices import ENGINES, check_choice
from rcrisk.runtime.native import Unavailable, ffi
from rcrisk.runtime.native.tracing import Signature, trace
from rcrisk.sections.build import Values, completed
from rcrisk.sections.capacity import Capacity, report, search
from rcrisk.sections.model import SectionModel
from rcrisk.sections.path import Outcome


@cache
def _kernel(signature: Signature, x64: bool) -> Callable:
    return ffi.embedded(trace(search, signature))


@jax.custom_batching.custom_vmap
def _search_rows(model: SectionModel, values: Values) -> Outcome:
    """Each leaf has a row for each sample, or one row for all."""
    leaves, structure = jax.tree.flatten((model, values))
    count = next((len(leaf) for leaf in leaves if len(leaf) != 1), 1)
    signature = Signature.of(structure, leaves, [False] * len(leaves))
    kernel = _kernel(signature, jax.config.jax_enable_x64)  # type: ignore[attr-defined]

    def under_vmap(*leaves: Array) -> Outcome:
        whole = (jnp.broadcast_to(leaf, (count, *leaf.shape[1:])) for leaf in leaves)
        return jax.vmap(search)(*jax.tree.unflatten(structure, whole))

    return lax.platform_dependent(*leaves, cpu=lambda *own: kernel(own, count), default=under_vmap)


@_search_rows.def_vmap
def _search_more_rows(size: int, batched: list, *arguments: Any) -> tuple[Outcome, Outcome]:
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


@partial(jax.jit, static_argnames="engine")
def _capacity(model: SectionModel, values: Values, engine: str) -> Capacity:
    dtype = model.layers.depth.dtype
    fixed = jax.tree.map(lambda leaf: leaf.astype(dtype), (model, completed(model, values)))
    fixed = lax.stop_gradient(fixed)
    if engine != "xla":
        try:
            outcome = _search_rows(*jax.tree.map(lambda leaf: leaf[None], fixed))
            return report(model, values, jax.tree.map(lambda leaf: leaf[0], outcome))
        except Unavailable as reason:
            if engine == "native":
                raise RunError(f"the native engine is not available: {reason}.") from None
            message = f"rcrisk uses XLA, since the native engine is not available: {reason}."
            warnings.warn(message, RuntimeWarning, stacklevel=1)
    return report(model, values, search(*fixed))


def capacity(
    model: SectionModel, values: Values | None = None, *, engine: str = "auto"
) -> Capacity:
    """Solve one section. `values` replace nominal variables by name, such as `{"f_y": 480.0}`.

    A pure function, for use under `jax.jit`, `jax.vmap` and `jax.grad`. With `engine="xla"` it is
    plain JAX throughout, which is slower on a CPU but can be exported to another process.
    """
    check_choice("engine", engine, ENGINES)
    return _capacity(model, dict(values or {}), engine)
