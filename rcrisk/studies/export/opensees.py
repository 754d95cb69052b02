"""A section as a script for OpenSeesPy, made by filling in `opensees_script.txt`.

Units are N and mm. Compression is positive in rcrisk and negative in OpenSees, so every strain and
stress changes its sign on the way into a `Material`.
"""

import textwrap
from collections.abc import Iterator, Sequence
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

import numpy as np

from rcrisk.base.arrays import Real
from rcrisk.materials.concrete.popovics import MAX_R
from rcrisk.materials.steel.menegotto_pinto import R_FALL
from rcrisk.mechanics.cyclic.fibres import Concrete, Layer
from rcrisk.mechanics.cyclic.path import CyclicProblem
from rcrisk.mechanics.model import SectionModel
from rcrisk.mechanics.tabulated import Tabulated
from rcrisk.members.member import Member
from rcrisk.solving.batches import rows
from rcrisk.version import __version__

STRIPS = 300  # the number of strips into which the concrete is cut
# The number of curvature steps that the script takes on each branch of its history.
_MONOTONIC_STEPS = 400
_CYCLIC_STEPS = 100
# The script's tolerance on unbalanced forces, as a share of the force that yields all the bars.
_FORCE_TOLERANCE = 1e-5
_FAR_STRAIN = 1.0  # a strain that no analysis reaches
_DROP_WIDTH = 0.005  # a sudden drop is spread over this share of its strain on either side
# The error in stress that is allowed when a curve is simplified, divided by its largest stress.
_TABLE_TOLERANCE = 3e-4
_SMALLEST_FIBRE = 1e-3  # mm²
_LINE_WIDTH = 100
_UNBREAKABLE_SPACE = "\0"  # a placeholder for a space at which a line must not be broken
_MONOTONIC_NOTE = (
    "The materials are rcrisk's monotonic curves. They unload along those same curves, and so "
    "serve a pushover but not cycles."
)
_CYCLIC_NOTE = "The materials are OpenSees's own cyclic laws, as near to rcrisk's as they come."


class Material(NamedTuple):
    """An OpenSees `uniaxialMaterial` for the exported script, with compression negative."""

    kind: str  # OpenSees's name for it, such as "Concrete04"
    arguments: tuple[Any, ...]  # those that follow the tag in the call of `uniaxialMaterial`
    lost_at: float | None = None  # the strain beyond which it carries no stress ever again


class _Part(NamedTuple):
    """A concrete zone or a layer of bars in an exported section: its material and its fibres."""

    material: Material
    depths: Real  # mm, of each fibre below the compression face
    areas: Real  # mm², of each fibre


def script(
    member: Member, problem: CyclicProblem, tabulated: Tabulated, expected: dict[str, Any]
) -> str:
    """Return the text of an OpenSeesPy script that defines a member's fibre section and bends it.

    `problem` has the section's model and the history of curvature. Without a `cyclic` block, that
    history has one branch. `tabulated` has the model's fibres, and points on its materials' curves.
    `expected` are rcrisk's moments in kNm, which the script prints beside its results.
    """
    load = member.settings.load
    is_cyclic = member.settings.cyclic is not None
    sense = -1.0 if load.hogging else 1.0
    material_indices: dict[str, int] = {}  # by a material's text, so that duplicates merge
    fibres = []
    for part in _parts(problem.model, tabulated, is_cyclic):
        material = _material_text(part.material)
        heights = sense * problem.sense * (tabulated.fibres.centroid - part.depths)
        has_area = np.abs(part.areas) > _SMALLEST_FIBRE
        for y, area in zip(heights[has_area], part.areas[has_area], strict=True):
            index = material_indices.setdefault(material, len(material_indices))
            fibres.append(f"({index}, {y:z.3f}, {area:.7g}),")

    bars = tabulated.fibres.bars
    yield_force = bars.area @ bars.law.f_y
    note = _CYCLIC_NOTE if is_cyclic else _MONOTONIC_NOTE
    template = Template((files(__package__) / "opensees_script.txt").read_text("utf-8"))
    return template.substitute(
        version=__version__,
        upward=f"towards {load.direction:g} degrees" if load.inclined else "upwards",
        materials_note="\n" + textwrap.fill(note, _LINE_WIDTH),
        title=_literal(member.settings.title),
        axial=_literal(load.axial),
        sense=sense,
        curvatures=_literal(problem.reversals),
        steps=_CYCLIC_STEPS if is_cyclic else _MONOTONIC_STEPS,
        expected=_literal(expected),
        materials="\n".join(_wrapped(material) for material in material_indices),
        fibres=_wrapped_items(fibres),
        tolerance=f"{_FORCE_TOLERANCE * yield_force:.2g}",
    )


