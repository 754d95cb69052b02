"""A slow reference solver that shares no numerics with the product's.

It steps the curvature on a dense grid, takes the smallest top strain that balances the load, and
integrates the stresses band by band with SciPy.
Only the laws and the geometry come from the product.
"""

import numpy as np
from scipy.interpolate import PPoly

from rcrisk.materials.steel import E_S
from rcrisk.sections.regions import Disc

DISC_BANDS = 60


def stress_of(curve):
    """A curve's stress as a function of strain, read from its pieces."""
    terms = np.zeros((6, len(curve.pieces) + 1))
    for column, piece in enumerate(curve.pieces, 1):
        own = np.polynomial.polynomial.polyder([*piece.terms, 0, 0, 0], 2)[:6]
        terms[: len(own), column] = own * 1000.0 ** np.arange(len(own))
    return PPoly(terms[::-1], [-10, *(piece.start for piece in curve.pieces), 10])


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
            edges, widths = zip(*map(bands_of, regions), strict=True)
            steps = np.concatenate([np.diff(w, prepend=0, append=0) for w in widths])
            integrals = (stress_of(curve).antiderivative(order) for order in (1, 2))
            self.zones.append((*integrals, np.concatenate(edges), steps))
        self.bare = (0, 0)

    def _sum(self, top, curvature, moment):
        bars = self.section.bars
        plane = top[..., None] - curvature[..., None] * bars.depth
        total = steel_stress(bars.steel, bars.lag * plane) @ (
            bars.area * (bars.depth if moment else 1)
        )
        for once, twice, edges, steps in self.zones:
            at = top[..., None] - curvature[..., None] * edges
            part = once(at) * edges + twice(at) / curvature[..., None] if moment else once(at)
            total = total + part @ steps / curvature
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
        keeps_bare = (self.bare[0] <= curvature) & (curvature <= self.bare[1])
        low = np.where(keeps_bare, np.maximum(low, self._just_bare(curvature)), low)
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

    def _just_bare(self, curvature):
        return self.section.cover.last_strain + curvature * self.section.height

    def _bare_range(self, grid):
        """Once the whole cover is gone, the path stays so for as long as it can."""
        bare = self.balance(grid) > self._just_bare(grid)
        if not bare.any():
            return 0, 0
        first = grid[bare.argmax()]
        grid = grid[grid >= first]
        for _ in range(4):
            ended = self.force(self._just_bare(grid), grid) >= self.section.axial
            index = ended.argmax() if ended.any() else len(grid) - 1
            grid = np.linspace(grid[index - 1], grid[index], 32)
        return first, grid[0]

    def solve(self):
        """(M_p, ultimate curvature in 1/m), or None if the section cannot carry its load."""
        grid = np.r_[1e-6, 1e-5, np.geomspace(1e-4, 0.6, 160)] / self.section.height
        self.bare = self._bare_range(grid)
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
