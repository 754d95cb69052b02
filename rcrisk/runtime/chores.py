"""Imports that will be needed later, made while LLVM compiles and Python would only wait."""

import contextlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

from rcrisk.base.arrays import T

_modules: list[str] = []


def import_while_waiting(*modules: str) -> None:
    _modules[:] = modules


def meanwhile(work: Callable[[], T]) -> T:
    """What `work` gives, which must free the GIL. It gets a thread, so that this one can import."""
    if not _modules:
        return work()
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(work)
        # A module that fails here will fail again where it is needed, and be reported there.
        with contextlib.suppress(Exception):
            import_module(_modules.pop(0))
        return result.result()
