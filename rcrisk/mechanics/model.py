"""A section as a pytree of numbers, with its compression face on top. Units are mm, MPa and kN.

The model knows no shapes, only regions of concrete and layers of bars. Only its static fields and
the kinds of its regions shape the compiled program, so a changed number never recompiles it.

A "rate" is how far a length moves when one of the section's sizes, such as its height or its cover,
grows by 1 mm. With the rates, a sample's geometry follows from the drawn one.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import jax
import numpy as np
from jax.tree_util import PyTreeDef, register_dataclass

from rcrisk.base.arrays import Real
from rcrisk.geometry.regions import Polygon, Regions
from rcrisk.materials.concrete.law import Cage, Concrete, ConcreteLaw
from rcrisk.materials.steel.law import Polyline, SteelLaw

if TYPE_CHECKING:
    from rcrisk.mechanics.capacity import Response

_STATIC = {"static": True}
# Layer counts are rounded up to one of these, so that like sections share a compiled program.
LAYER_COUNTS = (
    2,
    3,
    5,
    8,
    12,
    16,
    24,
    *range(32, 96, 8),
    *range(96, 256, 32),
    *range(256, 1025, 128),
)


# The variables of one sample, by name.
Values = Mapping[str, Real]


class Place(NamedTuple):
    """A place in a section: below its compression face, and along its neutral axis."""

    depth: Real
    across: Real


class Placing(NamedTuple):
    """Where layers lie across a section that is turned, and how they move with each size."""

    across: Real
    rates: dict[str, Place]


class Displacing(NamedTuple):
    """What is needed to take the concrete that layers of bars displace out of a section."""

    diameter: Real  # of one bar
    core: Real  # the index of the core that holds it, or -1


class Layers(NamedTuple):
    """Nominal layers of bars, one for each row. Row 0 is the extreme tension bar of the web."""

    depth: Real
    area: Real
    per_height: Real  # how far the layer moves when the height grows by 1
    per_cover: Real  # and when the cover does
    offset: Real  # from the nearest web bar, for a slab bar in tension; otherwise 0
    slenderness: Real  # hoop spacing / diameter; 1 for a bar that is not checked for buckling
    f_y: Real
    f_su: Real
    eps_sh: Real
    eps_su: Real
    hardens: Real  # 1 or 0
    law: Real  # an index into the model's steel laws
    placing: Placing | None = None
    displacing: Displacing | None = None


class Geometry(NamedTuple):
    """The regions of a section's concrete, by their depth below the compression face."""

    outline: Regions  # the first has the whole height
    cores: Regions  # to the centre lines of the hoops, the one at the compression face first
    clearances: tuple[Real, ...]  # positive in any section that can exist
    cage_sides: tuple[Real, Real] | None = None  # of a turned cage; a row for each of a polygon's
    top: Real = None  # of a polygon: how far its compression face lies below the drawn one


@register_dataclass
@dataclass(frozen=True)
class SizedGeometry:
    """A Geometry as a flat vector, and how far each of its numbers moves with each size."""

    drawn: Real
    rates: dict[str, Real]  # a vector like `drawn` for each size
    structure: PyTreeDef = field(metadata=_STATIC)  # turns such a vector back into a Geometry
    moving: tuple[tuple[str, ...], ...] = field(metadata=_STATIC)  # the sizes that each follows

    @staticmethod
    def of(
        geometry_at: Callable[[Values, bool], Geometry], sizes: Values, hogging: bool
    ) -> "SizedGeometry":
        """Return a geometry with its rates, which are found by making each size 1 mm larger.

        `geometry_at` takes the sizes, and whether the section is in hogging.
        """

        def rates_in(in_hogging: bool) -> dict[str, np.ndarray]:
            """Return the rates with each size, in one sense of bending."""
            before = jax.tree.leaves(geometry_at(sizes, in_hogging))
            rates = {}
            for name, size in sizes.items():
                after = jax.tree.leaves(geometry_at({**sizes, name: size + 1}, in_hogging))
                rates[name] = np.subtract(after, before).round(9)
            return rates

        drawn, structure = jax.tree.flatten(geometry_at(sizes, hogging))
        rates = rates_in(hogging)
        # A number follows a size if it does so in either sense, so that both share one program.
        reverse_rates = rates_in(not hogging)
        moving = []
        for index in range(len(drawn)):
            followed = [name for name in sizes if rates[name][index] or reverse_rates[name][index]]
            moving.append(tuple(followed))
        return SizedGeometry(
            drawn=np.array(drawn, float), rates=rates, structure=structure, moving=tuple(moving)
        )

    def at(self, changes: Values) -> Geometry:
        """Return the geometry when some sizes are larger than drawn by `changes`."""
        # The numbers move one by one, since slices of a differentiated vector are slow in XLA.
        numbers = []
        for index, followed in enumerate(self.moving):
            number = self.drawn[..., index]
            for name in followed:
                if name in changes:
                    number = number + self.rates[name][..., index] * changes[name]
            numbers.append(number)
        return self.structure.unflatten(numbers)


