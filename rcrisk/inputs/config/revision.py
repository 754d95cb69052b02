"""A config's data before and after some changes, for the rules of `overrides.py` to compare."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from rcrisk.base.document import split_key
from rcrisk.base.keys.words import fold
from rcrisk.inputs.config.editing import Change
from rcrisk.members.scatter import unaliased


def overlap(first_key: str, second_key: str) -> bool:
    """Return whether two dotted keys are the same, or one lies within the other, however spelt.

    `steel` and `steel.grade` overlap, but `steel.grade` and `steel.f_yk` do not.
    """
    pairs = zip(split_key(first_key), split_key(second_key), strict=False)
    return all(fold(unaliased(first)) == fold(unaliased(second)) for first, second in pairs)


class Revision(NamedTuple):
    """A list of changes to a config, with its unchecked data before (`old`) and after (`new`)."""

    old: Any
    new: Any
    changes: Sequence[Change]

    def touches(self, key: str) -> bool:
        """Return whether any change sets `key`, a part of it, or a block that holds it.

        A change to `steel.grade` touches both `steel.grade` and `steel`.
        """
        return any(overlap(key, change.key) for change in self.changes)

    def gives(self, key: str) -> bool:
        """Return whether any change sets the whole of `key`, or a block that holds it.

        A change to `load` gives `load.axial`, but a change to `load.axial` does not give `load`.
        """
        depth = len(split_key(key))
        for change in self.changes:
            if len(split_key(change.key)) <= depth and overlap(key, change.key):
                return True
        return False
