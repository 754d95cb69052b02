"""Writing results so that a failure or an interruption leaves earlier ones whole."""

import contextlib
import csv
import errno
import io
import itertools
import os
import shutil
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from rcrisk.errors import InputError, RunError

# A file's contents, or a function that writes them to a path.
Content = str | bytes | Callable[[Path], None]
# A file, and where it is to go. None deletes it.
Move = tuple[Path, Path | None]
_STAGING = ".rcrisk-partial-"


class Blocked(RunError):
    """The new files are written, but cannot take the place of those that are there."""


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block is over."""
    caught: list[int] = []
    main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if main else ()
    before = [signal.signal(number, lambda n, _: caught.append(n)) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler or signal.SIG_DFL)
        for caught_number in caught[:1]:
            signal.raise_signal(caught_number)


def _hidden_folder(parent: Path) -> Path:
    """Not by `tempfile`. On Windows its folders make files that only their owner can read, and it
    takes a refusal for a name in use, and so tries two billion more."""
    path = parent / f"{_STAGING}{os.urandom(6).hex()}"
    path.mkdir()
    return path


def why_unwritable(folder: Path) -> str | None:
    """Found by trying, and without leaving anything behind."""
    places = (folder, *folder.absolute().parents)
    try:
        _hidden_folder(next(filter(os.path.exists, places), folder)).rmdir()
    except OSError as error:
        return error.strerror or str(error)
    return None


def check_writable(folder: Path) -> None:
    """Find out before a long run."""
    if reason := why_unwritable(folder):
        raise InputError(
            f"{folder}: results cannot be written there ({reason}). Choose another --out."
        )


def unused(path: Path) -> Path:
    """`path`, or if that is taken, the first of `path-2`, `path-3`... that is not."""
    numbered = (path.with_name(f"{path.name}-{number}") for number in itertools.count(2))
    return next(p for p in itertools.chain([path], numbered) if not os.path.lexists(p))


def _is_held(path: Path) -> bool:
    """Windows will not rename a file that Excel has open, even to the name that it has."""
    try:
        os.replace(path, path)
    except PermissionError:
        return True
    return False


class Stage:
    """Files written aside in a folder, which then go into place all together or not at all."""

    def __init__(self, folder: Path, aside: Path) -> None:
        self._folder, self._aside = folder, aside
        self.written: dict[str, Path] = {}
        self.holds_earlier_files = False

    def write(self, name: str, content: Content) -> None:
        path = self._aside / name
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
        """Make the `first` moves, and then put the files in place in the order of their writing."""
        targets = [self._folder / name for name in self.written]
        for target in filter(Path.is_dir, targets):
            raise Blocked(f"{target} is a folder, where a file is to go. Rename it.")
        leaving = dict(first)
        replaced = [path for path in targets if path not in leaving and os.path.lexists(path)]
        if len(targets) > 1 or leaving:  # one file alone is swapped in a single step
            leaving |= dict.fromkeys(replaced)
        if held := [str(path) for path in dict.fromkeys([*leaving, *replaced]) if _is_held(path)]:
            raise Blocked(
                f"{', '.join(held)} cannot be replaced: it is open in another program, such as "
                "Excel, or protected. Close it and run again, or choose another --out."
            )
        moves = [
            (path, to or self._aside / f"earlier-{index}-{path.name}")
            for index, (path, to) in enumerate(leaving.items())
        ]
        with _uninterrupted():
            self._move([*moves, *zip(self.written.values(), targets, strict=True)])

    def _move(self, moves: Sequence[tuple[Path, Path]]) -> None:
        for done, (source, target) in enumerate(moves):
            try:
                target.parent.mkdir(exist_ok=True)
                os.replace(source, target)
            except OSError as error:
                self._undo(moves[:done])
                raise Blocked(
                    f"{source if target.parent == self._aside else target} cannot be replaced "
                    f"({error.strerror}). If another program has it open, close it and run "
                    "again; or choose another --out."
                ) from None

    def _undo(self, moves: Sequence[tuple[Path, Path]]) -> None:
        stuck = []
        for source, target in reversed(moves):
            try:
                os.replace(target, source)
            except OSError:
                stuck.append(source.name)
        if stuck:
            self.holds_earlier_files = True
            raise RunError(
                f"{self._folder}: the results could not be replaced, nor {', '.join(stuck)} put "
                f"back. What is missing is in {self._aside}. Close what uses them, and run again."
            )

    def divert(self, name: str) -> Path:
        """Make the files a new subfolder instead, and return it."""
        os.rename(self._aside, spare := unused(self._folder / name))
        return spare


@contextlib.contextmanager
def staging(folder: Path) -> Iterator[Stage]:
    stage = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield (stage := Stage(folder, aside := _hidden_folder(folder)))
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space" if full else "Check that you may write there"
        raise RunError(
            f"{folder}: the files could not be written ({error.strerror or error}). Those that "
            f"were there are whole. {remedy}, or choose another --out."
        ) from None
    finally:
        if stage and not stage.holds_earlier_files:
            shutil.rmtree(aside, ignore_errors=True)


def replace_files(folder: Path, files: Mapping[str, Content]) -> None:
    with staging(folder) as stage:
        for name, content in files.items():
            stage.write(name, content)
        stage.commit()


def inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    risky = isinstance(cell, str) and (
        cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in tuple("\t\r")
    )
    return f"'{cell}" if risky else cell


def csv_text(header: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    """With a byte-order mark where Excel needs one to show letters beyond ASCII."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(inert, line) for line in (header, *lines))
    text = buffer.getvalue()
    return text if text.isascii() else f"\ufeff{text}"


def records_csv(records: Sequence[Mapping[str, object]]) -> str:
    header = list(dict.fromkeys(key for record in records for key in record))
    return csv_text(header, ([record.get(key) for key in header] for record in records))
