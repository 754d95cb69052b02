"""Imports that will be needed later, made while LLVM compiles and Python would only wait."""

import contextlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

from rcrisk.base.arrays import T

_modules: list[str] = []


def import_while_waiting(*modules: str) -> None:
    """Name the modules that `run_while_importing` is to import, one on each call."""
    _modules[:] = modules


def run_while_importing(work: Callable[[], T]) -> T:
    """Return what `work` gives. It runs in another thread, while this one imports a module.

    That gains time only if `work` lets go of Python's global interpreter lock, as LLVM does.
    """
    if not _modules:
        return work()
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(work)
        # A module that fails here will fail again where it is needed, and be reported there.
        with contextlib.suppress(Exception):
            import_module(_modules.pop(0))
        return result.result()
