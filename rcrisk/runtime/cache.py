"""The disk cache of compiled code, which is separate for each user.

An entry's key is the whole text of its program, with the compiler and the processor that it is for.
Or else it is everything from which that text is made, as `recipes` lists it. So an entry cannot be
out of date. One that is damaged or unreadable is compiled again.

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
    """Return the path of the cache file for `key`, which is named by the key's hash."""
    return cache_folder() / (hashlib.sha256(key.encode()).hexdigest() + _SUFFIX)


def _checksum(path: Path, data: bytes) -> bytes:
    """Return the checksum of a cache file's `data` and name, so that a renamed file is rejected."""
    return hashlib.sha256(path.name.encode() + data).digest()


def _is_trusted(status: os.stat_result) -> bool:
    """Return whether only this user can write to the file or folder that has this `status`.

    That matters because cache entries are code that is run. On Windows the answer is always true.
    """
    if not hasattr(os, "getuid"):  # Windows
        return True
    others_can_write = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return status.st_uid == os.getuid() and not others_can_write


def why_unused() -> str | None:
    """Return a message on why the cache of compiled code cannot be used, or None if it can."""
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
    """Return the content cached under `key`, or None if there is no usable entry.

    An entry is not used if it is damaged, or if another user could have written it.
    """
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
    """Delete the least recently used cache entries in `folder`, until the rest fit in MAX_BYTES."""
    statuses = {path: path.stat() for path in folder.glob(f"*{_SUFFIX}")}
    newest_first = sorted(statuses, key=lambda path: statuses[path].st_mtime, reverse=True)
    total_bytes = 0
    for path in newest_first:
        total_bytes += statuses[path].st_size
        if total_bytes > MAX_BYTES:
            path.unlink()


def remember(key: str, content: bytes) -> None:
    """Store `content` in the cache under `key`. A failure to write it is ignored."""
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
    """Return the content cached under `key`, or else store and return `make()`."""
    content = recall(key)
    if content is None:
        content = make()
        remember(key, content)
    return content
