"""What holds a model's columns besides beams and walls: slabs, ramps, and panels that are left out.

The member table has no rows for these, so their effect is written into the columns' own cells.
Levels and lengths are in mm.
"""

from collections.abc import Sequence
from dataclasses import replace

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.frame.floors import Floor, Floors
from rcrisk.frame.frame import Frame
from rcrisk.frame.pieces import Piece
from rcrisk.frame.short_columns import clear_levels, free_gaps
from rcrisk.frame.solids import Stretch, Upright
from rcrisk.frame.space import NO_OFFSET, POINT_TOLERANCE, Point, Space
from rcrisk.inputs.importing.entry import Entry
from rcrisk.inputs.models.model import Model, Node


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
    for span in frame.spans_of.get(piece, ()):
        above = span.pieces[span.pieces.index(piece) + 1 :]
        if above and above[0].storey == piece.storey:  # a slab here is a landing
            return None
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
            lengths += free_gaps(clear, slabs, Upright(piece).size.least_side)
    if lengths:
        entry.put({"free_length": min(lengths)})
        note = say("A slab or a ramp with no beam holds the column part way up, and shortens it.")
        entry.note(note, about="length")


class LeftOut:
    """The spandrels, wall openings, other panels and braces of a model that were not imported."""

    def __init__(self, model: Model) -> None:
        left_out = {(member.label, member.storey) for member in model.left_out}
        panels = [panel for panel in model.panels if (panel.label, panel.storey) in left_out]
        self._space = Space[tuple[str, list[Point]]]()
        for panel in [*panels, *model.other_panels]:
            self._add(panel.label, panel.corners)
        for member in model.line_members:
            if member.kind == "brace":
                self._add(member.label, [member.start, member.end])

    def _add(self, label: str, corners: Sequence[Node]) -> None:
        """Index a panel or a brace by its `corners`."""
        points = [corner.position for corner in corners]
        self._space.add((label, points), points)

    @staticmethod
    def _may_shorten(corners: Sequence[Point], column: Upright) -> bool:
        """Return whether a brace lands on `column` part way up, or a panel touches a part of it."""
        foot, head = column.levels
        for corner in corners:
            if foot + POINT_TOLERANCE < corner.z < head - POINT_TOLERANCE and column.covers(corner):
                return True
        outline = Floor(corners=corners, thickness=0.0)
        is_partial = (
            POINT_TOLERANCE < outline.levels.overlap(column.levels) < head - foot - POINT_TOLERANCE
        )
        return len(corners) > 2 and is_partial and outline.has_edge_at(column, head)

    def mark(self, entry: Entry, piece: Piece, frame: Frame) -> None:
        """Ask the user to confirm the length of a column that any of these may shorten."""
        labels = set()
        for span in frame.spans_of.get(piece, ()):
            assert span.places
            column = Upright(replace(piece, places=span.places, offsets=(NO_OFFSET, NO_OFFSET)))
            near = self._space.near(*column.box)
            labels |= {label for label, corners in near if self._may_shorten(corners, column)}
        if labels:
            note = say(
                "The column meets {}, which was not imported. Check its length, and give a "
                "free_length if that shortens it.",
                listed(sorted(labels)),
            )
            entry.mark_assumed(["length"], note)
