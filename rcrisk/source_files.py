"""A record of the package's source files at import, to detect edits while a process is running.

The cache of compiled programs is keyed by the source. But modules are imported as they are needed,
so once a file has been edited, or the folder replaced, the process may be running a mix of old and
new code. Comparing `source_files()` with `AT_IMPORT` shows whether the files have changed. The
package imports this module first.
"""

import os
from typing import NamedTuple

PACKAGE = os.path.dirname(__file__)


class FileStamp(NamedTuple):
    """A file's metadata from `os.stat`, which changes when the file is edited or replaced."""

    inode: int
    size: int  # bytes
    modified: int  # ns, when its contents last changed; a program can set this
    status_changed: int  # ns, its `st_ctime`


def source_files() -> dict[str, FileStamp]:
    """Return the current `FileStamp` of each Python file of rcrisk, by path, in a fixed order."""
    stamps = {}
    for folder, subfolders, names in os.walk(PACKAGE):
        # `os.walk` goes on into the subfolders that are left in this list, in their order.
        subfolders[:] = sorted(name for name in subfolders if name != "__pycache__")
        for name in sorted(names):
            if not name.endswith(".py"):
                continue
            path = os.path.join(folder, name)
            try:
                status = os.stat(path)
            except OSError:  # such as the dangling link that an editor leaves as a lock
                continue
            stamps[path] = FileStamp(
                inode=status.st_ino,
                size=status.st_size,
                modified=status.st_mtime_ns,
                status_changed=status.st_ctime_ns,
            )
    return stamps


AT_IMPORT = source_files()
