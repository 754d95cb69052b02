"""The package's source files as they stood when it was imported.

Modules are imported as they are needed. So once a file has been edited, or the folder replaced, it
is no longer known which source the process runs. The package imports this file first.
"""

import os

PACKAGE = os.path.dirname(__file__)


def source_files() -> dict[str, tuple[int, ...]]:
    """Each file's path, in order, with what the system tells of its identity and last change."""
    found: dict[str, tuple[int, ...]] = {}
    for folder, subfolders, names in os.walk(PACKAGE):
        subfolders[:] = sorted(name for name in subfolders if name != "__pycache__")
        for path in (os.path.join(folder, name) for name in sorted(names) if name.endswith(".py")):
            try:
                status = os.stat(path)
            except OSError:  # such as the dangling link that an editor leaves as a lock
                continue
            found[path] = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return found


AT_IMPORT = source_files()
