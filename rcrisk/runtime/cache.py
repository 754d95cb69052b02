"""Compiled code, kept on disk for each user.

An entry's key is the whole text of its program, with the compiler and the processor that it is
for; or else all that this text is made from, as `recipes` lists it. So nothing can go stale, and an
entry that is damaged or out of reach is compiled again.

An entry's file is named by a hash of its key. It holds a checksum, and then the compressed content.
"""

import contextlib
import hashlib
import os
import stat
import zlib
from collections.abc import Callable
from pathlib import Path

from rcrisk.base.errors import RunError
from rcrisk.base.storage import replace_files, why_unwritable

MAX_BYTES = 500_000_000
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_SUFFIX = ".program"


def cache_folder() -> Path:
    """Return the cache's folder, which may not exist yet."""
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    return Path(os.path.expanduser(base), "rcrisk")


def _path(key: str) -> Path:
    return cache_folder() / (hashlib.sha256(key.encode()).hexdigest() + _SUFFIX)


def _checksum(path: Path, data: bytes) -> bytes:
    """Return a hash of an entry's data and name, so that it is worthless under any other name."""
    return hashlib.sha256(path.name.encode() + data).digest()


def _is_trusted(status: os.stat_result) -> bool:
    """Return whether only this user can write to a file or folder. Entries are code that is run."""
    if not hasattr(os, "getuid"):  # Windows
        return True
    others_can_write = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return status.st_uid == os.getuid() and not others_can_write


def why_unused() -> str | None:
    """Return why every run compiles afresh, or None if the cache works."""
    folder = cache_folder()
    reason = why_unwritable(folder)
    if reason:
        problem = f"the folder cannot be written ({reason})"
    elif folder.exists() and not _is_trusted(folder.stat()):
        problem = "another user could write to the folder"
    else:
        return None
    return f"not in use, since {problem}. Set XDG_CACHE_HOME to a folder of your own."


def recall(key: str) -> bytes | None:
    """Return an entry's content, or None if it is missing, damaged or not to be trusted."""
    path = _path(key)
    try:
        with path.open("rb") as file:
            if not (_is_trusted(path.parent.stat()) and _is_trusted(os.fstat(file.fileno()))):
                return None
            checksum = file.read(_CHECKSUM_BYTES)
            data = file.read()
    except OSError:
        return None
    if _checksum(path, data) != checksum:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # marks it as just used
    return zlib.decompress(data)


def _trim(folder: Path) -> None:
    """Remove the entries that have gone unused the longest, until the rest fit in MAX_BYTES."""
    statuses = {path: path.stat() for path in folder.glob(f"*{_SUFFIX}")}
    newest_first = sorted(statuses, key=lambda path: statuses[path].st_mtime, reverse=True)
    total_bytes = 0
    for path in newest_first:
        total_bytes += statuses[path].st_size
        if total_bytes > MAX_BYTES:
            path.unlink()


def remember(key: str, content: bytes) -> None:
    """Store an entry if that is possible. A run goes on without it if not."""
    path = _path(key)
    data = zlib.compress(content, level=1)

    def write(staged: Path) -> None:
        staged.touch(0o600)
        staged.write_bytes(_checksum(path, data) + data)

    with contextlib.suppress(OSError, RunError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        replace_files(path.parent, {path.name: write})
        _trim(path.parent)


def cached(key: str, make: Callable[[], bytes]) -> bytes:
    """Return an entry's content. If there is none, `make` it and store it."""
    content = recall(key)
    if content is None:
        content = make()
        remember(key, content)
    return content
