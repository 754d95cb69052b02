"""The manifest of a results folder: which files rcrisk wrote, and so may replace or delete.

details.json lists those files under `files`, and has their SHA-256 digests under `digests`. A file
whose digest has changed was edited by the user, and is never deleted. Results from older releases
have the list but no digests.
"""

import hashlib
import logging
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from rcrisk.base.storage import Move, unused

SUMMARY = "summary.json"
DETAILS = "details.json"
REPORT = "report.html"
# The files that all results have, in the order in which they are removed. summary.json is removed
# first and written last, so that a half-replaced folder cannot be mistaken for complete results.
CORE_FILES = (SUMMARY, DETAILS)
# Each file's SHA-256 digest, by its name. None means that rcrisk may replace the file whatever it
# contains.
Manifest = dict[str, str | None]


def digest(path: Path) -> str:
    """Return the SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def listed_in(details: Mapping[str, object]) -> Manifest:
    """Return the manifest that `details`, the content of details.json, records.

    It does not include summary.json and details.json. The details may have been edited, so a name
    that leads out of the folder is ignored, and no file elsewhere can be deleted.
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
    """Return a copy of `details` with the manifest `files` under the keys `files` and `digests`.

    report.html gets no digest, since it can always be made again.
    """
    digests = {name: sha256 for name, sha256 in files.items() if sha256 and name != REPORT}
    return {**details, "files": list(files), "digests": digests}


def present(folder: Path, details: Mapping[str, object]) -> Manifest:
    """Return the manifest of those files of a stored run that still exist in `folder`.

    It covers summary.json, details.json, report.html and the files that `details` lists.
    """
    files = dict.fromkeys((*CORE_FILES, REPORT)) | listed_in(details)
    return {name: sha256 for name, sha256 in files.items() if (folder / name).is_file()}


def is_unmodified(path: Path, files: Manifest) -> bool:
    """Return whether `path` is in the manifest `files`, and unchanged since rcrisk wrote it.

    A file with no recorded digest counts as unchanged.
    """
    if path.name not in files:
        return False
    expected = files[path.name]
    try:
        return expected is None or digest(path) == expected
    except OSError:
        return False


def deletions(folder: Path, files: Manifest) -> list[Move]:
    """Return the moves that delete the manifest's `files` from `folder`, except any edited ones."""
    paths = [folder / name for name in files]
    return [Move(path, target=None) for path in paths if is_unmodified(path, files)]


def backups(folder: Path, files: Manifest, incoming: Collection[str]) -> list[Move]:
    """Return the moves that rename a user's files to `*.bak`, where new files would overwrite them.

    `incoming` are the names of the new files, and `files` is the manifest of `folder`. A file
    counts as the user's if it is not in the manifest, or has been edited.
    """
    moves = []
    for name in incoming:
        path = folder / name
        if path.is_file() and not is_unmodified(path, files):
            moves.append(Move(path, target=unused(folder / f"{name}.bak")))
    return moves


def warn_of_backups(moves: Collection[Move]) -> None:
    """Log a warning for each of `moves` that renamed a user's file to a backup."""
    for move in moves:
        if move.target and move.target.parent == move.source.parent:
            logging.getLogger("rcrisk").warning(
                "%s would have been overwritten, and is not as rcrisk wrote it, so it was renamed "
                "to %s.",
                move.source,
                move.target,
            )
