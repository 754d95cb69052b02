"""The searches for added reinforcement that makes a failing check pass, which are called cures.

`hoops.py` serves the shear of beams and columns, `column_bars.py` the strong-column check,
`wall_bars.py` the shear of walls, and `joint_hoops.py` that of joints. To pass is to meet both the
target probability and the design code. Each cure records its change in the building's `Sections`.
If none of its choices passes, it leaves the sections as they were. `column_size.py` then finds a
size for a joint's column, which is only advised.
"""