# The materials


def _parts(model: SectionModel, tabulated: Tabulated, is_cyclic: bool) -> Iterator[_Part]:
    """Yield the OpenSees material and the fibres of the cover, each core and each layer of bars.

    With `is_cyclic` the materials are OpenSees's cyclic laws. Otherwise they are tables of rcrisk's
    monotonic curves.
    """
    for index, zones in enumerate(tabulated.fibres.zones):
        for zone, strains, stresses in _single_zones(zones, tabulated.concrete[index]):
            if is_cyclic:
                material = _cyclic_concrete(model, zone, strains, stresses, is_cover=index == 0)
            else:
                material = _monotonic_concrete(zone, strains, stresses)
            yield _Part(material=material, depths=zone.strips.depth, areas=zone.strips.area)
    for index in range(len(tabulated.fibres.bars.area)):
        layer = rows(tabulated.fibres.bars, index)
        if is_cyclic:
            material = _cyclic_steel(layer)
        else:
            # Shear lag gives a slab's bars only the fraction `lag` of the section's strain.
            strains, stresses = rows(tabulated.steel, index)
            material = _multilinear(strains / layer.lag, stresses)
        yield _Part(material=material, depths=np.ravel(layer.depth), areas=np.ravel(layer.area))


def _single_zones(
    zones: Concrete, points: tuple[Real, Real]
) -> list[tuple[Concrete, np.ndarray, np.ndarray]]:
    """Split a record of concrete zones into a list of (zone, strains, stresses), one for each zone.

    `zones` is either one zone, or several cores stacked as rows. `points` are the strains and the
    stresses on their curves, stacked in the same way.
    """
    strains, stresses = points
    if not zones.has_rows:
        return [(zones, strains, stresses)]
    return [(rows(zones, row), strains[row], stresses[row]) for row in range(len(strains))]


def _multilinear(strains: np.ndarray, stresses: np.ndarray) -> Material:
    """Return an OpenSees ElasticMultiLinear material that follows a stress-strain curve.

    `strains` and `stresses` (MPa) may be in any order, and are positive in compression. Points that
    add little accuracy are dropped, and the stress is constant beyond both ends.
    """
    import shapely

    strains, first_places = np.unique(np.r_[0.0, strains].round(10), return_index=True)
    stresses = np.r_[0.0, stresses][first_places]
    # Shapely simplifies by distance. Stretching the strain axis a millionfold makes every line
    # nearly level, so that a point's distance from a line is the error in its stress.
    scale = np.array([1e-6, np.abs(stresses).max()])
    curve = shapely.LineString(np.c_[strains, stresses] / scale)
    corners = shapely.get_coordinates(shapely.simplify(curve, _TABLE_TOLERANCE)) * scale
    # Change to OpenSees's signs, and reverse the order so that the strains still rise.
    strains, stresses = -corners[::-1].T
    all_strains = (-_FAR_STRAIN, *strains, _FAR_STRAIN)
    all_stresses = (stresses[0], *stresses, stresses[-1])
    damping = 0.0
    return Material(
        "ElasticMultiLinear", (damping, "-strain", *all_strains, "-stress", *all_stresses)
    )


def _monotonic_concrete(zone: Concrete, strains: np.ndarray, stresses: np.ndarray) -> Material:
    """Return a concrete zone's monotonic curve as a multilinear OpenSees material.

    `strains` and `stresses` are points on the curve. A sudden drop to zero, as at spalling, is
    replaced by a steep line.
    """
    curve = zone.envelope.curve
    if curve.drops:
        drop_start = curve.last_strain * (1 - _DROP_WIDTH)
        drop_end = curve.last_strain * (1 + _DROP_WIDTH)
        stress_at_start = np.interp(drop_start, strains, stresses)
        before_drop = strains < drop_start
        strains = np.r_[strains[before_drop], drop_start, drop_end]
        stresses = np.r_[stresses[before_drop], stress_at_start, 0.0]
    return _multilinear(strains, stresses)


