"""Splitting a text that lists several names, any of which may hold a comma itself."""

import re
from collections.abc import Callable

from rcrisk.base.keys.words import join_name

# The most pieces that are tried as one name, unless they are the whole text.
_MOST_PIECES = 8


def names_in(text: str, is_known: Callable[[str], bool], separators: str = ",;") -> list[str]:
    """Return the names that `text` lists, each of them once.

    The text is split at the `separators`, except within a name for which `is_known` is true. The
    longest known name is taken first, so `+3,00, +6,00` gives the storeys `+3,00` and `+6,00`.
    """
    if is_known(text.strip()):
        return [text.strip()]
    # Each piece keeps the separator that follows it, so that pieces can be put together again.
    pieces = re.split(f"(?<=[{separators}])", text)
    names: dict[str, str] = {}
    while pieces:
        for count in range(min(len(pieces), _MOST_PIECES), 0, -1):
            name = "".join(pieces[:count]).rstrip(separators).strip()
            if is_known(name):
                break
        del pieces[:count]
        if name:
            names.setdefault(join_name(name), name)
    return list(names.values())
