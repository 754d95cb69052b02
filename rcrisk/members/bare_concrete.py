"""Bare concrete: that part of a confined section which is neither in a core nor its cover.

The web of a wall between its boundary cages is an example. Lengths are in mm.
"""

from rcrisk.geometry.plan import as_drawn
from rcrisk.geometry.shape import Shape
from rcrisk.members.member import Member
from rcrisk.members.view import View

# Concrete counts as cover up to this far from a core, or twice the thickest cover if that is more.
_COVER_REACH = 100.0
# Bare concrete is ignored below this share of the section's area, since it is then only a corner.
_LEAST_BARE_SHARE = 0.005


def _is_one_region_round_one_core(shape: Shape) -> bool:
    """Return whether `shape` is just one core and its cover, as a rectangle or a circle is."""
    if shape.free_form:
        return False
    return len(shape.outline(shape.sizes)) + len(shape.cores(shape.sizes)) == 2


def depth_to_bare_concrete(member: Member) -> float | None:
    """Return the depth in mm from the compression face to the nearest concrete far from any core.

    Such "bare" concrete, like a slab or a wall's web, is neither confined nor the cover of a core.
    The result is None if there is next to none, if the member is unconfined, or if its shape has no
    plan in x and y.
    """
    shape = member.settings.section
    if not member.model.confined or _is_one_region_round_one_core(shape) or not shape.turnable:
        return None
    import shapely

    _, plan, axes = View.of(member.settings, member.layout)
    outline, *holes = map(as_drawn, plan.rings)
    concrete = shapely.make_valid(shapely.Polygon(outline, holes))

    thickest_cover = max([shape.sizes["cover"], *shape.covers.values()])
    reach = max(_COVER_REACH, 2 * thickest_cover)
    cores_with_cover = []
    for core in plan.cores:
        (left, bottom), (right, top) = as_drawn(core)
        cores_with_cover.append(
            shapely.box(left - reach, bottom - reach, right + reach, top + reach)
        )

    bare = concrete.difference(shapely.union_all(cores_with_cover))
    if bare.area < _LEAST_BARE_SHARE * concrete.area:
        return None
    vertices = shapely.get_coordinates(bare)[..., None]  # as points that have no rates
    depths, _ = axes.turned(vertices)
    return float(depths.min())
