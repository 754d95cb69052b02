"""Which files of a results folder are rcrisk's, and what becomes of them when new results come.

details.json lists them under `files`, and has their SHA-256 digests under `digests`. A file whose
digest has changed was edited by the user, and is never deleted. Older results have only the list.
"""

import hashlib
import logging
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from rcrisk.base.storage import Move, unused

SUMMARY, DETAILS, REPORT = "summary.json", "details.json", "report.html"
# The files that all results have, in the order in which they are cleared away. summary.json leaves
# first and arrives last, so that a folder that is caught half way does not open.
CORE = (SUMMARY, DETAILS)
# Each file's digest by its name, or None for a file that is rcrisk's whatever it holds.
Manifest = dict[str, str | None]


def digest(path: Path) -> str:
    """Return the SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def listed_in(details: Mapping[str, object]) -> Manifest:
    """Return the files that stored details list, which are all but the two of `CORE`.

    The details may have been edited. A name that leads out of the folder is ignored, so that no
    file elsewhere can be deleted.
    """
    names = details.get("files")
    if not isinstance(names, list):
        return {}
    digests = details.get("digests")
    if not isinstance(digests, dict):
        digests = {}
    files: Manifest = {}
    for name in names:
        if isinstance(name, str) and Path(name).name == name:
            files[name] = digests.get(name)
    return files


def with_files(details: Mapping[str, object], files: Manifest) -> dict[str, Any]:
    """Return the details with these files listed. The report gets no digest: it can be remade."""
    digests = {name: sha256 for name, sha256 in files.items() if sha256 and name != REPORT}
    return {**details, "files": list(files), "digests": digests}


def present(folder: Path, details: Mapping[str, object]) -> Manifest:
    """Return the files of the results with these details that are still in their folder."""
    files = dict.fromkeys((*CORE, REPORT)) | listed_in(details)
    return {name: sha256 for name, sha256 in files.items() if (folder / name).is_file()}


def _is_as_written(path: Path, files: Manifest) -> bool:
    """Say whether a file is one of rcrisk's `files`, and has not been changed since."""
    if path.name not in files:
        return False
    expected = files[path.name]
    try:
        return expected is None or digest(path) == expected
    except OSError:
        return False


def deletions(folder: Path, files: Manifest) -> list[Move]:
    """Return the moves that delete rcrisk's `files`, but for those that the user has changed."""
    paths = [folder / name for name in files]
    return [Move(path, target=None) for path in paths if _is_as_written(path, files)]


def backups(folder: Path, files: Manifest, incoming: Collection[str]) -> list[Move]:
    """Return the moves that rename the user's files to `*.bak` where new files need their names.

    Such a file may be the very table that was read, or one of rcrisk's `files` that was edited.
    """
    moves = []
    for name in incoming:
        path = folder / name
        if path.is_file() and not _is_as_written(path, files):
            moves.append(Move(path, target=unused(folder / f"{name}.bak")))
    return moves


def warn_of_backups(moves: Collection[Move]) -> None:
    """Tell the user of each file that was renamed within its folder."""
    for move in moves:
        if move.target and move.target.parent == move.source.parent:
            logging.getLogger("rcrisk").warning(
                "%s was in the way, and is not as rcrisk wrote it. It is now %s.",
                move.source,
                move.target,
            )
