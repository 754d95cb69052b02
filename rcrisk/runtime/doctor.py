"""The findings of `rcrisk doctor`: versions, device, cache, and why a GPU is or is not in use."""

import math
import os
import platform
import shutil
import subprocess
from collections.abc import Mapping
from importlib.metadata import PackageNotFoundError, distributions, version
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from rcrisk.runtime import backends
from rcrisk.runtime.cache import cache_folder, why_unused
from rcrisk.runtime.devices import INSTALL_HINT, choose_machine
from rcrisk.runtime.gpu_check import NVIDIA_SMI_SECONDS
from rcrisk.runtime.gpu_machine import FailedCheck
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.native import Unavailable
from rcrisk.version import __version__

_LIBRARIES = ("jax", "jaxlib", "llvmlite", "numpy", "scipy", "arviz")


class Driver(NamedTuple):
    """The list of GPUs from nvidia-smi, the tool that comes with NVIDIA's driver."""

    sees_gpu: bool
    output: str  # what the tool printed, or why it could not be run


def _version(library: str) -> str:
    """Return the installed version of a library, or "not installed"."""
    try:
        return version(library)
    except PackageNotFoundError:
        return "not installed"


def _ask_driver() -> Driver | None:
    """Return the GPUs that NVIDIA's tool nvidia-smi lists, or None if it is not installed."""
    tool = shutil.which("nvidia-smi")
    if not tool:
        return None
    try:
        listing = subprocess.run(
            [tool, "-L"],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=NVIDIA_SMI_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return Driver(sees_gpu=False, output=str(error))
    return Driver(
        sees_gpu=listing.returncode == 0 and "GPU" in listing.stdout,
        output=(listing.stdout + listing.stderr).strip(),
    )


def _cuda_plugins() -> dict[str, str]:
    """Return the version of each of JAX's CUDA plugins that is installed, by its name."""
    plugins = {}
    for package in distributions():
        name = package.name
        if name and name.replace("_", "-").startswith("jax-cuda") and name.endswith("plugin"):
            plugins[name] = package.version
    return plugins


def why_no_gpu(
    environment: Mapping[str, str], driver: Driver | None, plugins: dict[str, str], jaxlib: str
) -> str:
    """Return a message with the first reason why JAX has no GPU, and what to do about it.

    `driver` is None if nvidia-smi is not installed. `plugins` has the version of each of JAX's CUDA
    plugins, which must equal the version `jaxlib`.
    """
    if backends.on_windows():
        return backends.ONLY_UNDER_WSL
    allowed = environment.get("JAX_PLATFORMS", "")
    if allowed and "cuda" not in allowed:
        return f"JAX_PLATFORMS={allowed} rules out CUDA. Unset it."
    if environment.get("CUDA_VISIBLE_DEVICES") in ("", "-1"):
        return "CUDA_VISIBLE_DEVICES hides every GPU. Unset it."
    if driver is None:
        return (
            "No NVIDIA driver was found (there is no nvidia-smi). JAX needs an NVIDIA GPU on Linux "
            "or WSL2; in Docker, pass --gpus all. If you have one, install its driver. "
            f"{INSTALL_HINT}"
        )
    if not driver.sees_gpu:
        return (
            f"The NVIDIA driver sees no GPU: {driver.output}. Check the driver, and reboot after "
            "updating it."
        )
    if not plugins:
        return f"There is a GPU, but JAX's CUDA plugin is not installed. {INSTALL_HINT}"
    if len(plugins) > 1 or jaxlib not in plugins.values():
        return (
            f"The CUDA plugins {plugins} do not match jaxlib {jaxlib}. Remove them, and "
            f"install one. {INSTALL_HINT}"
        )
    return (
        "The CUDA plugin did not start. The driver may be too old for it (try cuda12), or "
        "LD_LIBRARY_PATH may hold other CUDA libraries."
    )


def _probe(x: Array) -> Array:
    """Return an arbitrary function of `x` with a loop and a logarithm, to test a GPU with."""
    return lax.while_loop(lambda value: value < 100, lambda value: 2 * value + jnp.log(x), x)


def _machine_and_engine() -> tuple[Machine, str]:
    """Return the Machine that a long study would get, and its engine's name, with why if XLA."""
    try:
        return choose_machine(core_seconds=math.inf), "native"
    except Unavailable as reason:
        machine = choose_machine(engine="xla", core_seconds=math.inf)
        return machine, f"xla, since the native engine is not available: {reason}"


def _state_of_gpu(machine: Machine, jaxlib: str) -> str:
    """Return the doctor's line on the GPU: why none is in use, or whether a test kernel passed."""
    if machine.platform == "cpu":
        explanation = why_no_gpu(os.environ, _ask_driver(), _cuda_plugins(), jaxlib)
        failure = backends.cuda_failure()
        if failure:
            explanation += f" JAX says: {failure}."
        return explanation
    try:
        machine.verify_kernel(_probe, (), (np.linspace(1, 9, 300),))
    except FailedCheck as reason:
        return f"found, but a trial kernel failed: {reason}. --engine xla needs no such kernel."
    return "in use for long runs, and with --device gpu"


def examine() -> dict[str, Any]:
    """Return what `rcrisk doctor` prints: a line of text under each heading."""
    machine, engine = _machine_and_engine()
    libraries = {name: _version(name) for name in _LIBRARIES}
    gpu = _state_of_gpu(machine, libraries["jaxlib"])
    return {
        "version": __version__,
        "python": platform.python_version(),
        "platform": platform.platform(),
        **libraries,
        "device": machine.describe(),
        "engine": engine,
        "gpu": gpu,
        "cache": str(cache_folder()),
        "caching": why_unused() or "in use",
    }
