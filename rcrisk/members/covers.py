"""Finds the clear cover that puts a section's bars where an analysis model has their centroid.

Lengths are in mm. The section is laid out once with a trial cover. Its bars move one for one with
the cover, so

    clear cover = trial cover + wanted distance to their centroid - distance in the trial.
"""

from collections.abc import Mapping
from typing import NamedTuple

from rcrisk.base.keys.blocks import KeyProblem
from rcrisk.geometry.layout import BOTTOM, BOTTOM_SECOND, TOP, TOP_SECOND
from rcrisk.geometry.shape import Shape

FACE_COVERS = ("cover_top", "cover_bottom", "cover_left", "cover_right")
# The bars are first laid out with this cover, to see how far inside it their centre lies.
TRIAL_COVER = 10.0
# A derived cover below this means that the distance to the bars' centroid is wrong.
LEAST_COVER = 5.0
# Covers that differ by no more than this count as equal.
_COVER_TOLERANCE = 0.3
# A model gives no side cover for a beam. It is taken as at most the width divided by this.
_WIDTHS_PER_SIDE_COVER = 6


class BarCentres(NamedTuple):
    """The distances in mm from the top and the bottom face to the centroid of that face's bars."""

    top: float
    bottom: float


def clear_covers(trial: Shape, centres: BarCentres, is_beam: bool) -> dict[str, float]:
    """Return the clear covers in mm that put the top and bottom bars' centroids at `centres`.

    The keys are `cover`, for the least of them, and `cover_top` or `cover_bottom` for a face that
    needs more. If `is_beam`, `cover` is at most a sixth of the width, since it serves the sides
    too.

    `trial` is the section with TRIAL_COVER on every face. Raises KeyProblem if it cannot be laid
    out.
    """
    layout = trial.lay_out(hogging=False)
    covers = {}
    for name, parts, centre in (
        ("cover_top", (TOP, TOP_SECOND), centres.top),
        ("cover_bottom", (BOTTOM, BOTTOM_SECOND), centres.bottom),
    ):
        keys = [part.key for part in parts]
        rows = [row for row in layout.rows if row.key in keys]
        area = sum(row.area for row in rows)
        if area:
            depth = sum(row.area * row.depth for row in rows) / area
            covers[name] = TRIAL_COVER + centre - min(depth, layout.height - depth)

    if covers:
        least = min(covers.values())
    else:  # a circle, or a wall
        largest_bar = max(row.diameter for row in layout.web)
        least = TRIAL_COVER + centres.top - layout.edge(largest_bar)
    if is_beam:
        least = min(least, layout.width / _WIDTHS_PER_SIDE_COVER)
    deeper = {
        name: round(cover, 1) for name, cover in covers.items() if cover - least > _COVER_TOLERANCE
    }
    return deeper | {"cover": round(least, 1)}


def agrees(stated_cover: float, derived_cover: float, hoop_diameter: float) -> bool:
    """Return whether a stated clear cover matches the one derived from the bars' centroids, in mm.

    A stated cover that is larger by `hoop_diameter` matches too, since a model that has no hoops
    measures its cover to the longitudinal bars.
    """
    difference = stated_cover - derived_cover
    return min(abs(difference), abs(difference - hoop_diameter)) <= _COVER_TOLERANCE


def _with_covers(shape: Shape, covers: Mapping[str, float | None]) -> Shape:
    """Return `shape` with `covers`, such as `{"cover": 25}`, clearing those of any other faces."""
    wanted = dict.fromkeys(FACE_COVERS) | dict(covers)
    fields = type(shape).model_fields
    return shape.model_copy(update={name: wanted[name] for name in wanted if name in fields})


def with_bar_centres(
    shape: Shape, centres: BarCentres, stated: Mapping[str, float] | None, is_beam: bool
) -> Shape:
    """Return `shape` with the clear covers that put its bars' centroids at `centres`.

    `stated` has any covers that were given as well as the centroids. They are used instead if the
    two disagree. Raises KeyProblem if the derived cover is below LEAST_COVER.
    """
    trial = _with_covers(shape, {"cover": TRIAL_COVER})
    covers = clear_covers(trial, centres, is_beam)
    if stated and not agrees(stated["cover"], covers["cover"], shape.hoop_diameter):
        return _with_covers(shape, stated)
    if covers["cover"] < LEAST_COVER:
        advice = (
            f"these bars and hoops leave a clear cover of only {covers['cover']:g} mm. Use "
            "thinner ones."
        )
        raise KeyProblem("section.cover", advice)
    return _with_covers(shape, covers)
