"""Writing results so that a failure or an interruption leaves earlier ones whole.

New files are first written to a hidden folder inside the results folder: they are staged. Only
when all are on the disk do they take the place of the old ones, by renaming. If one renaming
fails, those before it are undone.
"""

import contextlib
import errno
import os
import shutil
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from rcrisk.base.errors import InputError, RunError

# A file's contents, or a function that writes them to a path.
Content = str | bytes | Callable[[Path], None]
_STAGING_PREFIX = ".rcrisk-partial-"
_OUT_OF_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Move(NamedTuple):
    """A file that must make way for new results."""

    source: Path
    target: Path | None  # None deletes it


class Blocked(RunError):
    """The new files are written, but cannot take the place of those that are there."""


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block is over."""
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
    """Make a folder with a random name in `parent`, and return it.

    `tempfile` will not do on Windows. Files in its folders can be read only by their owner, and it
    takes a refusal for a name in use, and so tries two billion more.
    """
    path = parent / f"{_STAGING_PREFIX}{os.urandom(6).hex()}"
    path.mkdir()
    return path


def _nearest_existing(folder: Path) -> Path:
    """Return the folder, or if it is still to be made, the nearest one above it that exists."""
    for path in (folder, *folder.absolute().parents):
        if os.path.exists(path):
            return path
    return folder


def why_unwritable(folder: Path) -> str | None:
    """Return the system's reason why nothing can be written in a folder, or None if it can.

    This is found by trying, and leaves nothing behind. The folder need not exist yet.
    """
    try:
        _make_hidden_folder(_nearest_existing(folder)).rmdir()
    except OSError as error:
        return error.strerror or str(error)
    return None


def check_writable(folder: Path) -> None:
    """Refuse a results folder that cannot be written, before a long run is spent on it."""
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
    """Say whether a file cannot be renamed, as on Windows while Excel has it open.

    Windows refuses even to give such a file the name that it has, which makes a harmless test.
    """
    try:
        os.replace(path, path)
    except PermissionError:
        return True
    return False


class Stage:
    """Files written aside in a folder, which then go into place all together or not at all."""

    def __init__(self, folder: Path, hidden_folder: Path) -> None:
        self._folder = folder
        self._hidden_folder = hidden_folder
        self.written: dict[str, Path] = {}  # where each staged file is, by its name
        # Whether earlier files are stuck in the hidden folder, which must then not be deleted.
        self.holds_earlier_files = False

    def write(self, name: str, content: Content) -> None:
        """Stage one file, and wait until it is on the disk."""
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

    def commit(self, first: Sequence[Move] = ()) -> None:
        """Make the `first` moves, and then put the files in place in the order of their writing.

        Raises `Blocked`, with the folder as it was, if any of that cannot be done.
        """
        targets = [self._folder / name for name in self.written]
        for target in targets:
            if target.is_dir():
                raise Blocked(f"{target} is a folder, where a file is to go. Rename it.")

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
        """Rename each source to its target. If one fails, undo those before it."""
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
        """Give renamed files their old names again, and tell the user of any that are stuck."""
        stuck = []
        for source, target in reversed(renamings):
            try:
                os.replace(target, source)
            except OSError:
                stuck.append(source.name)
        if stuck:
            self.holds_earlier_files = True
            raise RunError(
                f"{self._folder}: the results could not be replaced, nor {', '.join(stuck)} put "
                f"back. What is missing is in {self._hidden_folder}. Close what uses them, and "
                "run again."
            )

    def divert(self, name: str) -> Path:
        """Make the staged files a new subfolder, in place of committing them, and return it."""
        subfolder = unused(self._folder / name)
        os.rename(self._hidden_folder, subfolder)
        return subfolder


@contextlib.contextmanager
def staging(folder: Path) -> Iterator[Stage]:
    """Give a `Stage` in the folder, and afterwards delete whatever was not committed.

    An `OSError` within the block becomes a `RunError` that says what to do.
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
            f"{folder}: the files could not be written ({error.strerror or error}). Those that "
            f"were there are whole. {remedy}, or choose another --out."
        ) from None


def replace_files(folder: Path, files: Mapping[str, Content]) -> None:
    """Write files into a folder by their names: all of them, or on a failure none."""
    with staging(folder) as stage:
        for name, content in files.items():
            stage.write(name, content)
        stage.commit()
