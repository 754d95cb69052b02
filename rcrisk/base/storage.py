"""Writing result files so that a failure or an interruption leaves the earlier results intact.

New files are first *staged*: written to a hidden folder inside the results folder. Only when all
are on the disk are they *committed*: renamed to take the place of the old files. If one renaming
fails, those before it are undone.
"""

import contextlib
import errno
import os
import shutil
import signal
import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from rcrisk.base.errors import InputError, RunError
from rcrisk.base.files_read import is_one_of

# A file's contents, or a function that writes them to a path.
Content = str | bytes | Callable[[Path], None]
_STAGING_PREFIX = ".rcrisk-partial-"
_OUT_OF_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class Deferred:
    """The `Content` of a file that is slow to make, and so is made only when it is wanted.

    It is built in memory, so that a full disk raises the usual OSError. It is pickled as its bytes.
    """

    make: Callable[[], bytes]

    def __call__(self, path: Path) -> None:
        """Make the file, and write it to `path`."""
        path.write_bytes(self.make())

    def __reduce__(self) -> tuple[type[bytes], tuple[bytes]]:
        return bytes, (self.make(),)


class Move(NamedTuple):
    """An existing file to move or delete before new results are put in its folder."""

    source: Path
    target: Path | None  # None deletes it


class Blocked(RunError):
    """The error raised when new files are written, but cannot replace the existing files."""


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Delay Ctrl-C and termination signals until the end of the `with` block."""
    caught: list[int] = []
    earlier_handlers = {}
    # Only the main thread may set handlers, and only it is interrupted.
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            earlier_handlers[number] = signal.signal(number, lambda sent, _: caught.append(sent))
    try:
        yield
    finally:
        for number, handler in earlier_handlers.items():
            signal.signal(number, handler or signal.SIG_DFL)
        if caught:
            signal.raise_signal(caught[0])


def _make_hidden_folder(parent: Path) -> Path:
    """Make a hidden folder with a random name in `parent`, and return its path.

    `tempfile` is unsuitable on Windows. Files in its folders can be read only by their owner, and
    it treats a denied permission as a name clash, and so tries two billion more names.
    """
    path = parent / f"{_STAGING_PREFIX}{os.urandom(6).hex()}"
    path.mkdir()
    return path


def _nearest_existing(folder: Path) -> Path:
    """Return `folder` if it exists, and otherwise its nearest ancestor that does."""
    for path in (folder, *folder.absolute().parents):
        if os.path.exists(path):
            return path
    return folder


def why_unwritable(folder: Path) -> str | None:
    """Return the operating system's reason why a folder is not writable, or None if it is writable.

    The test creates a subfolder and removes it again. The folder need not exist yet.
    """
    try:
        _make_hidden_folder(_nearest_existing(folder)).rmdir()
    except OSError as error:
        return error.strerror or str(error)
    return None


def check_writable(folder: Path) -> None:
    """Raise InputError if a results folder cannot be written, before a long run is wasted on it."""
    reason = why_unwritable(folder)
    if reason:
        raise InputError(
            f"{folder}: results cannot be written there ({reason}). Choose another --out."
        )


def unused(path: Path) -> Path:
    """Return `path`, or if that is taken, the first of `path-2`, `path-3`... that is not."""
    candidate = path
    number = 1
    while os.path.lexists(candidate):
        number += 1
        candidate = path.with_name(f"{path.name}-{number}")
    return candidate


def _is_locked(path: Path) -> bool:
    """Return whether a file cannot be renamed, as on Windows while Excel has it open.

    The test renames the file to its present name. That is harmless, and Windows refuses it for a
    locked file.
    """
    try:
        os.replace(path, path)
    except PermissionError:
        return True
    return False


class Stage:
    """New files that wait in a hidden folder, to be moved into place all together or not at all.

    Get one from `staging`, call `write` for each file, and then call `commit`.
    """

    def __init__(self, folder: Path, hidden_folder: Path) -> None:
        self._folder = folder
        self._hidden_folder = hidden_folder
        self.written: dict[str, Path] = {}  # where each staged file is, by its name
        # Whether earlier files are stuck in the hidden folder, which must then not be deleted.
        self.holds_earlier_files = False

    def write(self, name: str, content: Content) -> None:
        """Write the file `name` into the hidden folder, and flush it to the disk.

        `content` is text, bytes, or a function that writes the file at the path that it is given.
        """
        path = self._hidden_folder / name
        if callable(content):
            content(path)
        elif isinstance(content, str):
            # A path or an argument that is not UTF-8 reaches Python with surrogates in it.
            path.write_bytes(content.encode(errors="backslashreplace"))
        else:
            path.write_bytes(content)
        with path.open("rb+") as file:
            os.fsync(file.fileno())
        self.written[name] = path

    def commit(self, first: Sequence[Move] = (), inputs: Collection[Path] = ()) -> None:
        """Move the staged files into the results folder, in the order in which they were written.

        `first` lists existing files to move or delete beforehand. If any step fails, the folder is
        restored and `Blocked` is raised. If the restoring fails too, RunError is raised. `Blocked`
        is also raised, before anything is moved, if a step would touch one of the files `inputs`.
        """
        targets = [self._folder / name for name in self.written]
        for target in targets:
            if target.is_dir():
                raise Blocked(
                    f"{target} is a folder, but rcrisk must write a file of that name. Rename the "
                    "folder."
                )

        for path in [*targets, *(path for move in first for path in move if path)]:
            if is_one_of(path, inputs):
                raise Blocked(
                    f"{path} was read by this run, so it is not replaced. Rename it, or choose "
                    "another --out."
                )

        leaving = {move.source: move.target for move in first}
        replaced = [path for path in targets if path not in leaving and os.path.lexists(path)]
        locked = [str(path) for path in [*leaving, *replaced] if _is_locked(path)]
        if locked:
            raise Blocked(
                f"{', '.join(locked)} cannot be replaced: it is open in another program, such as "
                "Excel, or protected. Close it and run again, or choose another --out."
            )
        # One file alone is swapped in a single step. Otherwise the old files leave first, so that
        # they can be put back.
        if len(targets) > 1 or leaving:
            leaving |= dict.fromkeys(replaced)

        renamings = []
        for index, (source, destination) in enumerate(leaving.items()):
            if destination is None:  # it is deleted along with the hidden folder
                destination = self._hidden_folder / f"earlier-{index}-{source.name}"
            renamings.append((source, destination))
        renamings += zip(self.written.values(), targets, strict=True)
        with _uninterrupted():
            self._rename_all(renamings)

    def _rename_all(self, renamings: Sequence[tuple[Path, Path]]) -> None:
        """Rename each (source, target) pair. If one fails, undo the others and raise `Blocked`."""
        for done, (source, target) in enumerate(renamings):
            try:
                target.parent.mkdir(exist_ok=True)
                os.replace(source, target)
            except OSError as error:
                self._undo(renamings[:done])
                visible_path = source if target.parent == self._hidden_folder else target
                raise Blocked(
                    f"{visible_path} cannot be replaced ({error.strerror}). If another program "
                    "has it open, close it and run again; or choose another --out."
                ) from None

    def _undo(self, renamings: Sequence[tuple[Path, Path]]) -> None:
        """Reverse (source, target) renamings, and raise RunError if any file cannot be put back."""
        stuck = []
        for source, target in reversed(renamings):
            try:
                os.replace(target, source)
            except OSError:
                stuck.append(source.name)
        if stuck:
            self.holds_earlier_files = True
            raise RunError(
                f"{self._folder}: the results could not be replaced, and {', '.join(stuck)} could "
                f"not be put back. The missing files are in {self._hidden_folder}. Close any "
                "program that uses them, and run again."
            )

    def move_to_new_subfolder(self, name: str) -> Path:
        """Keep the staged files in a new subfolder of the results folder, and return its path.

        This is the fallback when `commit` is blocked. The subfolder is `name`, or else `name-2` and
        so on.
        """
        subfolder = unused(self._folder / name)
        os.rename(self._hidden_folder, subfolder)
        return subfolder


@contextlib.contextmanager
def staging(folder: Path) -> Iterator[Stage]:
    """Provide a `Stage` for new files in `folder`, and afterwards delete any uncommitted files.

    The folder is created if necessary. An `OSError` in the `with` block becomes a `RunError` that
    says what to do.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        hidden_folder = _make_hidden_folder(folder)
        stage = Stage(folder, hidden_folder)
        try:
            yield stage
        finally:
            if not stage.holds_earlier_files:
                shutil.rmtree(hidden_folder, ignore_errors=True)
    except OSError as error:
        is_full = error.errno in _OUT_OF_SPACE
        remedy = "Free some space" if is_full else "Check that you may write there"
        raise RunError(
            f"{folder}: the files could not be written ({error.strerror or error}). The earlier "
            f"files are unchanged. {remedy}, or choose another --out."
        ) from None


def replace_files(folder: Path, files: Mapping[str, Content]) -> None:
    """Write `files`, given as contents by file name, into a folder: all, or on a failure none."""
    with staging(folder) as stage:
        for name, content in files.items():
            stage.write(name, content)
        stage.commit()
