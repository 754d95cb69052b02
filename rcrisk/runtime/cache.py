"""Compiled programs, kept on disk for each user.

JAX's own cache would need a global setting, and still traces and lowers a program to look it up,
which here takes seconds. An entry that is damaged, stale or out of reach is simply compiled again.
"""

import contextlib
import hashlib
import os
import pickle
import platform
import time
import zlib
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jax
from jax.experimental import serialize_executable

from rcrisk.errors import RunError
from rcrisk.storage import replace_files

MAX_BYTES = 500_000_000
_DIGEST = hashlib.sha256().digest_size
_SUFFIX = ".program"


def cache_folder() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    return Path(os.path.expanduser(base), "rcrisk")


@cache
def _fingerprint() -> str:
    """Of all that a program depends on besides its arguments: code, libraries and processor."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    traced = ("materials", "sections", "probability", "runtime", "calibration")
    sources = [path for folder in traced for path in sorted((package / folder).glob("*.py"))]
    for path in (package / "arrays.py", package / "studies" / "curves.py", *sources):
        digest.update(path.read_bytes())
    processor = [platform.machine(), platform.system()]
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as file:
        processor += sorted(
            {line for line in file if line.startswith(("flags", "Features", "model name"))}
        )
    libraries = [version(name) for name in ("jax", "jaxlib", "numpy", "scipy")]
    return repr(
        (
            digest.hexdigest(),
            libraries,
            platform.python_version(),
            processor,
            os.environ.get("XLA_FLAGS"),
        )
    )


def _trusted(folder: Path) -> bool:
    """Entries are code that gets run, so nobody else may be able to write them."""
    status = folder.stat()
    return not hasattr(os, "getuid") or (
        status.st_uid == os.getuid() and not status.st_mode & 0o022
    )


def _load(path: Path) -> Any:
    try:
        data = path.read_bytes() if _trusted(path.parent) else b""
        if hashlib.sha256(data[_DIGEST:]).digest() != data[:_DIGEST]:
            return None
        (program, inputs, outputs), backend, ids = pickle.loads(zlib.decompress(data[_DIGEST:]))
        devices = [device for device in jax.local_devices(backend=backend) if device.id in ids]
        loaded = serialize_executable.deserialize_and_load(
            program, inputs, outputs, backend=backend, execution_devices=devices
        )
    except Exception:  # whatever went wrong, compiling again puts it right
        return None
    with contextlib.suppress(OSError):
        path.touch()
    return loaded


def _store(path: Path, compiled: Any) -> None:
    with contextlib.suppress(
        OSError, RunError, ValueError, NotImplementedError, jax.errors.JaxRuntimeError
    ):
        devices = compiled.runtime_executable().local_devices()
        entry = (
            serialize_executable.serialize(compiled),
            devices[0].platform,
            [device.id for device in devices],
        )
        data = zlib.compress(pickle.dumps(entry), 1)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        replace_files(path.parent, {path.name: hashlib.sha256(data).digest() + data})
        total = 0
        for other in sorted(
            path.parent.glob(f"*{_SUFFIX}"), key=lambda other: -other.stat().st_mtime
        ):
            total += other.stat().st_size
            if total > MAX_BYTES:
                other.unlink()


class Program:
    """A jitted function that is compiled once for each shape of its arguments, ever."""

    def __init__(self, jitted: Any, identity: str) -> None:
        self.jitted, self._identity = jitted, identity
        self._compiled: dict[Any, Any] = {}

    def _compile(self, signature: Any, arguments: tuple) -> Any:
        key = repr((self._identity, _fingerprint(), str(signature[0]), signature[1:]))
        path, start = (
            cache_folder() / (hashlib.sha256(key.encode()).hexdigest() + _SUFFIX),
            time.time(),
        )
        if (compiled := _load(path)) is None:
            compiled = self.jitted.lower(*arguments).compile()
            _store(path, compiled)
        jax.monitoring.record_event_time_span("/jax/core/compile/rcrisk", start, time.time())
        return compiled

    def __call__(self, *arguments: Any) -> Any:
        leaves, structure = jax.tree.flatten(arguments)
        types = tuple(
            (getattr(leaf, "shape", ()), getattr(leaf, "dtype", type(leaf))) for leaf in leaves
        )
        signature = structure, types, jax.config.jax_enable_x64  # type: ignore[attr-defined]
        if signature not in self._compiled:
            self._compiled[signature] = self._compile(signature, arguments)
        return self._compiled[signature](*arguments)
