"""A section's moment by a code's stress block, with elastic-plastic steel. Units are N and mm."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rcrisk.codes.stress_block import StressBlock
from rcrisk.geometry.regions import Polygon, Regions, Voids
from rcrisk.materials.steel.law import E_S


class State(NamedTuple):
    """The forces at one depth of the neutral axis. Compression is positive."""

    neutral_axis: float
    block_depth: float
    concrete_force: float
    concrete_depth: float  # of that force
    strains: np.ndarray
    stresses: np.ndarray
    axial: float
    moment: float


@dataclass(frozen=True)
class DesignSection:
    """The compression face is on top."""

    regions: Regions
    depths: np.ndarray
    areas: np.ndarray
    f_yd: np.ndarray
    block: StressBlock
    centroid: float
    modulus: float = E_S
    across: np.ndarray | None = None  # of the bars, from the centroid; None on the centre line

    @property
    def height(self) -> float:
        return self.regions[0].bottom

    def state(self, neutral_axis: float) -> State:
        block_depth = min(self.block.depth * neutral_axis, self.height)
        area, about_top = map(sum, zip(*(r.above(block_depth) for r in self.regions), strict=True))
        concrete, depth = self.block.stress * area, about_top / area if area > 0 else 0.0
        strains = self.block.strain * (1 - self.depths / neutral_axis)
        stresses = np.minimum(np.maximum(self.modulus * strains, -self.f_yd), self.f_yd)
        forces = self.areas * stresses
        moment = concrete * (self.centroid - depth) + float(forces @ (self.centroid - self.depths))
        axial = concrete + float(forces.sum())
        return State(neutral_axis, block_depth, concrete, depth, strains, stresses, axial, moment)

    def moment_across(self, state: State) -> float:
        """The moment's other component, positive with compression on the right."""
        if self.across is None:
            return 0.0
        off_centre = (r for r in self.regions if isinstance(r, Polygon | Voids))
        concrete = self.block.stress * sum(r.across_above(state.block_depth) for r in off_centre)
        return float(concrete + (self.areas * state.stresses) @ self.across)

    def axial_range(self) -> tuple[float, float]:
        """The capacities in pure tension and in pure compression."""
        return self.state(1e-9 * self.height).axial, self.state(1e9 * self.height).axial

    def balance(self, axial: float) -> State | None:
        """The state that carries `axial`, or None if that is beyond the section's capacity."""
        from scipy.optimize import brentq

        low, high = self.axial_range()
        if not low < axial < high:
            return None

        def state_at(exponent: float) -> State:
            return self.state(self.height * 10**exponent)

        return state_at(brentq(lambda x: state_at(x).axial - axial, -9, 9, xtol=1e-14))
