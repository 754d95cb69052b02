"""The state of a long run on disk, so that it can go on after an interruption."""

import contextlib
import json
import time
import zipfile
import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np

from rcrisk.base.arrays import T
from rcrisk.base.errors import InputError, RunError
from rcrisk.base.language import say
from rcrisk.base.storage import replace_files
from rcrisk.runtime.hosts import gather

NAME = "checkpoint.npz"
SECONDS_APART = 5.0  # the least time between two saves
# Hosts compare clocks only after this many batches, since each comparison makes them all wait.
_BATCHES_APART = 8
_MOST_DIFFERENCES_SHOWN = 5
# Beside the state, which NumPy names arr_0, arr_1 and so on, the file has "identity" and "done".
_NAMED_ARRAYS = 2


class _Progress(NamedTuple):
    """The saved progress of a run: the number of samples done, and its state after them."""

    done: int  # samples
    leaves: list[np.ndarray]  # the arrays of its state


def _differences(old: object, new: object, key: str = "") -> list[str]:
    """Return the keys at which two nested dictionaries differ, such as "concrete.f_ck"."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return [] if old == new else [key]
    keys = []
    for name in sorted({*old, *new}):
        inner_key = f"{key}.{name}".strip(".")
        keys += _differences(old.get(name), new.get(name), inner_key)
    return keys


def _from_first_host(value: int | bool) -> Any:
    """Return the first host's `value` on every host, so that all make the same decision."""
    return gather(np.array([value]))[0]


@dataclass
class Checkpoint:
    """The latest saved state of a run, from which it can resume after an interruption.

    With no `folder`, the state is saved only in memory, for the CPU to continue from if a GPU
    fails. In a run on several hosts, only the first saves it.
    """

    folder: Path | None = None
    identity: dict[str, Any] = field(default_factory=dict)  # all that the result depends on
    resume: bool = False  # whether to go on from a file that is there
    warnings: list[str] = field(default_factory=list)
    _latest: _Progress | None = None
    _batches: int = 0  # the number of calls of `due` so far
    _saved_at: float = field(default_factory=time.monotonic)

    def _read(self) -> _Progress | None:
        """Return the progress in the checkpoint file, or None if there is none to resume from.

        Only the first host reads it. Raise InputError if it is damaged, or belongs to another run.
        """
        if not (self.folder and self.resume and jax.process_index() == 0):
            return None
        path = self.folder / NAME
        if not path.exists():
            return None
        try:
            with np.load(path) as file:
                identity = json.loads(str(file["identity"]))
                done = int(file["done"])
                leaves = [file[f"arr_{index}"] for index in range(len(file.files) - _NAMED_ARRAYS)]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
            raise InputError(f"{path}: damaged. Run again without --resume.") from None
        # This run's identity goes through JSON too, which turns its tuples into lists.
        differences = _differences(identity, json.loads(json.dumps(self.identity)))
        if differences:
            keys = ", ".join(differences[:_MOST_DIFFERENCES_SHOWN])
            raise InputError(
                f"{path}: belongs to a run that differs in {keys}. "
                "Restore that config, or run without --resume to start afresh."
            )
        return _Progress(done=done, leaves=leaves)

    def check(self) -> None:
        """Before a resumed run starts, raise InputError if its checkpoint file cannot be used.

        Add a warning if there is no such file.
        """
        if self.resume and self._read() is None:
            self.warnings.append(
                say("There was no checkpoint, so the run started from the beginning.")
            )

    def load(self, empty: T) -> tuple[int, T]:
        """Return the number of samples already done, and the run's saved state after them.

        `empty` is the state before any sample, which is returned if nothing was saved. Every host
        gets the number, but only the first gets the saved state.
        """
        progress = self._latest or self._read()
        if progress is None:
            progress = _Progress(done=0, leaves=jax.tree.leaves(empty))
        done = int(_from_first_host(progress.done))
        return done, jax.tree.unflatten(jax.tree.structure(empty), progress.leaves)

    def due(self) -> bool:
        """Return whether it is time to save a checkpoint. Every host must ask after each batch."""
        self._batches += 1
        is_late = time.monotonic() - self._saved_at > SECONDS_APART
        if jax.process_count() > 1 and self._batches % _BATCHES_APART:
            return False
        return bool(_from_first_host(is_late))

    def save(self, done: int, state: object) -> None:
        """Save the run's `state` after `done` samples, in memory and in any `folder`."""
        if jax.process_index() == 0:
            self._latest = _Progress(done=done, leaves=jax.tree.leaves(state))
            if self.folder:
                self._write(self.folder, self._latest)
        self._saved_at = time.monotonic()

    def _write(self, folder: Path, progress: _Progress) -> None:
        """Write the checkpoint file. A failure leaves a single warning, and the run continues."""

        def write(path: Path) -> None:
            identity = json.dumps(self.identity)
            np.savez_compressed(path, *progress.leaves, identity=identity, done=progress.done)

        try:
            replace_files(folder, {NAME: write})
        except RunError:
            # The run itself needs no disk, and space may be free again by its end.
            warning = say("A checkpoint could not be written; the run went on without it.")
            if warning not in self.warnings:
                self.warnings.append(warning)

    def discard(self) -> None:
        """Delete the checkpoint file, unless it is damaged or belongs to another run."""
        with contextlib.suppress(InputError, OSError):
            if self.folder and replace(self, resume=True)._read():
                (self.folder / NAME).unlink()
