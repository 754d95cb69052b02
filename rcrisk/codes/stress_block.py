"""The rectangular stress block, which stands for the compressed concrete in a code's M_r."""

from typing import NamedTuple


class StressBlock(NamedTuple):
    """A code's rectangular stress block: the uniform stress that replaces the concrete's curve."""

    stress: float  # MPa
    depth: float  # the depth of the block divided by that of the neutral axis
    strain: float  # the ultimate strain of the extreme compressed fibre
    source: str  # the standard that defines it, for reports
