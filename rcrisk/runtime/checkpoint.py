"""The state of a long run on disk, so that it can go on after an interruption."""

import contextlib
import json
import time
import zipfile
import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import jax
import numpy as np

from rcrisk.base.arrays import T
from rcrisk.base.errors import InputError, RunError
from rcrisk.base.language import say
from rcrisk.base.storage import replace_files
from rcrisk.runtime.hosts import gather

NAME = "checkpoint.npz"
SECONDS_APART = 5.0
# Hosts compare clocks only after so many batches, since each comparison makes them all wait.
_BATCHES_APART = 8


def _differences(old: object, new: object, key: str = "") -> list[str]:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return [] if old == new else [key]
    names = sorted({*old, *new})
    return [k for n in names for k in _differences(old.get(n), new.get(n), f"{key}.{n}".strip("."))]


@dataclass
class Checkpoint:
    """With no folder it is kept only in memory, for a device that fails. `identity` is everything
    that the result depends on."""

    folder: Path | None = None
    identity: dict[str, Any] = field(default_factory=dict)
    resume: bool = False
    warnings: list[str] = field(default_factory=list)
    _latest: tuple[int, list[np.ndarray]] | None = None
    _batches: int = 0
    _last: float = field(default_factory=time.monotonic)

    def _read(self) -> tuple[int, list[np.ndarray]] | None:
        path = (
            self.folder / NAME if self.folder and self.resume and jax.process_index() == 0 else None
        )
        if path is None or not path.exists():
            return None
        try:
            with np.load(path) as file:
                identity, done = json.loads(str(file["identity"])), int(file["done"])
                leaves = [file[f"arr_{index}"] for index in range(len(file.files) - 2)]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            raise InputError(f"{path}: damaged. Run again without --resume.") from None
        if differences := _differences(identity, json.loads(json.dumps(self.identity))):
            raise InputError(
                f"{path}: belongs to a run that differs in {', '.join(differences[:5])}. "
                "Restore that config, or run without --resume to start afresh."
            )
        return done, leaves

    def check(self) -> None:
        """Refuse another run's checkpoint before any work is done."""
        if self.resume and self._read() is None:
            self.warnings.append(
                say("There was no checkpoint, so the run started from the beginning.")
            )

    def load(self, empty: T) -> tuple[int, T]:
        """How many samples are done, and their state, all of which the first host holds."""
        done, leaves = self._latest or self._read() or (0, jax.tree.leaves(empty))
        return int(gather(np.array([done]))[0]), jax.tree.unflatten(
            jax.tree.structure(empty), leaves
        )

    def due(self) -> bool:
        self._batches += 1
        late = time.monotonic() - self._last > SECONDS_APART
        if jax.process_count() > 1 and self._batches % _BATCHES_APART:
            return False
        return bool(gather(np.array([late]))[0])

    def save(self, done: int, state: object) -> None:
        def write(path: Path) -> None:
            identity = json.dumps(self.identity)
            np.savez_compressed(path, *jax.tree.leaves(state), identity=identity, done=done)

        if jax.process_index() == 0:
            self._latest = done, jax.tree.leaves(state)
        try:
            if self.folder and jax.process_index() == 0:
                replace_files(self.folder, {NAME: write})
        except RunError:
            # The run itself needs no disk, and space may be free again by its end.
            self.warnings[:] = [
                say("A checkpoint could not be written; the run went on without it.")
            ]
        self._last = time.monotonic()

    def discard(self) -> None:
        """Remove the checkpoint, unless it is that of some other run."""
        with contextlib.suppress(InputError, OSError):
            if self.folder and replace(self, resume=True)._read():
                (self.folder / NAME).unlink()
