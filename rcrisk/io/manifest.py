"""Which files of a results folder are rcrisk's, and what becomes of them when new ones come.

details.json lists them under `files`, and has their SHA-256 under `digests`. Older results have
only the list.
"""

import hashlib
import logging
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from rcrisk.io.storage import Move, unused

# summary.json leaves first and arrives last, so that a folder caught half way does not open.
CORE = ("summary.json", "details.json")
REPORT = "report.html"
# Each file's digest, or None for one that is rcrisk's whatever it holds.
Manifest = dict[str, str | None]


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def listed(details: Mapping[str, object]) -> Manifest:
    """The files beside the two of CORE. A name that leads out of the folder counts for nothing."""
    names, digests = details.get("files"), details.get("digests")
    known = digests if isinstance(digests, dict) else {}
    return {
        name: known.get(name)
        for name in (names if isinstance(names, list) else ())
        if isinstance(name, str) and Path(name).name == name
    }


def listing(details: Mapping[str, object], files: Manifest) -> dict[str, Any]:
    digests = {name: value for name, value in files.items() if value and name != REPORT}
    return {**details, "files": list(files), "digests": digests}


def present(folder: Path, details: Mapping[str, object] | None) -> Manifest:
    """The files of the results with these details that are still in their folder."""
    own = {} if details is None else dict.fromkeys((*CORE, REPORT)) | listed(details)
    return {name: value for name, value in own.items() if (folder / name).is_file()}


def _is_as_written(path: Path, expected: str | None) -> bool:
    try:
        return expected is None or digest(path) == expected
    except OSError:
        return False


def outdated(folder: Path, own: Manifest) -> list[Move]:
    """A file that the user has changed since is theirs."""
    return [(folder / name, None) for name in own if _is_as_written(folder / name, own[name])]


def backups(folder: Path, own: Manifest, coming: Collection[str]) -> list[Move]:
    """For files in the way that are the user's: the very table that was read, or an edited one."""
    return [
        (path, unused(folder / f"{name}.bak"))
        for name in coming
        if (path := folder / name).is_file()
        and not (name in own and _is_as_written(path, own[name]))
    ]


def tell_of(moves: Collection[Move]) -> None:
    for path, kept in moves:
        if kept and kept.parent == path.parent:
            logging.getLogger("rcrisk").warning(
                "%s was in the way, and is not as rcrisk wrote it. It is now %s.", path, kept
            )
