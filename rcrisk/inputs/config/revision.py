"""A config's data before and after some changes, for the rules of `overrides.py` to compare."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from rcrisk.base.document import split_key
from rcrisk.base.keys.words import fold
from rcrisk.inputs.config.editing import Change
from rcrisk.members.scatter import unaliased


def overlap(first_key: str, second_key: str) -> bool:
    """Return whether one of two keys is, or lies under, the other."""
    pairs = zip(split_key(first_key), split_key(second_key), strict=False)
    return all(fold(unaliased(first)) == fold(unaliased(second)) for first, second in pairs)


class Revision(NamedTuple):
    """The data of a config before and after the changes. Neither has been checked."""

    old: Any
    new: Any
    changes: Sequence[Change]

    def touches(self, key: str) -> bool:
        """Return whether a change sets this key, a part of it, or a block that holds it."""
        return any(overlap(key, change.key) for change in self.changes)

    def gives(self, key: str) -> bool:
        """Return whether a change sets the whole of this key, or a block that holds it."""
        depth = len(split_key(key))
        for change in self.changes:
            if len(split_key(change.key)) <= depth and overlap(key, change.key):
                return True
        return False