class PolygonPlan(NamedTuple):
    """The concrete of a turned section. `cores` and `cage_sides` have a row for each core."""

    outline: Polygon
    cores: Polygon | None  # as its law measures them, from the compression face down
    cage_sides: tuple[Real, Real] | None
    clearances: Real


class SizedPlan(NamedTuple):
    """A PolygonPlan, and how far each of its numbers moves with each size."""

    drawn: PolygonPlan
    rates: dict[str, PolygonPlan]

    def at(self, changes: Values) -> Geometry:
        """Return the geometry when some sizes are larger than drawn by `changes`."""
        plan = self.drawn
        for name, change in changes.items():
            plan = _moved(plan, self.rates[name], change)
        # The compression face may have moved, and depths are measured from where it now is.
        top = plan.outline.top
        outline = plan.outline._replace(depth=plan.outline.depth - top[..., None])
        cores: Regions = ()
        if plan.cores:
            cores = (plan.cores._replace(depth=plan.cores.depth - top[..., None, None]),)
        return Geometry(
            outline=(outline,),
            cores=cores,
            clearances=(plan.clearances.min(-1),),
            cage_sides=plan.cage_sides,
            top=top,
        )


def _moved(plan: PolygonPlan, rates: PolygonPlan, change: Real) -> PolygonPlan:
    """Return a plan after one size has grown by `change`."""
    return jax.tree.map(lambda length, rate: length + rate * change, plan, rates)


class Limits(NamedTuple):
    """Strains that end the curve in place of the laws' own, and what part of it counts."""

    concrete_strain: Real = 0.0  # 0: not given
    collapse_share: Real = 0.0  # of TBDY's collapse strain; 0: not given
    steel_strain: Real = 1.0  # in tension; the lesser of this and the next applies
    steel_share: Real = 1.0  # of eps_su
    strength_loss: Real = 0.2  # the share of its peak that the moment may lose and still be usable
    any_sense: Real = 0.0  # 1: a curve whose moment never rises above 0 still has a result
    top_strain: Real = 0.0  # stops the curve there, in place of the concrete's limit; 0: not given


@dataclass(frozen=True)
class Method:
    """How a section's capacity is defined."""

    name: str
    cover: Callable[[Regions, Regions], Regions] = field(repr=False)  # from outline and cores
    response: type["Response"] = field(repr=False)
    has_curve: bool  # and so a yield point and a ductility


@register_dataclass
@dataclass(frozen=True)
class SectionModel:
    """All that the solver needs to know of a section.

    `nominal` holds every variable that can be sampled or differentiated, by name.
    """

    nominal: dict[str, Real]
    geometry: SizedGeometry | SizedPlan
    layers: Layers
    concrete: Concrete  # for what is never sampled: its strengths follow the variables
    cage: Cage | None  # as drawn, with a row for each of a polygon's; None unless it confines
    limits: Limits
    steel_modulus: Real
    steel_table: Polyline | None
    law: ConcreteLaw = field(metadata=_STATIC)
    steel_laws: tuple[SteelLaw, ...] = field(metadata=_STATIC)
    buckling: bool = field(metadata=_STATIC)
    method: Method = field(metadata=_STATIC)

    @property
    def confined(self) -> bool:
        """Whether it has a core that its concrete law treats as confined."""
        return self.cage is not None

    @property
    def outline(self) -> Regions:
        """The regions of its concrete, as drawn."""
        return self.geometry.at({}).outline


def in_any_sense(model: SectionModel) -> SectionModel:
    """Return the section with a result even where its load needs a moment of the other sense."""
    return replace(model, limits=model.limits._replace(any_sense=1.0))


def padded(model: SectionModel, at_least: int = 0) -> SectionModel:
    """Return the section with empty layers added, up to the next of LAYER_COUNTS.

    They are copies of the first layer that have no area, so they reach no limit before it does.
    """
    layer_count = len(model.layers.depth)
    needed = max(layer_count, at_least)
    padding = min(count for count in LAYER_COUNTS if count >= needed) - layer_count

    def extended(column: np.ndarray) -> np.ndarray:
        return np.append(column, np.full(padding, column[0]))

    layers = jax.tree.map(extended, model.layers)
    layers = layers._replace(area=np.append(model.layers.area, np.zeros(padding)))
    return replace(model, layers=layers)


def kind_of(model: SectionModel) -> Hashable:
    """Return a key that is the same for models that share a program, given as many layers."""
    of_varying_shape = jax.tree.leaves((model.geometry, model.concrete.tables))
    return jax.tree.structure(model), tuple(map(np.shape, of_varying_shape))
