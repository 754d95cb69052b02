"""A building's frame: its members, how they are joined, and where they stand.

A `Piece` is one member of the user's table. Pieces that go straight on between two joints are
joined into a `Span`, which is what gets checked. `Frame` makes the spans, and the `Joint`s between
them. Lengths are in mm, and directions are in plan, in degrees from the x axis.
"""
