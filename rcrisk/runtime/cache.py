"""Compiled code, kept on disk for each user.

An entry's key is the whole text of its program, with the compiler and the processor that it is
for; or else all that this text is made from, as `recipes` lists it. So nothing can go stale, and an
entry that is damaged or out of reach is compiled again.
"""

import contextlib
import hashlib
import os
import zlib
from collections.abc import Callable
from pathlib import Path

from rcrisk.base.errors import RunError
from rcrisk.base.storage import replace_files, why_unwritable

MAX_BYTES = 500_000_000
_DIGEST = hashlib.sha256().digest_size
_SUFFIX = ".program"


def cache_folder() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    return Path(os.path.expanduser(base), "rcrisk")


def _path(key: str) -> Path:
    return cache_folder() / (hashlib.sha256(key.encode()).hexdigest() + _SUFFIX)


def _seal(path: Path, data: bytes) -> bytes:
    """It covers the name too, so that an entry is worthless under any other."""
    return hashlib.sha256(path.name.encode() + data).digest()


def _trusted(status: os.stat_result) -> bool:
    """Entries are code that gets run, so nobody else may have been able to write them."""
    return not hasattr(os, "getuid") or (
        status.st_uid == os.getuid() and not status.st_mode & 0o022
    )


def why_unused() -> str | None:
    """Why every run compiles afresh, if it does."""
    folder = cache_folder()
    if reason := why_unwritable(folder):
        problem = f"the folder cannot be written ({reason})"
    elif folder.exists() and not _trusted(folder.stat()):
        problem = "another user could write to the folder"
    else:
        return None
    return f"not in use, since {problem}. Set XDG_CACHE_HOME to a folder of your own."


def recall(key: str) -> bytes | None:
    path = _path(key)
    try:
        with path.open("rb") as file:
            if not (_trusted(path.parent.stat()) and _trusted(os.fstat(file.fileno()))):
                return None
            seal, data = file.read(_DIGEST), file.read()
    except OSError:
        return None
    if _seal(path, data) != seal:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    return zlib.decompress(data)


def remember(key: str, content: bytes) -> None:
    """Entries that have gone unused the longest make room."""
    path, data = _path(key), zlib.compress(content, 1)

    def write(staged: Path) -> None:
        staged.touch(0o600)
        staged.write_bytes(_seal(path, data) + data)

    with contextlib.suppress(OSError, RunError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        replace_files(path.parent, {path.name: write})
        total, entries = 0, [(other.stat(), other) for other in path.parent.glob(f"*{_SUFFIX}")]
        for status, other in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            total += status.st_size
            if total > MAX_BYTES:
                other.unlink()


def cached(key: str, make: Callable[[], bytes]) -> bytes:
    if (content := recall(key)) is None:
        remember(key, content := make())
    return content
