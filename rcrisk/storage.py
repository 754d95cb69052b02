"""Writing results so that a failure or an interruption leaves earlier ones whole."""

import contextlib
import csv
import io
import os
import signal
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from rcrisk.errors import InputError, RunError

# A file's contents, or a function that writes them to a path.
Content = str | bytes | Callable[[Path], None]
_STAGING = ".rcrisk-partial-"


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


def check_writable(folder: Path) -> None:
    """Find out before a long run, and without leaving anything behind."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(
            f"{folder}: results cannot be written there ({error.strerror}). Choose another --out."
        ) from None


def replace_files(
    folder: Path, files: Mapping[str, Content], before: Callable[[], None] | None = None
) -> None:
    """Write every file aside, and only then call `before` and move them all into place."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=_STAGING) as staging:
            for name, content in files.items():
                if (folder / name).is_dir():
                    raise IsADirectoryError(0, f"{name} is a folder")
                path = Path(staging, name)
                if callable(content):
                    content(path)
                else:
                    path.write_bytes(content.encode() if isinstance(content, str) else content)
                with path.open("rb+") as file:
                    os.fsync(file.fileno())
            with _uninterrupted():
                if before:
                    before()
                for name in files:
                    os.replace(Path(staging, name), folder / name)
    except OSError as error:
        raise RunError(
            f"{folder}: the results could not be written ({error.strerror or error}). Earlier "
            "results there are whole. Free some space, or choose another --out."
        ) from None


def inert(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    risky = isinstance(cell, str) and (
        cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in tuple("\t\r")
    )
    return f"'{cell}" if risky else cell


def csv_text(header: Sequence[str], lines: Iterable[Sequence[Any]]) -> str:
    """With a byte-order mark where Excel needs one to show letters beyond ASCII."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(inert, line) for line in (header, *lines))
    text = buffer.getvalue()
    return text if text.isascii() else f"\ufeff{text}"


def records_csv(records: Sequence[Mapping[str, Any]]) -> str:
    header = list(dict.fromkeys(key for record in records for key in record))
    return csv_text(header, ([record.get(key) for key in header] for record in records))
