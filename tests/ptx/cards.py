"""Makes JAX's CPU devices launch PTX kernels, as if they were CUDA cards.

    with emulated_cards() as cards:
        cards.fail_launch(3, "CUDA_ERROR_ILLEGAL_ADDRESS")
        ...
    assert cards.launches[0].threads == 4096

The emulation is looked up at each launch, and not when a program is traced. So a program that was
compiled in an earlier test obeys the failures and alterations of the present one.
"""

import contextlib
import hashlib
import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from unittest import mock

import jax
import numpy as np

from tests.ptx import handlers
from tests.ptx.errors import PtxError
from tests.ptx.running import compiled
from tests.ptx.settings import Settings, read_settings

# XLA's name for the launch is spelt out here, so that a misspelling in rcrisk fails a test.
LAUNCH = "__gpu$xla.gpu.ptx"
_LEGACY_API_VERSION = 2


@dataclass(frozen=True)
class Launch:
    """One launch on one device. `ptx` is the text as it was given, before any alteration."""

    ptx_hash: str
    threads: int
    parameters: int
    grid: tuple[int, ...]
    block: tuple[int, ...]
    ptx: str = field(repr=False)


class Cards:
    """The record of the launches, and the ways in which a test can make them go wrong."""

    def __init__(self) -> None:
        self.launches: list[Launch] = []
        self.faults: list[Exception] = []
        self._failures: dict[int, str] = {}
        self._alteration: Callable[[str], str] | None = None
        self._lock = threading.Lock()

    def fail_launch(self, number: int, message: str) -> None:
        """Makes a launch fail with the message, without running. That does not count as a fault.

        The first launch of the context has the number 1, and each device's launch counts. JAX
        raises a JaxRuntimeError, or a ValueError if a program that has run before fails at once.
        """
        self._failures[number] = message

    def alter_ptx(self, alteration: Callable[[str], str] | None) -> None:
        """Makes each later launch run `alteration(ptx)` in place of its PTX. None ends that."""
        self._alteration = alteration

    def _launch(
        self, settings: Settings, inputs: list[np.ndarray], outputs: list[np.ndarray]
    ) -> None:
        launch = Launch(
            ptx_hash=_hash(settings.ptx),
            threads=math.prod(settings.grid) * math.prod(settings.block),
            parameters=len(inputs) + len(outputs),
            grid=settings.grid,
            block=settings.block,
            ptx=settings.ptx,
        )
        with self._lock:
            self.launches.append(launch)
            failure = self._failures.get(len(self.launches))
        if failure is not None:
            raise RuntimeError(failure)
        try:
            ptx = self._alteration(settings.ptx) if self._alteration else settings.ptx
            arguments = settings.arguments(inputs, outputs)
            compiled(ptx, settings.name).launch(arguments, settings.grid, settings.block)
        except Exception as fault:
            # Its frames hold XLA's buffers, which are freed before pytest could print them.
            self.faults.append(fault.with_traceback(None))
            raise


_open_contexts: list[Cards] = []


@contextlib.contextmanager
def emulated_cards() -> Iterator[Cards]:
    """Sends XLA's launch of a PTX kernel to the emulator, and yields the record of the launches.

    A fault, such as a bad access or an unknown instruction, fails its launch in JAX. It is raised
    again on leaving the context, so that no fallback in the code under test can hide it.
    """
    cards = Cards()
    _open_contexts.append(cards)
    try:
        with mock.patch.object(jax.ffi, "ffi_call", partial(_ffi_call, jax.ffi.ffi_call)):
            yield cards
    finally:
        _wait_for_devices()
        _open_contexts.remove(cards)
        if cards.faults:
            raise cards.faults[0]


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _ffi_call(real_ffi_call: Callable, target_name: str, result_shape_dtypes, **options):
    if target_name != LAUNCH:
        return real_ffi_call(target_name, result_shape_dtypes, **options)
    if options.pop("custom_call_api_version", None) != _LEGACY_API_VERSION:
        raise PtxError(f"XLA's launch needs custom_call_api_version={_LEGACY_API_VERSION}")
    if options.get("input_output_aliases"):
        raise PtxError("The emulator does not know input_output_aliases")
    target = _registered_target(options.pop("legacy_backend_config", None) or "")
    return real_ffi_call(target, result_shape_dtypes, **options)


@cache
def _registered_target(backend_config: str) -> str:
    """Returns the name of a handler for the launch.

    The name stands for the PTX and the settings, so a stored program never calls another kernel.
    """
    name = f"emulated_ptx_{_hash(backend_config)[:32]}"
    handlers.register(name, partial(_launch_in_open_context, read_settings(backend_config)))
    return name


def _launch_in_open_context(settings: Settings, inputs: list, outputs: list) -> None:
    if not _open_contexts:
        raise PtxError("A program for the emulator was run outside emulated_cards()")
    _open_contexts[-1]._launch(settings, inputs, outputs)


def _wait_for_devices() -> None:
    """Waits for the launches that JAX still has to make in the background.

    A device works through its programs in order, so a small one that is sent last also waits for
    those whose results have been dropped.
    """
    last_results = [-jax.device_put(np.float32(0), device) for device in jax.devices("cpu")]
    for array in last_results + jax.live_arrays("cpu"):
        # A launch that failed is on record already. JAX raises either of these for it.
        with contextlib.suppress(RuntimeError, ValueError):
            array.block_until_ready()
