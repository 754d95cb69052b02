"""A building's frame: its members, how they are connected, and where they are.

- A `Piece` is one member of the user's table.
- A `Span` runs from one joint to the next, and is what gets checked. It may be several pieces in
  line, or a part of one piece that passes through joints.
- A `Joint` is a node at which beams are fixed to a column.
- `Frame` builds the spans and the joints from the pieces, for a table and for an imported model
  alike. Pieces with coordinates are put together as solids, by `assembly`. Others are connected by
  the names of their nodes, and `senses` works out what it can of the ways in which they run.
- `floors` finds the width of slab that bends with each beam.

A side is an end of a piece or a span: 0 for its start and 1 for its end. A column starts at its
foot (its lower end) and ends at its head. Sway is the frame's sideways movement in an earthquake.
Lengths are in mm, and directions are in plan, in degrees from the x axis.
"""
