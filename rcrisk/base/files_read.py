"""Keeping track of the files that a study reads, so that its results never take their place.

Every reader calls `note_read`, through `text.read_bytes`. A config and a result each remember the
files that were read while they were made, and `storage.py` refuses to move or replace those.
"""

import contextlib
import os
from collections.abc import Collection, Iterator
from contextvars import ContextVar
from pathlib import Path

_recordings: ContextVar[tuple[set[Path], ...]] = ContextVar("recordings", default=())


@contextlib.contextmanager
def recording_reads() -> Iterator[set[Path]]:
    """Provide a set that gathers the real path of each file that is read in the `with` block.

    Such blocks may be nested, and a file is then added to the set of each.
    """
    files: set[Path] = set()
    token = _recordings.set((*_recordings.get(), files))
    try:
        yield files
    finally:
        _recordings.reset(token)


def note_read(*paths: Path) -> None:
    """Add `paths` to every recording that is under way, as absolute paths with no links in them."""
    for files in _recordings.get():
        files.update(Path(os.path.realpath(path)) for path in paths)


def is_one_of(path: Path, files: Collection[Path]) -> bool:
    """Return whether `path` leads to one of `files`, by any spelling or through any link."""
    for file in files:
        with contextlib.suppress(OSError):  # either may not exist
            if os.path.samefile(path, file):
                return True
    return False
