"""The rectangular stress block, which stands for the compressed concrete in a code's M_r."""

from typing import NamedTuple


class StressBlock(NamedTuple):
    """A uniform stress over part of the compressed depth of a section."""

    stress: float  # MPa
    depth: float  # the depth of the block divided by that of the neutral axis
    strain: float  # of the extreme compressed fibre
    source: str  # the standard that defines it, for reports