def _cyclic_concrete(
    model: SectionModel, zone: Concrete, strains: np.ndarray, stresses: np.ndarray, is_cover: bool
) -> Material:
    """Return the cyclic OpenSees material, Concrete04 or Concrete01, that best matches a zone.

    Concrete04 is taken if the section's concrete law has an initial modulus as a parameter.
    `strains` and `stresses` are points on the zone's monotonic curve.
    """
    if model.law.has_modulus:
        return _concrete04(model, zone, is_cover)
    return _concrete01(zone, strains, stresses)


def _concrete04(model: SectionModel, zone: Concrete, is_cover: bool) -> Material:
    """Return a concrete zone as OpenSees's Concrete04, whose envelope is Popovics's curve.

    The cover (`is_cover`) crushes at 0.9 of its last strain, and a core never does.
    """
    curve = zone.envelope.curve
    strength = model.nominal["f_c"] * model.nominal["strength_factor"]
    crushing_strain = _FAR_STRAIN
    if is_cover:
        strength *= model.nominal["cover_strength_factor"]
        # rcrisk's cover falls along a line to zero at its last strain, but Concrete04 drops at
        # once. The drop is put part of the way along that line.
        crushing_strain = 0.9 * curve.last_strain
    # The curve needs an initial modulus that is above the secant one to its peak.
    least_modulus = curve.peak_stress / curve.peak_strain / (1 - 1 / MAX_R)
    modulus = max(model.concrete.stiffness * strength**0.5, least_modulus)
    return Material(
        "Concrete04", (-curve.peak_stress, -curve.peak_strain, -crushing_strain, modulus)
    )


def _concrete01(zone: Concrete, strains: np.ndarray, stresses: np.ndarray) -> Material:
    """Return a concrete zone as OpenSees's Concrete01: a parabola to the peak, then a falling line.

    `strains` and `stresses` are points on the zone's monotonic curve, on which the line ends.
    """
    curve = zone.envelope.curve
    # The line ends just before any drop, and must end past the peak.
    end_strain = max(zone.envelope.strain_20 * (1 - 1e-6), 1.001 * curve.peak_strain)
    end_stress = np.interp(end_strain, strains, stresses)
    return Material(
        "Concrete01",
        (-curve.peak_stress, -curve.peak_strain, -end_stress, -end_strain),
        lost_at=-curve.last_strain if curve.drops else None,
    )


def _cyclic_steel(layer: Layer) -> Material:
    """Return a layer of bars as OpenSees's Steel02, which is Menegotto and Pinto's cyclic law.

    The shear lag of a slab's bars is modelled by lowering their elastic modulus.
    """
    law = layer.law
    bilinear = (law.f_y, layer.lag * law.modulus, law.hardening_ratio)
    transition = (law.R0, *R_FALL)
    isotropic_hardening = (law.isotropic, 1.0, law.isotropic, 1.0)  # a1 to a4
    return Material("Steel02", bilinear + transition + isotropic_hardening)


# Writing values as Python source


def _material_text(material: Material) -> str:
    """Return a material as Python source, for one item of the exported script's `MATERIALS`."""
    return f"({material.kind!r}, {_literal(material.arguments)}, {_literal(material.lost_at)}),"


def _literal(value: object) -> str:
    """Return `value` as ASCII Python source, with 8 significant figures and None for NaN."""
    if isinstance(value, str | None):
        return ascii(value)
    if isinstance(value, dict):
        items = [f"{key!r}: {_literal(item)}" for key, item in value.items()]
        return "{" + ", ".join(items) + "}"
    if isinstance(value, Sequence) or (isinstance(value, np.ndarray) and value.ndim):
        return "[" + ", ".join(_literal(item) for item in value) + "]"
    number = float(f"{value:.8g}") + 0.0  # adding 0 turns -0.0 into 0.0
    return repr(number) if np.isfinite(number) else "None"


def _wrapped(text: str) -> str:
    """Return `text` broken at its spaces into indented lines of at most 100 columns."""
    indent = "    "
    return textwrap.fill(
        text, _LINE_WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


def _wrapped_items(items: list[str]) -> str:
    """Return short `items` of source text as indented lines, broken only between items."""
    text = " ".join(item.replace(" ", _UNBREAKABLE_SPACE) for item in items)
    return _wrapped(text).replace(_UNBREAKABLE_SPACE, " ")
