"""The straight legs of a flanged wall or a core, found from the outline of its section.

    +--+           +--+       A leg is a rectangle of concrete that cannot be made any larger. This
    |  |           |  |       U has three, which overlap at its corners. The two upright ones are
    |  +-----------+  |       its webs for a shear along the height, and the level one for a shear
    +-----------------+       along the width.

Coordinates are the section's own, in mm: x along its width, and y along its height.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# A leg carries shear as a wall if it is this many times as long as it is thick (EN 1998-1, 5.1.2).
WEB_RATIO = 4.0
# An edge is skew if it is off both axes by more than this share of its length, which is about 1°.
_SKEW_SINE = 0.02
# Up to this share of an outline's length may be skew, as its chamfers are.
_MOST_SKEW = 0.1
# A cell of the grid counts as concrete if this share of it is.
_FILLED = 0.99


class Leg(NamedTuple):
    """A rectangle of a section's concrete, by the x and the y of its sides in mm."""

    left: float
    bottom: float
    right: float
    top: float

    @property
    def is_along_width(self) -> bool:
        """Whether the leg's longer side lies along the section's width."""
        return self.right - self.left > self.top - self.bottom

    @property
    def length(self) -> float:
        """The leg's longer side, in mm."""
        return max(self.right - self.left, self.top - self.bottom)

    @property
    def thickness(self) -> float:
        """The leg's shorter side, in mm."""
        return min(self.right - self.left, self.top - self.bottom)

    @property
    def area(self) -> float:
        """The leg's area, in mm²."""
        return self.length * self.thickness

    @property
    def is_web(self) -> bool:
        """Whether the leg is long enough to carry shear as a wall does."""
        return self.length >= WEB_RATIO * self.thickness

    @property
    def centre_line(self) -> tuple[complex, complex]:
        """The middles of the leg's two ends as x + iy, with the left or the lower end first."""
        middle = complex(self.left + self.right, self.bottom + self.top) / 2
        half = self.length / 2 * (1 if self.is_along_width else 1j)
        return middle - half, middle + half

    def overlaps(self, other: "Leg") -> bool:
        """Return whether the two legs share any concrete."""
        in_x = min(self.right, other.right) > max(self.left, other.left)
        return in_x and min(self.top, other.top) > max(self.bottom, other.bottom)


def _is_skew(rings: Sequence[np.ndarray]) -> bool:
    """Return whether over a tenth of the length of the closed `rings` lies along neither axis."""
    edges = np.abs(np.concatenate([np.roll(ring, -1, axis=0) - ring for ring in rings]))
    lengths = np.hypot(edges[:, 0], edges[:, 1])
    is_skew = edges.min(axis=1) > _SKEW_SINE * lengths
    return lengths[is_skew].sum() > _MOST_SKEW * lengths.sum()


def _runs(flags: np.ndarray) -> list[tuple[int, int]]:
    """Return the first index of each run of true `flags`, and the index that follows its last."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))


def _largest_rectangles(rings: Sequence[np.ndarray]) -> list[Leg]:
    """Return every rectangle of concrete that cannot grow in any direction, the largest first.

    The lines through the vertices of `rings` cut the section into a grid of cells, of which each
    rectangle is a block.
    """
    import shapely

    concrete = shapely.Polygon(rings[0], rings[1:])
    vertices = np.concatenate(rings).round(1)
    xs, ys = np.unique(vertices[:, 0]), np.unique(vertices[:, 1])
    cells = shapely.box(xs[:-1, None], ys[:-1], xs[1:, None], ys[1:])
    room = concrete.buffer(0.1, join_style="mitre")  # for the rounding of the vertices
    is_filled = shapely.area(shapely.intersection(cells, room)) >= _FILLED * shapely.area(cells)
    # An empty column on the right, which the index -1 also reaches, stops a block at either side.
    is_filled = np.vstack([is_filled, np.zeros(len(ys) - 1, bool)])

    rectangles = []
    for first in range(len(xs) - 1):
        in_all_columns = is_filled[first]
        for last in range(first, len(xs) - 1):
            in_all_columns = in_all_columns & is_filled[last]
            for low, high in _runs(in_all_columns):
                if is_filled[first - 1, low:high].all() or is_filled[last + 1, low:high].all():
                    continue
                sides = xs[first], ys[low], xs[last + 1], ys[high]
                rectangles.append(Leg(*map(float, sides)))
    return sorted(rectangles, key=lambda leg: (-leg.area, leg))


def legs_of(rings: Sequence[np.ndarray]) -> tuple[Leg, ...]:
    """Return the legs of a section, the largest first, given its outline and then its holes.

    Each of the `rings` is an array of vertices, as x and y. Where two webs along one direction
    would overlap, as at a change of thickness, only the larger is kept, so that no concrete counts
    twice. Raises ValueError, with advice, if the section is skew or curved, or has no web.
    """
    if _is_skew(rings):
        raise ValueError(
            "a wall's shear is checked only if its legs lie along the section's x and y, and this "
            "one is skew or curved. Turn the section, and give its `direction`, if that will do."
        )
    legs: list[Leg] = []
    for leg in _largest_rectangles(rings):
        if not (leg.is_web and any(map(leg.overlaps, webs_along(legs, leg.is_along_width)))):
            legs.append(leg)
    if not any(leg.is_web for leg in legs):
        raise ValueError(
            f"no leg of this wall is {WEB_RATIO:g} times as long as it is thick, so it has no web "
            "to check in shear. Check its sizes."
        )
    return tuple(legs)


def webs_along(legs: Sequence[Leg], along_width: bool) -> list[Leg]:
    """Return those of a wall's `legs` that carry a shear along its width, or else its height."""
    return [leg for leg in legs if leg.is_web and leg.is_along_width == along_width]


def main_web(legs: Sequence[Leg]) -> Leg | None:
    """Return the web by which a table places a wall, or None if none lies along its height.

    It is the longest web along the height, and of equal ones the leftmost, and then the lowest.
    """
    webs = webs_along(legs, along_width=False)
    return min(webs, key=lambda web: (-web.length, web.left, web.bottom), default=None)
