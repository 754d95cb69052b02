"""A section as a pytree of numbers, with its compression face on top.

It knows no shapes. Only the fields marked static, and the kinds of region, shape the program.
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


Values = Mapping[str, Real]


class Place(NamedTuple):
    depth: Real
    across: Real


class Placing(NamedTuple):
    """Where layers lie across a section that is turned, and how they move with each size."""

    across: Real
    rates: dict[str, Place]


class Displacing(NamedTuple):
    """Of layers that displace concrete."""

    diameter: Real
    core: Real  # the index of the core that holds it, or -1


class Layers(NamedTuple):
    """Nominal layers of bars, one for each row. Row 0 is the extreme tension bar of the web."""

    depth: Real
    area: Real
    per_height: Real  # how far the layer moves when the height grows by 1
    per_cover: Real
    offset: Real  # from the nearest web bar, for a slab bar in tension; otherwise 0
    slenderness: Real  # hoop spacing over diameter; 1 for a bar that is not checked for buckling
    f_y: Real
    f_su: Real
    eps_sh: Real
    eps_su: Real
    hardens: Real
    law: Real  # an index into the model's steel laws
    placing: Placing | None = None
    displacing: Displacing | None = None


class Geometry(NamedTuple):
    """Regions by their depth below the compression face."""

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
    rates: dict[str, Real]
    structure: PyTreeDef = field(metadata=_STATIC)
    moving: tuple[tuple[str, ...], ...] = field(metadata=_STATIC)  # the sizes that each follows

    @staticmethod
    def of(
        builder: Callable[[Values, bool], Geometry], sizes: Values, hogging: bool
    ) -> "SizedGeometry":
        """`builder` takes the sizes, and whether the section is in hogging."""

        def rates_in(sense: bool, drawn: list[float]) -> dict[str, np.ndarray]:
            moved = {name: builder({**sizes, name: sizes[name] + 1}, sense) for name in sizes}
            return {n: np.subtract(jax.tree.leaves(moved[n]), drawn).round(9) for n in sizes}

        drawn, structure = jax.tree.flatten(builder(sizes, hogging))
        rates = rates_in(hogging, drawn)
        # Both senses count, so that they share one compiled program.
        other = rates_in(not hogging, jax.tree.leaves(builder(sizes, not hogging)))
        moving = (tuple(n for n in sizes if rates[n][i] or other[n][i]) for i in range(len(drawn)))
        return SizedGeometry(np.array(drawn, float), rates, structure, tuple(moving))

    def at(self, changes: Values) -> Geometry:
        """With some sizes changed by so much."""

        def moved(i: int) -> Real:
            """One by one, since slices of a differentiated vector are slow in XLA."""
            moves = (self.rates[n][..., i] * changes[n] for n in self.moving[i] if n in changes)
            return sum(moves, self.drawn[..., i])

        return self.structure.unflatten(map(moved, range(self.drawn.shape[-1])))


class PolygonPlan(NamedTuple):
    """A polygon, with a row for each core in the rest."""

    outline: Polygon
    cores: Polygon | None  # as its law measures them, from the compression face down
    cage_sides: tuple[Real, Real] | None
    clearances: Real


class SizedPlan(NamedTuple):
    """A PolygonPlan, and how far each of its numbers moves with each size."""

    drawn: PolygonPlan
    rates: dict[str, PolygonPlan]

    def at(self, changes: Values) -> Geometry:
        plan = self.drawn
        for name, change in changes.items():
            plan = jax.tree.map(lambda x, rate, by=change: x + rate * by, plan, self.rates[name])
        top = plan.outline.top
        outline = plan.outline._replace(depth=plan.outline.depth - top[..., None])
        cores = (
            (plan.cores._replace(depth=plan.cores.depth - top[..., None, None]),)
            if plan.cores
            else ()
        )
        return Geometry((outline,), cores, (plan.clearances.min(-1),), plan.cage_sides, top)


class Limits(NamedTuple):
    """Strains that end the curve in place of the laws' own, and what part of it counts."""

    concrete_strain: Real = 0.0  # 0: not given
    collapse_share: Real = 0.0  # of TBDY's collapse strain; 0: not given
    steel_strain: Real = 1.0
    steel_share: Real = 1.0  # of eps_su
    strength_loss: Real = 0.2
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
    """`nominal` holds every variable that can be sampled or differentiated, by name."""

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
        return self.cage is not None

    @property
    def outline(self) -> Regions:
        return self.geometry.at({}).outline


def in_any_sense(model: SectionModel) -> SectionModel:
    """The same section, with a result even where the load needs a moment of the other sense."""
    return replace(model, limits=model.limits._replace(any_sense=1.0))


def padded(model: SectionModel, at_least: int = 0) -> SectionModel:
    """The same section with empty layers added, up to the next of LAYER_COUNTS."""
    rows = len(model.layers.depth)
    extra = next(count for count in LAYER_COUNTS if count >= max(rows, at_least)) - rows
    layers = jax.tree.map(lambda leaf: np.append(leaf, np.full(extra, leaf[0])), model.layers)
    layers = layers._replace(area=np.append(model.layers.area, np.zeros(extra)))
    return replace(model, layers=layers)


def kind_of(model: SectionModel) -> Hashable:
    """Models of one kind share a compiled program, once they have as many layers."""
    others = model.geometry, model.concrete.tables
    return jax.tree.structure(model), tuple(map(np.shape, jax.tree.leaves(others)))
