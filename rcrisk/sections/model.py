"""A section as a pytree of numbers, with its compression face on top.

Only the fields marked static shape the compiled program.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import jax
import numpy as np
from jax.tree_util import register_dataclass

from rcrisk.arrays import Real

_STATIC = {"static": True}
# Layer counts are rounded up to one of these, so that like sections share a compiled program.
LAYER_COUNTS = (2, 3, 5, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)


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
    bow: Real


class Detail(NamedTuple):
    """Numbers that are never sampled. Those that a shape lacks are 0."""

    eps_co: Real
    eps_spall: Real
    hoop_diameter: Real = 0.0
    legs_vertical: Real = 0.0
    legs_horizontal: Real = 0.0
    spiral: Real = 0.0
    top_gaps: Real = 0.0  # between the bars that the hoops hold
    bottom_gaps: Real = 0.0
    side_gaps: Real = 0.0
    unequal: Real = 0.0  # 1 if the two lateral pressures are not averaged
    top_bar: Real = 0.0
    bottom_bar: Real = 0.0
    core_steel: Real = 0.0
    overhang: Real = 0.0  # of the slab, both sides together
    slab_thickness: Real = 0.0
    slab_below: Real = 0.0  # 1 in hogging
    boundary_length: Real = 0.0


class Limits(NamedTuple):
    """Strains that end the curve in place of the laws' own, and what part of it counts."""

    concrete_strain: Real = 0.0  # 0: not given
    collapse_share: Real = 0.0  # of TBDY's collapse strain; 0: not given
    steel_strain: Real = 1.0
    steel_share: Real = 1.0  # of eps_su
    strength_loss: Real = 0.2
    any_sense: Real = 0.0  # 1: a curve whose moment never rises above 0 still has a result


@register_dataclass
@dataclass(frozen=True)
class SectionModel:
    """`nominal` holds every variable that can be sampled or differentiated, by name."""

    nominal: dict[str, Real]
    layers: Layers
    detail: Detail
    limits: Limits
    shape: str = field(metadata=_STATIC)
    law: str = field(metadata=_STATIC)
    confined: bool = field(metadata=_STATIC)
    buckling: bool = field(metadata=_STATIC)
    closed_form: bool = field(metadata=_STATIC)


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
