"""The config's `table` block, which sets the conventions by which a member table is read."""

from typing import Annotated

from rcrisk.base.keys.blocks import Block, Choice


class Conventions(Block):
    """How to read a table's axial loads and side bars. Other config keys are not affected.

    By default, compression is positive and side bars are counted on each face. A table that seems
    to use another convention then gets an error or a warning.
    """

    compression: Annotated[str, Choice("positive", "negative")] | None = None
    side_bars: Annotated[str, Choice("each_face", "total")] | None = None
