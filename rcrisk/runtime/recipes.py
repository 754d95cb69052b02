"""Finding a kernel in the cache before it is traced, by all that it would be made from.

Tracing takes longer than compiling, so a key that needs the program's text saves little. A recipe
is known beforehand. It has a digest of the package's whole source, the libraries' versions, JAX's
settings for tracing, and the function with its arguments' types and static parts.

A recipe can vouch only for rcrisk's own code. So there is none for a kernel that holds anything
from outside, such as a user's law, nor once a source file has changed under the running process.
Such a kernel is traced, and then found by its text.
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
    """Part of a recipe is not defined by the package's source."""


def _is_own(file: str | None) -> bool:
    return file is not None and Path(file).is_relative_to(PACKAGE)


def _class_words(kind: type) -> str:
    module = sys.modules.get(kind.__module__)
    is_own = _is_own(getattr(module, "__file__", None)) and "<locals>" not in kind.__qualname__
    if not (is_own or kind.__module__ == "builtins"):
        raise _FromOutside
    return f"{kind.__module__}.{kind.__qualname__}"


def _function_words(function: FunctionType) -> str:
    """Where its code stands in the source, and the values that it has captured."""
    code = function.__code__
    if not _is_own(code.co_filename):
        raise _FromOutside
    place = function.__module__, code.co_qualname, list(code.co_positions())
    captured = [cell.cell_contents for cell in function.__closure__ or ()]
    return f"{place}{_words((captured, function.__defaults__, function.__kwdefaults__))}"


def _words(part: object) -> str:
    """Text that is the same in every process, and that tells `part` from anything unlike it."""
    if part is None or isinstance(part, str | int | float | np.dtype):
        return repr(part)
    if isinstance(part, type):
        return _class_words(part)
    if isinstance(part, FunctionType):
        return _function_words(part)
    if isinstance(part, partial):
        return f"partial{_words((part.func, part.args, part.keywords))}"
    if isinstance(part, PyTreeDef):
        return f"tree{_words((part.node_data(), part.children()))}"
    if isinstance(part, Mapping):
        return f"mapping{_words(list(part.items()))}"
    if isinstance(part, tuple | list):
        contents = list(part)
    elif dataclasses.is_dataclass(part):
        contents = [getattr(part, field.name) for field in dataclasses.fields(part)]
    else:
        raise _FromOutside
    return f"{_class_words(type(part))}({', '.join(map(_words, contents))})"


@cache
def _digest(files: tuple[str, ...]) -> str:
    digest = hashlib.sha256()
    for file in files:
        with open(file, "rb") as source:
            content = source.read()
        digest.update(f"{file.removeprefix(str(PACKAGE))}:{len(content)}:".encode() + content)
    return digest.hexdigest()


def _source_digest() -> str:
    """Of the source that this process runs, which is known only while no file has changed."""
    digest = _digest(tuple(source_files.AT_IMPORT))
    if not source_files.AT_IMPORT or source_files.source_files() != source_files.AT_IMPORT:
        raise _FromOutside
    return digest


def recipe_of(parts: tuple) -> str | None:
    """The key of a kernel that is made from `parts`, or None if they do not settle its code."""
    libraries = [import_module(name).__version__ for name in _LIBRARIES]
    settings = [str(getattr(jax.config, name)) for name in _SETTINGS]
    try:
        return repr(("recipe", _words(parts), _source_digest(), sys.version, libraries, settings))
    except (_FromOutside, RecursionError, OSError):
        return None


def compiled_once(parts: tuple, compile_now: Callable[[], T]) -> T:
    """What `compile_now` gives, from the cache if it has been made from the same `parts` before."""
    if (recipe := recipe_of(parts)) is None:
        return compile_now()
    # The cache gives only entries that this user wrote, and they are code to be run in any case.
    return pickle.loads(cached(recipe, lambda: pickle.dumps(compile_now())))
