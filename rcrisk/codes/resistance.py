"""A section's moment by a code's stress block, with elastic-plastic steel.

Units are N, mm and MPa. Depths are measured from the compression face, and compression is positive.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rcrisk.codes.stress_block import StressBlock
from rcrisk.geometry.regions import Polygon, Regions, Voids
from rcrisk.materials.steel.law import E_S

# The neutral axis is sought between 10^-9 and 10^9 times the height: from pure tension to pure
# compression.
_DECADES = 9


class State(NamedTuple):
    """The strains and forces in a section at one depth of the neutral axis, in N, mm and MPa.

    Depths are from the compression face, and compression is positive.
    """

    neutral_axis: float  # its depth, c
    block_depth: float  # the depth of the stress block
    concrete_force: float  # the resultant of the stress block
    concrete_depth: float  # the depth at which that resultant acts
    strains: np.ndarray  # of the bars
    stresses: np.ndarray  # of the bars
    axial: float  # the sum of all the forces
    moment: float  # about the centroid, in N mm


@dataclass(frozen=True)
class DesignSection:
    """A section with a code's stress block and elastic-plastic bars, from which M_r is found.

    Units are N, mm and MPa, and depths are from the compression face. Each array has an item for
    each bar or row of bars.
    """

    regions: Regions  # of concrete; the first has the whole height
    depths: np.ndarray  # of the bars
    areas: np.ndarray  # of the bars
    f_yd: np.ndarray  # the design yield stress of the bars
    block: StressBlock
    centroid: float  # the depth at which the axial load acts
    modulus: float = E_S  # of the steel
    # How far each bar lies to the right of the centroid. None if all count as on the centre line.
    across: np.ndarray | None = None

    @property
    def height(self) -> float:
        """The whole depth of the section in the direction of bending, in mm."""
        return self.regions[0].bottom

    def state(self, neutral_axis: float) -> State:
        """Return the section's forces with the neutral axis at a depth of `neutral_axis` mm.

        The compression face is at the stress block's ultimate strain, and the strain is linear in
        depth. The forces need not balance any particular axial load.
        """
        block_depth = min(self.block.depth * neutral_axis, self.height)
        in_block = [region.above(block_depth) for region in self.regions]
        block_area = sum(area for area, _ in in_block)
        first_moment = sum(about_top for _, about_top in in_block)
        concrete_force = self.block.stress * block_area
        concrete_depth = first_moment / block_area if block_area > 0 else 0.0

        strains = self.block.strain * (1 - self.depths / neutral_axis)
        stresses = np.minimum(np.maximum(self.modulus * strains, -self.f_yd), self.f_yd)
        bar_forces = self.areas * stresses

        concrete_moment = concrete_force * (self.centroid - concrete_depth)
        bar_moment = float(bar_forces @ (self.centroid - self.depths))
        return State(
            neutral_axis=neutral_axis,
            block_depth=block_depth,
            concrete_force=concrete_force,
            concrete_depth=concrete_depth,
            strains=strains,
            stresses=stresses,
            axial=concrete_force + float(bar_forces.sum()),
            moment=concrete_moment + bar_moment,
        )

    def moment_across(self, state: State) -> float:
        """Return the moment in N mm at right angles to the direction of bending, in `state`.

        It is about the centroid, and is positive with compression on the right when the compression
        face is on top. It is 0 for a section whose bars have no `across`.
        """
        if self.across is None:
            return 0.0
        # Strips and discs lie on the centre line, and add nothing.
        off_centre = [region for region in self.regions if isinstance(region, Polygon | Voids)]
        first_moment = sum(region.across_above(state.block_depth) for region in off_centre)
        bar_forces = self.areas * state.stresses
        return float(self.block.stress * first_moment + bar_forces @ self.across)

    def axial_range(self) -> tuple[float, float]:
        """Return the axial capacities in N: in pure tension (negative), and in pure compression."""
        return self._state_at_power(-_DECADES).axial, self._state_at_power(_DECADES).axial

    def ultimate_state(self, axial: float) -> State | None:
        """Return the ultimate state that balances the load `axial`, in N, positive in compression.

        Its `moment` is the design moment M_r. The result is None if the load is outside
        `axial_range`.
        """
        from scipy.optimize import brentq

        pure_tension, pure_compression = self.axial_range()
        if not pure_tension < axial < pure_compression:
            return None

        def excess_force(exponent: float) -> float:
            return self._state_at_power(exponent).axial - axial

        return self._state_at_power(brentq(excess_force, -_DECADES, _DECADES, xtol=1e-14))

    def _state_at_power(self, exponent: float) -> State:
        """Return the state whose neutral axis lies at 10^exponent times the height."""
        return self.state(self.height * 10**exponent)
