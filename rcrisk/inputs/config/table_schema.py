"""The `table` block."""

from typing import Annotated

from rcrisk.base.keys.blocks import Block, Choice


class Conventions(Block):
    """What a table's cells mean where offices differ. Other config keys are not affected.

    Unless these are set, compression is positive and side bars are those of each face, and a
    table that may mean otherwise is refused or warned of.
    """

    compression: Annotated[str, Choice("positive", "negative")] | None = None
    side_bars: Annotated[str, Choice("each_face", "total")] | None = None
