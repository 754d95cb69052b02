"""Cache keys with which a compiled kernel can be found without first tracing its function.

Tracing, in which JAX runs a function to record its operations, takes longer than compiling them. So
a key that needs the traced program saves little time. A *recipe* is a key that is known beforehand.
It consists of a hash of the package's whole source, the libraries' versions, JAX's settings for
tracing, and the function with the types of its arguments and those parts of them that are not
arrays.

A recipe can identify only rcrisk's code. So there is none for a kernel that includes anything from
outside, such as a user's law, nor once a source file has changed under the running process. Such a
kernel is traced, and then looked up by its program text.
"""

import dataclasses
import hashlib
import pickle
import sys
from collections.abc import Callable, Mapping
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from types import FunctionType

import jax
import numpy as np
from jax.tree_util import PyTreeDef

from rcrisk import source_files
from rcrisk.base.arrays import T
from rcrisk.runtime.cache import cached

PACKAGE = Path(source_files.PACKAGE)
_LIBRARIES = ("jax", "jaxlib", "llvmlite", "numpy", "scipy")
_SETTINGS = (
    "jax_enable_x64",
    "jax_default_matmul_precision",
    "jax_disable_jit",
    "jax_numpy_dtype_promotion",
    "jax_numpy_rank_promotion",
)


class _FromOutside(Exception):
    """The error for a kernel that depends on more than rcrisk's source, and so has no recipe."""


def _is_in_package(file: str | None) -> bool:
    """Return whether the path `file` is inside the rcrisk package; False for None."""
    return file is not None and Path(file).is_relative_to(PACKAGE)


def _describe_class(kind: type) -> str:
    """Return a class's full name for a cache key, or raise _FromOutside if that is ambiguous.

    The name identifies only built-in classes and rcrisk's. Nor does it identify a class that is
    defined inside a function, which can differ on each call.
    """
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    is_settled = _is_in_package(file) and "<locals>" not in kind.__qualname__
    if not (is_settled or kind.__module__ == "builtins"):
        raise _FromOutside
    return f"{kind.__module__}.{kind.__qualname__}"


def _describe_function(function: FunctionType) -> str:
    """Return a function's place in the source, captured values and defaults, for a cache key.

    Raise _FromOutside if the function is not defined in rcrisk.
    """
    code = function.__code__
    if not _is_in_package(code.co_filename):
        raise _FromOutside
    place = function.__module__, code.co_qualname, list(code.co_positions())
    captured = [cell.cell_contents for cell in function.__closure__ or ()]
    return f"{place}{_describe((captured, function.__defaults__, function.__kwdefaults__))}"


def _describe(part: object) -> str:
    """Return text that identifies `part` in a cache key, and is the same in every process.

    Raise _FromOutside for an object that cannot be identified in that way, such as an array.
    """
    if part is None or isinstance(part, str | int | float | np.dtype):
        return repr(part)
    if isinstance(part, type):
        return _describe_class(part)
    if isinstance(part, FunctionType):
        return _describe_function(part)
    if isinstance(part, partial):
        return f"partial{_describe((part.func, part.args, part.keywords))}"
    if isinstance(part, PyTreeDef):
        return f"tree{_describe((part.node_data(), part.children()))}"
    if isinstance(part, Mapping):
        return f"mapping{_describe(list(part.items()))}"
    if isinstance(part, tuple | list):
        contents = list(part)
    elif dataclasses.is_dataclass(part):
        contents = [getattr(part, field.name) for field in dataclasses.fields(part)]
    else:
        raise _FromOutside
    return f"{_describe_class(type(part))}({', '.join(map(_describe, contents))})"


@cache
def _digest(files: tuple[str, ...]) -> str:
    """Return a SHA-256 hash of the contents of `files`, and of their paths within the package."""
    digest = hashlib.sha256()
    for file in files:
        with open(file, "rb") as source:
            content = source.read()
        heading = f"{file.removeprefix(str(PACKAGE))}:{len(content)}:"
        digest.update(heading.encode() + content)
    return digest.hexdigest()


def _source_digest() -> str:
    """Return a hash of rcrisk's source, or raise _FromOutside if it has changed since import."""
    digest = _digest(tuple(source_files.AT_IMPORT))
    if not source_files.AT_IMPORT or source_files.source_files() != source_files.AT_IMPORT:
        raise _FromOutside
    return digest


def recipe_of(parts: tuple) -> str | None:
    """Return the cache key of the kernel that is compiled from `parts`, without tracing it.

    `parts` are the function, its Signature, and whatever else affects the code, such as the target
    processor. Return None if they include code from outside rcrisk, or its source has changed since
    import.
    """
    libraries = [import_module(name).__version__ for name in _LIBRARIES]
    settings = [str(getattr(jax.config, name)) for name in _SETTINGS]
    try:
        return repr(
            ("recipe", _describe(parts), _source_digest(), sys.version, libraries, settings)
        )
    except (_FromOutside, RecursionError, OSError):
        return None


def compiled_once(parts: tuple, compile_now: Callable[[], T]) -> T:
    """Return `compile_now()`, or its result from the disk cache if these `parts` were seen before.

    `parts` must include everything that the compiled code depends on, as for `recipe_of`.
    """
    recipe = recipe_of(parts)
    if recipe is None:
        return compile_now()
    # The cache gives only entries that this user wrote, and they are code to be run in any case.
    return pickle.loads(cached(recipe, lambda: pickle.dumps(compile_now())))
