"""Looking up a checked setting by its dotted key, for the code that reads configs and tables."""

import inspect
from typing import Any

from rcrisk.base.keys.blocks import Block


def setting_at(block: Block, key: str) -> Any:
    """Return the value at a dotted `key` under `block`, such as `bars.top` under a section.

    It is None if any part of the key is missing, as `bars.top` is for a wall.
    """
    value: object = block
    for name in key.split("."):
        # A field whose key is the name of a method has an underscore after it.
        if f"{name}_" in getattr(value, "__dict__", ()):
            name = f"{name}_"
        value = getattr(value, name, None)
        if inspect.ismethod(value):  # this block has the method, and no such field
            return None
    return value
