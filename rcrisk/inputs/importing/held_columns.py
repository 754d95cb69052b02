"""What holds a model's columns besides beams and walls: slabs, ramps, and panels that are left out.

The member table has no rows for these, so their effect is written into the columns' own cells.
Levels and lengths are in mm.
"""

from collections.abc import Sequence

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.frame.floors import Floor, Floors
from rcrisk.frame.frame import Frame
from rcrisk.frame.pieces import Piece
from rcrisk.frame.short_columns import clear_levels, free_gaps
from rcrisk.frame.solids import Stretch, Upright
from rcrisk.frame.space import POINT_TOLERANCE, Space
from rcrisk.inputs.importing.entry import Entry
from rcrisk.inputs.models.model import Model, Panel


def _slabs_without_beams(column: Upright, frame: Frame, floors: Floors) -> list[Stretch]:
    """Return the levels of the slabs that hold `column` where no beam meets it."""
    beams = frame.assembly.beam_levels[column.piece]
    return [
        slab
        for slab in floors.touching(column)
        if all(slab.overlap(beam) < -POINT_TOLERANCE for beam in beams)
    ]


def head_slab(piece: Piece, frame: Frame, floors: Floors) -> float | None:
    """Return the thickness of any slab that holds the head of a column where no beam does."""
    column = Upright(piece)
    slabs = _slabs_without_beams(column, frame, floors)
    at_head = [slab for slab in slabs if abs(slab.end - column.head.z) < POINT_TOLERANCE]
    return max((round(slab.length, 1) for slab in at_head), default=None)


def add_slabs_on_column(entry: Entry, piece: Piece, frame: Frame, floors: Floors) -> None:
    """Fill in a column's `head_slab`, and the `free_length` that a slab part way up leaves it."""
    entry.put({"head_slab": piece.head_slab})
    lengths = []
    for span in frame.spans_of.get(piece, ()):
        clear = clear_levels(span, frame.assembly)
        slabs = []
        for own in span.pieces:
            slabs += _slabs_without_beams(Upright(own), frame, floors)
        if any(slab.overlap(clear) > POINT_TOLERANCE for slab in slabs):
            lengths += free_gaps(clear, slabs)
    if lengths:
        entry.put({"free_length": min(lengths)})
        note = say("A slab or a ramp with no beam holds the column part way up, and shortens it.")
        entry.note(note, about="length")


class LeftOutPanels:
    """The spandrels and other upright panels of a model that were not imported."""

    def __init__(self, model: Model) -> None:
        left_out = {(member.label, member.storey) for member in model.left_out}
        self._space = Space[Panel]()
        for panel in [*model.spandrels, *model.panels]:
            if (panel.label, panel.storey) in left_out:
                self._space.add(panel, [corner.position for corner in panel.corners])

    def _holding_part_of(self, column: Upright) -> Sequence[str]:
        """Return the labels of the panels that touch `column` over some of its height, not all."""
        labels = []
        for panel in self._space.near(*column.box):
            outline = Floor(corners=[corner.position for corner in panel.corners], thickness=0.0)
            shared = outline.levels.overlap(column.levels)
            is_partial = POINT_TOLERANCE < shared < column.levels.length - POINT_TOLERANCE
            if is_partial and outline.has_edge_at(column, column.head.z):
                labels.append(panel.label)
        return labels

    def mark(self, entry: Entry, piece: Piece) -> None:
        """Ask the user to confirm the length of a column that such panels may shorten."""
        labels = self._holding_part_of(Upright(piece))
        if labels:
            note = say(
                "The column meets {}, which was not imported. Check its length, and give a "
                "free_length if that shortens it.",
                listed(sorted(labels)),
            )
            entry.mark_assumed(["length"], note)
