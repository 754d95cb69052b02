"""A slow reference solver that shares no numerics with the product's.

It steps the curvature on a dense grid, takes the smallest top strain that balances the load, and
integrates tabulated stresses band by band. Only the laws and the geometry come from the product.
"""

import numpy as np

from rcrisk.materials.steel import E_S
from rcrisk.sections.regions import Disc

TABLE_POINTS = 6000
DISC_BANDS = 60


def stress_of(curve, strains):
    """A curve's stress, read from its pieces with NumPy."""
    stress = np.zeros_like(strains)
    for start, terms in curve.pieces:
        polynomial = np.polynomial.Polynomial(terms or [0]).deriv(2)
        stress = np.where(strains > start, polynomial(1000 * (strains - start)), stress)
    return stress


def bands_of(region):
    """(edges, widths). A disc becomes bands that each have their slice's area."""
    if not isinstance(region, Disc):
        return np.array([region.top, region.bottom]), np.array([region.width])
    radius, angle = (region.bottom - region.top) / 2, np.linspace(0, np.pi, DISC_BANDS + 1)
    edges = region.top + radius * (1 - np.cos(angle))
    areas = np.diff(radius**2 * (angle - np.sin(angle) * np.cos(angle)))
    return edges, region.sign * areas / np.diff(edges)


def steel_stress(steel, strain):
    def extra(branch, strain):
        t = np.clip((strain - branch.start) * branch.per_strain, 0, 1)
        return branch.gain * (t + branch.bow * t * (1 - t))

    elastic = np.clip(E_S * strain, -steel.f_y, steel.f_y)
    return (
        elastic + extra(steel.buckled or steel.hardening, strain) - extra(steel.hardening, -strain)
    )


class Dense:
    def __init__(self, section):
        self.section, self.zones = section, []
        for curve, regions in section.zones:
            knots = [float(piece.start) for piece in curve.pieces]
            strains = np.union1d(np.linspace(0, 1, TABLE_POINTS) ** 3, knots)
            middles = (strains[1:] + strains[:-1]) / 2
            slices = stress_of(curve, middles) * np.diff(strains)
            tables = [np.append(0, np.cumsum(part)) for part in (slices, slices * middles)]
            edges, widths = zip(*map(bands_of, regions), strict=True)
            steps = np.concatenate([np.diff(w, prepend=0, append=0) for w in widths])
            self.zones.append((strains, *tables, np.concatenate(edges), steps))

    def _sum(self, top, curvature, moment):
        bars = self.section.bars
        plane = top[..., None] - curvature[..., None] * bars.depth
        total = steel_stress(bars.steel, bars.lag * plane) @ (
            bars.area * (bars.depth if moment else 1)
        )
        for strains, area, first_moment, edges, steps in self.zones:
            at = top[..., None] - curvature[..., None] * edges
            force = np.interp(at, strains, area) @ steps / curvature
            if moment:
                force = (
                    top * force - np.interp(at, strains, first_moment) @ steps / curvature
                ) / curvature
            total = total + force
        return total

    def force(self, top, curvature):
        return self._sum(top, curvature, moment=False)

    def moment(self, top, curvature):
        """kNm."""
        about_top = self._sum(top, curvature, moment=True)
        return (self.force(top, curvature) * self.section.centroid - about_top) / 1e6

    def balance(self, curvature):
        """The smallest top strain in equilibrium within the limits; NaN where there is none."""
        limits, axial = self.section.limits, self.section.axial
        tops = limits.strain + curvature[:, None] * limits.depth
        low, high = tops[:, limits.strain < 0].max(1), tops[:, limits.strain > 0].min(1)
        start = np.clip(0, low, high)
        spalling = np.clip(self.section.cover.last_strain, start, high)
        grid = np.c_[
            low,
            np.linspace(start, spalling, 16).T,
            np.geomspace(spalling.clip(1e-9), high.clip(1e-9), 24).T,
        ]
        carried = self.force(grid, curvature[:, None]) >= axial
        first = carried.argmax(1)
        exists = (first > 0) & (low < high)
        low, high = (grid[np.arange(len(grid)), index] for index in (first - 1, first))
        for _ in range(30):
            middle = (low + high) / 2
            enough = self.force(middle, curvature) >= axial
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return np.where(exists, high, np.nan)

    def solve(self):
        """(M_p, ultimate curvature in 1/m), or None if the section cannot carry its load."""
        grid = np.geomspace(1e-4, 0.6, 160) / self.section.height
        alive = np.isfinite(self.balance(grid))
        if not alive[0]:
            return None
        low, high = grid[alive.argmin() - 1], grid[alive.argmin()]
        for _ in range(3):
            finer = np.linspace(low, high, 16)
            first_dead = np.isfinite(self.balance(finer)).argmin()
            low, high = finer[first_dead - 1], finer[first_dead]
        grid = np.append(grid[grid < low], low)
        moments = self.moment(self.balance(grid), grid)
        padded = np.r_[-np.inf, moments, -np.inf]
        crests = np.flatnonzero((moments >= padded[:-2]) & (moments >= padded[2:]))
        peak = moments.max()
        for index in crests[moments[crests] > peak - 0.03 * abs(peak)]:
            around = grid
            for _ in range(2):
                around = np.linspace(
                    around[max(index - 1, 0)], around[min(index + 1, len(around) - 1)], 17
                )
                values = self.moment(self.balance(around), around)
                index, peak = np.nanargmax(values), max(peak, np.nanmax(values))
        return peak, 1e3 * low
